"""Executors and Dask clients behind one interface, which tells a worker's death from an error in the objective."""

import os
import sys
import time
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from multiprocessing.reduction import ForkingPickler
from queue import Empty, SimpleQueue
from typing import Any

from cso_plugins.engine import limits
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.evaluating.attempt import Evaluator
from cso_plugins.running.evaluating.lanes import POLL_SECONDS, LaneDied, Lanes, LaneSettings
from cso_plugins.running.evaluating.signals import WorkerShield, outlive_fork_server

# A Dask scheduler is asked this often how many workers it has.
_RECOUNT_SECONDS = 2.0
# A task that shields a process keeps it busy for this long, so that each such task reaches another process.
_SHIELDING_SECONDS = 0.05
# The longest wait for a broken pool to end its processes and threads.
_WIND_UP_SECONDS = 5.0


class WorkerDied(Exception):
    """`count` is how many deaths are held against the point. It is 0 if another point may have been the cause."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self.count = count


class ExecutorPool:
    """Any `concurrent.futures` executor. It is the caller's, and is never shut down."""

    # A worker may die by accident. A point counts as the cause after this many deaths.
    fatal_deaths = 2

    def __init__(self, executor: Any, workers: int | None) -> None:
        self.executor, self.workers = executor, workers
        self._shielded = False

    def size(self) -> int:
        """How many evaluations to keep running."""
        return self.workers or getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def has_workers(self) -> bool:
        return True

    def must_run_alone(self, deaths: int) -> bool:
        """Whether a point with so many deaths must wait for all others, to show if it is the cause."""
        return False

    def evaluator(self, functions: UserFunctions, shield: WorkerShield | None) -> Evaluator:
        """The functions in the form in which this pool's workers are sent them."""
        return Evaluator(functions, shield is not None, shield)

    def submit(self, function: Callable[..., Any], argument: Any, suspect: bool) -> Any:
        """`suspect` says that a worker has died while it had this task."""
        return self.executor.submit(function, argument)

    def wait(self, wakeups: SimpleQueue[Any], seconds: float) -> None:
        """Wait at most so long for an entry of `wakeups`, where finished calls and signals are announced."""
        with suppress(Empty):
            wakeups.get(timeout=seconds)

    def result(self, future: Any) -> Any:
        return future.result()

    def withdraw(self, future: Any) -> bool:
        """Cancel a call if it has not begun, and say whether it was cancelled."""
        return bool(future.cancel())

    def release(self, abandoned: list[Any]) -> None:
        for future in abandoned:
            future.cancel()


class ProcessPool(ExecutorPool):
    """One death breaks a ProcessPoolExecutor for good, and fails all its calls alike.

    The run then goes on in *lanes*: single processes that are started like the caller's. There a death costs one
    evaluation, and shows which point was being evaluated.
    """

    def __init__(self, executor: Any, workers: int | None) -> None:
        super().__init__(executor, workers)
        settings = executor._initializer, executor._initargs, executor._max_tasks_per_child
        self._lanes = Lanes(LaneSettings(executor._mp_context.Process, *settings))
        self._start_method = executor._mp_context.get_start_method()
        self._broken = False

    def size(self) -> int:
        return min(super().size(), self.executor._max_workers) if self._broken else super().size()

    def evaluator(self, functions: UserFunctions, shield: WorkerShield | None) -> Evaluator:
        if shield is not None and not self._shielded:
            self._shield_every_process(shield)
        return Evaluator(bytes(ForkingPickler.dumps(functions)), shield is not None, shield)

    def submit(self, function: Callable[..., Any], argument: Any, suspect: bool) -> Any:
        if not self._broken:
            try:
                return super().submit(function, argument, suspect)
            except BrokenProcessPool:
                self._note_break()
        return self._lanes.submit(function, argument)

    def wait(self, wakeups: SimpleQueue[Any], seconds: float) -> None:
        if self._shielded and self._start_method == "forkserver":
            for process in [*(self.executor._processes or {}).values(), *self._lanes.processes]:
                outlive_fork_server(process)
        deadline = time.monotonic() + seconds
        while self._lanes.busy:
            self._lanes.collect(min(POLL_SECONDS, seconds) if wakeups.empty() else 0.0)
            seconds = max(0.0, deadline - time.monotonic())
            if not (seconds and wakeups.empty()):
                break
        super().wait(wakeups, seconds)

    def result(self, future: Any) -> Any:
        self._lanes.wait_for(future)
        error = future.exception()
        if isinstance(error, LaneDied):
            raise WorkerDied(1) from error
        # A pool also breaks on an answer that it cannot unpickle, and then gives a traceback as the cause. That is
        # no accident. From Python 3.15 a death has a cause too, which names the exit code.
        if isinstance(error, BrokenProcessPool) and "Traceback" not in str(error.__cause__):
            self._note_break()
            raise WorkerDied(0) from error
        return future.result()

    def release(self, abandoned: list[Any]) -> None:
        super().release(abandoned)
        self._lanes.close()
        # A broken pool ends its processes by SIGTERM, which a shield may take for a copy of the job's own signal.
        # From Python 3.12 the pool would then wait for them for ever.
        if self._shielded and self.executor._broken:
            for process in list((self.executor._processes or {}).values()):
                process.kill()

    def _shield_every_process(self, shield: WorkerShield) -> None:
        """A process that never gets a point would die of Ctrl-C, and break the pool under the others."""
        self._shielded, executor = True, self.executor
        starts_all = self._start_method == "fork"
        with suppress(BrokenProcessPool):
            for _ in range(executor._max_workers if starts_all else len(executor._processes or ())):
                executor.submit(shield.install, _SHIELDING_SECONDS)

    def _note_break(self) -> None:
        if not self._broken:
            self._broken = True
            message = "A worker's death has broken the process pool. The run goes on in new processes of its own."
            warnings.warn(message, stacklevel=1)
            # A lane must not be forked while the broken pool's threads still run.
            if (manager := self.executor._executor_manager_thread) is not None:
                manager.join(_WIND_UP_SECONDS)


class DaskPool(ExecutorPool):
    """A Dask client's executor.

    The scheduler repeats a dead worker's tasks a few times, and then raises KilledWorker for all that the worker had,
    whether they were running or queued. So each of them is tried again, where a death can only be its own.
    """

    fatal_deaths = 3

    def __init__(self, executor: Any, workers: int | None) -> None:
        super().__init__(executor, workers)
        self._distributed, self._client = sys.modules["distributed"], executor._client
        self._threads: list[int] = []
        self._most_threads, self._counted_at = 1, -_RECOUNT_SECONDS

    def size(self) -> int:
        return self.workers or max(1, sum(self._threads_of_workers()))

    def has_workers(self) -> bool:
        try:
            return self._client.status == "running" and bool(self._threads_of_workers())
        except OSError:  # The signal has ended the scheduler too.
            return False

    def must_run_alone(self, deaths: int) -> bool:
        # A worker with one thread runs nothing beside the point, so at first the other workers need not wait.
        return deaths > 1 or self._most_threads > 1

    def evaluator(self, functions: UserFunctions, shield: WorkerShield | None) -> Evaluator:
        self._threads_of_workers()
        if shield is not None and not self._shielded:
            self._shielded = True
            # Tasks run in threads, which cannot handle signals. Only a local cluster shares this process group.
            if isinstance(self._client.cluster, self._distributed.LocalCluster):
                self._client.run(shield.install, on_error="ignore")
        return Evaluator(functions, shield is not None)

    def submit(self, function: Callable[..., Any], argument: Any, suspect: bool) -> Any:
        if suspect:
            function = partial(_start_only_once, f"cso-plugins-{uuid.uuid4().hex}", function)
        # Dask would give a point that is asked again, as under noise, its earlier result.
        return self.executor.submit(function, argument, pure=False)

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except self._distributed.KilledWorker as error:
            raise WorkerDied(1) from error

    def withdraw(self, future: Any) -> bool:
        return False  # Dask would cancel a running call too, and drop its result.

    def _threads_of_workers(self) -> list[int]:
        if time.monotonic() >= self._counted_at + _RECOUNT_SECONDS:
            self._threads, self._counted_at = list(self._client.nthreads().values()), time.monotonic()
            self._most_threads = max([self._most_threads, *self._threads])
        return self._threads


def _start_only_once(name: str, function: Callable[..., Any], argument: Any) -> Any:
    """Runs on a Dask worker. If the scheduler starts it again, the first start has killed its worker."""
    started = sys.modules["distributed"].Event(name)
    if started.is_set():
        started.clear()
        raise WorkerDied(DaskPool.fatal_deaths)
    started.set()
    try:
        return function(argument)
    finally:
        started.clear()


def make_pool(executor: Any, workers: int | None) -> ExecutorPool:
    workers = None if workers is None else limits.count("workers", workers)
    if distributed := sys.modules.get("distributed"):
        if isinstance(executor, distributed.Client):
            # Unlike the client's, its futures are done only once the result is here.
            executor = executor.get_executor()
        if isinstance(executor, distributed.cfexecutor.ClientExecutor):
            return DaskPool(executor, workers)
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise TypeError(
            "executor must be a concurrent.futures executor, such as ProcessPoolExecutor(4), or a Dask client, "
            f"got {executor!r:.200}."
        )
    return (ProcessPool if type(executor) is ProcessPoolExecutor else ExecutorPool)(executor, workers)
