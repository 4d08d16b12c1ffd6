"""Values as real programs report them: with few digits, under a rising curve, or with penalties among them."""

import numpy as np
import pytest
from scipy import optimize, stats

from cso_plugins import minimize, scipy_method
from cso_plugins.models.outliers import without_penalties
from cso_plugins.models.resolution import Resolution
from cso_plugins.models.warping import Warp, WarpEquation, fit_warp

pytestmark = pytest.mark.filterwarnings("error")
CENTRE = np.array([1.3, -2.1, 2.4, 0.7, -3.2, -1.0])
BOX = [(-4, 6)] * 6
ROTATION = stats.ortho_group.rvs(6, random_state=0)
SEEDS = range(3)


def printed(values, form):
    return np.array([float(format(value, form)) for value in values])


CURVES = {
    "root": np.sqrt,
    "cube root, offset": lambda e: np.cbrt(e) + 7,
    "logarithm": lambda e: np.log10(e + 1e-30),
    "square": np.square,
    "saturation": lambda e: e / (e + 300),
}
REPORTS = CURVES | {
    "five digits": lambda e: printed(e, ".4e"),
    "root with six digits": lambda e: printed(np.sqrt(e), ".5e"),
    "eight decimals": lambda e: e.round(8),
}


def rosenbrock(x):
    return optimize.rosen(((x - CENTRE) @ ROTATION / 2 + 1).T)


def rastrigin(x):
    z = x - CENTRE
    return (z * z + 20 * np.sin(np.pi * z) ** 2).sum(axis=-1)


def median_error(fun, report, budget):
    """A run stops at an error of 1e-7, which saves time."""
    arguments = {"budget": budget, "vectorized": True, "target": float(report(np.array([1e-7]))[0])}
    results = [minimize(lambda x: report(fun(x)), BOX, seed=seed, **arguments) for seed in SEEDS]
    return np.median(fun(np.array([result.x for result in results])))


@pytest.mark.parametrize(
    ("form", "size", "step"), [(".5e", 3.2e4, 0.1), (".5e", 2e-7, 1e-12), (".3f", 2, 1e-3), (".3f", 50, 1e-3)]
)
def test_the_resolution_is_that_of_the_printed_digits(form, size, step):
    values = printed(size * 10 ** np.random.default_rng(0).uniform(-0.2, 2, 12), form)
    assert Resolution(values).at(size) == pytest.approx(step)


def test_round_values_by_chance_are_no_sign_of_few_digits():
    assert Resolution(np.array([np.pi, *[0.5, 2.0, 100.0] * 3])).at(2.0) < 1e-15
    assert Resolution(np.array([0.5, 2.0])).at(2.0) < 1e-15
    assert Resolution(1 - np.array([0.93, 0.87, 0.99, 0.91])).at(0.07) == pytest.approx(0.01)


def sums_under(curve, seed):
    a, b, c, d = np.random.default_rng(seed).uniform(0.1, 15, (4, 6)) ** 2
    return [WarpEquation(values, [1, 1, -1, -1]) for values in curve(np.array([a + b, c + d, a + d, c + b])).T]


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("seed", SEEDS)
def test_a_fitted_warp_undoes_the_curve(name, seed):
    curve, errors = CURVES[name], np.array([100.0, 150, 300])
    with np.errstate(all="ignore"):
        rises = fit_warp(sums_under(curve, seed), Warp()).rise(curve(errors[1:]), curve(errors[:1])[0])
    assert rises[1] / rises[0] == pytest.approx(4, rel=0.03)


@pytest.mark.parametrize("seed", range(10))
def test_no_warp_is_fitted_to_a_plain_sum(seed):
    with np.errstate(all="ignore"):
        assert fit_warp(sums_under(lambda e: e, seed), Warp()).is_linear


@pytest.mark.parametrize("name", REPORTS)
def test_a_curved_valley_is_descended_however_its_values_are_reported(name):
    assert median_error(rosenbrock, REPORTS[name], 1000) < 1e-4


@pytest.mark.parametrize("name", REPORTS)
def test_a_sum_is_swept_however_its_values_are_reported(name):
    assert median_error(rastrigin, REPORTS[name], 1000) < 1e-3


def test_a_sum_with_a_weak_coupling_is_swept():
    assert median_error(lambda x: rastrigin(x) + 0.02 * (x - CENTRE).sum(axis=1) ** 2, lambda e: e, 1000) < 1e-3


def test_groups_that_a_penalty_joins_cost_little():
    def cost(x):
        z = x - CENTRE
        return (z.reshape(-1, 2, 3).cumsum(axis=2) ** 2).sum(axis=(1, 2)) + 100 * np.maximum(0, 3 - z.sum(axis=1))

    assert all(minimize(cost, BOX, budget=3000, seed=s, vectorized=True, target=4.501).fun < 4.501 for s in range(5))


@pytest.mark.parametrize("amplitude", [4e-9, 3e7])
def test_each_entry_of_a_guess_gives_its_own_scale(amplitude):
    t = np.linspace(3, 6, 40)

    def peak(p):
        return p[0] / amplitude * np.exp(-0.5 * ((t - p[1]) / p[2]) ** 2)

    def misfit(p):
        with np.errstate(all="ignore"):
            return ((peak(p) - peak([amplitude, 4.2, 0.3])) ** 2).mean()

    options = [{"seed": seed, "target": 1e-8} for seed in range(10)]
    fits = [optimize.minimize(misfit, [1.25 * amplitude, 4.6, 0.5], method=scipy_method, options=o) for o in options]
    assert sum(fit.fun < 1e-7 for fit in fits) >= 9


def test_penalties_are_lowered_in_order_and_other_values_are_kept():
    values = np.array([0.3, 1e10, 0.1, 1e10 + 5, 0.7])
    lowered = without_penalties(values)
    assert lowered[[0, 2, 4]].tolist() == [0.3, 0.1, 0.7]
    assert 0.7 < lowered[1] < lowered[3] < 2
    assert without_penalties(np.logspace(-3, 6, 10)).tolist() == np.logspace(-3, 6, 10).tolist()
