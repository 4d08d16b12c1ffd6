"""Keeps a pool's workers busy: each gets a new point as soon as it has finished one."""

import sys
import time
import warnings
from collections import Counter
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from cso_plugins.running.evaluated import failure
from cso_plugins.running.evaluating.attempt import EvaluationAttempt, Evaluator
from cso_plugins.running.evaluating.pools import ExecutorPool, WorkerDied
from cso_plugins.running.evaluating.recorder import Recorder
from cso_plugins.running.evaluating.signals import WorkerShield

# The longest wait between two looks at the pool. New workers are noticed this soon, and so is Ctrl-C on Windows.
_POLL_SECONDS = 0.5
# Evaluations that are running at the timeout get this much longer.
_GRACE_SECONDS = 1.0
# If this many points in a row kill their workers, the fault lies with the workers.
_MOST_FATAL_POINTS = 10
_CHECK_THE_WORKERS = "Check that they can import and run fun, and that they have enough memory."


def run_in_parallel(run: Recorder, pool: ExecutorPool) -> None:
    Dispatcher(run, pool).dispatch()


class Submitted(NamedTuple):
    future: Any
    at: float


class Dispatcher:
    """Submits single points to a pool, and takes their results. Jobs are known by their keys.

    Attributes:
        running: The jobs that the pool has.
        deaths: For each job, how many deaths of a worker are held against it.
        fatal: The jobs that have killed their workers. They count as failed only once the workers have shown that
            they can evaluate at all.
    """

    def __init__(self, run: Recorder, pool: ExecutorPool) -> None:
        self.run, self.jobs, self.pool = run, run.jobs, pool
        self.running: dict[int, Submitted] = {}
        self.deaths: Counter[int] = Counter()
        self.fatal: list[int] = []
        self._workers_work = False
        self._shield = None if run.signals.notice is None else WorkerShield(run.signals.notice)
        # The queue only wakes the loop. Unlike an Event, it is safe to use from a signal handler.
        self._wakeups: SimpleQueue[Any] = SimpleQueue()
        run.signals.on_signal = lambda: self._wakeups.put(None)

    def dispatch(self) -> None:
        try:
            self._keep_busy()
            self._let_finish(after_error=False)
        except BaseException:
            if self.run.checkpoint is not None:
                self.run.checkpoint.save(self.jobs)
                if not all(each.future.done() for each in self.running.values()):
                    print("Stopping. Running evaluations are saved as they end; Ctrl-C leaves them.", file=sys.stderr)
                self._let_finish(after_error=True)
            raise
        finally:
            self.pool.release([each.future for each in self.running.values()])

    def _keep_busy(self) -> None:
        run = self.run
        run.tell()
        while not run.stopping.due:
            run.signals.check()
            self._fill()
            if self.running:
                self._wait(run.stopping.deadline)
                run.signals.check()
                self._collect(after_error=False)
            elif self.fatal:
                self._check_workers()
                self._count_fatal_as_failed()
            else:
                return
            run.tell()

    def _fill(self) -> None:
        jobs = self.jobs
        # These points are from a checkpoint, or their evaluation was interrupted.
        idle = [key for key in jobs.waiting if key not in self.running and key not in self.fatal]
        if suspects := [key for key, count in self.deaths.items() if self.pool.must_run_alone(count)]:
            if not self.running:
                self._submit(suspects[0])
            return
        while len(self.running) < min(self.pool.size(), jobs.budget_left - len(self.fatal)):
            if idle:
                self._submit(idle.pop(0))
            elif jobs.swarm.done:
                return
            elif len(job := jobs.ask(1)):
                self._submit(job.ids.item(0))

    def _submit(self, key: int) -> None:
        at = time.monotonic()
        future = self.pool.submit(self._evaluator().attempt, self.jobs.waiting[key].x, self.deaths[key] > 0)
        self.running[key] = Submitted(future, at)
        future.add_done_callback(self._wakeups.put)

    def _evaluator(self) -> Evaluator:
        return self.pool.evaluator(self.run.functions, self._shield)

    def _let_finish(self, after_error: bool) -> None:
        """Take the results of the evaluations that have begun, since they are paid for."""
        signals = self.run.signals
        self.running = {key: each for key, each in self.running.items() if not self.pool.withdraw(each.future)}
        deadline = self.run.stopping.deadline + _GRACE_SECONDS
        obeyed = signals.stop if after_error else None
        self._wakeups.put(None)
        while self.running:
            self._wait(deadline)
            if signals.stop is not obeyed:
                signals.check()
            self._collect(after_error)
            if time.monotonic() >= deadline or (after_error and not self.pool.has_workers()):
                return

    def _wait(self, deadline: float) -> None:
        self.pool.wait(self._wakeups, min(_POLL_SECONDS, max(0.0, deadline - time.monotonic())))

    def _collect(self, after_error: bool) -> None:
        """Take the evaluations that have ended. After an error, one that has raised leaves its point waiting."""
        for key, (future, submitted_at) in list(self.running.items()):
            if not future.done():
                continue
            if key in self.jobs.waiting and not after_error:
                try:
                    self._take(key, self.pool.result(future), submitted_at)
                except WorkerDied as death:
                    self._note_death(key, death)
            elif key in self.jobs.waiting and not future.cancelled() and future.exception() is None:
                with suppress(Exception):
                    self._take(key, future.result(), submitted_at)
            del self.running[key]
        if self.run.checkpoint is not None:  # Each result may stand for hours, however close together they came.
            self.run.checkpoint.keep_up(self.jobs, at_once=True)

    def _take(self, key: int, attempt: EvaluationAttempt, submitted_at: float) -> None:
        if not self.run.was_interrupted(attempt, submitted_at):
            self._workers_work = True
            del self.deaths[key]
            self.run.finish(self.jobs.waiting[key], attempt.evaluated)
            self._count_fatal_as_failed()

    def _note_death(self, key: int, death: WorkerDied) -> None:
        self.deaths[key] += death.count
        if self.deaths[key] >= self.pool.fatal_deaths:
            del self.deaths[key]
            self.fatal.append(key)
        if len(self.fatal) >= _MOST_FATAL_POINTS:
            self.fatal = []
            message = f"The workers died on {_MOST_FATAL_POINTS} points in a row. {_CHECK_THE_WORKERS}"
            raise RuntimeError(message) from death.__cause__

    def _check_workers(self) -> None:
        if not self._workers_work:
            try:
                self.run.signals.interruptibly(self.pool.result, self.pool.submit(self._evaluator().probe, None, False))
            except WorkerDied as death:
                message = f"The workers die before they can start an evaluation. {_CHECK_THE_WORKERS}"
                raise RuntimeError(message) from death.__cause__

    def _count_fatal_as_failed(self) -> None:
        while self.fatal:
            failed = failure(bool(self.run.functions.constraints), "the death of its worker")
            self.run.finish(self.jobs.waiting[self.fatal.pop(0)], failed)
            warnings.warn("A point killed its worker each time that it was tried. It counts as failed.", stacklevel=1)
