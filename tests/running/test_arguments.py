"""What a sequential call of `minimize` takes and gives."""

import time

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cso_plugins import VARIANTS, Swarm, minimize
from cso_plugins.running.tables.best_values import MOST_ROWS

BOX = [(-4, 5)] * 3
WATCHED = {"target": -1, "timeout": 1e6, "catch": OSError}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_run_is_the_plain_loop_of_ask_and_tell_however_it_is_watched(variant, bowl, path):
    by_hand, swarm = bowl(), Swarm(BOX, variant, budget=70, seed=1)
    while not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch.ids, by_hand(batch.x))
    for arguments in ({}, WATCHED | {"checkpoint": path}):
        fun = bowl()
        assert minimize(fun, BOX, variant, budget=70, seed=1, **arguments).fun == swarm.result.fun
        assert fun.points == by_hand.points


@pytest.mark.parametrize(("args", "expected"), [((2, 3), (2, 3)), (2, (2,)), ([2, 3], ([2, 3],))])
def test_args_follow_the_point_as_in_scipy(args, expected):
    seen = []
    minimize(lambda x, *rest: seen.append(rest) or 0, BOX, args=args, constraints=lambda x: -1, budget=2)
    assert seen == [expected] * 2


def test_a_function_may_change_its_argument():
    def spoiling(x):
        value, x[:] = x.sum(), 99
        return value

    result = minimize(spoiling, BOX, "CSO", constraints=[spoiling], budget=40, seed=1)
    assert result.fun == result.x.sum()


@pytest.mark.parametrize("variant", ["AutoCSO", "CSO"])
def test_the_run_ends_with_the_evaluation_that_reaches_the_target(variant, bowl):
    fun = bowl()
    result = minimize(fun, BOX, variant, target=3, seed=1)
    values = fun(np.array(fun.points))
    assert values[:-1].min() > 3 >= values[-1] == result.fun
    assert (result.nfev, result.message) == (len(values), "The target is reached.")


def test_only_a_feasible_point_with_a_value_reaches_the_target():
    result = minimize(
        lambda x: -np.inf if x[1] > 3 else x[0], BOX, "CSO", constraints=lambda x: 1 - x[0], target=0, budget=60
    )
    assert result.message == "The budget is spent."


def test_a_target_for_several_objectives_must_be_met_in_all(bowl):
    result = minimize(lambda x: [x[0], x[1]], BOX, "MOCSO", target=[-3, -2], seed=1)
    assert (result.fun <= [-3, -2]).all(axis=1).sum() == 1
    with pytest.raises(ValueError, match="target must hold a number for each of 2"):
        minimize(lambda x: [x[0], x[1]], BOX, target=0)


def test_with_noise_the_estimate_must_reach_the_target():
    rng = np.random.default_rng(1)
    result = minimize(lambda x: 5 + x @ x + rng.normal(), BOX, noisy=True, target=4, budget=60, seed=1)
    assert (result.fun <= 4) == (result.message == "The target is reached.")


def test_a_timeout_stops_in_the_middle_of_a_round(monkeypatch):
    calls = []
    monkeypatch.setattr(time, "monotonic", lambda: 10.0 * len(calls))
    result = minimize(lambda x: calls.append(x) or len(calls), BOX, "CSO", pop_size=20, timeout=65)
    assert (result.nfev, result.fun, result.message) == (7, 1, "The time is up.")


@pytest.mark.parametrize("declared", [False, True])
def test_only_a_variant_that_plans_by_time_is_changed_by_a_timeout(declared, bowl, monkeypatch):
    class Timed(VARIANTS["ADCSO"]):
        plans_by_time = declared

        def start(self, run, x, scores):
            runs.append(run)
            return super().start(run, x, scores)

    fun, runs = bowl(), []
    monkeypatch.setattr(time, "monotonic", lambda: float(fun.calls))
    minimize(fun, BOX, Timed, pop_size=5, budget=1000, timeout=100, seed=1)
    assert (runs[0].progress > 0.5) == declared


@pytest.mark.parametrize("objectives", [1, 2])
def test_a_caught_exception_is_a_failed_evaluation(objectives):
    def raising(x):
        if x[0] > 0:
            raise ZeroDivisionError("singular")
        return [x @ x, x[1]][:objectives]

    caught = minimize(raising, BOX, "MOCSO", catch=(KeyError, ArithmeticError), budget=60, seed=1)
    failed = minimize(lambda x: np.nan if x[0] > 0 else raising(x), BOX, "MOCSO", budget=60, seed=1)
    assert_array_equal(caught.x, failed.x)
    assert "failed, the last with ZeroDivisionError('singular')" in caught.message


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_exception_in_a_constraint_is_caught_too(vectorized, bowl):
    constraints = [lambda x: x[..., :2] - 9, bowl(fail_at=[1, 3]), lambda x: -(x[..., 0] ** 2)]
    result = minimize(
        bowl(), BOX, "CSO", constraints=constraints, catch=OSError, vectorized=vectorized, budget=60, seed=1
    )
    assert result.nfev == 60 and "2 call(s) failed" in result.message and np.isfinite(result.violation)


def test_catch_hides_no_missing_return():
    with pytest.raises(ValueError, match="What fun returns must be real numbers"):
        minimize(lambda x: None, BOX, catch=Exception)


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_an_exception_that_ends_the_run_names_the_best_point(error, bowl):
    fun = bowl([5], error)
    with pytest.raises(error) as raised:
        minimize(fun, BOX, catch=KeyError, seed=1)
    best = min(fun.points, key=lambda point: bowl()(np.array(point)))
    assert str(list(best)) in raised.value.__notes__[0]


def test_workers_alone_warn(bowl, recwarn):
    minimize(bowl(), BOX, workers=4, vectorized=True, budget=8)
    assert not recwarn
    with pytest.warns(UserWarning, match="one point at a time.*executor") as caught:
        assert minimize(bowl(), BOX, workers=4, budget=8).nfev == 8
    assert caught[0].filename == __file__


def test_the_bar_shows_the_count_and_the_best_value(bowl, capsys):
    result = minimize(bowl(), BOX, budget=30, seed=1, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "30/30" in last and f"best {result.fun:.6g}" in last
    front = minimize(lambda x: x[:2], BOX, "MOCSO", constraints=lambda x: 1, budget=30, seed=1, progress=True)
    assert f"{len(front.fun)} on the front, violation 1" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [{}, WATCHED])
def test_the_history_holds_each_gain_at_its_evaluation(arguments, bowl):
    fun = bowl()
    history = minimize(fun, BOX, "CSOM", budget=300, seed=1, **arguments).history
    best = np.minimum.accumulate(fun(np.array(fun.points)))
    assert list(history) == ["nfev", "fun", "violation", "seconds"]
    assert_array_equal(history["fun"], best[history["nfev"] - 1])
    assert set(history["fun"]) == set(best) and history["nfev"][-1] == 300


def test_the_history_is_bounded_and_covers_the_whole_run():
    values = iter(range(0, -5000, -1))
    history = minimize(lambda x: next(values), BOX, "CSO", budget=5000, seed=1).history
    assert len(history["nfev"]) <= MOST_ROWS
    assert_array_equal(history["fun"], 1 - history["nfev"])
    assert history["nfev"][:3].tolist() == [1, 2, 3] and np.diff(history["nfev"]).max() < 100


def test_the_history_of_a_front_has_a_column_for_each_objective():
    result = minimize(lambda x: [x[0], x[1] - x[0]], BOX, "MOCSO", budget=60, seed=1)
    assert [result.history[name][-1] for name in ("fun0", "fun1")] == result.fun.min(axis=0).tolist()


def test_the_history_is_empty_without_a_value():
    assert {len(column) for column in minimize(lambda x: np.nan, BOX, budget=9).history.values()} == {0}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target": np.nan}, "target must be a number"),
        ({"timeout": -1}, "timeout, in seconds, must be"),
        ({"timeout": "1h"}, "timeout, in seconds, must be"),
        ({"catch": "OSError"}, "catch must be an exception class"),
        ({"catch": BaseException}, "Ctrl-C"),
        ({"executor": 4}, "executor must be"),
        ({"workers": -1}, "workers must be a whole number"),
        ({"checkpoint": True}, "checkpoint must be the path of a file"),
        ({"checkpoint": "."}, "checkpoint must be the path of a file"),
        ({"progress": "yes"}, "progress must be True or False"),
    ],
)
def test_a_bad_argument_is_refused_before_any_evaluation(arguments, message, bowl):
    fun = bowl()
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(fun, BOX, **arguments)
    assert not fun.calls
