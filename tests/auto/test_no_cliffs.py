"""A change that should mean little must cost little: a constraint, one more variable, a category or another unit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from cso_plugins import Categorical, Swarm, minimize, scipy_method
from cso_plugins.bench.comparison.suites import structures
from cso_plugins.models.regression import GaussianProcess

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = range(5)


def shift(dim):
    return np.random.default_rng(dim).uniform(-3, 3, dim)


def wavy_sum(x):
    z = x - shift(x.shape[1])
    return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)


def valley(x):
    dim = x.shape[1]
    return ((x - shift(dim)) @ stats.ortho_group.rvs(dim, random_state=0)) ** 2 @ np.logspace(0, 4, dim)


def run(fun, bounds, **arguments):
    return minimize(fun, bounds, vectorized=True, **arguments)


@pytest.mark.parametrize("fun", [wavy_sum, valley, lambda x: np.log(valley(x) + 1e-9), lambda x: np.abs(x).max(axis=1)])
@pytest.mark.parametrize("budget", [60, 700])
def test_a_constraint_that_always_holds_changes_the_points_only_by_rounding(fun, budget):
    def points(**constraints):
        seen = []
        run(lambda x: seen.append(x.copy()) or fun(x), [(-5, 5)] * 4, budget=budget, seed=1, **constraints)
        return np.vstack(seen)

    assert_allclose(points(constraints=lambda x: (x**2).sum(axis=1) - 1000), points(), atol=1e-4)


def test_a_sum_is_swept_under_a_constraint_that_cuts_off_only_poor_points():
    arguments = {"constraints": lambda x: (x - shift(6)).sum(axis=1) - 9, "budget": 1500}
    assert np.median([run(wavy_sum, [(-5, 5)] * 6, seed=seed, **arguments).fun for seed in SEEDS]) < 1e-6


@pytest.mark.parametrize("sections", [40, 101])
def test_a_beam_of_any_length_gets_its_lightest_sections(sections):
    loads = np.random.default_rng(1).uniform(1, 60, sections) / sections
    lightest = (loads**0.25).sum() ** (4 / 3)  # by a Lagrange multiplier
    arguments = {"constraints": lambda x: x**-3.0 @ loads - 1, "budget": 40 * sections}
    weights = [run(lambda x: x.sum(axis=1), [(0.5, 20)] * sections, seed=seed, **arguments).fun for seed in range(3)]
    assert np.median(weights) == pytest.approx(lightest, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", [structures.truss, structures.ellipsoids])
def test_hundreds_of_constraints_are_met_as_by_slsqp(model):
    analyse, bounds = model(1, 110), [(0.01, 1.0)] * 110
    peer = optimize.minimize(
        lambda x: 300 * analyse(x[None])[0, 0],
        np.full(110, 0.5),
        method="SLSQP",
        bounds=bounds,
        constraints={"type": "ineq", "fun": lambda x: -analyse(x[None])[0, 1:]},
    )
    assert peer.success
    arguments = {"constraints": lambda x: analyse(x)[:, 1:], "budget": 40 * 110}
    results = [run(lambda x: analyse(x)[:, 0], bounds, seed=seed, **arguments) for seed in range(3)]
    assert all(result.success for result in results)
    assert np.median([result.fun for result in results]) < 1.02 * peer.fun / 300


TIMES = np.linspace(0, 1, 60)
FITS = {
    "a faint, narrow line": (
        lambda p: p[0] / (1 + ((656 + 8 * (TIMES - 0.5) - p[1]) / p[2]) ** 2),
        [3e-13, 656.3, 0.4],
        [2e-13, 656.0, 0.6],
    ),
    "a fast decay over a high floor": (
        lambda p: p[0] * np.exp(-TIMES * 1e-6 / p[1]) + p[2],
        [5.0, 2e-7, 10_000.0],
        [4.0, 3e-7, 10_001.0],
    ),
}


@pytest.mark.parametrize(("model", "truth", "guess"), FITS.values(), ids=FITS)
def test_a_guess_of_mixed_magnitudes_needs_no_bounds(model, truth, guess):
    measured = model(truth)

    def misfit(p):
        with np.errstate(all="ignore"):
            return np.mean((model(p) - measured) ** 2) / measured.var()

    for seed in SEEDS:
        assert optimize.minimize(misfit, guess, method=scipy_method, options={"seed": seed, "maxfev": 600}).fun < 1e-6


@pytest.mark.parametrize("objectives", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_violation_is_followed_into_a_sliver_of_the_bounds(objectives):
    def values(x):
        return np.column_stack([x.sum(axis=1), (1 / x).sum(axis=1)])

    def first_values(x):
        return values(x) if objectives == 2 else values(x)[:, 0]

    arguments = {"constraints": lambda x: values(x) - [0.05, 1e4], "budget": 100}
    assert sum(run(first_values, [(1e-6, 50)] * 2, seed=seed, **arguments).success for seed in range(6)) >= 5


@pytest.mark.parametrize(("dim", "choices"), [pytest.param(21, 1, marks=pytest.mark.slow), (5, 3)])
def test_the_quadratic_steers_past_twenty_variables_and_beside_a_category(dim, choices):
    """CMA-ES alone needs several times this budget."""
    bounds = [(-5, 5)] * dim + [Categorical(choices)]
    arguments = {"budget": 12 * dim**2 + 400, "without": ("pouncing", "sweeping", "stalking")}
    errors = [run(lambda x: valley(x[:, :-1]) + x[:, -1], bounds, seed=seed, **arguments).fun for seed in range(3)]
    assert np.median(errors) < 1e-6


def test_under_noise_an_optimum_in_a_corner_is_kept():
    """Nearly all samples are clipped to the corner. If the steps then shrank, the mean would drift back inside."""
    errors = []
    for seed in range(8):
        noise = np.random.default_rng(seed).normal
        found = run(
            lambda x, n=noise: x.sum(axis=1) + n(size=len(x)), [(0, 10)] * 4, budget=1500, seed=seed, noisy=True
        )
        errors.append(found.x.sum())
    assert np.count_nonzero(errors) <= 1


def test_the_models_of_a_front_do_not_grow_with_its_objectives_and_constraints(monkeypatch):
    widths, fit = [], GaussianProcess.fit

    def counting(self, x, y, *rest, **more):
        widths.append(y.size // len(y))
        return fit(self, x, y, *rest, **more)

    monkeypatch.setattr(GaussianProcess, "fit", counting)
    rng = np.random.default_rng(0)
    centres, normals = rng.random((100, 4)), rng.normal(size=(4, 500))
    swarm = Swarm([(0, 1)] * 4, seed=1)
    while swarm.nfev < 25:
        batch = swarm.ask()
        widths.clear()
        swarm.tell(batch.ids, ((batch.x[:, None] - centres) ** 2).sum(axis=2), (batch.x - 0.5) @ normals - 1)
    swarm.ask()
    assert 2 <= len(widths) <= 7
    assert max(widths) <= 51
    assert swarm.result.success
