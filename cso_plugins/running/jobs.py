"""Where each point of a run stands: waiting for its evaluation, finished, or told to the swarm."""

from collections.abc import Callable, Iterable

import numpy as np

from cso_plugins.engine import limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.evaluation_log import EvaluationLog
from cso_plugins.running.evaluated import Evaluated, check_widths, fits_any_width, join
from cso_plugins.running.tables.best_values import BestValueHistory
from cso_plugins.swarm import Batch, Swarm, free_of_charge, search_of, stop_logging

# A resumed swarm can only ask again for points that it was about to propose, so the latest are enough to remember.
_MOST_ADDED = 2048


class JobTracker:
    """A *job* is a batch of points that are evaluated together. Its key is its first id.

    Attributes:
        waiting: The jobs that the swarm has handed out, and that have no result yet.
        finished: The jobs whose results the swarm has not been told yet.
        spent: The number of evaluations that have finished, whether told or not.
        added: The results that were given to `add`, by the bytes of their point.
        widths: How many numbers "fun" and "constraints" give for a point.
        changing: It stays above 0 if an exception has interrupted a change. The swarm may then be half updated, and
            must not be saved.
        progress: Under a time limit, gives the share of the run that is done, from `spent` and the budget.
    """

    def __init__(self, swarm: Swarm, noisy: bool) -> None:
        self.swarm, self.noisy = swarm, noisy
        self.waiting: dict[int, Batch] = {}
        self.finished: list[tuple[Batch, Evaluated]] = []
        self.added: dict[bytes, Evaluated] = {}
        self.spent = swarm.nfev
        self.best = swarm.result
        self.history = BestValueHistory()
        n_columns = len(search_of(swarm).run.space.value_low)
        stop_logging(swarm)
        self.log = EvaluationLog(n_columns, limits.EVALUATIONS_KEPT, limits.NUMBERS_KEPT, swarm.nfev)
        self.widths: dict[str, int] = {}
        self.has_known = False
        self.caught, self.last_error = 0, ""
        self.changing = 0
        self.progress: Callable[[int, int], float | None] | None = None

    @property
    def budget_left(self) -> int:
        assert self.swarm.budget is not None
        return self.swarm.budget - self.spent

    def ask(self, n: int | None = None) -> Batch:
        """Get a job from the swarm. It is empty if all its points have been evaluated before."""
        self.changing += 1
        progress = self.progress(self.spent, self.spent + self.budget_left) if self.progress else None
        job = self.swarm.ask(n, progress=progress)
        if self.added:
            job = self._answer_repeats(job)
        if len(job.ids):
            self.waiting |= _by_key(job)
        self.changing -= 1
        return job

    def expect_singly(self, batch: Batch) -> None:
        """Wait for each of these points as a job of its own."""
        self.waiting |= _by_key(*(_part(batch, slice(row, row + 1)) for row in range(len(batch))))

    def merge_waiting(self) -> None:
        if self.waiting:
            self.waiting = _by_key(merge(self.waiting.values()))

    def head(self, n: int) -> Batch:
        """The first waiting job, split after `n` points if it has more."""
        job, *others = self.waiting.values()
        if len(job.ids) > n:
            job, rest = _part(job, slice(n)), _part(job, slice(n, None))
            self.waiting = _by_key(job, rest, *others)
        return job

    def check(self, evaluated: Evaluated) -> Evaluated:
        """Refuse a result that does not fit the earlier ones, before it can be stored and spoil a checkpoint."""
        for name, table in (("fun", evaluated.values), ("constraints", evaluated.violations)):
            width = table.shape[1]
            if width != self.widths.get(name) and not fits_any_width(table):
                expected = self.widths.setdefault(name, width)
                if width != expected and self.has_known and not self.spent:
                    raise ValueError(f"known has {expected} column(s) for {name}, but an evaluation gave {width}.")
                check_widths(name, {width, expected})
        return evaluated

    def finish(self, job: Batch, evaluated: Evaluated) -> None:
        self.changing += 1
        del self.waiting[job.ids.item(0)]
        self.finished.append((job, evaluated))
        self.spent += len(job.ids)
        self.count_errors(evaluated.errors)
        self.changing -= 1

    def count_errors(self, errors: tuple[str, ...]) -> None:
        if errors:
            self.caught, self.last_error = self.caught + len(errors), errors[-1]

    def tell(self) -> None:
        """Tell all finished jobs in one call, so that a run is the same however it was stopped or evaluated."""
        if not self.finished:
            return
        jobs, results = zip(*self.finished, strict=True)
        batch, told = merge(jobs), join(results)
        self.changing += 1
        self.swarm.tell(batch.ids, *told.tables())
        self.finished = []
        self._record(batch.x, told)
        self.changing -= 1

    def add(self, x: Array, evaluated: Evaluated) -> None:
        """Count this run's results for points that the swarm, as it was saved, had not asked for yet."""
        self.changing += 1
        self.swarm.add(x, *evaluated.tables())
        self.spent += len(x)
        self.remember_added(x, evaluated)
        self._record(x, evaluated)
        self.changing -= 1

    def remember_added(self, x: Array, evaluated: Evaluated) -> None:
        self.added |= {x[row].tobytes(): evaluated.row(row) for row in range(len(x))[-_MOST_ADDED:]}
        self.added = dict(list(self.added.items())[-_MOST_ADDED:])

    def start_from(self, x: Array, known: Evaluated) -> None:
        """Give the swarm results from before the run, which cost no budget."""
        self.check(known)
        search_of(self.swarm).run.space.check_points("known", x)
        with free_of_charge(self.swarm):
            self.swarm.add(x, *known.tables())
        self.log.enter(0, x, known.values, known.violations, known.durations)
        self.best, self.has_known = self.swarm.result, True
        self.history.note(self.best, None)

    def _answer_repeats(self, job: Batch) -> Batch:
        """Tell the results of points that `add` has already counted, and return the rest of the job."""
        results = [self.added.pop(point.tobytes(), None) for point in job.x]
        is_new = np.array([result is None for result in results], bool)
        if not is_new.all():
            with free_of_charge(self.swarm):
                self.swarm.tell(job.ids[~is_new], *join([each for each in results if each is not None]).tables())
        return _part(job, is_new)

    def _record(self, x: Array, told: Evaluated) -> None:
        self.best = self.swarm.result
        self.log.enter(self.best.nfev - len(x) + 1, x, told.values, told.violations, told.durations)
        self.history.note(self.best, None if self.noisy else told)


def merge(jobs: Iterable[Batch]) -> Batch:
    first, *others = jobs
    if not others:
        return first
    return Batch(*(np.concatenate([getattr(job, part) for job in (first, *others)]) for part in ("x", "ids")))


def _part(batch: Batch, rows: slice | Array) -> Batch:
    return Batch(batch.x[rows], batch.ids[rows])


def _by_key(*jobs: Batch) -> dict[int, Batch]:
    return {job.ids.item(0): job for job in jobs}
