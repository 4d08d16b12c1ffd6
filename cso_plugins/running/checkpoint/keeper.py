"""Keeps a run in a file: the whole run now and then, and in between each result as it comes."""

import time
import warnings
from typing import Any

from cso_plugins.engine.arrays import Array
from cso_plugins.running.checkpoint import stored_run
from cso_plugins.running.checkpoint.file import CheckpointFile
from cso_plugins.running.checkpoint.released import compare_with_released
from cso_plugins.running.checkpoint.same_call import CallArguments, CallDescription, differences, doubts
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
    """A write that fails does not end the run. The results stay in memory, and go into the next write that works."""

    def __init__(self, path: Any, arguments: CallArguments) -> None:
        self.file = CheckpointFile(path)
        self._arguments, self._call = arguments, arguments.describe()
        self._essentials_at_end = self._call.essentials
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

    def resume(self, fresh: JobTracker) -> JobTracker:
        """The stored run, with the budget and workers of the `fresh` one; or that one, if nothing is stored yet."""
        lines = self.file.read()
        if not lines:
            self._replace(fresh)  # If the file cannot be written, the call fails before it has cost anything.
            return fresh
        try:
            saved, (refused, doubtful) = lines[0]["swarm"], self._compare_calls(lines[0])
        except (LookupError, TypeError) as error:
            raise self.file.damaged(f"it lacks a part ({error!r})") from error
        if refused:
            raise ValueError(
                f"The checkpoint {self.file.path} belongs to a different call: {'; '.join(refused)}. "
                "Repeat that call to go on from it, or name another file to start anew."
            )
        if doubtful:
            message = f"Going on from {self.file.path}, though {'; '.join(doubtful)}."
            warnings.warn(f"{message} For another problem, name another file.", stacklevel=3)
        jobs = JobTracker(Swarm.from_state(saved, type(self._arguments.variant)), fresh.noisy)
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
        if self._writes == 1 and self._note_changed_arguments():  # A kill would leave no later chance to note them.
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
        """The last save of a call."""
        self._append(jobs)
        self._note_changed_arguments()
        self.save(jobs)

    def _note_changed_arguments(self) -> bool:
        """The run may change its own arguments, as by filling a log or a cache. Says whether it has changed more."""
        before, now = self._call, self._arguments.describe()
        self._call, self._essentials_at_end = before.without_changes(now), now.essentials
        return self._call != before

    def _replace(self, jobs: JobTracker) -> None:
        started = time.monotonic()
        calls = {"call": self._call._asdict(), "essentials_at_end": self._essentials_at_end}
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

    def _compare_calls(self, first_line: dict[str, Any]) -> tuple[list[str], list[str]]:
        """The differences that refuse this call, and those that give a warning."""
        if "essentials_at_end" not in first_line:
            return compare_with_released(first_line, self._arguments)
        stored, given = CallDescription(**first_line["call"]), self._call
        # The same process passes the arguments as the run has left them, and a new one as they were before any run.
        is_as_left = given.essentials == first_line["essentials_at_end"]
        changing = {name: None for name, text in stored.hints.items() if text is None}
        self._call = CallDescription(stored.essentials, given.hints | changing, given.unread)
        return [] if is_as_left else differences(stored.essentials, given.essentials), doubts(stored, given)


def _next_save_after(started: float) -> float:
    return started + (time.monotonic() - started) / _SAVING_SHARE
