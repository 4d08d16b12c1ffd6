"""The conductor and its shared parts: modes alone and left out, the clock, tickets, and faults of our own."""

import logging
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from cso_plugins import Binary, Permutation, Swarm, minimize
from cso_plugins.auto import plan
from cso_plugins.auto.methods.cma_es import RestartedCma
from cso_plugins.auto.mode import Proposal
from cso_plugins.auto.plan import LABELS
from cso_plugins.running.arguments import stopping
from cso_plugins.running.evaluating import sequential

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-4, 6)] * 3
CENTRE = np.array([1.3, -2.1, 4.4])


def bowl(x):
    return ((x[:, -3:] - CENTRE) ** 2).sum(axis=1)


def valley(x):
    return ((x - CENTRE).cumsum(axis=1) ** 2) @ [1, 30, 900]


def noisy_bowl(x):
    return bowl(x) + np.random.default_rng(x.view(np.uint64).ravel()).standard_normal(len(x))


def drive(swarm, fun, constraints=None):
    """The label of each point, and the points."""
    labels, points = [], []
    while not swarm.done:
        batch = swarm.ask()
        labels += swarm.modes(batch.ids)
        points.append(batch.x)
        swarm.tell(batch.ids, fun(batch.x), constraints and constraints(batch.x))
    return Counter(labels), np.vstack(points)


# For each label, a problem on which its mode works, and the modes that it builds on.
WORK = {
    "seeking": (BOX, valley, {"budget": 200}, ()),
    "stalking": (BOX, valley, {"budget": 25}, ()),
    "pouncing": (BOX, valley, {"budget": 150}, ()),
    "sweeping": (BOX, bowl, {"budget": 100}, ()),
    "prowling": ([Binary()] * 20, lambda x: x.sum(axis=1), {"budget": 200}, ()),
    "zooming": (BOX, valley, {"budget": 250, "x0": CENTRE + 1e-5}, ()),
    "exploring": (BOX, lambda x: np.minimum(bowl(x), 9), {"budget": 60}, ()),
    "resampling": (BOX, noisy_bowl, {"budget": 200, "noisy": True}, ("seeking",)),
    "evolving": (BOX, lambda x: np.column_stack([bowl(x), bowl(x - 1)]), {"budget": 100}, ()),
    "annealing": ([Permutation(9)], lambda x: np.abs(x - np.arange(9)).sum(axis=1), {"budget": 100}, ()),
    "refining": ([Permutation(4), *BOX], bowl, {"budget": 40}, ()),
}


@pytest.mark.parametrize("label", WORK)
def test_a_mode_alone_proposes_points_and_improves_on_the_start(label):
    bounds, fun, arguments, helpers = WORK[label]
    swarm = Swarm(bounds, seed=1, without=[each for each in LABELS if each not in (label, *helpers)], **arguments)
    counts, points = drive(swarm, fun)
    assert len(points) == arguments["budget"]
    assert counts[label] >= 8
    assert set(counts) <= {"start", "exploring", label, *helpers}
    assert np.min(swarm.result.fun) < fun(points[: counts["start"]]).min()


@pytest.mark.parametrize("label", [label for label in WORK if label != "exploring"])
def test_a_mode_that_is_left_out_proposes_nothing(label):
    bounds, fun, arguments, _ = WORK[label]
    assert not drive(Swarm(bounds, seed=1, without=label, **arguments), fun)[0][label]


def test_every_released_label_is_still_accepted():
    assert set(LABELS) == {*WORK, "branching", "tracing"}  # only hosts have branches
    plain, without = (drive(Swarm(BOX, seed=1, budget=60, without=each), valley)[1] for each in ((), "tracing"))
    assert plain.tolist() == without.tolist()


@pytest.mark.parametrize("label", WORK)
def test_with_workers_every_point_names_its_mode_for_as_long_as_it_is_out(label):
    bounds, fun, arguments, helpers = WORK[label]
    without = [each for each in LABELS if each not in (label, *helpers)]
    swarm = Swarm(bounds, seed=1, workers=4, without=without, **arguments)
    rng, out, named = np.random.default_rng(1), [], {}
    while not swarm.done:
        out.append(batch := swarm.ask(1))
        (named[batch.ids[0]],) = swarm.modes(batch.ids)
        if len(out) > 5:  # the second and the tenth point never come back
            batch = out.pop(rng.choice([row for row, each in enumerate(out) if each.ids[0] not in (1, 9)]))
            swarm.tell(batch.ids, fun(batch.x))
    assert label in set(named.values()) <= {"start", *LABELS}
    assert [swarm.modes(batch.ids)[0] for batch in out] == [named[batch.ids[0]] for batch in out]


def test_a_side_job_keeps_its_share_while_a_search_leads(monkeypatch):
    class Sampling(RestartedCma):
        label = "sampling"

    monkeypatch.setitem(plan.SIDE_JOBS, Sampling, lambda evidence, mode: 0.25)
    counts, _ = drive(Swarm([(-4, 6)] * 12, seed=1, budget=1000), lambda x: (x.cumsum(axis=1) ** 4).sum(axis=1))
    assert counts["pouncing"] > 500
    assert 150 < counts["sampling"] < 250


def test_without_seeking_the_end_of_a_noisy_run_is_still_resampled():
    swarm, rng = Swarm(BOX, seed=1, budget=40, noisy=True, without="seeking"), np.random.default_rng(1)
    counts, points = drive(swarm, lambda x: bowl(x) + rng.standard_normal(len(x)))
    assert counts["resampling"] >= 4
    assert len(np.unique(points[-4:], axis=0)) == 1


def test_without_stalking_the_others_do_not_wait_for_it():
    assert all(minimize(bowl, BOX, budget=30, seed=s, vectorized=True, without="stalking").fun < 1e-9 for s in range(3))


@pytest.mark.parametrize("seed", range(3))
def test_without_pouncing_no_two_points_lie_a_tiny_step_apart(seed):
    points = drive(Swarm(BOX, seed=seed, budget=50, without="pouncing"), lambda x: valley(x) + 99 * np.sin(x).prod(1))[
        1
    ]
    assert (np.abs(points[:, None] - points).max(axis=2) + np.eye(50)).min() > 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_progress_times_the_end_of_a_noisy_run_as_a_budget_does(seed):
    swarm, rng, points = Swarm(BOX, seed=seed, noisy=True, without="stalking"), np.random.default_rng(seed), []
    for turn in range(300):
        batch = swarm.ask(1, progress=turn / 300)
        swarm.tell(batch.ids, bowl(batch.x) + rng.normal())
        points.append(batch.x[0])
    assert len(np.unique(points[-8:], axis=0)) <= 3


def test_the_limit_that_comes_first_sets_the_length_of_the_run():
    swarm = Swarm(BOX, seed=1, budget=1000, without="stalking")
    while swarm.nfev < 50:
        batch = swarm.ask(1)
        swarm.tell(batch.ids, valley(batch.x))
    clock = swarm._rounds.strategy.evidence.clock
    for progress, length in ((None, 1000), (0.01, 1000), (0.25, 200)):
        swarm.ask(50, progress=progress)
        assert clock.length == length


def test_a_cone_under_an_idle_constraint_is_solved():
    for seed in range(2):
        swarm = Swarm(BOX, seed=seed, budget=5000)
        drive(swarm, lambda x: np.sqrt(bowl(x)), lambda x: x.sum(axis=1) - 10)
        assert swarm.result.fun < 1e-12


def test_equal_points_get_their_own_results_back():
    """Under declared noise, several modes may have the same point out."""
    swarm, out = Swarm([Binary()] * 2, seed=1, noisy=True, workers=8), []
    for turn in range(60):
        out.append(swarm.ask(1))
        if turn >= 8:
            batch = out.pop(turn % 3)
            swarm.tell(batch.ids, batch.x.sum(axis=1))
    ledger = swarm._rounds.strategy.ledger
    assert sorted(ledger.out) == [batch.ids[0] for batch in out]


def test_a_nan_from_a_mode_is_reported_and_replaced(monkeypatch):
    class Faulty(RestartedCma):
        def propose(self, idle):
            return Proposal(self.evidence.space.clip(np.array([[np.nan, 1.0, 2.0]])))

    monkeypatch.setattr(plan, "TURNS", {Faulty: lambda evidence, mode: True, **plan.TURNS})
    swarm = Swarm(BOX, seed=1)
    batch = swarm.ask()
    swarm.tell(batch.ids, bowl(batch.x))
    with pytest.warns(RuntimeWarning, match="Faulty proposed NaN"):
        (point,) = swarm.ask().x
    assert -4 < point[0] < 6
    assert point[1:].tolist() == [1, 2]


def test_decisions_are_logged_at_the_debug_level(caplog):
    with caplog.at_level(logging.DEBUG, "cso_plugins.auto"):
        for seed in range(3):
            minimize(lambda x: np.sqrt(valley(x)), BOX, budget=600, seed=seed, vectorized=True)
    assert {record.levelno for record in caplog.records} == {logging.DEBUG}
    for words in ("is smooth", "no sum", "transformed by the power 2", "A descent ends", "CMA-ES starts"):
        assert words in caplog.text


@pytest.mark.parametrize("seed", range(2))
def test_a_timeout_times_the_end_of_a_noisy_run(monkeypatch, seed):
    rng, points = np.random.default_rng(seed), []
    for module in (stopping, sequential):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: 60.0 * len(points)))

    def slow(x):
        points.append(x.copy())
        return bowl(x[None])[0] + rng.normal()

    result = minimize(slow, BOX, timeout=3600, seed=seed, noisy=True)
    assert result.nfev == 60
    assert len(np.unique(points[-6:], axis=0)) <= 2
