"""AutoCSO on a `Choice` whose options hold parameters."""

import pickle
import statistics

import nevergrad as ng
import pytest

from cso_plugins.variants.autocso import AutoCSO
from nevergrad_cso import ConfiguredCSO


def box():
    return ng.p.Array(shape=(2,), lower=0, upper=1)


def learners():
    kernel = ng.p.Choice([ng.p.Tuple("linear", box()), ng.p.Tuple("rbf", box())])
    return ng.p.Choice([ng.p.Tuple("forest", box()), kernel])


def error(value):
    """Only "rbf" gets below 0.15, and only when it is tuned."""
    name, x = value
    gap = float(((x - 0.2) ** 2).sum())
    return 0.1 + 2 * gap if name == "rbf" else 0.15 + 0.02 * gap


def start(space, seed=0, **options):
    space.random_state.seed(seed)
    return ConfiguredCSO("AutoCSO", **options)(space, budget=60)


def drive(optimizer, loss, n):
    values = []
    for _ in range(n):
        candidate = optimizer.ask()
        values.append(candidate.value)
        optimizer.tell(candidate, loss(candidate.value))
    return values


def test_an_option_that_needs_tuning_wins():
    assert statistics.median(min(map(error, drive(start(learners(), seed), error, 60))) for seed in range(3)) < 0.11


@pytest.mark.parametrize("without", [(), "branching"])
def test_a_small_space_is_covered_before_any_value_is_repeated(without):
    space = ng.p.Choice([ng.p.Tuple(n, ng.p.Choice(range(n))) for n in (3, 5, 8)])
    values = drive(start(space, without=without), lambda value: float(sum(value)), 20)
    assert len(set(values[:16])) == 16


@pytest.mark.parametrize("n", [1, 25])
def test_a_pickled_optimizer_goes_on_exactly(n):
    optimizer = start(learners())
    drive(optimizer, error, n)
    twin = pickle.loads(pickle.dumps(optimizer))
    assert list(map(error, drive(twin, error, 15))) == list(map(error, drive(optimizer, error, 15)))


def test_a_search_that_is_rebuilt_after_an_upgrade_knows_its_branches(monkeypatch):
    space = ng.p.Choice([ng.p.Tuple(n, ng.p.Choice(range(n))) for n in (3, 5, 8)])
    optimizer = start(space)
    values, saved = drive(optimizer, sum, 6), pickle.dumps(optimizer)
    monkeypatch.setattr(AutoCSO, "revision", AutoCSO.revision + 1)
    with pytest.warns(UserWarning, match="revision"):
        optimizer = pickle.loads(saved)
    assert len({*values, *drive(optimizer, sum, 10)}) == 16
