"""AutoCSO on runs as people have them: with accidents, noise, workers, guesses and few evaluations."""

import numpy as np
import pytest
from scipy import stats

from cso_plugins import Categorical, Integer, Real, Swarm, minimize

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-4, 6)] * 4
CENTRE = np.array([1.3, -2.1, 4.4, 0.7])
ROTATION = stats.ortho_group.rvs(4, random_state=0)
SEEDS = range(3)


def bowl(x):
    return ((x - CENTRE) ** 2).sum(axis=-1)


def valley(x):
    z = (x - CENTRE) @ ROTATION
    return (z**2 + z**4 / 10) @ np.logspace(0, 4, 4)


def run(fun, bounds=BOX, **arguments):
    return minimize(fun, bounds, vectorized=True, **arguments)


def evaluations_to_solve(fun, seed, befall, budget=600):
    """`befall(n)` says what happens to the nth point."""
    swarm, rng = Swarm(BOX, seed=seed, budget=budget), np.random.default_rng(seed)
    for n in range(budget):
        batch, mishap = swarm.ask(1), befall(n)
        x = rng.uniform(-4, 6, (1, 4)) if mishap == "replaced" else batch.x
        if mishap != "lost":
            swarm.tell(batch.ids, [np.nan] if mishap == "failed" else fun(x), x=x)
        if swarm.result.fun < 1e-6:
            break
    return n + 1


@pytest.mark.parametrize("mishap", ["failed", "lost", "replaced"])
def test_one_accident_costs_a_few_evaluations_whichever_point_it_hits(mishap):
    clean = evaluations_to_solve(bowl, 1, lambda n: None)
    for hit in range(clean):
        assert evaluations_to_solve(bowl, 1, {hit: mishap}.get) <= clean + 20, hit


@pytest.mark.parametrize("mishap", ["failed", "lost", "replaced"])
def test_one_accident_does_not_spoil_a_short_run(mishap):
    for hit in (0, 2, 9, 20, 31, 36):
        assert evaluations_to_solve(bowl, hit, {hit: mishap}.get, budget=70) < 70, hit


def test_one_failure_in_twenty_costs_at_most_a_fifth_more():
    rng = np.random.default_rng(0)
    clean, failing = (
        sum(evaluations_to_solve(valley, seed, lambda n, p=p: rng.random() < p and "failed") for seed in range(8))
        for p in (0, 0.05)
    )
    assert failing < 1.2 * clean < 8 * 600


def test_a_place_that_always_fails_is_seldom_tried_twice():
    for seed in SEEDS:
        seen = []
        result = run(
            lambda x, s=seen: s.append(x.copy()) or np.where(x[:, 0] > 2, np.nan, valley(x)), seed=seed, budget=600
        )
        seen = np.vstack(seen)
        failed = seen[seen[:, 0] > 2]
        assert len(failed) - len(np.unique(failed.round(11), axis=0)) <= 10
        assert result.fun < 1e-6


def test_a_repair_of_every_point_is_taken_as_part_of_the_objective():
    for seed in SEEDS:
        swarm = Swarm(BOX, seed=seed, budget=600)
        while not swarm.done:
            batch = swarm.ask()
            x = np.column_stack([batch.x[:, :3], np.full(len(batch), CENTRE[3])])
            swarm.tell(batch.ids, valley(x), x=x)
        assert swarm.result.fun < 1e-6


TIMES = np.linspace(0.1, 8, 30)


@np.errstate(all="ignore")
def misfit(p):
    """Of a saturating curve, whose parameters have sizes far apart. Far from them it is flat."""
    curve = p[:, :1] * (1 - np.exp(-p[:, 1:2] * 100 * TIMES)) + np.tanh(p[:, 2:])
    return np.tanh(((curve / 40 - (80 * (1 - np.exp(-0.7 * TIMES)) + 0.5) / 40) ** 2).mean(axis=1))


@pytest.mark.parametrize("budget", [300, 600])
@pytest.mark.parametrize("offset", [0, 3e5])
def test_a_good_guess_inside_very_wide_bounds_is_followed(budget, offset):
    def well(x):
        return -np.expm1(-valley(x - offset) / 2e4)

    for seed in SEEDS:
        assert run(well, [(-1e6, 1e6)] * 4, x0=CENTRE + offset + 0.4, budget=budget, seed=seed, target=1e-9).fun < 1e-8


def test_a_guess_gives_each_variable_its_own_scale():
    assert np.median([run(misfit, [(-1e7, 1e7)] * 3, x0=[50, 0.01, 1], budget=501, seed=s).fun for s in SEEDS]) < 1e-6


@pytest.mark.parametrize("start", [{"x0": [0.001, 0.002, 0, 0]}, {"init_bounds": [(-1, -0.9)] * 4}])
def test_a_poor_guess_costs_little(start):
    for seed in SEEDS:
        assert run(lambda x: valley(x / 100), 100 * np.array(BOX), budget=600, seed=seed, **start).fun < 1e-6


def test_a_warm_start_goes_on_converging_where_descents_cannot():
    def cone(x):
        return np.abs((x - CENTRE) @ ROTATION).sum(axis=1)

    for seed in SEEDS:
        swarm = Swarm(BOX, seed=seed, budget=600, without="pouncing")
        earlier = np.random.default_rng(seed).normal(CENTRE, 1e-5, (100, 4))
        swarm.add(earlier, cone(earlier))
        while not swarm.done:
            batch = swarm.ask()
            swarm.tell(batch.ids, cone(batch.x))
        assert swarm.result.fun < cone(earlier).min() / 100


def noisy_run(seed, budget, bounds=BOX, **options):
    rng, seen = np.random.default_rng(seed), []

    def fun(x):
        seen.append((x.copy(), bowl(x) + rng.standard_normal(len(x))))
        return seen[-1][1]

    return run(fun, bounds, budget=budget, seed=seed, **options), *map(np.concatenate, zip(*seen, strict=True))


def test_declared_noise_gives_the_best_point_with_an_estimate_and_the_late_points_gather_there():
    runs = [noisy_run(seed, 1000, noisy=True) for seed in range(5)]
    assert np.median([bowl(result.x) for result, _, _ in runs]) < 0.03
    for result, seen, _ in runs:
        assert result.fun == pytest.approx(bowl(result.x), abs=0.5)
        assert (seen == result.x).all(axis=1).any()
        assert np.median(bowl(seen[-40:])) < 0.1


@pytest.mark.parametrize(("bounds", "budget"), [(BOX, 80), ([Integer(-4, 6)] * 4, 600)])
def test_declared_noise_gives_no_lucky_draw_in_a_short_or_discrete_run(bounds, budget):
    runs = [noisy_run(seed, budget, bounds, noisy=True) for seed in SEEDS]
    assert np.median([abs(result.fun - bowl(result.x)) for result, _, _ in runs]) < 0.5
    assert np.median([bowl(result.x) for result, _, _ in runs]) < 0.7


def test_undeclared_noise_is_searched_well_and_the_result_is_the_best_value_told():
    runs = [noisy_run(seed, 1000) for seed in SEEDS]
    assert all(result.fun == values.min() and len(np.unique(seen, axis=0)) == 1000 for result, seen, values in runs)
    assert np.median([bowl(seen[-40:]) for _, seen, _ in runs]) < 0.05


def test_declaring_noise_where_there_is_none_costs_no_precision():
    for seed in SEEDS:
        result = run(valley, budget=600, seed=seed, noisy=True)
        assert result.fun == valley(result.x) < 1e-9


@pytest.mark.parametrize("declared", [1, 16])
def test_sixteen_workers_need_far_fewer_rounds_than_one_needs_evaluations(declared):
    def rounds(seed):
        swarm = Swarm(BOX, seed=seed, budget=960, workers=declared)
        while swarm.result.fun > 1e-6 and not swarm.done:
            batch = swarm.ask(16)
            swarm.tell(batch.ids, valley(batch.x))
        return swarm.nfev / 16

    alone = np.median([evaluations_to_solve(valley, seed, lambda n: None) for seed in SEEDS])
    assert np.median([rounds(seed) for seed in SEEDS]) < alone / 3


def test_a_round_has_a_point_for_every_declared_worker():
    swarm = Swarm(BOX, seed=1, budget=600, workers=12)
    while not swarm.done:
        batch = swarm.ask()
        assert len(batch) == 12
        swarm.tell(batch.ids, valley(batch.x))


def test_the_first_trials_of_a_mixed_space_are_well_spent():
    def fun(x):
        return (np.log10(x[:, 0]) + 4.5) ** 2 + (x[:, 1] - 17) ** 2 / 400 + (x[:, 2] != 2) + np.abs(x[:, 3] - 0.8)

    bounds = [Real(1e-6, 1, log=True), Integer(1, 99), Categorical(4), (0, 1)]
    chance = np.median([fun(Swarm(bounds, "CSO", seed=seed, pop_size=30).ask().x).min() for seed in range(30)])
    assert np.median([run(fun, bounds, budget=30, seed=seed).fun for seed in range(5)]) < chance / 5


def test_a_sum_over_groups_is_searched_group_by_group():
    turn = stats.ortho_group.rvs(2, random_state=1)

    def fun(x):
        z = (x[:, [0, 3, 1, 5, 2, 4]] - np.resize(CENTRE, 6)).reshape(-1, 3, 2) @ turn
        return (z**2 + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=(1, 2))

    with_it, without = (
        np.median([run(fun, [(-4, 6)] * 6, budget=4000, seed=seed, without=left_out).fun for seed in range(7)])
        for left_out in ([], ["sweeping"])
    )
    assert with_it < 1 < without


def test_a_corner_of_many_constraints_is_reached_to_the_last_digits():
    for seed in SEEDS:
        normals = np.random.default_rng(seed).normal(1, 1, (20, 4))
        normals[:4] = np.eye(4)
        normals[normals.sum(axis=1) < 0] *= -1
        result = run(
            lambda x: 300 * bowl(x + 2), constraints=lambda x, n=normals: (CENTRE - x) @ n.T, budget=501, seed=seed
        )
        assert result.success
        assert result.fun == pytest.approx(300 * 16, abs=1e-8)


def test_one_small_coordinate_of_a_given_point_is_no_sign_of_wide_bounds():
    for seed in SEEDS:
        swarm = Swarm(BOX, seed=seed, budget=600, without=["pouncing", "sweeping"])
        swarm.add([0.01, -2.1, 4.4, 0.7], 0.0)
        first = swarm.ask()
        swarm.tell(first.ids, bowl(first.x))
        assert np.ptp(swarm.ask(30).x[:, 0]) > 2
