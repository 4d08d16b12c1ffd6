"""The user's function and constraints as one call on rows of floats, which can be sent to another process."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from cso_plugins.engine import checks, limits, scoring
from cso_plugins.engine.arrays import Array
from cso_plugins.running.arguments.constraints import Constraint
from cso_plugins.running.arguments.names import NamedVariables
from cso_plugins.running.evaluated import Evaluated, stack


@dataclass(frozen=True, eq=False)
class UserFunctions:
    """The attributes are `minimize`'s arguments, and two more.

    Attributes:
        names: With these, points are passed as dicts.
        check_width: Gets the number of values that `fun` has returned for a point, and raises if they are too many.
    """

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    constraints: list[Constraint]
    vectorized: bool
    catch: tuple[type[BaseException], ...]
    names: NamedVariables | None
    check_width: Callable[[int], None]

    def evaluate(self, x: Array) -> Evaluated:
        """The constraints are evaluated first, because one that is kept feasible may spare the call of `fun`."""
        errors: list[str] = []
        if not self.constraints:
            values, durations = self._table(None, x, errors)
            return Evaluated(values, np.empty((len(x), 0)), durations, tuple(errors))
        violations, barred, durations = self._violations(x, errors)
        if barred.all():
            return Evaluated(np.full((len(x), 1), np.nan), violations, durations, tuple(errors))
        found, seconds = self._table(None, x[~barred], errors)
        values = np.full((len(x), found.shape[1]), np.nan)
        values[~barred] = found
        durations[~barred] += seconds
        return Evaluated(values, violations, durations, tuple(errors))

    def _violations(self, x: Array, errors: list[str]) -> tuple[Array, Array, Array]:
        """The violations, a mask of the points at which `fun` must not be called, and the seconds for each point."""
        tables, barred, durations = [], np.zeros(len(x), bool), np.zeros(len(x))
        for constraint in self.constraints:
            if constraint.function is None:
                table, broken = constraint.linear_violations(x)
            else:
                numbers, seconds = self._table(constraint, x, errors)
                table, broken = constraint.violations(numbers)
                durations += seconds
            if errors:
                return np.full((len(x), 1), np.nan), np.ones(len(x), bool), durations
            tables.append(table)
            barred |= broken
        violations = np.hstack(tables)
        limits.check_constraints(violations.shape[1])
        if not (violations < np.inf).all(axis=1).any():  # A function that fails need not give all its numbers.
            violations = np.full((len(x), 1), np.nan)
        return violations, barred, durations

    def _table(self, constraint: Constraint | None, x: Array, errors: list[str]) -> tuple[Array, Array]:
        """The numbers that a constraint, or else `fun`, gives for each point, and the seconds that each point took.

        A vectorised call's time is split evenly. An exception that is caught gives NaN, and is described in `errors`.
        A row that is too long is refused before any other point is evaluated.
        """
        name, function, args, check_width = "fun", self.fun, self.args, self.check_width
        if constraint is not None:
            assert constraint.function is not None
            name, function, args = constraint.name, constraint.function, constraint.args
            check_width = limits.check_constraints
        x = x.copy()  # The function may change its argument.
        label = f"What {name} returns"
        if self.vectorized:
            given = x if self.names is None else self.names.table(x)
            started = perf_counter()
            returned = self._call(function, given, args, len(x), errors)
            durations = np.empty(len(x))
            durations.fill((perf_counter() - started) / len(x))
            table = scoring.check_table(label, returned, len(x), False)
            check_width(table.shape[1])
            return table, durations
        rows, seconds = [], []
        for point in x if self.names is None else map(self.names.point, x):
            started = perf_counter()
            returned = self._call(function, point, args, 1, errors)
            seconds.append(perf_counter() - started)
            rows.append(checks.numbers(label, returned).reshape(1, -1))
            if rows[-1].size > 1:
                check_width(rows[-1].size)
        return rows[0] if len(rows) == 1 else stack(name, rows), np.array(seconds)

    def _call(self, function: Callable[..., Any], given: Any, args: tuple[Any, ...], n: int, errors: list[str]) -> Any:
        try:
            return function(given, *args)
        except self.catch as error:
            errors.append(f"{error!r:.200}")
            return np.full(n, np.nan)


def check_catch(catch: Any) -> tuple[type[BaseException], ...]:
    classes = () if catch is None else tuple(catch) if isinstance(catch, list | tuple | set) else (catch,)
    if not all(isinstance(each, type) and issubclass(each, BaseException) for each in classes):
        raise TypeError(f"catch must be an exception class, or a tuple of them, got {catch!r:.200}.")
    if any(issubclass(KeyboardInterrupt, each) for each in classes):
        raise ValueError("catch must leave Ctrl-C (KeyboardInterrupt) free to stop the run. Use catch=Exception.")
    return classes
