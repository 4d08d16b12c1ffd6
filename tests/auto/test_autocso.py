"""What AutoCSO promises beyond the other variants. Its quality is measured by the benchmarks; these guard each mode."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pymoo.problems import get_problem
from scipy import stats

from cso_plugins import Binary, Categorical, Integer, Real, Swarm, minimize
from cso_plugins.auto.conductor import Scheduler
from cso_plugins.auto.plan import LABELS

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-4, 6)] * 5
CENTRE = np.array([1.3, -2.1, 4.4, 0.7, -3.2])
ROTATION = stats.ortho_group.rvs(5, random_state=0)
LARGE_ROTATION = stats.ortho_group.rvs(40, random_state=0)


def ellipsoid(x):
    return ((x - CENTRE) @ ROTATION) ** 2 @ np.logspace(0, 5, 5)


def rastrigin(x):
    return ((x - CENTRE) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - CENTRE))).sum(axis=1)


def long_valley(x):
    return ((x - np.resize(CENTRE, 40)) @ LARGE_ROTATION) ** 2 @ np.logspace(0, 3, 40)


def run(fun, bounds=BOX, seed=1, **arguments):
    return minimize(fun, bounds, seed=seed, vectorized=True, **arguments)


def points(fun, bounds, **arguments):
    seen = []
    run(lambda x: seen.append(x.copy()) or fun(x), bounds, **arguments)
    return np.vstack(seen)


def test_it_is_the_default():
    assert repr(Swarm(BOX)).startswith("<Swarm AutoCSO()")


@pytest.mark.parametrize(
    ("mode", "fun", "dim", "budget"),
    [
        ("pouncing", long_valley, 40, 4400),
        ("sweeping", rastrigin, 5, 700),
        ("seeking", lambda x: 10 ** (np.floor(5 * np.log10(ellipsoid(x))) / 5), 5, 3000),
    ],
)
def test_a_mode_solves_its_kind_of_problem_and_is_missed(mode, fun, dim, budget):
    with_it, without = (
        np.median([run(fun, [(-4, 6)] * dim, seed, budget=budget, without=left_out).fun for seed in range(3)])
        for left_out in ([], [mode])
    )
    assert with_it < 1e-5
    assert without > 1e-2


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_narrow_valley_that_crosses_the_bounds_keeps_its_learned_shape(seed):
    assert run(lambda x: np.sqrt(ellipsoid(x)), seed=seed, budget=3000, without="pouncing").fun < 1e-3


def test_values_cut_to_six_decimals_still_allow_a_descent():
    assert np.median([run(lambda x: ellipsoid(x).round(6), seed=seed, budget=501).fun for seed in range(7)]) < 1e-2


def test_stalking_leads_a_short_mixed_run():
    def fun(x):
        rate, size = np.log10(x[:, 0]) + 2.5, (x[:, 1] - 37) / 14  # coupled, or a sweep would solve it
        return rate**2 + rate * size + size**2 + np.array([1, 2, 0, 1])[x[:, 2].astype(int)]

    bounds = [Real(1e-6, 1, log=True), Integer(1, 99), Categorical(4)]
    with_it, without = (
        np.median([run(fun, bounds, seed, budget=40, without=left_out).fun for seed in range(5)])
        for left_out in ([], ["stalking"])
    )
    assert with_it < without / 3


def test_prowling_alone_climbs_across_plateaus():
    target, others = np.random.default_rng(0).integers(2, size=30), [mode for mode in LABELS if mode != "prowling"]
    assert run(lambda x: np.ceil((x != target).sum(axis=1) / 2), [Binary()] * 30, budget=4000, without=others).fun == 0


@pytest.mark.parametrize("without", ["poucing", 3, [None]])
def test_an_unknown_mode_is_refused(without):
    with pytest.raises(ValueError, match="without"):
        Swarm(BOX, without=without)


@pytest.mark.parametrize("costs", [(1, 1), (1, 12), (7, 2)])
def test_evaluations_are_shared_by_weight_whatever_the_size_of_the_rounds(costs):
    scheduler, weights, spent = Scheduler(2, look_ahead=20), {0: 3.0, 1: 1.0}, [0, 0]
    for _ in range(2000):
        mode = scheduler.choose(weights)
        scheduler.charge(mode, costs[mode], weights)
        spent[mode] += costs[mode]
    assert spent[1] / sum(spent) == pytest.approx(0.25, abs=0.01)


# The plateaus are not round in decimals, since the digits of printed values are read, and a scale changes those.
@pytest.mark.parametrize("fun", [ellipsoid, rastrigin, lambda x: np.floor(ellipsoid(x)) * np.pi + 0.1])
@pytest.mark.parametrize("budget", [150, 900])
def test_units_and_scale_do_not_change_the_run(fun, budget):
    units = 2.0 ** np.array([-40, 0, 7, 30, -3])  # powers of two round alike
    scaled = points(lambda x: 2.0**-60 * fun(x / units), units[:, None] * BOX, budget=budget)
    assert_array_equal(scaled / units, points(fun, BOX, budget=budget))


def test_moving_the_box_and_the_values_moves_the_run():
    offsets = np.array([100, -37, 4, -6, 1000])
    moved = points(lambda x: ellipsoid(x - offsets) + 500, offsets[:, None] + BOX, budget=600, without="pouncing")
    plain = points(ellipsoid, BOX, budget=600, without="pouncing")
    solved = np.flatnonzero(ellipsoid(plain) < 1e-9)[0]  # beyond this, the 500 has rounded the values
    assert_allclose((moved - offsets)[:solved], plain[:solved], atol=1e-6)


@pytest.mark.parametrize("without", [[], ["sweeping", "pouncing"]])
def test_an_optimum_on_the_bounds_is_reached(without):
    result = run(lambda x: np.sqrt(((x - [9, -9, 1, 2, 6]) ** 2).sum(axis=1)), budget=2000, without=without)
    assert_allclose(result.x, [6, -4, 1, 2, 6], atol=1e-3)


@pytest.mark.parametrize("fun", [ellipsoid, lambda x: ((x - CENTRE) ** 2).sum(axis=1)])
def test_an_optimum_far_outside_the_initial_range_is_reached(fun):
    assert run(lambda x: fun(x - 300), [(None, None)] * 5, init_bounds=[(-1, 1)] * 5, budget=600).fun < 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_noise_and_plateaus_cost_only_a_few_probes(seed):
    rng = np.random.default_rng(seed)
    for fun in (lambda x: ellipsoid(x) * rng.lognormal(0, 0.1, len(x)), lambda x: np.floor(ellipsoid(x) / 100) + 0.1):
        seen = points(fun, BOX, budget=501, seed=seed)
        gaps = np.abs(seen[:, None] - seen).max(axis=2) + np.eye(len(seen))
        # Close points are probes, unless the search has come as close to the optimum.
        assert (gaps.min(axis=1) < 1e-4 * np.minimum(np.abs(seen - CENTRE).max(axis=1), 1)).sum() <= 12


@pytest.mark.parametrize("name", ["g4", "g5", "g7", "g10", "g11"])
def test_smooth_constraints_are_met_in_a_few_hundred_evaluations(name):
    problem = get_problem(name)

    def constraints(x):
        g, h = problem.evaluate(x, return_values_of=["G", "H"])
        return np.hstack([g, np.abs(h) - 1e-4])

    bounds = np.column_stack(problem.bounds())
    result = run(lambda x: problem.evaluate(x, return_values_of=["F"]), bounds, constraints=constraints, budget=600)
    assert result.success
    assert result.fun == pytest.approx(problem.pareto_front().item(), rel=1e-3)


@pytest.mark.parametrize("lost", [0, 0.1])
def test_descents_survive_late_and_lost_results(lost):
    swarm, rng, out = Swarm(BOX, budget=3000, seed=1), np.random.default_rng(0), []
    while not swarm.done and swarm.result.fun > 1e-6:
        out.append(swarm.ask(1))
        if len(out) == 4 and (batch := out.pop(rng.integers(4))) and rng.random() >= lost:
            swarm.tell(batch.ids, ellipsoid(batch.x))
    assert swarm.result.fun <= 1e-6
    assert lost or swarm.nfev < 600


MIXED = [(-4, 6), Real(0.1, 6, log=True), Integer(-4, 6), Categorical(3), Binary()]


@pytest.mark.parametrize(
    ("bounds", "fun", "constrained", "budget"),
    [
        (BOX, rastrigin, False, 200),
        (BOX, lambda x: np.sqrt(rastrigin(x)), False, 1200),
        (BOX, ellipsoid, True, 1000),
        (MIXED, ellipsoid, True, 250),
        (MIXED, lambda x: np.column_stack([ellipsoid(x), rastrigin(x)]), True, 230),
    ],
)
def test_saving_all_along_changes_no_point_in_any_mode(bounds, fun, constrained, budget):
    def trail(saving):
        swarm, seen = Swarm(bounds, budget=budget, seed=2), []
        while swarm.nfev < budget:
            seen.append((batch := swarm.ask(7)).x)
            if saving and len(seen) % 5 == 0:
                swarm = Swarm.from_state(json.loads(json.dumps(swarm.state())))
            swarm.tell(batch.ids, fun(batch.x), batch.x.sum(axis=1) if constrained else None)
        return np.vstack(seen)

    assert_array_equal(trail(True), trail(False))


WILD = [
    lambda x, rng: rng.choice([np.nan, np.inf, 0, 1e308, -1e308, 1e-320], len(x)),
    lambda x, rng: -np.exp(np.clip(x.sum(axis=1), -700, 700)),
    lambda x, rng: x.sum(axis=1),
    lambda x, rng: np.where(x[:, 0] > 1, np.nan, -x[:, 0]),
    lambda x, rng: np.sqrt(np.abs(x - 1)).sum(axis=1),
    lambda x, rng: np.full(len(x), -np.inf),
    lambda x, rng: np.ones(len(x)),
]


@pytest.mark.parametrize("seed", range(40))
def test_wild_objectives_and_constraints_give_finite_points_in_bounds(seed):
    rng = np.random.default_rng(seed)
    kinds = [(-4, 6)] * 3 + [(None, None), (0, None)] + (MIXED if seed % 3 == 0 else [])
    bounds = [kinds[index] for index in rng.integers(len(kinds), size=rng.integers(1, 6))]
    start = [(0.5, 2) if isinstance(kind, tuple) else kind for kind in bounds]
    fun, *limits = (WILD[index] for index in rng.integers(len(WILD), size=rng.integers(1, 4)))
    swarm = Swarm(bounds, seed=seed, budget=[None, 1000][seed % 2], init_bounds=start)
    while swarm.nfev < (1000 if seed % 2 else 60):
        batch = swarm.ask(None if seed % 4 == 1 and not swarm.done else 6)
        assert np.isfinite(batch.x).all()
        violations = np.column_stack([limit(batch.x, rng) for limit in limits]) if limits else None
        swarm.tell(batch.ids, fun(batch.x, rng), violations, x=batch.x)  # which refuses a point out of bounds
