"""AutoCSO's moves, against values from SciPy or from a formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from cso_plugins import Categorical, Integer
from cso_plugins.auto.methods.cma_es.distribution import Cma, orthogonal_normals
from cso_plugins.auto.methods.cma_es.pbil import Pbil
from cso_plugins.auto.methods.descent.sqp import Linearisation
from cso_plugins.engine.space import Space
from cso_plugins.models import line_search, quadratic, response_surface, variation
from cso_plugins.models.regression import Encoding, GaussianProcess, log_expected_improvement


def positive_definite(rng, dim):
    root = rng.standard_normal((dim, dim))
    return root @ root.T + 0.3 * np.eye(dim)


def linearisation(rows, limits, active=False):
    far = np.full(rows.shape[1], 1e3)
    return Linearisation(-limits, rows, -far, far, 0.0, np.broadcast_to(active, len(rows)))


def test_orthogonal_normals_are_normal_and_at_right_angles():
    z = orthogonal_normals(4000, 4, np.random.default_rng(0))
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.01
    assert_allclose(np.triu(z[4:8] @ z[4:8].T, 1), 0, atol=1e-12)


def test_cma_learns_the_inverse_of_the_curvature():
    rng = np.random.default_rng(0)
    rotation = stats.ortho_group.rvs(5, random_state=0)
    root = rotation * np.logspace(0, 2, 5) @ rotation.T
    shape = Cma(np.ones(5), np.ones(5), correlated=True)
    for _ in range(150):
        x = shape.draw(orthogonal_normals(12, 5, rng))
        shape.learn(x[((x @ root) ** 2).sum(axis=1).argsort()], -np.inf, np.inf)
    assert np.abs(shape.mean).max() < 1e-6
    assert np.linalg.cond((shape.draw(np.eye(5)) - shape.mean) @ root) < 4  # it began at 100


def test_the_odds_move_toward_the_votes_and_keep_some_doubt():
    odds = Pbil(np.array([2, 4]), dim=7)
    odds.learn(np.array([[1, 3], [1, 0]]), np.array([0.75, 0.25]), rate=1.0)
    drawn = odds.draw(40_000, np.random.default_rng(0))
    assert_allclose(np.bincount(drawn[:, 0]) / 40_000, [0.05, 0.95], atol=0.01)
    assert_allclose(np.bincount(drawn[:, 1]) / 40_000, [0.25, 0.025, 0.025, 0.7], atol=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_the_learned_curvature_explains_the_last_step_and_stays_positive(seed):
    rng = np.random.default_rng(seed)
    step = rng.standard_normal(5)
    change = positive_definite(rng, 5) @ step
    b = quadratic.learn_curvature(positive_definite(rng, 5), step, change)
    assert_allclose(b @ step, change)
    assert np.linalg.eigvalsh(b).min() > 0
    assert quadratic.learn_curvature(b, step, -change) is b


@pytest.mark.parametrize("seed", range(10))
def test_the_lowest_step_is_scipys(seed):
    rng = np.random.default_rng(seed)
    b, g, rows, limits = positive_definite(rng, 4), 5 * rng.standard_normal(4), rng.normal(size=(7, 4)), rng.random(7)

    def reference(**region):
        model = lambda p: g @ p + p @ b @ p / 2  # noqa: E731
        return optimize.minimize(model, np.zeros(4), method="SLSQP", tol=1e-12, **region).x

    step, multipliers, _ = linearisation(rows, limits, active=rng.random(7) < 0.5).lowest(b, g)
    assert_allclose(step, reference(constraints=optimize.LinearConstraint(rows, ub=limits)), atol=1e-5)
    assert_allclose(g + b @ step + multipliers @ rows, 0, atol=1e-9)
    boxed = quadratic.lowest_in_box(b, g, np.full(4, -0.5), np.ones(4), np.inf)
    assert_allclose(boxed, reference(bounds=[(-0.5, 1)] * 4), atol=1e-5)


def test_conflicting_limits_have_no_step():
    assert linearisation(np.array([[1.0, 0], [-1, 0]]), np.array([-1.0, -1])).lowest(np.eye(2), np.ones(2)) is None


@pytest.mark.parametrize("seed", range(5))
def test_a_working_set_grows_until_the_step_is_optimal_under_all_limits(seed):
    rng = np.random.default_rng(seed)
    b, g, rows = positive_definite(rng, 20), 500 * rng.standard_normal(20), rng.normal(size=(2000, 20))
    limits = 1 + rng.random(2000)
    step, multipliers, _ = linearisation(rows, limits).lowest(b, g)
    slack = limits - rows @ step  # the Karush-Kuhn-Tucker conditions follow
    assert min(slack.min(), multipliers.min()) > -1e-9
    assert_allclose(g + b @ step + multipliers @ rows, 0, atol=1e-6)
    assert_allclose(multipliers * slack, 0, atol=1e-6)


@pytest.mark.parametrize("lengths", [[0, 1], [0, 10], [0, 0.5, 1], [0, 1, 7]])
def test_the_next_length_is_the_bottom_of_a_parabola(lengths):
    assert line_search.next_length(lengths, [(t - 3) ** 2 for t in lengths], -6) == pytest.approx(3)
    assert line_search.next_length([0, 3], [9, 0], -6) is None


def test_a_probe_goes_to_the_bottom_of_a_dip_or_else_into_the_easiest_gap():
    t = np.array([[0.0, 1, 4, 5], [0, 1, 4, 5]])
    assert line_search.next_probes(t, (t - 1.7) ** 2, explore=False)[0, 0] == pytest.approx(1.7)
    assert line_search.next_probes(t, (t - 1.7) ** 2, explore=True)[0, 0] == 2.5


def test_the_gaussian_process_finds_the_variable_that_matters_and_expects_most_near_its_optimum():
    x = np.random.default_rng(0).random((25, 2))
    y = -np.cos(5 * (x[:, 0] - 0.3))
    model, line = (
        GaussianProcess(Encoding(Space([(0, 1)] * 2))),
        np.column_stack([np.linspace(0, 1, 101), np.full(101, 0.5)]),
    )
    model.fit(x, y)
    assert model.logs[1] > model.logs[0] + 1
    mean, deviation = model.condition(x, y).predict(line)
    best = log_expected_improvement(y.min() - mean, deviation).argmax()
    assert line[best, 0] == pytest.approx(0.3, abs=0.03)
    assert model.condition(x, y, line[[best]]).predict(line)[1][best] < deviation[best]


def test_the_expected_gain_is_the_normal_distributions_and_keeps_its_order_far_out():
    leads = np.array([-4.0, -1, 0, 3])
    expected = [stats.norm(lead, 2).expect(lambda gain: gain, lb=0) for lead in leads]
    assert_allclose(np.exp(log_expected_improvement(leads, np.full(4, 2.0))), expected, rtol=1e-6)
    assert (np.diff(log_expected_improvement(np.array([-1e4, -50, -7, -5]), np.ones(4))) > 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_response_surface_is_the_quadratic_and_its_error_the_noise(seed):
    rng = np.random.default_rng(seed)
    b, g, z = positive_definite(rng, 4), rng.standard_normal(4), rng.standard_normal((2000, 4))
    y = 7 + z @ g + ((z @ b) * z).sum(axis=1) / 2 + rng.normal(0, 0.1, 2000)
    surface = response_surface.fit(z, y, np.ones(2000))
    assert_allclose(surface.gradient, g, atol=4 * surface.standard_error)
    assert_allclose(surface.hessian, b, atol=0.02)
    assert surface.error == pytest.approx(0.1, rel=0.06)


def test_a_chosen_discrete_variable_changes_however_small_the_step():
    space, rng = Space([Integer(0, 9), Categorical(4), (0, 1)]), np.random.default_rng(0)
    x = np.tile([5, 2, 0.5], (200, 1))
    changed = variation.change_some(space, x, np.array([True, True, False]), 1e-9 * rng.standard_normal(x.shape), rng)
    assert [set(column) for column in changed.T] == [{4, 6}, {0, 1, 3}, {0.5}]
    assert set(variation.cross(space, x, np.tile([5, 0, 0.5], (200, 1)), rng)[:, 1]) == {0, 2}
