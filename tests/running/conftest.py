import multiprocessing
import os
import signal
import threading
import time
from contextlib import suppress
from multiprocessing import forkserver

import numpy as np
import pytest


class Bowl:
    """A sphere that logs the points that it has finished, and raises `error` at the calls numbered in `fail_at`."""

    def __init__(self, fail_at=(), error=OSError):
        self.fail_at, self.error = fail_at, error
        self.calls, self.points, self.lock = 0, [], threading.Lock()

    def __call__(self, x):
        with self.lock:
            self.calls += 1
            if self.calls in self.fail_at:
                raise self.error("the simulator is down")
            self.points += map(tuple, np.atleast_2d(x).tolist())
        return ((x - 1.3) ** 2).sum(axis=-1)


@pytest.fixture
def bowl():
    """The class: each call of it gives a function with a log of its own."""
    return Bowl


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture(params=multiprocessing.get_all_start_methods())
def context(request):
    return multiprocessing.get_context(request.param)


class Jobs:
    """Runs functions as a shell runs its jobs: each in a process group of its own, which can be signalled whole."""

    def __init__(self):
        self.started = []

    def start(self, function, *arguments):
        def job():
            os.setsid()
            forkserver._forkserver.__init__()  # The job must start a server of its own, in its group.
            signal.signal(signal.SIGINT, signal.default_int_handler)
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            function(*arguments)

        self.started.append(multiprocessing.get_context("fork").Process(target=job))
        self.started[-1].start()
        return self.started[-1]

    @staticmethod
    def wait_for(condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.001)

    def exit_code(self, job):
        self.wait_for(lambda: job.exitcode is not None)
        return job.exitcode


@pytest.fixture
def jobs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = Jobs()
    yield made
    for job in made.started:
        with suppress(ProcessLookupError):
            os.killpg(job.pid, signal.SIGKILL)
        job.kill()
        job.join()
