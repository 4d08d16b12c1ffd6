"""The processes in which a run goes on once its pool is broken."""

import multiprocessing
import os
import signal
import threading
import time
from contextlib import closing
from multiprocessing import connection

import pytest

from cso_plugins.running.evaluating.lanes import LaneDied, Lanes, LaneSettings

pytestmark = pytest.mark.slow


def lanes(method="fork", initializer=None, initargs=(), most_calls=None):
    return closing(Lanes(LaneSettings(multiprocessing.get_context(method).Process, initializer, initargs, most_calls)))


def call(pool, function, argument=None):
    future = pool.submit(function, argument)
    while not future.done():
        pool.collect(1)
    return future.result()


def process_id(_):
    return os.getpid()


def raise_with_a_lock(_):
    raise ValueError(threading.Lock())


class UnreadableAnswer:
    def __init__(self, _):
        pass

    def __reduce__(self):
        return getattr, (int, "missing")


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_a_lane_is_set_up_like_the_pool_and_carries_more_than_a_pipe_holds(method, tmp_path):
    with lanes(method, os.chdir, (tmp_path,)) as pool:
        assert call(pool, os.path.realpath, ".") == str(tmp_path.resolve())
        assert call(pool, bytes.upper, b"a" * 2**22) == b"A" * 2**22


def test_a_process_is_used_again_up_to_the_pools_limit():
    with lanes(most_calls=2) as pool:
        first, second, third = (call(pool, process_id) for _ in range(3))
    assert first == second != third


def test_a_death_fails_its_own_call_and_an_idle_death_fails_none(jobs):
    with lanes() as pool:
        with pytest.raises(LaneDied, match="exit code 3"):
            call(pool, os._exit, 3)
        os.kill(idle := call(pool, process_id), signal.SIGKILL)
        jobs.wait_for(lambda: idle not in [child.pid for child in multiprocessing.active_children()])
        assert call(pool, process_id) != idle


@pytest.mark.parametrize(
    ("function", "error", "message"),
    [
        (int, TypeError, "In the worker"),
        (raise_with_a_lock, RuntimeError, "lock"),
        (UnreadableAnswer, AttributeError, "missing"),
    ],
)
def test_an_error_reaches_the_caller_and_the_lane_lives_on(function, error, message):
    with lanes() as pool:
        before = call(pool, process_id)
        with pytest.raises(error, match=message):
            call(pool, function)
        assert call(pool, process_id) == before


def test_more_lanes_are_served_than_windows_can_wait_on(monkeypatch):
    wait = connection.wait

    def limited(handles, timeout=None):
        assert len(handles) <= 63
        return wait(handles, timeout)

    monkeypatch.setattr(connection, "wait", limited)
    with lanes() as pool:
        futures = [pool.submit(abs, -number) for number in range(66)]
        while pool.busy:
            pool.collect()
    assert [future.result() for future in futures] == list(range(66))


def large_answer_once_present(path):
    while not path.exists():
        time.sleep(0.005)
    return bytes(2**22)


def test_abandoned_lanes_end_by_themselves_even_with_large_answers(jobs, tmp_path):
    with lanes() as pool:
        for _ in range(3):
            pool.submit(large_answer_once_present, tmp_path / "go")
        processes = pool.processes
    (tmp_path / "go").touch()
    assert [jobs.exit_code(process) for process in processes] == [0, 0, 0]
