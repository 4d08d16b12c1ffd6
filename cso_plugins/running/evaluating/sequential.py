"""Evaluates in this thread, a round at a time."""

import time

from cso_plugins.engine.arrays import Array
from cso_plugins.running.evaluated import Evaluated, join
from cso_plugins.running.evaluating.attempt import Evaluator
from cso_plugins.running.evaluating.recorder import Recorder
from cso_plugins.swarm import Batch

# Fast evaluations are recorded together for up to this long, which saves bookkeeping but delays the progress bar.
_SLICE_SECONDS = 0.1


def run_sequentially(run: Recorder, whole_rounds: bool) -> None:
    """With `whole_rounds` one call of the objective takes a round; otherwise the run can stop after any point."""
    jobs, stopping = run.jobs, run.stopping
    jobs.merge_waiting()
    while True:
        while jobs.waiting:
            if jobs.budget_left <= 0 or stopping.due:
                return
            job = jobs.head(jobs.budget_left)
            if whole_rounds:
                run.finish(job, _evaluate(run, job.x))
            else:
                _evaluate_a_slice(run, job)
        run.tell()
        if jobs.swarm.done or stopping.due:
            return
        jobs.ask()


def _evaluate_a_slice(run: Recorder, job: Batch) -> None:
    until = min(time.monotonic() + _SLICE_SECONDS, run.stopping.deadline)
    results: list[Evaluated] = []
    try:
        for point in job.x[:, None]:
            results.append(run.jobs.check(_evaluate(run, point)))
            may_write = run.checkpoint is not None and run.checkpoint.may_write
            if run.reaches_target(results[-1]) or may_write or time.monotonic() >= until:
                break
    finally:
        if results:
            run.finish(run.jobs.head(len(results)), join(results))


def _evaluate(run: Recorder, x: Array) -> Evaluated:
    if run.checkpoint is None:
        return run.functions.evaluate(x)
    while True:  # It repeats only if the program's own handler has taken a signal, and lets the run go on.
        started = time.monotonic()
        attempt = run.signals.interruptibly(Evaluator(run.functions, watched=True).attempt, x)
        if not run.was_interrupted(attempt, started):
            return attempt.evaluated
