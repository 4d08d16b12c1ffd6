"""The best value over a run, in a bounded number of rows."""

import time
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.scoring import total_violation
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.swarm import Result

MOST_ROWS = 1000
# Thinning keeps this many rows that are evenly spaced on a linear axis, and as many on a logarithmic one.
_ROWS_PER_AXIS = 250


class BestValueHistory:
    """A row is [nfev, seconds, violation, the best of each objective...]. One is added whenever the best changes."""

    def __init__(self, rows: list[list[float]] | None = None, seconds: float = 0.0) -> None:
        self.rows = rows or []
        self._start = time.monotonic() - seconds

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def note(self, result: Result, told: Evaluated | None) -> None:
        """Record the result after a round. If `told` is given, each improvement is dated to its own evaluation."""
        if result.x is None:
            return
        single = isinstance(result.fun, float)
        best = [result.violation, result.fun] if single else [result.violation, *result.fun.min(axis=0).tolist()]
        if self.rows and best == self.rows[-1][2:]:
            return
        if single and told is not None and len(told.values) > 1:
            self._note_gains(told, result.nfev - len(told.values))
        else:
            self.rows.append([result.nfev, self.seconds, *best])
        if len(self.rows) >= MOST_ROWS:
            self._thin()

    def columns(self, nfev: int) -> dict[str, Array]:
        """The rows by name, with a last one for the end of the run."""
        rows: list[Any] = self.rows
        if rows and rows[-1][0] < nfev:
            rows = [*rows, [nfev, self.seconds, *rows[-1][2:]]]
        counts, seconds, violations, *values = np.array(rows).T if rows else np.empty((4, 0))
        funs = {"fun": values[0]} if len(values) == 1 else {f"fun{i}": each for i, each in enumerate(values)}
        return {"nfev": counts.astype(int), **funs, "violation": violations, "seconds": seconds}

    def _note_gains(self, told: Evaluated, before: int) -> None:
        best = self.rows[-1][2:] if self.rows else [np.inf, np.inf]
        values, violations, seconds = told.values[:, 0], total_violation(told.violations), self.seconds
        better = (violations < best[0]) | ((violations == best[0]) & (values < best[1]))
        for row in np.flatnonzero(better & np.isfinite(values) & np.isfinite(violations)).tolist():
            if (score := [violations.item(row), values.item(row)]) < best:
                best = score
                self.rows.append([before + row + 1, seconds, *best])

    def _thin(self) -> None:
        counts = np.array([row[0] for row in self.rows])
        linear = np.linspace(counts[0], counts[-1], _ROWS_PER_AXIS)
        logarithmic = np.geomspace(max(1, counts[0]), counts[-1], _ROWS_PER_AXIS)  # Known results have the count 0.
        marks = np.concatenate([linear, logarithmic])
        self.rows = [self.rows[index] for index in np.unique(counts.searchsorted(marks.round(), "right") - 1)]
