import errno
import gzip
import json
import multiprocessing
import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import LinearConstraint

from cso_plugins import VARIANTS, Real, Swarm, minimize
from cso_plugins.engine.variables import Permutation
from cso_plugins.running.checkpoint import keeper

BOX = [(-4, 5)] * 3
RUN = {"variant": "CSOM", "budget": 90, "seed": 1}


def until_done(*arguments, **keywords):
    for _ in range(9):
        try:
            return minimize(*arguments, **keywords)
        except (OSError, KeyboardInterrupt) as error:
            assert "goes on from the checkpoint" in error.__notes__[0]
    raise AssertionError("The run makes no progress.")


def assert_same(first, second):
    assert_array_equal(first.fun, second.fun)
    assert (first.nfev, first.message) == (second.nfev, second.message)
    for name in first.history.keys() - {"seconds"}:
        assert_array_equal(first.history[name], second.history[name])
    for name in first.evaluations.keys() - {"duration", "tour"}:
        assert_array_equal(first.evaluations[name], second.evaluations[name])


@pytest.mark.parametrize("variant", VARIANTS)
def test_after_exceptions_the_same_call_gives_the_uninterrupted_run(variant, bowl, path):
    whole, broken = bowl(), bowl([1, 4, 58])
    arguments = RUN | {"variant": variant, "budget": 65}
    assert_same(until_done(broken, BOX, checkpoint=path, **arguments), minimize(whole, BOX, **arguments))
    assert broken.points == whole.points


@pytest.mark.parametrize(
    "arguments", [{"vectorized": True}, {"variant": "AutoCSO", "noisy": True, "budget": 50}, {"catch": KeyError}]
)
def test_ctrl_c_loses_nothing(arguments, bowl, path):
    whole, broken = bowl(), bowl([2, 5, 40], KeyboardInterrupt)
    arguments = RUN | arguments
    assert_same(until_done(broken, BOX, checkpoint=path, **arguments), minimize(whole, BOX, **arguments))
    assert broken.points == whole.points


@pytest.mark.parametrize("method", ["ask", "tell"])
def test_ctrl_c_inside_the_swarm_does_not_store_it_half_changed(method, bowl, path, monkeypatch):
    whole, broken, calls, original = bowl(), bowl(), [], getattr(Swarm, method)
    expected = minimize(whole, BOX, **RUN)

    def interrupted(*arguments, **keywords):
        calls.append(original(*arguments, **keywords))
        if len(calls) == 3:
            raise KeyboardInterrupt
        return calls[-1]

    monkeypatch.setattr(Swarm, method, interrupted)
    assert_same(until_done(broken, BOX, checkpoint=path, **RUN), expected)
    assert broken.points == whole.points


def test_names_constraints_orders_and_a_front_resume_together(bowl, path):
    def run(fun, **arguments):
        return until_done(
            lambda x: [fun(np.array([x["a"], *x["tour"]])), x["kind"](x["a"])],
            {"a": (-4, 5), "tour": Permutation(4), "kind": [abs, np.sin]},
            constraints=[lambda x: x["tour"][0] - 2, LinearConstraint([1, 0, 0, 0, 0, 0], lb=-3)],
            x0={"a": 1, "tour": [0, 1, 2, 3], "kind": abs},
            **RUN | {"variant": "AutoCSO", "budget": 25} | arguments,
        )

    assert_same(run(bowl([3, 20]), checkpoint=path), run(bowl()))


def killed_run(path, log, at):
    """Each evaluation takes 0.2 seconds by the checkpoint's clock, and only the first save is a whole one."""
    calls = []
    time.monotonic, keeper._SAVING_SHARE = lambda: 0.2 * len(calls) + 1e-6 * time.perf_counter(), 1e-20
    keeper.Checkpoint._note_changed_arguments = lambda self: False

    def fun(x):
        if len(calls) == at:
            log.write_text(json.dumps(calls))
            os.kill(os.getpid(), signal.SIGKILL)
        calls.append(x.tolist())
        return ((x - 1.3) ** 2).sum()

    minimize(fun, BOX, checkpoint=path, **RUN)


@pytest.fixture
def killed(path, tmp_path):
    """The points that a run had evaluated when it was killed."""
    process = multiprocessing.get_context("fork").Process(target=killed_run, args=(path, tmp_path / "log", 50))
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL and len(path.read_bytes().splitlines()) > 9
    return list(map(tuple, json.loads((tmp_path / "log").read_text())))


@pytest.mark.filterwarnings("ignore:Going on from")
@pytest.mark.parametrize("torn", [b"", b'{"sha256": "12'])
def test_a_kill_loses_no_finished_evaluation(torn, killed, bowl, path):
    path.write_bytes(path.read_bytes() + torn)
    whole, rest = bowl(), bowl()
    assert_same(minimize(rest, BOX, checkpoint=path, **RUN), minimize(whole, BOX, **RUN))
    assert len(rest.points) == 40 and rest.points == whole.points[-len(rest.points) :]


@pytest.mark.filterwarnings("ignore:Going on from")
def test_results_that_the_swarm_does_not_ask_for_again_still_count(killed, bowl, path, monkeypatch):
    monkeypatch.setattr(Swarm, "from_state", lambda *saved: Swarm(BOX, "CSOM", budget=90, seed=2))
    rest = bowl()
    result = minimize(rest, BOX, checkpoint=path, **RUN)
    assert result.nfev == 90 and 40 <= len(rest.points) < 45 and result.fun <= rest(np.array(killed[:45])).min()


def test_a_damaged_later_line_is_refused(killed, bowl, path):
    first, second, *others = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([first, second.replace(b"[", b"[1", 1), *others]))
    with pytest.raises(ValueError, match="line 2 does not match its checksum"):
        minimize(bowl(), BOX, checkpoint=path, **RUN)


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_budget_may_be_raised_or_lowered(vectorized, bowl, path):
    fun = bowl([1] if vectorized else [5])
    for budget, expected in [(90, 90), (90, 90), (150, 150), (100, 150)]:
        result = until_done(fun, BOX, "CSO", budget=budget, seed=1, checkpoint=path, vectorized=vectorized)
        assert result.nfev == len(set(fun.points)) == len(fun.points) == expected


@pytest.mark.parametrize("vectorized", [False, True])
def test_points_that_were_out_do_not_pass_a_lowered_budget(vectorized, bowl, path):
    fun = bowl([1])
    with pytest.raises(OSError):
        minimize(fun, BOX, checkpoint=path, vectorized=vectorized, **RUN)
    for budget in (2, 6):
        result = minimize(fun, BOX, checkpoint=path, vectorized=vectorized, **RUN | {"budget": budget})
        assert result.nfev == len(fun.points) == budget


def test_a_run_that_reached_its_target_goes_on_only_for_a_lower_one(bowl, path):
    whole, fun = bowl(), bowl()
    first, again = (minimize(fun, BOX, checkpoint=path, target=9, **RUN) for _ in range(2))
    assert first.nfev == again.nfev == len(fun.points) < 90
    assert_same(minimize(fun, BOX, checkpoint=path, **RUN), minimize(whole, BOX, **RUN))
    assert fun.points == whole.points


def test_a_result_of_the_wrong_length_does_not_spoil_the_checkpoint(path):
    values = iter([1, 2, [3, 3], *range(4, 99)])
    with pytest.raises(ValueError, match="rows of equal length"):
        minimize(lambda x: next(values), BOX, checkpoint=path, **RUN)
    assert minimize(lambda x: next(values), BOX, checkpoint=path, **RUN).fun == 1


CALL = {
    "bounds": {"a": (0, 1), "b": ["p", "q"]},
    "variant": "CSO",
    "args": (np.arange(500),),
    "pop_size": 5,
    "budget": 8,
    "seed": 1,
}


def first_variable(x, *args):
    return x["a"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"bounds": {"a": (0, 2), "b": ["p", "q"]}}, "bounds"),
        ({"bounds": {"a": (0, 1), "b": ["q", "p"]}}, "bounds"),
        ({"bounds": {"a": (0, 1), "c": ["p", "q"]}}, "bounds"),
        ({"variant": "ADCSO"}, "variant"),
        ({"pop_size": 6}, "options"),
        ({"seed": 2}, "seed"),
        ({"args": (np.arange(500) + 1,)}, "args"),
        ({"constraints": first_variable}, "constraints"),
    ],
)
def test_the_checkpoint_of_a_different_call_is_refused_and_kept(change, named, path):
    minimize(first_variable, checkpoint=path, **CALL)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"belongs to a different call: {named} was"):
        minimize(first_variable, checkpoint=path, **CALL | change)
    assert path.read_bytes() == before


def test_another_spelling_is_the_same_call_and_another_function_warns(path, recwarn):
    minimize(first_variable, checkpoint=path, **CALL)
    spelt = {"bounds": {"a": Real(0.0, np.float64(1)), "b": ("p", "q")}, "seed": np.int64(1), "args": np.arange(500)}
    minimize(first_variable, checkpoint=str(path), **CALL | spelt)
    assert not recwarn
    with pytest.warns(UserWarning, match="fun.__code__ has changed") as caught:
        minimize(lambda x, data: 0, checkpoint=path, **CALL)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: text[: len(text) // 2], "is damaged"),
        (lambda text: text[:5], "is damaged"),
        (lambda text: text.replace(b'"seconds": ', b'"seconds": 1'), "does not match its checksum"),
        (lambda text: text.replace(b'"version": 3', b'"version": 4', 1), "newer than this release"),
        (lambda text: b"\xff\x00 notes", "not a checkpoint"),
        (lambda text: b"[1, 2]", "not a checkpoint"),
        (lambda text: json.dumps(Swarm(BOX).state()).encode(), "not a checkpoint"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused_and_kept(spoil, message, path):
    minimize(first_variable, checkpoint=path, **CALL)
    path.write_bytes(spoilt := spoil(path.read_bytes()))
    with pytest.raises(ValueError, match=message):
        minimize(first_variable, checkpoint=path, **CALL)
    assert path.read_bytes() == spoilt


def test_the_file_stays_where_it_was_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    minimize(lambda x: os.chdir(tmp_path / "elsewhere") or 0, BOX, budget=3, checkpoint="new/run.json")
    assert [file.relative_to(tmp_path) for file in tmp_path.rglob("*.*")] == [Path("new/run.json")]


@pytest.mark.filterwarnings("ignore:.*rebuilt")
def test_a_checkpoint_of_format_1_opens(path):
    """It was killed after 30 results, the best of which is 0. Its swarm is of an earlier revision."""
    path.write_bytes(gzip.decompress((Path(__file__).parents[1] / "data/checkpoint.v1.jsonl.gz").read_bytes()))
    calls = []

    def fun(x, *args):
        calls.append(x)
        return 1 + x["a"]

    result = minimize(fun, checkpoint=path, constraints=LinearConstraint([1, 0], ub=0.9), **CALL | {"budget": 40})
    assert (len(calls), result.nfev, result.fun) == (10, 40, 0)


def fill_the_disk(fun, monkeypatch, owner, name, calls):
    """The named operation fails while the number of the objective's calls is among `calls`."""
    real = getattr(owner, name)

    def failing(*arguments, **keywords):
        if fun.calls in calls:
            raise OSError(28, "No space left on device")
        return real(*arguments, **keywords)

    monkeypatch.setattr(owner, name, failing)


@pytest.mark.parametrize("first", [0, 25])
@pytest.mark.parametrize("step", ["replace", "fsync"])
def test_if_the_file_cannot_be_rewritten_the_results_are_appended(step, first, bowl, path, monkeypatch):
    fun, whole = bowl([40]), bowl()
    minimize(fun, BOX, checkpoint=path, callback=lambda result: True, **RUN)
    fill_the_disk(fun, monkeypatch, os, step, range(first, 999))
    with pytest.warns(UserWarning, match="cannot be rewritten .*No space"):
        until_done(fun, BOX, checkpoint=path, **RUN)
        again = minimize(fun, BOX, checkpoint=path, **RUN)
    assert_same(again, minimize(whole, BOX, **RUN))
    assert fun.points == whole.points


@pytest.mark.parametrize(("full", "unwritten"), [(range(10, 50), 0), (range(10, 999), 81)])
def test_a_full_disk_does_not_end_the_run(full, unwritten, bowl, path, monkeypatch):
    fun, rest = bowl(), bowl()
    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="cannot be written .*No space"):
        fill_the_disk(fun, patch, Path, "open", full)
        result = minimize(fun, BOX, checkpoint=path, **RUN)
    assert len(result.evaluations["fun"]) == 90
    assert (f"The last {unwritten} evaluation(s) could not be written" in result.message) == bool(unwritten)
    minimize(rest, BOX, checkpoint=path, **RUN)
    assert rest.calls == unwritten


def test_a_file_that_cannot_be_made_fails_before_any_evaluation(bowl, path, monkeypatch):
    fun = bowl()
    fill_the_disk(fun, monkeypatch, os, "replace", [0])
    with pytest.raises(OSError, match="No space"):
        minimize(fun, BOX, checkpoint=path, **RUN)
    assert not fun.calls


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_run_warns_and_another_nodes_marker_does_not_keep_it_out(number, bowl, path, monkeypatch):
    def no_flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", no_flock)
    path.with_name(".run.json.lock").write_text("1\nanother-node\n")
    with pytest.warns(UserWarning, match="cannot be locked"):
        assert minimize(bowl(), BOX, checkpoint=path, **RUN).nfev == 90


def test_a_file_that_is_deleted_during_the_run_is_written_again(bowl, path):
    minimize(bowl(), BOX, checkpoint=path, callback=lambda result: path.unlink(missing_ok=True), **RUN)
    assert minimize(fun := bowl(), BOX, checkpoint=path, **RUN).nfev == 90 and not fun.calls
