"""Keeps a run in a file: the whole run now and then, and in between each result as it comes."""

import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.strategy import Variant
from cso_plugins.running.checkpoint import stored_run
from cso_plugins.running.checkpoint.file import CheckpointFile
from cso_plugins.running.checkpoint.same_call import CallDescription, compare_calls
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.running.jobs import JobTracker
from cso_plugins.swarm import Swarm

# Each result is written at once, unless they come so fast that writing would slow the run. After the free writes,
# the rate is limited.
_FREE_WRITES = 1000
_WRITES_PER_SECOND = 200
# The share of a run's time that whole saves may take. A smaller one leaves more results to replay on resuming.
_SAVING_SHARE = 0.02
# The run is also saved whole once the appended lines are this many times as long as the first, and at least this long.
_MOST_GROWTH = 4
_SMALL_FILE_BYTES = 2**22


class Checkpoint:
    """A write that fails does not end the run. The results stay in memory, and go into the next write that works.

    Args:
        path: The file.
        describe_call: Gives the description of the call as its arguments now stand.
    """

    def __init__(self, path: Any, describe_call: Callable[[], CallDescription]) -> None:
        self.file = CheckpointFile(path)
        self._describe_call = describe_call
        self._call = describe_call()
        self._call_at_end: CallDescription | None = None
        self._unwritten: list[tuple[Array, Evaluated]] = []
        self._opened_at, self._writes, self._next_save = time.monotonic(), 0, 0.0
        self._saving_fails = False
        self._warned: set[str] = set()

    def describe_loss(self) -> str:
        """A sentence on the finished evaluations that the file lacks, if there are any."""
        count = sum(len(x) for x, _ in self._unwritten)
        return f"The last {count:,} evaluation(s) could not be written to the checkpoint." if count else ""

    @property
    def may_write(self) -> bool:
        return self._writes < _FREE_WRITES + _WRITES_PER_SECOND * (time.monotonic() - self._opened_at)

    def resume(self, fresh: JobTracker, variant: Variant) -> JobTracker:
        """The stored run, with the budget and workers of the `fresh` one; or that one, if nothing is stored yet."""
        lines = self.file.read()
        if not lines:
            self._replace(fresh)  # If the file cannot be written, the call fails before it has cost anything.
            return fresh
        try:
            calls = [CallDescription(**call) for call in (lines[0]["call"], lines[0].get("call_at_end")) if call]
            first_call, saved = calls[0], lines[0]["swarm"]
        except (LookupError, TypeError) as error:
            raise self.file.damaged(f"it lacks a part ({error!r})") from error
        if self._call in calls[1:]:
            self._call_at_end = self._call
            self._check_call(self._call)
            self._call = first_call  # A new process will pass the arguments as they were before any run.
        else:
            self._check_call(first_call)
        jobs = JobTracker(Swarm.from_state(saved, type(variant)), fresh.noisy)
        try:
            results = stored_run.read_run(jobs, lines)
        except (KeyError, TypeError, ValueError) as error:
            raise self.file.damaged(f"it lacks a part ({error!r})") from error
        stored_run.replay(jobs, results)
        jobs.swarm.budget, jobs.swarm.workers = fresh.swarm.budget, fresh.swarm.workers
        jobs.has_known = fresh.has_known
        self.save(jobs)
        return jobs

    def note(self, x: Array, evaluated: Evaluated) -> None:
        self._unwritten.append((x, evaluated))

    def keep_up(self, jobs: JobTracker, at_once: bool = False) -> None:
        """Write the new results, and the whole run if that is due. `at_once` lifts the limit on the rate."""
        if not self._unwritten or not (at_once or self.may_write):
            return
        self._writes += 1
        overgrown = self.file.size > max(_MOST_GROWTH * self.file.first_size, _SMALL_FILE_BYTES)
        if time.monotonic() >= self._next_save or (overgrown and not self._saving_fails):
            self.save(jobs)
        elif (error := self._append(jobs)) is not None:
            if self._saving_fails:
                self._warn_of_loss(error)
            else:
                self.save(jobs)

    def save(self, jobs: JobTracker) -> None:
        """Write the whole run, unless it was interrupted in the middle of a change.

        The new results are appended first, so that they are safe while the slower write runs, and if it fails.
        """
        append_error, save_error = self._append(jobs), None
        if not jobs.changing:
            started = time.monotonic()
            try:
                self._replace(jobs)
            except OSError as error:
                save_error, self._next_save = error, _next_save_after(started)
            self._saving_fails = save_error is not None
        if append_error is not None and self._unwritten:
            self._warn_of_loss(append_error)
        elif save_error is not None:
            self._warn("rewrite", f"cannot be rewritten ({save_error}). New results are appended to it instead.")

    def close(self, jobs: JobTracker) -> None:
        """The last save of a call. The run may have changed its own arguments, as by filling a log or a cache."""
        self._append(jobs)
        with suppress(RuntimeError):  # An abandoned evaluation may still be changing them.
            self._call_at_end = self._describe_call()
        self.save(jobs)

    def _replace(self, jobs: JobTracker) -> None:
        started = time.monotonic()
        changed = self._call_at_end if self._call_at_end != self._call else None
        calls = {"call": self._call._asdict(), "call_at_end": changed and changed._asdict()}
        self.file.replace(calls | stored_run.write_run(jobs))
        self._unwritten, self._next_save = [], _next_save_after(started)

    def _append(self, jobs: JobTracker) -> OSError | None:
        if self._unwritten:
            try:
                self.file.append(stored_run.write_results(self._unwritten) | {"seconds": jobs.history.seconds})
            except OSError as error:
                return error
            self._unwritten = []
        return None

    def _warn_of_loss(self, error: OSError) -> None:
        self._warn("write", f"cannot be written ({error}). The run goes on, and writes its results once it can.")

    def _warn(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            warnings.warn(f"The checkpoint {self.file.path} {text}", stacklevel=1)

    def _check_call(self, stored: CallDescription) -> None:
        refused, changed, unchecked = compare_calls(stored, self._call)
        path = self.file.path
        if refused:
            raise ValueError(
                f"The checkpoint {path} belongs to a different call: {'; '.join(refused)}. "
                "Repeat that call to go on from it, or name another file to start anew."
            )
        if doubts := changed + [f"{name} cannot be compared with the earlier call's" for name in unchecked]:
            message = f"Going on from {path}, though {'; '.join(doubts)}. For another problem, name another file."
            warnings.warn(message, stacklevel=4)


def _next_save_after(started: float) -> float:
    return started + (time.monotonic() - started) / _SAVING_SHARE
