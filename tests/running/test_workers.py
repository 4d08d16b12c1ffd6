"""`executor`, with real threads, processes and a Dask cluster."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, process

import dask
import numpy as np
import pytest
from distributed import Client

from cso_plugins import VARIANTS, Integer, minimize
from tests.running.objectives import Unloadable, dying, fatal, unreadable

BOX = [(-4, 5)] * 3
FORK = multiprocessing.get_context("fork")


@pytest.fixture(autouse=True)
def ctrl_c_works():
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.fixture
def threads():
    with ThreadPoolExecutor(4) as pool:
        yield pool


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_worker_waits_for_a_slow_one(variant, bowl, threads):
    fun, first, others_done = bowl(), threading.Lock(), threading.Event()

    def uneven(x):
        if first.acquire(blocking=False):
            assert others_done.wait(60)
        value = fun(x)
        if len(fun.points) == 79:
            others_done.set()
        return value

    result = minimize(uneven, BOX, variant, executor=threads, budget=80, seed=1)
    assert result.nfev == len(set(fun.points)) == 80
    assert result.fun == result.history["fun"][-1] == fun(np.array(fun.points)).min()


@pytest.mark.parametrize(("workers", "expected"), [(None, 4), (2, 2)])
def test_so_many_evaluations_run_at_a_time(workers, expected, threads):
    together, running, most = threading.Barrier(expected), [], []

    def fun(x):
        running.append(x)
        together.wait(60)
        most.append(len(running))
        together.wait(60)
        running.pop()
        return 0

    minimize(fun, BOX, executor=threads, workers=workers, budget=12)
    assert max(most) == expected


def test_a_small_space_is_evaluated_once(threads):
    result = minimize(lambda x: x["n"][:, None] * [1, -1], {"n": range(9)}, executor=threads, vectorized=True)
    assert (result.nfev, len(result.x), result.message) == (9, 9, "Every point has been evaluated.")


@pytest.mark.parametrize("stop", [{"target": 9}, {"callback": lambda result: result.nfev > 9}])
def test_evaluations_that_run_at_a_stop_still_count(stop, bowl, threads):
    fun = bowl()
    result = minimize(lambda x: time.sleep(0.002) or fun(x), BOX, executor=threads, workers=6, seed=1, **stop)
    threads.shutdown()
    assert result.nfev == len(fun.points) < 3000


def test_a_timeout_leaves_a_hung_evaluation_which_is_then_run_first(bowl, path, threads, monkeypatch):
    release, hung, fun = threading.Event(), [], bowl()
    monkeypatch.setattr(time, "monotonic", lambda: 100.0 * len(hung))

    def hanging(x):
        if not hung:
            hung.append(tuple(x))
            release.wait(60)
            return 0
        return fun(x)

    stopped = minimize(hanging, BOX, "CSO", executor=threads, workers=1, timeout=50, budget=30, checkpoint=path)
    release.set()
    assert (stopped.nfev, stopped.x) == (0, None) and stopped.message.startswith("The time is up.")
    assert minimize(hanging, BOX, "CSO", budget=30, checkpoint=path).nfev == 30
    assert fun.points[0] == hung[0]


@pytest.mark.parametrize("resume_with_threads", [False, True])
@pytest.mark.parametrize("ctrl_c", [False, True])
def test_an_interrupted_run_repeats_no_finished_evaluation(ctrl_c, resume_with_threads, bowl, path, threads):
    fun, once = bowl(), threading.Lock()

    def slow(x):
        if len(fun.points) >= 20 and once.acquire(blocking=False):
            if not ctrl_c:
                raise OSError("the simulator is down")
            os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.005)
        return fun(x)

    with pytest.raises(KeyboardInterrupt if ctrl_c else OSError):
        minimize(slow, BOX, "CSOM", executor=threads, budget=60, seed=1, checkpoint=path)
    result = minimize(
        slow, BOX, "CSOM", executor=threads if resume_with_threads else None, budget=60, seed=1, checkpoint=path
    )
    assert result.nfev == len(set(fun.points)) == len(fun.points) == 60


def test_ctrl_c_in_the_middle_of_a_submit_loses_no_result(bowl, path):
    class Interrupted(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = super().submit(*arguments)
            future.result()
            signal.raise_signal(signal.SIGINT)
            return future

    fun = bowl()
    with Interrupted(1) as pool, pytest.raises(KeyboardInterrupt):
        minimize(fun, BOX, executor=pool, budget=9, checkpoint=path)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert minimize(fun, BOX, budget=9, checkpoint=path).nfev == len(fun.points)


@pytest.mark.parametrize("fatal", [None, 5])
def test_a_run_outlives_a_killed_process(fatal, context, tmp_path):
    before = set(multiprocessing.active_children())
    with ProcessPoolExecutor(3, context) as pool, pytest.warns(UserWarning) as caught:
        result = minimize(dying, {"n": Integer(0, 11)}, args=(tmp_path, fatal), executor=pool, catch=ArithmeticError)
    assert (result.x, result.nfev) == ({"n": 3}, 12)
    assert f"{1 if fatal is None else 2} call(s) failed" in result.message
    assert "broken the process pool" in str(caught.pop(UserWarning).message)
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_process_is_forked_while_another_thread_runs(jobs, tmp_path):
    def run():  # This has a process of its own, without the threads of pytest and of earlier tests.
        threads = []
        os.register_at_fork(before=lambda: threads.append(threading.active_count()))
        with ProcessPoolExecutor(3, FORK) as pool:
            minimize(dying, {"n": range(7)}, args=(tmp_path, 5), executor=pool, progress=True)
        assert len(threads) > 4 and set(threads) == {1}, threads

    assert jobs.exit_code(jobs.start(run)) == 0


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_workers_that_always_die_end_the_run():
    with ProcessPoolExecutor(2, FORK, os._exit, (1,)) as pool, pytest.raises(RuntimeError, match="workers died on 10"):
        minimize(sum, BOX, executor=pool)


def test_a_function_that_cannot_be_sent_is_no_failed_evaluation(context):
    with ProcessPoolExecutor(1, context) as pool, pytest.raises(Exception, match=r"pickle|local object"):
        minimize(lambda x: 0, BOX, executor=pool, catch=Exception)


def test_a_run_outlives_a_killed_dask_worker(tmp_path, path):
    def fun(x):
        if x["n"] == 3 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return abs(x["n"] - 3)

    local = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    # With no failure allowed the scheduler hands the death on to us, instead of repeating the call unseen.
    # On a busy machine a worker can take so long to restart that the cluster would give it up.
    settings = {"distributed.scheduler.allowed-failures": 0, "distributed.deploy.lost-worker-timeout": "10m"}
    with dask.config.set(settings), Client(**local) as client:
        first = minimize(fun, {"n": range(12)}, x0={"n": 3}, executor=client, budget=6, checkpoint=path)
        rest = minimize(fun, {"n": range(12)}, x0={"n": 3}, executor=client.get_executor(), checkpoint=path)
    assert (tmp_path / "died").exists() and (first.nfev, rest.nfev) == (6, 12) and first.x == rest.x == {"n": 3}


def test_only_the_point_that_kills_a_dask_worker_fails_and_not_the_one_beside_it(tmp_path):
    def fun(x):
        if x["n"] == 0:
            while not (tmp_path / "begun").exists():
                time.sleep(0.01)
            (tmp_path / "died").touch()
            os._exit(1)
        if not (tmp_path / "died").exists():
            (tmp_path / "begun").touch()
            time.sleep(60)
        return 1

    local = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    settings = {"distributed.scheduler.allowed-failures": 0, "distributed.deploy.lost-worker-timeout": "10m"}
    with dask.config.set(settings), Client(**local) as client, pytest.warns(UserWarning, match="killed its worker"):
        table = minimize(fun, {"n": range(2)}, executor=client).evaluations
    assert dict(zip(table["n"], table["failed"], strict=True)) == {0: True, 1: False}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("fun", "initializer", "budget", "message"),
    [
        (Unloadable(), (), 30, "A worker cannot load fun.*defined_in_a_notebook"),
        (sum, (os._exit, (1,)), 2, "die before they can start"),
        (fatal, (), 30, "died on 10 points in a row"),
    ],
)
def test_workers_that_cannot_evaluate_leave_no_failure_behind(fun, initializer, budget, message, context, path):
    with ProcessPoolExecutor(2, context, *initializer) as pool, pytest.raises(RuntimeError, match=message):
        minimize(fun, BOX, "CSO", executor=pool, budget=budget, checkpoint=path, catch=Exception)
    assert not minimize(sum, BOX, "CSO", budget=budget, checkpoint=path).evaluations["failed"].any()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_death_is_outlived_when_the_pool_names_its_cause_as_python_3_15_does(tmp_path, monkeypatch):
    manager = process._ExecutorManagerThread
    real = manager.terminate_broken
    cause = ["Process 7 terminated abruptly with exit code -9"]
    monkeypatch.setattr(manager, "terminate_broken", lambda self, given: real(self, given or cause))
    with ProcessPoolExecutor(2, FORK) as pool:
        assert minimize(dying, {"n": range(6)}, args=(tmp_path, None), executor=pool).x == {"n": 3}


def test_an_answer_that_breaks_the_pool_is_no_death(context):
    with ProcessPoolExecutor(1, context) as pool, pytest.raises(process.BrokenProcessPool):
        minimize(unreadable, BOX, executor=pool)
