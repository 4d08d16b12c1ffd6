"""Each move against values worked out from the papers' equations, without the engine."""

import itertools
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cso_plugins import Binary, Categorical, Integer, Real
from cso_plugins.engine import discrete
from cso_plugins.engine.space import Space
from cso_plugins.variants import epcso, icso
from cso_plugins.variants.moves import bits, neighbourhoods, schedules, seeking, tracing


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def rows(*values):
    return np.array(values, float)


@pytest.mark.parametrize(
    ("n", "mr", "up", "down"),
    [(6, 0.2, 2, 1), (10, 0.9, 9, 9), (160, 0.02, 4, 3), (10, 0.02, 1, 1), (5, 0, 0, 0), (5, 1, 5, 5), (1, 0.2, 1, 0)],
)
def test_the_number_of_tracers_rounds_up_or_down_but_not_to_none(rng, n, mr, up, down):
    for rounding, tracers in (("up", up), ("down", down)):
        seek, trace = schedules.split_modes(n, mr, rng, rounding)
        assert len(trace) == tracers
        assert sorted([*seek, *trace]) == list(range(n))


def test_schedules_follow_equations_5_and_6_of_kumar_and_singh():
    assert_allclose([schedules.linear(0.5, 0.1, t) for t in (0, 0.25, 1)], [0.5, 0.4, 0.1])
    assert_allclose([schedules.arch(0.1, 0.7, t) for t in (0, 1 / 6, 0.5, 1)], [0.1, 0.4, 0.7, 0.1])


@pytest.mark.parametrize(("dim", "cdc", "changed"), [(5, 0.6, 3), (30, 0.8, 24), (100, 0.29, 29), (3, 0, 1), (4, 1, 4)])
def test_each_copy_changes_a_random_cdc_share(rng, dim, cdc, changed):
    mask = seeking.choose_coordinates(2000, dim, cdc, rng)
    assert (mask.sum(axis=1) == changed).all()
    assert_allclose(mask.mean(axis=0), changed / dim, atol=0.05)


def test_published_seeking_multiplies_and_adaptive_seeking_adds():
    x, r = rows([10, -4, 0]), rows([0.5, -1, 1])
    assert_allclose(seeking.scale(x, 0.2, r), [[11, -3.2, 0]])
    assert_allclose(seeking.shift(x, np.array([2, 1, 3]), r), [[11, -5, 3]])


def test_the_adaptive_range_rests_at_35_percent_success():
    assert seeking.adapt_range(0.1, 7, 13) == pytest.approx(0.1)
    assert seeking.adapt_range(0.1, 10, 10) == pytest.approx(0.1 * math.exp(0.15))
    assert seeking.adapt_range(0.1, 0, 20) == pytest.approx(0.1 * math.exp(-0.35))
    assert seeking.adapt_range(0.1, 0, 0) == 0.1
    assert seeking.adapt_range(0.9, 20, 0) == 1


def test_roulette_favours_the_lowest_value_and_is_fair_on_a_level_pool():
    weights = seeking.roulette_weights(rows([2, 10, 4, 8], [7, 7, 7, 7], [-1.5e308, 1.5e308, 0, 0]))
    shares = weights / weights.sum(axis=1, keepdims=True)
    assert_allclose(shares, [[0.5, 0, 0.375, 0.125], [0.25] * 4, [0.5, 0, 0.25, 0.25]], atol=1e-12)


def test_the_wheel_gives_each_copy_its_share_and_none_to_a_zero_weight():
    draws = np.array([0, 0.49, 0.5, 0.87, 0.88, 1 - 2**-53])
    assert seeking.spin(np.tile([0, 1, 0, 0.75, 0.25, 0], (6, 1)), draws).tolist() == [1, 1, 3, 3, 4, 4]


def test_the_first_copy_that_reaches_the_threshold_is_picked():
    weights = seeking.roulette_weights(np.tile([10.0, 8, 4, 2, 2], (5, 1)))  # P is 0, 0.25, 0.75, 1 and 1
    assert seeking.first_above_threshold(weights, np.array([0.1, 0.24, 0.26, 0.74, 0.99])).tolist() == [1, 1, 2, 2, 3]
    assert seeking.first_above_threshold(seeking.roulette_weights(rows([7, 7, 7])), np.array([0.99])).tolist() == [0]


def test_velocity_with_inertia_and_its_limit():
    v = tracing.accelerate(rows([1, -2]), rows([3, 3]), rows([5, -1]), rows([0.25, 0.5]), 2.0, 0.9)
    assert_allclose(v, [[1.9, -5.8]])
    assert_allclose(tracing.clamp(v, np.array([1.5, 4])), [[1.5, -4]])


def test_adcso_constants_follow_its_equations_4_and_5():
    inertia, c = tracing.coordinate_constants(4, 0.6, 2.05)
    assert_allclose(inertia, [0.975, 0.85, 0.725, 0.6])
    assert_allclose(c, [1.675, 1.8, 1.925, 2.05])


@pytest.mark.parametrize("dim", [1, 2, 3, 7])
def test_adcso_position_follows_its_equation_7(rng, dim):
    def information(row, d):
        at = {offset: row[min(max(d + offset, 0), dim - 1)] for offset in range(-2, 3)}
        return at[0] + (0.6 * at[1] + 0.4 * at[2]) / 2 + (0.6 * at[-1] + 0.4 * at[-2]) / 2

    x, v = rng.normal(size=(2, 3, dim))
    expected = [[(information(x[k], d) + information(v[k], d)) / 2 for d in range(dim)] for k in range(3)]
    assert_allclose(tracing.blend_neighbours(x, v, 0.6), expected)


@pytest.mark.parametrize("dim", [1, 2, 7])
def test_adcso_in_place_moves_one_coordinate_after_the_other(rng, dim):
    x, old_v, v = rng.normal(size=(3, 2, dim))
    position, velocity = np.pad([x, old_v], ((0, 0), (0, 0), (2, 2)))
    for d in range(2, dim + 2):
        velocity[:, d] = v[:, d - 2]
        position[:, d] = (position + velocity)[:, d - 2 : d + 3] @ [0.2, 0.3, 1, 0.3, 0.2] / 2
    assert_allclose(tracing.blend_in_place(x, old_v, v, 0.6), position[:, 2:-2])


def test_aicso_averages_two_generations():
    assert_allclose(tracing.average_step(rows([4]), rows([2]), rows([1]), rows([-2])), [[2.5]])


def test_vibration_subtracts_in_odd_periods_and_adds_in_even_ones():
    assert [tracing.vibrate(rows([5]), rows([2]), period).item() for period in (1, 2, 3)] == [3, 7, 3]


def test_icso_tracing_follows_its_equations_3_and_4():
    x, g = rows([2, -1]), rows([6, 1])
    v = tracing.guided_velocity(rows([1, 0]), x, g, rows([0.5, 1]), alpha=0.4, beta=0.25)
    assert_allclose(v, [[2.2, 0.9]])
    assert_allclose(tracing.guided_position(x, g, v, beta=0.25), [[5.2, 0.4]])


def test_local_search_moves_one_coordinate_in_each_candidate():
    chaos = icso.logistic_map(np.array([0.1, 0.5, 0.25]))
    assert_allclose(chaos, [0.36, 1, 0.75])
    candidates = icso.coordinate_candidates(np.array([1.0, 2, 3]), np.array([1.0, 2, 4]), chaos)
    assert_allclose(candidates, [[0.72, 2, 3], [1, 4, 3], [1, 2, 5]])


@pytest.mark.parametrize(("dim", "n_rows"), [(1, 2), (2, 4), (3, 4), (7, 8), (8, 16), (30, 32)])
def test_the_orthogonal_array_is_the_smallest_balanced_one(dim, n_rows):
    array = epcso.orthogonal_array(dim)
    assert array.shape == (n_rows, dim)
    assert (array.sum(axis=0) == n_rows / 2).all()
    for first, second in itertools.combinations(array.T, 2):
        assert (first & second).sum() == n_rows / 4


def test_the_array_finds_the_best_mix_of_a_separable_function(rng):
    array, costs = epcso.orthogonal_array(6), rng.normal(size=(2, 6))
    results = np.where(array, costs[1], costs[0]).sum(axis=1)
    assert_array_equal(epcso.better_levels(array, results[None]), [costs[1] < costs[0]])


def test_ring_and_group_leaders():
    ranks = np.array([4, 2, 3, 5, 1, 0])
    assert neighbourhoods.ring_leaders(ranks, np.arange(6)).tolist() == [5, 1, 1, 4, 5, 5]
    assert neighbourhoods.group_leaders(ranks, np.array([0, 0, 1, 1, 2, 2])).tolist() == [1, 2, 5]


@pytest.mark.parametrize(("distance", "nearest"), [("manhattan", 1), ("euclidean", 2), ("chebyshev", 3)])
def test_each_distance_has_its_own_nearest_cat(distance, nearest):
    x = rows([0, 0], [3, 0], [2.4, 1.2], [2.1, 2.1])
    assert neighbourhoods.nearest_leaders(np.array([3, 2, 1, 0]), np.array([0]), x, 1, distance).tolist() == [nearest]


def test_only_chosen_bits_flip_and_only_below_pmo():
    own, chosen = np.array([True, True, False, False]), np.array([True, True, True, False])
    assert bits.flip(own, chosen, 0.2, np.array([0.1, 0.3, 0.1, 0.1])).tolist() == [False, True, True, False]


def test_bit_velocities_are_opposite_and_limited():
    toward_0, toward_1 = [1, 1, -7], [2, 2, 7]
    v = bits.bit_velocities(rows([toward_0, toward_1]), np.array([[1, 0, 1]], bool), rows([0.5, 0.25, 1]), 1, 0.5, 4)
    assert_allclose(v, [[[0, 0.75, -4], [1.5, 0.75, 4]]])


@pytest.mark.parametrize(("own", "velocity"), [(True, -1), (False, 2)])
def test_a_bit_is_copied_with_the_logistic_function_of_the_velocity_away_from_it(own, velocity):
    chance = 1 / (1 + math.exp(-velocity))
    cat, v = np.full((1, 2), own), rows([[-1, -1], [2, 2]])
    assert bits.copy_bits(cat, ~cat, v, rows([chance - 1e-9, chance + 1e-9])).tolist() == [[not own, own]]


def test_the_bit_code_is_a_gray_code():
    code = bits.BitCode(Space([Integer(0, 7)]), 16)
    words = code.encode(np.arange(8.0)[:, None]) @ [1, 2, 4]
    assert words.tolist() == [0b000, 0b001, 0b011, 0b010, 0b110, 0b111, 0b101, 0b100]


def test_the_bit_code_keeps_levels_and_rounds_reals(rng):
    space = Space([Binary(), Categorical(5), Integer(-3, 17), Real(0, 1, step=0.25), (-2, 6)])
    code, x = bits.BitCode(space, 10), space.sample(300, rng)
    assert code.encode(x).shape == (300, 1 + 3 + 5 + 3 + 10)
    back = code.decode(code.encode(x))
    assert_array_equal(back[:, :4], x[:, :4])
    assert np.abs(back[:, 4] - x[:, 4]).max() <= 8 / 1023 / 2


def test_a_tenth_of_a_level_moves_a_whole_level_one_time_in_ten(rng):
    moved = discrete.round_at_random(Space([Integer(0, 9)]), np.full((5000, 1), 4.1), rng)
    assert set(moved.flat) == {4, 5}
    assert moved.mean() == pytest.approx(4.1, abs=0.02)


def test_categories_have_no_neighbours(rng):
    space, x = Space([Categorical(5)]), np.ones((4000, 1))
    shares = np.bincount(discrete.mutate(space, x, 1.0, rng).astype(int).ravel()) / len(x)
    assert_allclose(shares, [0.25, 0, 0.25, 0.25, 0.25], atol=0.03)
    assert set(discrete.settle_trace(space, x, x + 1.5, np.array([[4.0]]), rng).flat) == {1, 4}
