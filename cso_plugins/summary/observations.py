"""What is known of a run, in one form for `minimize`, a `Swarm` and a host."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.evaluation_log import EvaluationRows
from cso_plugins.engine.findings import Findings
from cso_plugins.engine.space import Space
from cso_plugins.engine.variables import Variable, width
from cso_plugins.models import response_surface

ROUNDING = 1e-13
"""Differences below this share of a value are rounding errors."""
# The spread sample is picked from at most this many rows, and has at most this many.
_MOST_CANDIDATES = 2000
_MOST_SPREAD = 180
# Its points differ by at least this share of a range, as the root mean square over the variables.
_LEAST_SEPARATION = 0.03
# Where a variable has no bound, points further away than this many initial ranges are left out of it.
_FARTHEST = 10
# A quadratic is fitted in at most this many variables, to this many points for each coefficient.
_MOST_FITTED_VARIABLES = 20
_POINTS_PER_COEFFICIENT = 3
_MOST_LISTED = 6


class Wording(NamedTuple):
    """The host's terms."""

    evaluation: str = "evaluation"
    run_longer: str = "Raise the budget"
    declare_noise: str = "Use AutoCSO with noisy=True"


class ObservedVariable(NamedTuple):
    """A variable that is not fixed, with its `column` in a point and its `positions` in the space."""

    index_: int
    name: str
    variable: Variable
    column: int
    positions: slice


class LocalQuadratic(NamedTuple):
    """A fit to these `rows`, the nearest to the result first. Its variables are in units of the rows' extent."""

    rows: Array
    surface: response_surface.Surface


@dataclass(frozen=True, kw_only=True, eq=False)
class Observations:
    """All values are to be minimised.

    Attributes:
        rows: The evaluations that were kept, with each point as the objective saw it.
        logged_from: The rows do not show the course of the run before this many evaluations.
        failures: How many evaluations have failed since then.
        is_thinned: Whether rows have been dropped to keep the table small.
        best_x: The result, or the points of the front, one in each row. It is empty if there is none.
        best_values: Their values.
        violation: Their total violation.
        declared_noisy: Whether the search was told that the objective is noisy.
        exhausted: Whether every point of a discrete space has been evaluated.
        names: The name of each variable. By default it is named after its column.
        choices: The text of each choice of the categorical variables, by the variable's index.
        constraint_names: By default a constraint is named after its column.
        present: In a conditional space, a mask of the variables that each row has used.
        maximised: Whether the first objective was negated.
    """

    space: Space
    variables: Sequence[Variable]
    rows: EvaluationRows
    nfev: int
    logged_from: int = 0
    failures: int
    is_thinned: bool = False
    best_x: Array
    best_values: Array
    violation: float
    findings: Findings = field(default_factory=Findings)
    declared_noisy: bool = False
    exhausted: bool = False
    names: Sequence[str] | None = None
    choices: Mapping[int, Sequence[Any]] = field(default_factory=dict)
    constraint_names: Sequence[str] | None = None
    last_error: str = ""
    present: Array | None = None
    maximised: bool = False
    wording: Wording = field(default_factory=Wording)

    @property
    def has_result(self) -> bool:
        return len(self.best_x) > 0

    @property
    def n_objectives(self) -> int:
        return self.best_values.shape[1] if self.has_result else 1

    def shown(self, value: float) -> float:
        """A value of the first objective with the sign that the user knows."""
        return -value if self.maximised else value

    def used(self, variable: ObservedVariable, rows: Any) -> bool:
        """Whether all these rows have used the variable."""
        return self.present is None or bool(self.present[rows, variable.index_].all())

    @cached_property
    def active(self) -> Array:
        """A mask of the positions that the result uses. For a front, or without a result, that is all of them."""
        if self.present is None or len(self.best_x) != 1:
            return np.ones(self.space.dim, bool)
        is_best = (self.rows.x == self.best_x).all(axis=1) & (self.rows.values == self.best_values).all(axis=1)
        return self.present[is_best.argmax(), self.space.free]

    @property
    def dim(self) -> int:
        return int(self.active.sum())

    @cached_property
    def in_branch(self) -> Array:
        """A mask of the rows that use just the variables that the result does."""
        if self.present is None or len(self.best_x) != 1:
            return np.ones(len(self.rows.x), bool)
        return (self.present[:, self.space.free] == self.active).all(axis=1)

    @cached_property
    def free_variables(self) -> list[ObservedVariable]:
        places = dict(zip(self.space.free.tolist(), range(self.space.dim), strict=True))
        found, column = [], 0
        for index, variable in enumerate(self.variables):
            n = width(variable)
            if column in places and self.space.size > 1:
                unnamed = f"x{column}" if n == 1 else f"the order in x{column} to x{column + n - 1}"
                name = unnamed if self.names is None else self.names[index]
                found.append(ObservedVariable(index, name, variable, column, slice(places[column], places[column] + n)))
            column += n
        return found

    @cached_property
    def valued(self) -> Array:
        """The indices of the rows that have values."""
        return np.flatnonzero(self.rows.valued)

    @cached_property
    def unit_x(self) -> Array:
        """The rows' points in shares of each variable's range, on the scale on which it is searched."""
        return self._to_unit(self.rows.x)

    @cached_property
    def best_unit_x(self) -> Array:
        return self._to_unit(self.best_x)

    @cached_property
    def distances_to_best(self) -> Array:
        """For each row, the largest difference from the result in any variable, as a share of its range."""
        return np.abs(self.unit_x - self.best_unit_x[0]).max(axis=1)

    @cached_property
    def spread(self) -> Array:
        """The indices of rows that lie well apart.

        Most points of a converged search coincide, and would swamp any statistic. These are picked by farthest-point
        sampling (Gonzalez 1985), without regard to their results.
        """
        rows = np.flatnonzero(np.abs(self.unit_x).max(axis=1) <= _FARTHEST)
        if len(rows) > _MOST_CANDIDATES:
            half = _MOST_CANDIDATES // 2
            rows = rows[np.r_[:half, np.linspace(half, len(rows) - 1, half).astype(int)]]
        x, squares = self.unit_x[rows], np.full(len(rows), np.inf)
        picked: list[int] = []
        while len(picked) < _MOST_SPREAD and squares.max(initial=0) >= _LEAST_SEPARATION**2:
            picked.append(int(squares.argmax()))
            squares = np.minimum(squares, ((x - x[picked[-1]]) ** 2).mean(axis=1))
        return rows[picked]

    @cached_property
    def spread_valued(self) -> Array:
        return self.spread[self.rows.valued[self.spread]]

    @cached_property
    def value_scale(self) -> float:
        """How far the first objective typically lies above its lowest value, over the space."""
        values = self.rows.values[self.spread_valued, 0]
        if not len(values):
            return 0.0
        excess = values - self.rows.values[self.valued, 0].min()
        return float(np.median(excess) or excess.max())

    def quadratic_near_best(self, fewest_points: int = 0) -> LocalQuadratic | None:
        """A quadratic in the continuous variables, if enough points share the result's discrete values."""
        discrete = self.space.discrete | ~self.active
        dim = int(np.count_nonzero(~discrete))
        if not self.has_result or not 0 < dim <= _MOST_FITTED_VARIABLES:
            return None
        n_points = max(fewest_points, _POINTS_PER_COEFFICIENT * response_surface.terms(dim))
        offsets = self.unit_x - self.best_unit_x[0]
        rows = self.valued[~offsets[self.valued][:, discrete].any(axis=1) & self.in_branch[self.valued]]
        if len(rows) < n_points:
            return None
        rows = rows[self.distances_to_best[rows].argsort(kind="stable")[:n_points]]
        offsets, excess = offsets[rows][:, ~discrete], self.rows.values[rows, 0] - self.best_values[0, 0]
        surface = response_surface.fit(offsets / np.ptp(offsets, axis=0), excess, np.ones(n_points))
        return None if surface is None else LocalQuadratic(rows, surface)

    def _to_unit(self, x: Array) -> Array:
        return (self.space.encode(x) - self.space.init_low) / self.space.scale


def listed(items: Sequence[str]) -> str:
    """The items as a phrase, cut short if they are many."""
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 1], f"{len(items) - _MOST_LISTED + 1:,} more"]
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
