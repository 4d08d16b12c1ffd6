"""The one wrapper that counts every algorithm's evaluations and records what it found."""

import heapq
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.bench.conditions import CLEAN, Conditions
from cso_plugins.bench.problem import Array, Problem

EQUALITY_TOLERANCE = 1e-4  # the CEC 2006 rule, which pymoo follows too
# The standard deviation of the logarithm of a simulated evaluation's time. One in twenty takes over twice the mean.
_TIME_SPREAD = 0.5

# Where a true value is a mean over many trainings, it is measured only at these shares of the budget.
_COSTLY_SHARES = (0.25, 0.5, 1.0)


class Finished(Exception):
    """Raised through the algorithm to end its run: the budget is spent, or the target reached."""


class Evaluation(NamedTuple):
    """One row per point in each field."""

    objectives: Array
    inequalities: Array
    equalities: Array

    @property
    def constraints(self) -> Array:
        """Every constraint as an inequality, met at or below zero."""
        return np.hstack([self.inequalities, np.abs(self.equalities) - EQUALITY_TOLERANCE])

    @property
    def violations(self) -> Array:
        return np.maximum(self.constraints, 0).sum(axis=1)


class Objective:
    """Evaluates a problem at no more than `budget` points, whatever the algorithm asks for.

    With several simulated workers the budget is their time, counted in evaluations: an idle worker spends it too.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        tolerance: float | None = None,
        conditions: Conditions = CLEAN,
        seed: int = 0,
    ) -> None:
        self.problem = problem
        self.budget = budget
        self.conditions = conditions
        self.evaluations = 0
        self.seconds = 0.0
        self.best = np.inf
        self.x: Array | None = None
        self.violation = np.inf if problem.constraints else 0.0
        self.answer: Callable[[], ArrayLike | None] | None = None
        """A host may set this to give the point that its algorithm believes best. Under noise that point is scored."""
        self._tolerance = -np.inf if tolerance is None or problem.optimum is None else tolerance
        self._optimum = problem.optimum or 0.0
        self._kept: list[Array] = [np.empty((0, 1 + problem.objectives))]
        self._idle = 0.0
        self._failures, self._times = np.random.default_rng([seed, 2]), np.random.default_rng([seed, 3])

    @property
    def spent(self) -> int:
        return self.evaluations + int(self._idle)

    @property
    def left(self) -> int:
        return max(self.budget - self.spent, 0)

    @property
    def known_budget(self) -> int | None:
        """The budget as the algorithm may be told it."""
        return None if self.conditions.hide_budget else self.budget

    @property
    def noisy(self) -> bool:
        return self.conditions.noisy or self.problem.sample is not None

    @property
    def finished(self) -> bool:
        return not self.left or self.best - self._optimum <= self._tolerance

    @property
    def history(self) -> Array:
        """Rows of (evaluation number, objectives): each new best, or with several objectives each feasible point."""
        return np.concatenate(self._kept)

    def __call__(self, x: ArrayLike) -> Array:
        """The objective's values at (n, d) points: shape (n,), or (n, m) for several objectives."""
        values = self.evaluate(x).objectives
        return values[:, 0] if self.problem.objectives == 1 else values

    def evaluate(self, x: ArrayLike, *, others_wait: bool = True) -> Evaluation:
        """Objectives and constraints at (n, d) points. Of a batch that overruns the budget, the first points count.

        The workers share the batch, and those without a point wait for its end, unless they have work from elsewhere.
        """
        if self.finished:
            raise Finished
        started = time.process_time()
        asked = np.array(x, dtype=float, ndmin=2)
        values = self.problem.decode(asked[: self.left])
        table = self._observe(values)
        if self.conditions.failures:
            table[self._failures.random(len(table)) < self.conditions.failures] = np.inf
        result = self._split(table)
        self._record(values, result)
        self.evaluations += len(values)
        if others_wait and self.conditions.workers > 1:
            self._idle += self._waiting(len(values))
        self.seconds += time.process_time() - started
        if len(values) < len(asked):
            raise Finished
        return result

    def is_stopped_early(self, x: Array, stops: Callable[[int, float], bool]) -> bool:
        """Show `stops` each step and value of a point's curve. A stopped point spends an evaluation for nothing."""
        if self.problem.curve is None or self.finished:
            return False
        started = time.process_time()
        curve = self.problem.curve(*self.problem.decode(x[None])[0])
        self.seconds += time.process_time() - started
        stopped = any(stops(step, value) for step, value in enumerate(curve[:-1]))
        self.evaluations += stopped
        return stopped

    def duration(self) -> float:
        """The time that a simulated evaluation takes: log-normal, with a mean of 1."""
        return self._times.lognormal(-(_TIME_SPREAD**2) / 2, _TIME_SPREAD)

    def close(self) -> None:
        """Called once the algorithm has stopped."""

    def _waiting(self, points: int) -> float:
        """The time that the workers spend waiting while they evaluate a batch."""
        workers = self.conditions.workers
        if self.conditions.timing == "step":
            return -points % workers
        ends = [0.0] * min(workers, points)
        for _ in range(points):
            heapq.heapreplace(ends, ends[0] + self.duration())
        return workers * max(ends, default=0) - sum(ends)

    def _observe(self, values: Array) -> Array:
        return self._table(self.problem.function(values.copy()), len(values))

    def _table(self, returned: Any, rows: int) -> Array:
        table, columns = np.array(returned, dtype=float), self.problem.objectives + self.problem.constraints
        if table.shape != (rows, columns) and (columns, table.shape) != (1, (rows,)):
            raise ValueError(
                f"{self.problem.name} returned shape {table.shape} for {rows} points, expected ({rows}, {columns}); "
                "check the settings `objectives` and `vectorized`"
            )
        # Hosts disagree about NaN and -inf, so all of them see the worst value instead.
        table[~np.isfinite(table)] = np.inf
        return table.reshape(rows, columns)

    def _split(self, table: Array) -> Evaluation:
        first, second = self.problem.objectives, self.problem.objectives + self.problem.inequalities
        return Evaluation(table[:, :first], table[:, first:second], table[:, second:])

    def _merit(self, result: Evaluation) -> Array:
        """The objectives as they are scored."""
        if not self.problem.constraints:
            return result.objectives
        violations = result.violations[:, None]
        if self.problem.penalised:
            return np.maximum(result.objectives, self._optimum) + violations
        return np.where(violations > 0, np.inf, result.objectives)

    def _record(self, points: Array, result: Evaluation) -> None:
        values = self._merit(result)
        if self.problem.constraints:
            self.violation = float(result.violations.min(initial=self.violation))
        if self.problem.objectives > 1:
            kept = np.flatnonzero(np.isfinite(values).all(axis=1))
        elif values.min(initial=np.inf) < self.best:
            running = np.minimum.accumulate(np.append(self.best, values))
            kept = np.flatnonzero(running[1:] < running[:-1])
            self.best, self.x = float(running[-1]), points[kept[-1]]
        else:
            return
        self._kept.append(np.column_stack([self.spent + 1 + kept, values[kept]]))


def objective_for(
    problem: Problem, budget: int, tolerance: float, conditions: Conditions, seed: int, marks: Array
) -> Objective:
    if conditions.noisy or conditions.distortion.steps or problem.sample:
        return IndirectObjective(problem, budget, tolerance, conditions, seed, marks)
    return Objective(problem, budget, tolerance, conditions, seed)


class IndirectObjective(Objective):
    """For a run in which the algorithm is told something other than the true value: one with noise, or a distorted one.

    Once past each of `marks`, it records the true value of the algorithm's answer, which may get worse.
    """

    def __init__(
        self, problem: Problem, budget: int, tolerance: float, conditions: Conditions, seed: int, marks: Array
    ) -> None:
        noisy = conditions.noisy or problem.sample is not None
        # Under noise no algorithm can know that it has arrived, so the run goes on.
        super().__init__(problem, budget, None if noisy else tolerance, conditions, seed)
        self._marks = np.ceil(np.multiply(_COSTLY_SHARES, budget)) if problem.sample else marks
        self._noise = np.random.default_rng([seed, 1])
        self._best_told: tuple[float, float] = (np.inf, np.inf)
        self._best_told_at: Array | None = None
        self._judged: Array | None = None

    def evaluate(self, x: ArrayLike, *, others_wait: bool = True) -> Evaluation:
        if not self.finished:
            self._judge(self.spent)
        return super().evaluate(x, others_wait=others_wait)

    def close(self) -> None:
        self._judge(self.budget)

    def _observe(self, values: Array) -> Array:
        sample, conditions = self.problem.sample, self.conditions
        table = self._table(sample(values, self._noise), len(values)) if sample else super()._observe(values)
        told = table[:, 0]
        if conditions.relative_noise:
            factors = self._noise.lognormal(0, conditions.relative_noise, len(told))
            told = self._optimum + (told - self._optimum) * factors
        if conditions.distortion.steps:
            told = conditions.distortion.told(told - self._optimum)
        table[:, 0] = told + conditions.noise * self._noise.standard_normal(len(told))
        return table

    def _record(self, values: Array, result: Evaluation) -> None:
        told, violations = result.objectives[:, 0], result.violations
        for row in np.flatnonzero(np.isfinite(told)):
            if (violations[row], told[row]) < self._best_told:
                self._best_told, self._best_told_at = (violations[row], told[row]), values[row]

    def _judge(self, spent: int) -> None:
        if not len(self._marks) or self._marks[0] > spent:
            return
        self._marks, started = self._marks[self._marks > spent], time.process_time()
        own = self.answer() if self.answer and self.noisy else None
        answer = self._best_told_at if own is None else self.problem.decode(np.array(own, dtype=float, ndmin=2))[0]
        if answer is not None and (self._judged is None or (answer != self._judged).any()):
            truth = self._split(super()._observe(answer[None]))
            self._judged, self.best = answer, float(self._merit(truth)[0, 0])
            self.violation = 0.0 if self.best < np.inf else float(truth.violations[0])
            self.x = answer if self.best < np.inf else None
            self._kept.append(np.array([[min(self.spent, self.budget), self.best]]))
        self.seconds += time.process_time() - started
