"""AutoCSO with several objectives: its parts by their definitions, and its fronts over several seeds."""

import itertools

import numpy as np
import pytest
from pymoo.indicators.hv import HV

from cso_plugins import Categorical, Integer, Permutation, Real, Swarm, minimize
from cso_plugins.auto.methods.bayesian.boxes import OpenRegion
from cso_plugins.auto.methods.evolution import scouts

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-4, 5)] * 4
ENDS = np.array([[1.3, -2.1, 3.0, 0.2], [2.9, -0.5, 1.4, 1.8]])
SEEDS = range(3)


def bowls(x):
    """Squared distances to the two ends, scaled so that the front runs from (0, 1) to (1, 0)."""
    return ((x[..., None, :] - ENDS) ** 2).sum(axis=-1) / ((ENDS[0] - ENDS[1]) ** 2).sum()


def covered(values):
    """The share of the true front's hypervolume in `bowls`."""
    return HV(ref_point=np.ones(2))(values) / (5 / 6)


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_expected_gain_is_the_mean_gain_in_hypervolume(m):
    rng, volume = np.random.default_rng(m), HV(ref_point=np.ones(m))
    front, means = rng.random((8, m)), rng.uniform(-0.1, 0.8, (10, m))
    region = OpenRegion(front)

    def gains(points):
        return [volume(np.vstack([front, point])) - volume(front) for point in points]

    assert region.expected_gain(means, np.full_like(means, 1e-9)) == pytest.approx(gains(means), abs=1e-7)
    drawn = gains(rng.normal(0.3, 0.2, (1000, m)))
    expected = region.expected_gain(np.full((1, m), 0.3), np.full((1, m), 0.2))
    assert expected == pytest.approx(np.mean(drawn), abs=4 * np.std(drawn) / 1000**0.5)


def test_scouts_are_the_infeasible_points_that_no_cat_dominates():
    scores = np.array([[0, 1, 4], [0, 4, 1], [0, 2, 3], [9, 2, 2], [1, 5, 2], [1, np.inf, np.inf], [2, 0, 9]])
    assert scouts.select(scores, np.array([0, 1]), 5).tolist() == [3, 6]


@pytest.mark.parametrize("budget", [None, 40, 100_000])
def test_forty_evaluations_cover_the_front_whatever_the_budget(budget):
    swarm = Swarm(BOX, seed=budget or 0, budget=budget)
    for _ in range(40):
        batch = swarm.ask(1)
        swarm.tell(batch.ids, bowls(batch.x) * [1e-6, 1e6] + 3)
    assert covered((swarm.result.fun - 3) / [1e-6, 1e6]) > 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_results_that_fail_are_lost_or_come_late_cost_little(seed):
    swarm, rng, out = Swarm(BOX, seed=seed), np.random.default_rng(seed), []
    while swarm.nfev < 50:
        out += [swarm.ask(1) for _ in range(6 - len(out))]
        batch, fate = out.pop(rng.integers(6)), rng.random()
        if fate > 0.1:
            swarm.tell(batch.ids, bowls(batch.x) * (1 if fate > 0.2 else np.nan))
    assert covered(swarm.result.fun) > 0.85


@pytest.mark.parametrize("seed", SEEDS)
def test_a_small_feasible_region_is_found_without_values_outside_it(seed):
    swarm = Swarm(BOX, seed=seed, budget=40, workers=2)
    while not swarm.done:
        batch = swarm.ask()
        violation = ((batch.x - ENDS.mean(axis=0)) ** 2).sum(axis=1) - 1  # holds in a thousandth of the box
        swarm.tell(batch.ids, np.where(violation[:, None] > 0, np.inf, bowls(batch.x)), violation)
    assert swarm.result.success
    assert covered(swarm.result.fun) > 0.7


def test_a_warm_start_fills_the_gaps_of_a_given_front():
    given = ENDS[0] + np.linspace(0, 1, 40)[np.r_[:15, 25:40], None] * (ENDS[1] - ENDS[0])
    for seed in SEEDS:
        swarm = Swarm(BOX, seed=seed)
        swarm.add(given, bowls(given))
        distances = np.sqrt(bowls(swarm.ask(4).x))
        assert ((distances.sum(axis=1) < 1.05) & (distances.min(axis=1) > 0.38)).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_mixed_variables_reach_their_bounds_and_the_best_choice(seed):
    def fun(x):
        rate, size, choice = x
        return 1 / size + (np.log10(rate) + 3) ** 2 / 10 + [0.3, 0, 0.5][int(choice)], size

    bounds = [Real(1e-6, 1, log=True), Integer(1, 8), Categorical(3)]
    error, size = minimize(fun, bounds, budget=40, seed=seed).fun.T
    assert {1, 8} <= set(size)
    assert np.median(error - 1 / size) < 0.02


@pytest.mark.parametrize("seed", SEEDS)
def test_a_front_beyond_a_wide_infeasible_band_is_reached(seed):
    def fun(x):
        height = np.abs(x[:, 1:] - 0.7).sum(axis=1)
        return np.column_stack([x[:, 0] + height, 1 - x[:, 0] + height])

    def band(x):
        height = np.abs(x[:, 1:] - 0.7).sum(axis=1)
        return np.minimum(height - 0.3, 2 - height)

    swarm, start = Swarm([(0, 1)] * 8, seed=seed, budget=2500), np.random.default_rng(seed).random((200, 8))
    swarm.add(start, fun(start), band(start))  # more than the models take
    while not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch.ids, fun(batch.x), band(batch.x))
    assert swarm.result.success
    assert swarm.result.fun.sum(axis=1).max() < 1.61


@pytest.mark.parametrize("seed", SEEDS)
def test_most_of_the_front_of_two_tours_is_found(seed):
    cities = np.random.default_rng(5).random((2, 8, 2))

    def lengths(x):
        stops = cities[:, x.astype(int)]
        return np.linalg.norm(stops - np.roll(stops, 1, axis=2), axis=3).sum(axis=2).T

    every = lengths(np.array([(0, *rest) for rest in itertools.permutations(range(1, 8))]))
    volume = HV(ref_point=np.median(every, axis=0))
    result = minimize(lengths, Permutation(8), budget=600, seed=seed, vectorized=True)
    assert volume(result.fun) > 0.95 * volume(every)


def test_values_that_differ_by_rounding_take_one_place_in_the_swarm():
    swarm, x = Swarm(BOX, seed=1, pop_size=4), np.random.default_rng(1).random((7, 4))
    swarm.add(x, [[0.1 + i * 2e-17, 0.3 - i * 6e-17] for i in range(4)] + [[1, 1], [2, 2], [3, 3]])
    swarm.ask(1)
    assert sorted(swarm.population.tolist()) == sorted(x[[0, 4, 5, 6]].tolist())


def test_a_long_run_is_saved_exactly():
    swarm = Swarm(BOX, seed=1, budget=5000, workers=40)
    while swarm.nfev < 160:
        batch = swarm.ask()
        swarm.tell(batch.ids, bowls(batch.x))
    twin = Swarm.from_state(swarm.state())
    for each in (swarm, twin):
        while each.nfev < 2100:
            batch = each.ask()
            each.tell(batch.ids, bowls(batch.x))
    assert twin.result.fun.tolist() == swarm.result.fun.tolist()
    assert covered(swarm.result.fun) > 0.98


def test_a_guess_inside_very_wide_bounds_leads_to_the_front():
    fronts = [minimize(bowls, [(-1e6, 1e6)] * 4, x0=[3, -2, 1, 1], budget=50, seed=seed).fun for seed in SEEDS]
    assert np.median([covered(front) for front in fronts]) > 0.8


def test_a_poor_guess_inside_wide_bounds_still_leads_to_the_front():
    box = 100 * np.array(BOX)
    fronts = [minimize(lambda x: bowls(x / 100), box, x0=[1, 2, 1, 1], budget=80, seed=seed).fun for seed in SEEDS]
    assert np.median([covered(front) for front in fronts]) > 0.8
