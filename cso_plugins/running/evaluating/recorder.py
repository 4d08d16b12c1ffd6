"""What both loops do with a result: it goes to the job tracker, the checkpoint, the reasons to stop and the bar."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from cso_plugins.engine.strategy import Variant
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.arguments.stopping import Stopping
from cso_plugins.running.checkpoint.keeper import Checkpoint
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.running.evaluating.attempt import EvaluationAttempt
from cso_plugins.running.evaluating.progress_bar import ProgressBar
from cso_plugins.running.evaluating.signals import StopSignals
from cso_plugins.running.jobs import JobTracker
from cso_plugins.running.result import final_result, result_so_far, with_names
from cso_plugins.swarm import Batch, Result
from cso_plugins.variants import check_objectives


class Recorder:
    def __init__(
        self,
        functions: UserFunctions,
        variant: Variant,
        jobs: JobTracker,
        stopping: Stopping,
        checkpoint: Checkpoint | None,
        progress: bool,
    ) -> None:
        self.functions, self.variant, self.jobs = functions, variant, jobs
        self.stopping, self.checkpoint = stopping, checkpoint
        self.signals = StopSignals(None if checkpoint is None else checkpoint.file.beside("stopping"))
        self._bar = ProgressBar(jobs) if progress else None

    def run(self, loop: Callable[["Recorder"], None]) -> Result:
        """Run a loop of evaluations. However it ends, the checkpoint holds all that has finished."""
        jobs = self.jobs
        try:
            with self.signals.handled():
                try:
                    self.stopping.see_result(jobs.best)
                    for _, evaluated in jobs.finished:
                        self.reaches_target(evaluated)
                    loop(self)
                finally:
                    if self.checkpoint is not None:
                        self.checkpoint.close(jobs)
            # This comes after the last save, so that a resumed run can still tell an unfinished round in one piece.
            jobs.tell()
        except BaseException as error:
            self._say_what_is_kept(error)
            raise
        finally:
            if self._bar is not None:
                self._bar.close()
        loss = "" if self.checkpoint is None else self.checkpoint.describe_loss()
        return final_result(jobs, self.functions, self.stopping.reason, loss)

    def finish(self, job: Batch, evaluated: Evaluated) -> None:
        jobs = self.jobs
        check_objectives(self.variant, evaluated.values.shape[1])
        if self.checkpoint is not None or jobs.has_known:
            jobs.check(evaluated)
        if self.checkpoint is None:
            jobs.finish(job, evaluated)
        else:
            jobs.changing += 1
            self.checkpoint.note(job.x, evaluated)
            jobs.finish(job, evaluated)
            jobs.changing -= 1
            self.checkpoint.keep_up(jobs)
        self.reaches_target(evaluated)
        if self._bar is not None:
            self._bar.update()

    def was_interrupted(self, attempt: EvaluationAttempt, started: float) -> bool:
        """If it was, its result is dropped, and its point is evaluated again."""
        if self.checkpoint is None:
            return False
        return self.signals.may_have_spoilt(started, attempt.evaluated.lacks_numbers, attempt.ran_process)

    def reaches_target(self, evaluated: Evaluated) -> bool:
        """If it does, the run is due to stop. Under noise only the swarm's estimate can reach it."""
        return not self.jobs.noisy and self.stopping.see_evaluated(evaluated)

    def tell(self) -> None:
        if self.jobs.finished:
            self.jobs.tell()
            if self.jobs.noisy:
                self.stopping.see_result(self.jobs.best)
            if self.stopping.callback is not None:
                self.signals.interruptibly(self.stopping.call_back, result_so_far(self.jobs, self.functions))

    def _say_what_is_kept(self, error: BaseException) -> None:
        jobs = self.jobs
        if self.checkpoint is not None:
            error.add_note(f"The same call goes on from the checkpoint {self.checkpoint.file.path}.")
            if loss := self.checkpoint.describe_loss():
                error.add_note(loss)
        if not jobs.changing:
            with suppress(ValueError):  # The results may be what was wrong.
                jobs.tell()
        best = with_names(jobs.best, self.functions.names)
        if best.x is not None and np.ndim(best.fun) == 0:
            point = best.x.tolist() if isinstance(best.x, np.ndarray) else best.x
            kind = "best" if best.success else "least infeasible"
            error.add_note(
                f"After {best.nfev} evaluations the {kind} point had the value {best.fun!r}: {point!r:.5000}"
            )
