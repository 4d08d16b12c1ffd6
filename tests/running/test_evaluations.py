"""`result.evaluations`, and `known`."""

import io
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint

from cso_plugins import VARIANTS, Binary, Integer, Permutation, Real, Swarm, minimize
from cso_plugins.engine import limits
from cso_plugins.engine.evaluation_log import EvaluationLog
from cso_plugins.running.arguments import functions

BOX = [(-4, 5)] * 3
SPACE = {
    "rate": Real(1e-4, 1, log=True),
    "depth": Integer(1, 9),
    "mesh": Real(0, 1, step=0.1),
    "kind": ["p", None, 3, (1, 2)],
    "on": Binary(),
    "tour": Permutation(4),
}


def mixed(x):
    if x["depth"] == 9:
        raise ArithmeticError
    return x["rate"] + x["depth"] + x["mesh"] + (x["kind"] is None) + x["on"] + x["tour"][0]


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_table_has_every_evaluation_and_a_later_run_starts_from_it(variant, bowl):
    fun, later = bowl(), bowl()
    first = minimize(fun, BOX, variant, budget=40, seed=1)
    frame = pd.DataFrame(first.evaluations)
    assert list(frame) == ["nfev", "x0", "x1", "x2", "fun", "failed", "duration"]
    assert_array_equal(frame[["x0", "x1", "x2"]], fun.points)
    assert_array_equal(frame["fun"], bowl()(np.array(fun.points)))

    second = minimize(later, BOX, variant, known=first.evaluations, budget=25, seed=1)
    assert second.nfev == later.calls == 25 and second.fun <= first.fun
    assert not set(later.points) & set(fun.points)
    assert second.evaluations["nfev"].tolist() == [0] * 40 + list(range(1, 26))
    assert (second.history["nfev"][0], second.history["fun"][0]) == (0, first.fun)


def test_known_results_make_a_short_run_better(bowl):
    gains = []
    for seed in range(5):
        x = np.random.default_rng(seed).uniform(-4, 5, (40, 3))
        known = pd.DataFrame(x, columns=["x0", "x1", "x2"]).assign(fun=bowl()(x))
        cold, warm = (minimize(bowl(), BOX, known=each, budget=12, seed=seed).fun for each in (None, known))
        gains.append(warm / min(cold, known["fun"].min()))
    assert np.median(gains) < 0.5


@pytest.mark.parametrize("how", [{}, {"catch": OSError}, {"vectorized": True}])
def test_the_duration_is_each_points_own(how, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(functions, "perf_counter", lambda: clock[0])

    def fun(x):
        clock[0] += (x[..., 0] + 4).sum()
        return x[..., 0]

    table = minimize(fun, BOX, "CSO", constraints=fun, budget=10, seed=1, **how).evaluations
    expected = 2 * (table["x0"] + 4)
    assert_allclose(table["duration"], expected.mean() if "vectorized" in how else expected)


def test_workers_report_their_durations_and_failures():
    with ThreadPoolExecutor(3) as pool:
        fun = lambda x: time.sleep(0.002) or (np.nan if x[0] > 0 else 1)  # noqa: E731
        table = minimize(fun, BOX, "CSO", executor=pool, budget=20).evaluations
    assert_array_equal(table["failed"], table["x0"] > 0)
    assert len(table["fun"]) == 20 and table["duration"].min() >= 0.002


def test_names_objectives_and_constraints_have_their_columns_and_a_variable_keeps_its_name():
    call = {"bounds": {"duration": (0, 1), "fun0": ["p", "q"]}, "variant": "MOCSO", "budget": 30, "seed": 1}
    call |= {"constraints": lambda x: [x["duration"] - 0.7, -1]}
    call |= {"fun": lambda x: np.nan if x["duration"] > 0.7 or x["fun0"] == "p" else [x["duration"], -x["duration"]]}
    frame = pd.DataFrame(minimize(**call).evaluations)
    assert " ".join(frame) == "nfev duration fun0 fun0_ fun1 constraint0 constraint1 violation failed duration_"
    assert_array_equal(frame["failed"], (frame["fun0"] == "p") & (frame["duration"] <= 0.7))
    assert_allclose(frame["violation"], np.maximum(frame["duration"] - 0.7, 0))
    pd.testing.assert_frame_equal(pd.DataFrame(minimize(**call, known=frame).evaluations)[:30], frame.assign(nfev=0))


FORMS = {
    "result": lambda result: result,
    "frame": lambda result: pd.DataFrame(result.evaluations),
    "nullable": lambda result: pd.DataFrame(result.evaluations).convert_dtypes(),
    "records": lambda result: pd.DataFrame(result.evaluations).to_dict("records"),
    "structured": lambda result: pd.DataFrame(result.evaluations).to_records(index=False),
    "csv": lambda result: pd.read_csv(io.StringIO(pd.DataFrame(result.evaluations).to_csv() + ",,,,,,,,,,\n")),
    "text": lambda result: pd.read_csv(io.StringIO(pd.DataFrame(result.evaluations).to_csv()), dtype=str),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_kind_of_variable_comes_back_from_every_form_of_table(form):
    first = minimize(mixed, SPACE, "CSO", budget=40, seed=2, catch=ArithmeticError)
    again = minimize(mixed, SPACE, "CSO", known=FORMS[form](first), target=np.inf)
    assert again.nfev == 0 and first.evaluations["failed"].any()
    before, after = (pd.DataFrame(each.evaluations).drop(columns="nfev") for each in (first, again))
    pd.testing.assert_frame_equal(before, after)


def test_a_known_space_is_not_evaluated_again():
    result = minimize(lambda x: -1, {"n": range(4)}, known={"n": [0, 1, 3], "fun": [5, -9, 7], "failed": [0, 1, 0]})
    assert (result.x, result.fun, result.nfev) == ({"n": 2}, -1, 1)


def test_linear_constraints_are_worked_out_for_known_points():
    known = {"x0": [0, 1], "fun": [0, 1]}
    assert minimize(sum, [(0, 1)], constraints=LinearConstraint([1], lb=0.5), known=known, target=1).x == [1]


ROW = {"rate": [0.1], "depth": [2], "mesh": [0.3], "kind": ["p"], "on": [True], "tour": [[0, 1, 2, 3]], "fun": [1.0]}


@pytest.mark.parametrize(
    ("known", "message"),
    [
        ({key.replace("rate", "Rat"): value for key, value in ROW.items()} | {"day": [1]}, "'rate'.* nearest .* 'Rat'"),
        ({key.replace("fun", "cost"): value for key, value in ROW.items()}, "lacks the column 'fun'.* 'cost'"),
        ({key: value for key, value in ROW.items() if key != "depth"}, "known lacks the column 'depth'"),
        (ROW | {"rate": [2]}, r"known\['rate'\] must be within its bounds, \[0.0001, 1\], but row 0 holds 2"),
        (ROW | {"rate": [np.nan]}, r"known\['rate'\] must be within"),
        (ROW | {"rate": ["0,1"]}, r"known\['rate'\] must be a number, but row 0 holds '0,1'"),
        (ROW | {"depth": [2.5]}, r"known\['depth'\] must be a whole number"),
        (ROW | {"mesh": [0.25]}, r"known\['mesh'\] must be on a step"),
        (ROW | {"kind": ["z"]}, r"known\['kind'\] must be one of"),
        (ROW | {"on": [2]}, r"known\['on'\] must be within"),
        (ROW | {"tour": ["1 2 3 4"]}, r"known\['tour'\] must be an order of 0 to 3"),
        (ROW | {"fun": ["n/a"]}, r"known\['fun'\] must be a number"),
        (ROW | {"fun": [1, 2]}, r"known\['rate'\] has 1 rows, but known\['fun'\] has 2"),
        (ROW | {"fun": 1}, r"known\['fun'\] must be a column"),
        (ROW | {" fun": [1]}, "two columns named 'fun'"),
        (ROW | {"constraint0": [1]}, "'constraint0', but the call has no constraints"),
        (np.zeros((2, 7)), "known must be a table with named columns"),
    ],
)
def test_a_bad_table_is_refused_by_name_before_anything_is_spent(known, message, bowl, path):
    fun = bowl()
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(fun, SPACE, known=known, checkpoint=path)
    assert not fun.calls and not path.exists()


@pytest.mark.parametrize(
    ("columns", "message"),
    [({}, "lacks the column 'constraint0'"), ({"constraint0": [0]}, r"known has 1 column\(s\) for constraints")],
)
def test_known_must_have_each_constraint(columns, message):
    with pytest.raises(ValueError, match=message):
        minimize(sum, [(0, 1)], constraints=lambda x: [0, 0], known={"x0": [0], "fun": [0]} | columns)


def test_a_checkpoint_takes_known_once_and_refuses_another(bowl, path):
    known = {"x0": [1.0], "x1": [1.0], "x2": [1.0], "fun": [0.27]}
    for budget in (5, 9):
        result = minimize(bowl(), BOX, "CSO", known=known, budget=budget, checkpoint=path)
    assert result.evaluations["nfev"].tolist() == list(range(10))
    with pytest.raises(ValueError, match="different call: known was"):
        minimize(bowl(), BOX, "CSO", known=known | {"fun": [0.28]}, checkpoint=path)


@pytest.mark.parametrize("limit", [{"EVALUATIONS_KEPT": 200}, {"NUMBERS_KEPT": 800}])
def test_past_its_limit_the_table_keeps_the_first_best_and_latest_and_says_so(limit, bowl, path, monkeypatch):
    monkeypatch.setattr(limits, *next(iter(limit.items())))
    for budget in (200, 1500, 3000):
        result = minimize(bowl(), BOX, "CSO", budget=budget, seed=1, vectorized=True, checkpoint=path)
        table = result.evaluations
        assert (f"only {len(table['fun'])} of {budget:,} rows" in result.message) == (budget > 200)
        assert 75 <= len(table["fun"]) <= 200 and table["fun"].min() == result.fun
        assert table["nfev"][[0, 1, -2, -1]].tolist() == [1, 2, budget - 1, budget]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.floats(-9, 9) | st.just(np.nan), min_size=1, max_size=30), min_size=1, max_size=20))
def test_a_log_keeps_true_rows_in_order_with_the_best_and_counts_every_failure(batches):
    log, told = EvaluationLog(1, 32, 10**6), []
    for batch in batches:
        log.enter(len(told) + 1, np.zeros((len(batch), 1)), np.array(batch)[:, None], None)
        told += batch
    rows = log.rows()
    assert_array_equal(rows.values[:, 0], np.array(told)[rows.numbers - 1])
    assert (np.diff(rows.numbers) > 0).all() and len(rows.x) == len(told) - log.dropped <= 32
    assert_array_equal(np.fmin.reduce(rows.values[:, 0]), np.fmin.reduce(told))
    assert log.failures == np.isnan(told).sum()


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("which", "n", "message"),
    [("fun", 10_000, "objectives must be at most 100.*residuals"), ("constraints", 10**5, "at most 10,000.*largest")],
)
def test_too_many_numbers_are_refused_at_the_first_call(which, n, message, vectorized):
    calls = []
    functions = {"fun": lambda x: x[..., 0], which: lambda x: calls.append(x) or np.zeros((*x.shape[:-1], n))}
    with pytest.raises(ValueError, match=message):
        minimize(bounds=BOX, vectorized=vectorized, catch=Exception, **functions)
    assert len(calls) == 1


def test_a_swarm_refuses_too_many_numbers_and_stays_as_it_was():
    swarm = Swarm(BOX)
    ids = swarm.ask(1).ids
    before = swarm.state()
    for results in ([np.zeros((1, 101))], [[0], np.zeros((1, 10_001))]):
        with pytest.raises(ValueError, match="must be at most"):
            swarm.tell(ids, *results)
        with pytest.raises(ValueError, match="must be at most"):
            swarm.add([[0, 0, 0]], *results)
    assert swarm.state() == before
