"""Every accepted form of constraint, as numbers that must be at most 0."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.running.arguments.names import NamedVariables

# No search meets an equality exactly. A smaller tolerance takes more evaluations, and a larger one biases the answer.
EQUALITY_TOLERANCE = 1e-6
# This share of an equality's right-hand side is added to the tolerance, to allow for rounding in large numbers.
_RELATIVE_TOLERANCE = 1e-12
_FORMS = "a function, a LinearConstraint, a NonlinearConstraint, a dict with 'type' and 'fun', or a list of them"


@dataclass(frozen=True)
class Constraint:
    """`low <= function(x) <= high`, or `matrix @ x` in its place. Without limits, `function(x) <= 0`.

    Where an entry that is marked in `guards` fails, the objective is not called.
    """

    name: str
    function: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    matrix: Any = None
    low: Array | None = None
    high: Array | None = None
    guards: Array | None = None

    def linear_violations(self, x: Array) -> tuple[Array, Any]:
        return self.violations(np.asarray(self.matrix @ x.T).T)

    def labels(self, n_numbers: int) -> list[str]:
        """What to call each column of `violations`, if the function returns so many numbers."""
        entries = [self.name if n_numbers == 1 else f"entry {index} of {self.name}" for index in range(n_numbers)]
        if self.low is None or self.high is None:
            return entries
        low, high = (np.isfinite(np.broadcast_to(end, n_numbers)) for end in (self.low, self.high))
        return [
            f"the {side} limit of {entries[index]}" if low[index] and high[index] else entries[index]
            for side, limited in (("lower", low), ("upper", high))
            for index in np.flatnonzero(limited)
        ]

    @property
    def n_numbers(self) -> int | None:
        """How many numbers it gives, if that can be told without calling it."""
        if self.function is None:
            return int(self.matrix.shape[0])
        return len(self.low) if self.low is not None and len(self.low) > 1 else None

    def violations(self, table: Array) -> tuple[Array, Any]:
        """From the function's numbers: a column for each finite limit, and a mask of the points that break a guard."""
        if self.low is None or self.high is None:
            return table, False
        if len(self.low) not in (1, table.shape[1]) and table.shape[1] != 1:
            raise ValueError(f"{self.name} has {len(self.low)} pairs of limits, but gave {table.shape[1]} numbers.")
        table, low, high = np.broadcast_arrays(table, self.low, self.high)
        limited = np.isfinite(np.concatenate([low[0], high[0]]))
        with np.errstate(invalid="ignore"):
            margins = np.hstack([low - table, table - high])[:, limited]
        if self.guards is None:
            return margins, False
        guarded = np.tile(np.broadcast_to(self.guards, table.shape[1]), 2)[limited]
        return margins, ~(margins[:, guarded] <= 0).all(axis=1)


def parse_constraints(constraints: Any, n_columns: int, names: NamedVariables | None) -> list[Constraint]:
    parse = partial(_parse, n_columns=n_columns, names=names)
    if isinstance(constraints, Iterable) and not (callable(constraints) or isinstance(constraints, Mapping | str)):
        return [parse(f"constraints[{index}]", each) for index, each in enumerate(constraints)]
    return [] if constraints is None else [parse("constraints", constraints)]


def column_labels(constraints: Sequence[Constraint], n_columns: int) -> list[str] | None:
    """The origin of each column of the violations, or None if several functions return lists of unknown length."""
    labels = [each.labels(each.n_numbers or 1) for each in constraints]
    unknown = [index for index, each in enumerate(constraints) if each.n_numbers is None and labels[index]]
    if (lacking := n_columns - sum(map(len, labels))) > 0 and len(unknown) == 1:
        labels[unknown[0]] = constraints[unknown[0]].labels(1 + lacking // len(labels[unknown[0]]))
    flat = [label for each in labels for label in each]
    return flat if len(flat) == n_columns else None


def _parse(name: str, given: Any, n_columns: int, names: NamedVariables | None) -> Constraint:
    if callable(given):
        return Constraint(name, given)
    if isinstance(given, Mapping):
        kind = str(given.get("type")).lower()
        if kind not in ("eq", "ineq") or not callable(given.get("fun")):
            raise ValueError(
                f"{name} must have a 'type' of 'eq' or 'ineq', and a function as 'fun', got {given!r:.200}."
            )
        ends = _limits(name, 0, 0 if kind == "eq" else np.inf, False)
        return Constraint(name, given["fun"], tuple(given.get("args", ())), None, *ends)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise TypeError(f"{name} must be {_FORMS}, got {given!r:.200}.")
    ends = _limits(name, given.lb, given.ub, getattr(given, "keep_feasible", False))
    if hasattr(given, "fun"):
        if not callable(given.fun):
            raise TypeError(f"The fun of {name} must be a function, got {given.fun!r:.200}.")
        return Constraint(name, given.fun, (), None, *ends)
    from scipy import sparse

    matrix = given.A if hasattr(given, "A") else sparse.eye_array(n_columns, format="csr")  # Bounds has no matrix.
    _check_matrix(name, matrix, n_columns, names)
    return Constraint(name, None, (), matrix, *ends)


def _limits(name: str, lb: Any, ub: Any, keep_feasible: Any) -> tuple[Array, Array, Array | None]:
    ends = [checks.numbers(f"The limits of {name}", end).ravel() for end in (lb, ub)]
    try:
        low, high, guards = np.broadcast_arrays(*ends, np.ravel(keep_feasible).astype(bool))
    except ValueError:
        raise ValueError(f"The lb, ub and keep_feasible of {name} must be of one length, or single.") from None
    if not ((low <= high) & (low < np.inf) & (high > -np.inf)).all():
        raise ValueError(f"No number lies within the limits of {name}: lb is {lb!r:.100} and ub is {ub!r:.100}.")
    equal = low == high
    slack = np.where(equal, EQUALITY_TOLERANCE + _RELATIVE_TOLERANCE * np.abs(low), 0)
    guards = guards & ~equal  # As in SciPy, an equality cannot be kept feasible.
    return low - slack, high + slack, guards if guards.any() else None


def _check_matrix(name: str, matrix: Any, n_columns: int, names: NamedVariables | None) -> None:
    if matrix.shape[1] != n_columns:
        raise ValueError(f"The matrix of {name} must have {n_columns} columns, one a variable, got {matrix.shape}.")
    if names is not None:
        used = np.ravel(abs(matrix).sum(axis=0)) > 0
        for choice in names.choices:
            if used[names.columns[choice]].any():
                raise ValueError(f"{name} is linear in {choice!r}, which is a list of choices. Use a function instead.")
