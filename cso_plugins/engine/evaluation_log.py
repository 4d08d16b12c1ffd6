"""The evaluations of a run in the order that they were told, in bounded memory."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.scoring import total_violation

# A small array costs far more memory than its numbers, so this many batches are merged into one block.
_BATCHES_PER_BLOCK = 256
# A full log is thinned in parts of its capacity divided by this. It keeps one part each of its first rows, its best
# rows and the rows that were a new best in their time, and two parts of its latest rows.
_PARTS = 8
# The log holds at least this many rows, however wide they are.
_FEWEST_ROWS = 2 * _PARTS


class EvaluationRows(NamedTuple):
    """A table of evaluations.

    Attributes:
        numbers: Each evaluation's place in the run, from 1. It is 0 for a result from before the log began.
        x: The points.
        values: A column for each objective.
        constraints: A column for each constraint, which holds where it is at most 0.
        durations: Seconds, or NaN where they were not measured.
    """

    numbers: Array
    x: Array
    values: Array
    constraints: Array
    durations: Array

    @property
    def violations(self) -> Array:
        return total_violation(self.constraints)

    @property
    def valued(self) -> Array:
        """Which rows have finite values and a finite violation."""
        return np.isfinite(self.values).all(axis=1) & np.isfinite(self.violations)

    @property
    def failed(self) -> Array:
        """Which rows gave nothing to rank them by. An infeasible point needs no value."""
        violations = self.violations
        return ~np.isfinite(violations) | (~np.isfinite(self.values).all(axis=1) & (violations == 0))

    def take(self, rows: Any) -> "EvaluationRows":
        return EvaluationRows(*(column[rows] for column in self))

    def ranks(self, objective: int = 0) -> Array:
        """0 for the best row: by violation, and then by one objective. Rows without a value come last."""
        order = np.lexsort((self.values[:, objective], self.violations, ~self.valued))
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        return ranks


class EvaluationLog:
    """Keeps every evaluation up to a limit. Past it, keeps the first, the latest, the best, and earlier bests.

    Attributes:
        start: How many evaluations the run had made when the log began.
        failures: How many of the run's evaluations have failed since. `rows` brings it up to date.
        dropped: How many rows have been dropped.
    """

    def __init__(self, n_columns: int, most_rows: int, most_numbers: int, start: int = 0) -> None:
        self._most_rows, self._most_numbers = most_rows, most_numbers
        self.start, self.failures, self.dropped = start, 0, 0
        x, values, constraints = (np.empty((0, width)) for width in (n_columns, 1, 0))
        self._blocks = [EvaluationRows(np.empty(0, int), x, values, constraints, np.empty(0))]
        self._batches: list[tuple[int, Array, Array, Array | None, Array | None]] = []
        self._size, self._capacity = 0, self._capacity_for(self._blocks[0])

    def __deepcopy__(self, memo: dict[int, Any]) -> "EvaluationLog":
        # The arrays never change, and pymoo's history copies the swarm in every generation.
        twin = copy.copy(self)
        twin._blocks, twin._batches = list(self._blocks), list(self._batches)
        return twin

    def enter(
        self, first: int, x: Array, values: Array, constraints: Array | None, durations: Array | None = None
    ) -> None:
        """Log a batch whose first evaluation has the number `first`, or 0 for earlier results. It is not copied."""
        self._batches.append((first, x, values, constraints, durations))
        self._size += len(x)
        if len(self._batches) >= _BATCHES_PER_BLOCK or self._size > self._capacity:
            self._merge_batches()

    def restore(self, rows: EvaluationRows, failures: int, dropped: int) -> None:
        """Replace the contents with those of a stored log."""
        self._blocks, self._batches, self._size = [rows], [], len(rows.x)
        self.failures, self.dropped = failures, dropped

    def rows(self) -> EvaluationRows:
        self._merge_batches()
        self._blocks = [_concatenate(self._blocks)]
        return self._blocks[0]

    def _merge_batches(self) -> None:
        if not self._batches:
            return
        firsts, x, values, constraints, durations = zip(*self._batches, strict=True)
        sizes = np.array([len(each) for each in x])
        first = np.repeat(firsts, sizes)
        places = np.arange(len(first)) - np.repeat(sizes.cumsum() - sizes, sizes)
        block = EvaluationRows(
            np.where(first > 0, first + places, 0),
            np.concatenate(x),
            _stack_values(values),
            _stack_constraints(_filled(constraints, sizes, 0)),
            np.concatenate(_filled(durations, sizes)),
        )
        self.failures += int((block.failed & (block.numbers > 0)).sum())
        self._blocks, self._batches = [*self._blocks, block], []
        self._capacity = self._capacity_for(block)
        if self._size > self._capacity:
            kept = _thin(_concatenate(self._blocks), self._capacity // _PARTS)
            self.restore(kept, self.failures, self.dropped + self._size - len(kept.x))

    def _capacity_for(self, block: EvaluationRows) -> int:
        width = block.x.shape[1] + block.values.shape[1] + block.constraints.shape[1]
        return max(_FEWEST_ROWS, min(self._most_rows, self._most_numbers // width))


def _thin(rows: EvaluationRows, part: int) -> EvaluationRows:
    """The rows that a full log keeps. See `_PARTS`."""
    keep = np.zeros(len(rows.x), bool)
    keep[:part] = keep[-2 * part :] = True
    n_objectives = rows.values.shape[1]
    quota = max(1, part // n_objectives)
    for objective in range(min(n_objectives, part)):
        ranks = rows.ranks(objective)
        records = np.flatnonzero(ranks == np.minimum.accumulate(ranks))
        # The new bests are picked evenly over the run, so that repeated thinning does not remove all the early ones.
        numbers = rows.numbers[records]
        keep[records[numbers.searchsorted(np.linspace(numbers[0], numbers[-1], quota), "right") - 1]] = True
        keep[ranks < quota] = True
    return rows.take(keep)


def _concatenate(blocks: Sequence[EvaluationRows]) -> EvaluationRows:
    filled = [block for block in blocks if len(block.x)] or blocks[:1]
    if len(filled) == 1:
        return filled[0]
    numbers, x, values, constraints, durations = zip(*filled, strict=True)
    tables = np.concatenate(x), _stack_values(values), _stack_constraints(constraints)
    return EvaluationRows(np.concatenate(numbers), *tables, np.concatenate(durations))


def _stack_values(tables: Sequence[Array]) -> Array:
    """A failed evaluation may have given any number of values. The first that succeeded sets the width."""
    if len({table.shape[1] for table in tables}) > 1:
        width = next((table.shape[1] for table in tables if np.isfinite(table).all(axis=1).any()), 1)
        tables = [table if table.shape[1] == width else np.full((len(table), width), np.nan) for table in tables]
    return np.concatenate(tables)


def _stack_constraints(tables: Sequence[Array]) -> Array:
    """Stack tables of unequal width. A missing constraint is -inf (satisfied), or NaN in a row that failed."""
    width = max(table.shape[1] for table in tables)

    def widened(table: Array) -> Array:
        filling = np.where((table < np.inf).all(axis=1, keepdims=True), -np.inf, np.nan)
        return np.hstack([table, filling.repeat(width - table.shape[1], axis=1)])

    return np.concatenate([table if table.shape[1] == width else widened(table) for table in tables])


def _filled(tables: Sequence[Array | None], sizes: Array, *width: int) -> list[Array]:
    """The tables, with NaN for those that are None. Often all are, and one table stands for them."""
    if all(table is None for table in tables):
        return [np.full((sizes.sum(), *width), np.nan)]
    return [np.full((n, *width), np.nan) if table is None else table for table, n in zip(tables, sizes, strict=True)]
