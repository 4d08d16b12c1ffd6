"""Ctrl-C, SIGTERM and kills, sent to real process groups."""

import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest

from cso_plugins import Real, minimize
from cso_plugins.running.evaluating import signals
from tests.running.objectives import SIMULATOR, log, penalising, raising, start_together, until_released

BOX = [(-4, 5)] * 2
CALL = {"variant": "CSO", "seed": 1, "checkpoint": "run.json", "catch": Exception}
# loky adds its own methods to the list, if another test has imported it.
METHODS = [method for method in multiprocessing.get_all_start_methods() if not method.startswith("loky")]
POOLS = {
    "none": nullcontext,
    "threads": lambda: ThreadPoolExecutor(2),
    **{method: partial(ProcessPoolExecutor, 2, multiprocessing.get_context(method)) for method in METHODS},
}
STATUS = {signal.SIGINT: 1, signal.SIGTERM: 143}

pytestmark = pytest.mark.filterwarnings("ignore:Going on from")


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """The forked jobs inherit these, so that a busy machine changes no outcome."""
    for name in ("_DYING_SECONDS", "_DUPLICATE_SECONDS", "_NOTICE_SECONDS"):
        monkeypatch.setattr(signals, name, 20)


def lines(name):
    return Path(name).read_text().splitlines() if Path(name).exists() else []


def resumed(budget):
    """The values of the run, where those that this call has to evaluate are 2."""
    return minimize(lambda x: 2, BOX, budget=budget, **CALL).evaluations["fun"].tolist()


def run(fun, make_pool, budget=2):
    with make_pool() as pool:
        minimize(fun, BOX, executor=pool, budget=budget, **CALL)


def warm_pool_with_an_idle_worker(method):
    context = multiprocessing.get_context(method)
    pool = ProcessPoolExecutor(3, context, start_together, (context.Barrier(3),))
    list(pool.map(time.sleep, [0.1] * 3))
    return pool


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize("number", STATUS)
@pytest.mark.parametrize(("pool", "warm"), [("threads", False), *itertools.product(METHODS, [False, True])])
def test_running_evaluations_outlive_a_signal_to_the_group_and_are_saved(pool, warm, number, jobs):
    job = jobs.start(run, until_released, partial(warm_pool_with_an_idle_worker, pool) if warm else POOLS[pool])
    jobs.wait_for(lambda: len(lines("begun")) == 2)
    time.sleep(0.1)
    os.killpg(job.pid, number)
    jobs.wait_for(Path(".run.json.stopping").exists)
    if number == signal.SIGTERM:
        os.kill(job.pid, number)  # `timeout` sends it twice.
    time.sleep(0.1)
    Path("released").touch()
    assert jobs.exit_code(job) == STATUS[number]
    assert resumed(3) == [1, 1, 2]
    assert sorted(os.listdir()) == ["begun", "released", "run.json"]
    assert all(map(has_ended, lines("begun")))


def test_a_worker_that_is_killed_after_the_signal_is_not_awaited(context, jobs):
    job = jobs.start(run, until_released, POOLS[context.get_start_method()], 1)
    jobs.wait_for(lambda: lines("begun"))
    os.killpg(job.pid, signal.SIGTERM)
    jobs.wait_for(Path(".run.json.stopping").exists)
    os.kill(int(lines("begun")[0]), signal.SIGKILL)
    assert jobs.exit_code(job) == STATUS[signal.SIGTERM]


def test_a_second_ctrl_c_leaves_the_running_evaluations(context, jobs):
    job = jobs.start(run, until_released, POOLS[context.get_start_method()])
    jobs.wait_for(lambda: len(lines("begun")) == 2)
    jobs.wait_for(lambda: os.killpg(job.pid, signal.SIGINT) or time.sleep(0.2) or job.exitcode is not None)
    assert resumed(2) == [2, 2]


def hiding_ctrl_c(x):
    return np.nan if os.system(SIMULATOR) else 1


def swallowing(x):
    with suppress(BaseException):
        until_released(x)
    return 1e9


@pytest.mark.parametrize(
    ("fun", "pool", "number"),
    [
        (raising, "none", signal.SIGTERM),
        (raising, "threads", signal.SIGINT),
        *((raising, method, signal.SIGTERM) for method in METHODS),
        (penalising, "threads", signal.SIGTERM),
        *((penalising, method, signal.SIGINT) for method in METHODS),
        (hiding_ctrl_c, "none", signal.SIGINT),
        (hiding_ctrl_c, "threads", signal.SIGINT),
        (swallowing, "none", signal.SIGINT),
    ],
)
def test_an_evaluation_that_a_signal_has_spoilt_is_not_stored(fun, pool, number, jobs):
    job = jobs.start(run, fun, POOLS[pool])
    jobs.wait_for(lambda: len(lines("begun")) == (1 if pool == "none" else 2))
    os.killpg(job.pid, number)
    assert jobs.exit_code(job) == STATUS[number]
    assert resumed(2) == [2, 2]


def test_a_simulator_that_fails_by_itself_still_counts_as_failed(path):
    result = minimize(lambda x: subprocess.run("false", check=True), BOX, budget=3, **CALL | {"checkpoint": path})
    assert result.evaluations["failed"].tolist() == [True] * 3


def test_a_run_starts_no_process_and_os_system_gives_its_usual_status(path):
    system, children = os.system, psutil.Process().children(recursive=True)
    commands = ["true", "exit 3", "kill -9 $$"]

    def fun(x):
        assert set(psutil.Process().children(recursive=True)) <= set(children)
        assert [os.system(each) for each in commands] == [system(each) for each in commands]
        return 0

    assert minimize(fun, BOX, budget=1, checkpoint=path).nfev == 1 and os.system is system


def test_the_programs_own_handler_is_called_and_the_spoilt_evaluation_repeated(path):
    seen, values = [], iter([np.nan, 1, 2])
    before = signal.signal(signal.SIGTERM, handler := lambda *_: seen.append(1))

    def fun(x):
        if not seen:
            signal.raise_signal(signal.SIGTERM)
        return next(values)

    try:
        result = minimize(fun, BOX, budget=2, checkpoint=path)
    finally:
        assert signal.signal(signal.SIGTERM, before) is handler
    assert seen == [1] and result.evaluations["fun"].tolist() == [1, 2]


def test_a_checkpoint_works_outside_the_main_thread(path):
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(minimize, sum, BOX, budget=5, checkpoint=path).result().nfev == 5


ON_DASK = """
import logging, os, time
from distributed import Client, LocalCluster
from cso_plugins import minimize

def fun(x):
    with open("begun", "a") as file:
        file.write("\\n")
    while not os.path.exists("released"):
        time.sleep(0.01)
    return 1

if __name__ == "__main__":
    local = dict(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None)
    with LocalCluster(**local, silence_logs=logging.CRITICAL) as cluster, Client(cluster) as client:
        minimize(fun, [(-4, 5)] * 2, "CSO", seed=1, checkpoint="run.json", budget=9, executor=client)
"""


def test_the_workers_of_a_local_dask_cluster_outlive_ctrl_c(jobs):
    Path("job.py").write_text(ON_DASK)
    job = jobs.start(os.execv, sys.executable, [sys.executable, "job.py"])
    jobs.wait_for(lambda: len(lines("begun")) == 2)
    os.killpg(job.pid, signal.SIGINT)
    time.sleep(0.6)
    Path("released").touch()
    assert jobs.exit_code(job) == -signal.SIGINT
    assert resumed(3) == [1, 1, 2]


def test_a_second_call_is_refused_and_a_killed_runs_lock_is_not_held_by_its_orphans(context, jobs):
    job = jobs.start(run, until_released, POOLS[context.get_start_method()])
    jobs.wait_for(lambda: len(lines("begun")) == 2)
    before = Path("run.json").read_bytes()
    for _ in range(2):
        with pytest.raises(ValueError, match="in use by another running call"):
            resumed(2)
    assert Path("run.json").read_bytes() == before
    job.kill()
    jobs.exit_code(job)
    Path(".run.json.0123abcd.partial").touch()
    assert resumed(2) == [2, 2]
    assert sorted(os.listdir()) == ["begun", "run.json"]


def test_a_second_call_in_the_same_process_is_refused(path):
    with pytest.raises(ValueError, match="in use by another running call"):
        minimize(lambda x: minimize(sum, BOX, budget=1, checkpoint=path).fun, BOX, checkpoint=path)


@pytest.mark.parametrize(("variant", "workers"), [("CSOM", 1), ("AutoCSO", 3), ("CSO", 3)])
def test_a_run_that_is_killed_again_and_again_has_each_evaluation_exactly_once(variant, workers, jobs):
    space, budget, kills = [Real(1e-3, 10, log=True), (-4, 5), (-4, 5)], 100, 10
    call = {"variant": variant, "budget": budget, "seed": 1, "checkpoint": "run.json"}

    def fun(x):
        time.sleep(0.002)
        log("finished", tuple(x.tolist()))
        return ((x - 1.3) ** 2).sum()

    def killed(after, delay):
        def kill():
            jobs.wait_for(lambda: len(lines("finished")) >= after)
            time.sleep(delay)
            os.kill(os.getpid(), signal.SIGKILL)

        threading.Thread(target=kill).start()
        minimize(fun, space, executor=ThreadPoolExecutor(workers) if workers > 1 else None, **call)

    def points(result):
        return [str(tuple(row)) for row in np.transpose([result.evaluations[f"x{i}"] for i in range(3)]).tolist()]

    whole = minimize(lambda x: ((x - 1.3) ** 2).sum(), space, **call | {"checkpoint": None})
    rng, stored = np.random.default_rng(workers), set()
    for after in np.sort(rng.integers(budget - 20, size=kills)):
        count = len(lines("finished"))
        assert jobs.exit_code(jobs.start(killed, after, rng.uniform(0, 0.01))) == -signal.SIGKILL
        finished = lines("finished")[count:]
        assert not stored & set(finished)
        if finished:
            Path("copy.json").write_bytes(Path("run.json").read_bytes())
            now = set(points(minimize(fun, space, **call | {"budget": 1, "checkpoint": "copy.json"})))
            # Only a result that was on its way from `fun` to the file can be missing.
            assert stored <= now and len(set(finished) - now) <= workers
            stored = now
    count = len(lines("finished"))
    table = points(minimize(fun, space, **call))
    assert len(table) == len(set(table)) == budget and stored <= set(table) <= set(lines("finished"))
    assert not stored & set(lines("finished")[count:])
    assert workers > 1 or table == points(whole)
