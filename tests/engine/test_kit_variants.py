"""The reconstructions that are written with the kit alone, against values worked out from their formulas."""

import ast
import inspect
import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cso_plugins import VARIANTS, Binary, Swarm, kit, minimize
from cso_plugins.bench.listing import listing
from cso_plugins.engine.space import Space
from cso_plugins.kit_variants import KIT_VARIANTS
from cso_plugins.kit_variants.cqcso import tent_map
from cso_plugins.testing import check_variant
from cso_plugins.variants.declaration import reconstructed_parts

DOCS = Path(__file__).parents[2] / "docs"
BOX = [(-10, 10)] * 2
RECONSTRUCTIONS = {"EPCSO", "MOCSO", "CQCSO", "CrazyCSO", "NCSO", "MOBCSO"}


def two_cats(variant, *draws, progress=0.0, **options):
    """The leader at (1, 1), and a cat at (4, -2) whose own best place is (3, 0). Each draw serves both coordinates."""
    x, scores = np.array([[1.0, 1], [4, -2]]), np.array([[0.0, 1], [0, 5]])
    run = kit.Run(Space(BOX), np.random.default_rng(0), None, 1, 1)
    run.record(x, None, scores)
    run.given_progress = progress
    cats, left = VARIANTS[variant](pop_size=2, **options).start(run, x, scores), iter(draws)
    cats.best_x[1], cats.v[1] = [3, 0], [0.5, -1]
    cats.draw_per_coordinate = lambda which: np.full((len(which), 2), next(left))
    return cats


def traced(cats):
    return cats.trace(np.array([1]), cats.leaders(np.array([1])))[0]


def rounds(variant, fun, budget, **options):
    """The modes and points of each round after the first, with the swarm as it stands after that round."""
    swarm = Swarm(BOX, variant, budget=budget, seed=1, **options)
    while not swarm.done:
        batch = swarm.ask()
        modes, best = swarm.modes(batch.ids), swarm.result.x
        swarm.tell(batch.ids, fun(batch.x))
        if best is not None:
            yield modes, batch.x, best, swarm


@pytest.mark.parametrize(("side", "sign"), [(0.2, 1), (0.7, -1)])
def test_quantum_tracing(side, sign):
    cats = two_cats("CQCSO", 0.25, 1 - math.exp(-2), side, progress=0.5)
    # The attractor is (1.5, 0.75), mbest is (2, 0.5), β is 0.75 and ln(1/u) is 2.
    assert_allclose(traced(cats), [1.5 + sign * 3, 0.75 + sign * 3.75])


def test_the_tent_map():
    assert_allclose(tent_map(np.array([0.35, 0.7, 0.85]), 0.7), [0.5, 1, 0.5])


@pytest.mark.parametrize("peak", [0.5, 0.7])
def test_a_stall_starts_the_chaotic_search_around_the_best_point(peak):
    run = list(rounds("CQCSO", lambda x: np.zeros(len(x)), 800, patience=3, cdc=1, peak=peak))
    refining = [number for number, (modes, *_) in enumerate(run) if modes[0] == "refining"]
    assert refining == list(range(3, len(run), 4))
    offsets = np.vstack([run[number][1] - run[number][2] for number in refining])
    assert 1.8 < np.abs(offsets).max() <= 2
    assert len(np.unique(offsets[-40:].round(6))) > 30


def test_qcso_and_a_swarm_that_keeps_gaining_make_no_chaotic_search():
    falling = iter(range(0, -1000, -1))
    for options, fun in (({"chaos": False}, lambda x: 0 * x[:, 0]), ({}, lambda x: [next(falling)] * len(x))):
        assert {mode for modes, *_ in rounds("CQCSO", fun, 300, **options) for mode in modes} == {"seeking", "tracing"}


@pytest.mark.parametrize(
    ("turn", "chance", "side", "velocity"),
    [(0.5, 0.5, 0.2, [-2.65, 2.6]), (0.01, 0.5, 0.2, [-3.05, 3.4]), (0.5, 0.1, 0.9, [-2.85, 2.4])],
)
def test_crazy_tracing(turn, chance, side, velocity):
    cats = two_cats("CrazyCSO", 0.25, 0.4, turn, chance, side, c_own=1, c1=2, kick=0.01, vmax=None)
    # The pull is 0.25 · (-1, 2) + 1.5 · (-3, 3), of which 0.6 counts. A kick is 0.2.
    assert_allclose(traced(cats), np.add([4, -2], velocity))
    assert_allclose(cats.v[1], velocity)


def test_the_ratio_of_ncso_moves_over_the_run(bowl):
    run = rounds("NCSO", bowl, 2000, mr=1, mr_end=0, seeking="adaptive", step="random", c1=0.1)
    tracers = [modes.count("tracing") for modes, *_ in run if modes[0] != "refining"][:-1]
    assert (tracers[0], tracers[-1]) == (9, 1)
    assert tracers == sorted(tracers, reverse=True)


def test_ncso_mutates_the_best_point_by_cauchy_steps_and_keeps_a_better_mutant(bowl):
    steps, gains = [], 0
    for modes, x, best, swarm in rounds("NCSO", bowl, 4000, cdc=1):
        if modes[0] == "refining":
            steps += np.abs(x - best).ravel().tolist()
            held = [(swarm.population == point).all(axis=1).any() for point in x]
            assert sum(held) == (bowl(x).min() < bowl(best))
            gains += sum(held)
    assert gains > 0
    assert_allclose(np.quantile(steps, [0.5, 0.9]) / 0.02, np.tan([np.pi / 4, 0.45 * np.pi]), rtol=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_mobcso_finds_most_of_a_front_on_bits(seed):

    def leading_ones_and_trailing_zeros(x):
        return -np.column_stack([x.cumprod(axis=1).sum(axis=1), (1 - x[:, ::-1]).cumprod(axis=1).sum(axis=1)])

    result = minimize(
        leading_ones_and_trailing_zeros, [Binary()] * 14, "MOBCSO", budget=800, seed=seed, vectorized=True
    )
    assert (result.fun.sum(axis=1) == -14).sum() >= 8


def test_mobcso_has_the_values_of_bcso():
    assert vars(VARIANTS["MOBCSO"]()) == vars(VARIANTS["BCSO"]()) | {"archive_size": 100}


def test_qcso_passes_the_checks_too():
    assert "saving" in check_variant("CQCSO", hosts=[], chaos=False)


@pytest.mark.parametrize("variant", KIT_VARIANTS)
def test_it_imports_nothing_of_ours_but_the_kits_public_names(variant):
    for node in ast.walk(ast.parse(inspect.getsource(inspect.getmodule(variant)))):
        if isinstance(node, ast.Import | ast.ImportFrom) and "cso" in ast.unparse(node).split()[1]:
            assert node.module == "cso_plugins.kit"
            assert {alias.name for alias in node.names} <= set(kit.__all__)


def test_the_kits_page_has_each_of_its_names():
    page = (DOCS / "kit.md").read_text(encoding="utf-8")
    assert not [name for name in kit.__all__ if f"`{name}" not in page]


def test_a_reconstruction_is_marked_wherever_it_is_described(variant):
    cls, marked = VARIANTS[variant], variant in RECONSTRUCTIONS
    row = next((line for line in (DOCS / "variants.md").read_text("utf-8").splitlines() if f"`{variant}`" in line), "")
    assert ("Ours:" in reconstructed_parts(cls)) == marked
    for text in (cls.__doc__, listing(variant), row):
        assert ("reconstruction" in text) == marked


def test_a_swarm_built_on_led_and_following_cats_is_cso_itself(record, bowl):
    class PlainCSO(kit.Led):
        def start(self, run, x, scores):
            return kit.FollowingCats(self, run, x, scores)

    assert_array_equal(*(record(bowl, BOX, variant, budget=200)[1] for variant in ("CSO", PlainCSO)))
