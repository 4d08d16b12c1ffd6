"""What every host is given to solve."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Binary, Categorical, Permutation, Real, Variable, width

TARGETS = np.logspace(2, -8, 51)
"""The errors that count towards the BBOB score."""
MOST_OBJECTIVES = 1000


class Coding:
    """Whole numbers and choices are rounded, log variables lie on a log scale, and an order is that of random keys."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        widths = [width(variable) for variable in variables]
        columns = np.repeat([_column(variable) for variable in variables], widths, axis=0)
        self.low, self.high = columns[:, 0], columns[:, 1]
        self._whole, self._log = columns[:, 2] > 0, columns[:, 3] > 0
        if not np.isfinite(columns).all():
            raise ValueError("a comparison needs finite bounds on every variable")
        if any(_has_step(variable) for variable in variables):
            raise ValueError("a comparison takes no variable with a `step`; use an Integer, and scale it yourself")
        self._orders = [
            slice(end - variable.n, end)
            for variable, end in zip(variables, np.cumsum(widths), strict=True)
            if isinstance(variable, Permutation)
        ]

    @property
    def rounded(self) -> Array:
        """A mask of the columns whose value is the nearest whole number."""
        rounded = self._whole & ~self._log
        for order in self._orders:
            rounded[order] = False
        return rounded

    @property
    def box(self) -> Array:
        margin = 0.5 * self._whole  # every whole number gets an equal share
        ends = np.array([self.low - margin, self.high + margin])
        ends[:, self._log] = np.log(ends[:, self._log])
        return ends.T

    def decode(self, x: Array) -> Array:
        values = x.copy()
        values[:, self._log] = np.exp(x[:, self._log])
        values = np.clip(np.where(self._whole, np.rint(values), values), self.low, self.high)
        for order in self._orders:
            values[:, order] = np.argsort(x[:, order], axis=1, kind="stable")
        return values

    def encode(self, values: ArrayLike) -> Array:
        x = np.array(values, dtype=float, ndmin=2)
        x[:, self._log] = np.log(x[:, self._log])
        for order in self._orders:
            x[:, order] = np.argsort(x[:, order], axis=1, kind="stable")
        return x


def _column(variable: Variable) -> tuple[float, float, float, float]:
    """The lowest and highest value, whether it is whole, and whether it lies on a log scale."""
    if isinstance(variable, Binary):
        return 0.0, 1.0, True, False
    if isinstance(variable, Categorical | Permutation):
        return 0.0, variable.n - 1.0, True, False
    return float(variable.low), float(variable.high), not isinstance(variable, Real), variable.log


def _has_step(variable: Variable) -> bool:
    return variable.step is not None if isinstance(variable, Real) else getattr(variable, "step", 1) != 1


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimise over a box.

    `function` maps (n, d) points to n rows: the objectives, then the inequalities (met at or below zero), then the
    equalities (met at zero).

    Where there are `variables`, `bounds` is a box that codes them. A host may search that box, or search the variables
    themselves and `encode` their values. `function` gets the values.
    """

    name: str
    function: Callable[[Array], Any]
    bounds: Array
    optimum: float | None = None
    objectives: int = 1
    inequalities: int = 0
    equalities: int = 0
    front: Array | None = None
    """Points on the true Pareto front, if known. Their extremes scale the hypervolume."""
    placement: str = ""
    """For the papers' test functions: "shifted", or "origin" for the published form."""
    instance: int = 0
    variables: tuple[Variable, ...] = ()
    """The kinds of the variables, unless all are plain real numbers."""
    only_if: Mapping[int, tuple[int, int]] = field(default_factory=dict)
    """For a variable that does not always matter: an earlier variable, and the choice of it at which it does."""
    sample: Callable[[Array, np.random.Generator], Any] | None = None
    """For a problem with noise of its own: what an evaluation gives. `function` is then the true value."""
    curve: Callable[..., Sequence[float]] | None = None
    """For a training that may be stopped early: from the variables' values, the value after each of its steps."""
    penalised: bool = False
    """Scored by COCO's rule: an infeasible point counts as its value, or the optimum if higher, plus its violation."""
    good_at_origin: bool = False
    """For a suite's function: its optimum, or a good local one, lies at the origin."""

    @classmethod
    def over(cls, variables: Sequence[Variable], name: str, function: Callable[[Array], Any], **details: Any) -> Self:
        return cls(name, function, Coding(variables).box, variables=tuple(variables), **details)

    @cached_property
    def space(self) -> list[Variable]:
        return list(self.variables) or [Real(low, high) for low, high in self.bounds.tolist()]

    @property
    def is_order(self) -> bool:
        return len(self.variables) == 1 and isinstance(self.variables[0], Permutation)

    def decode(self, x: Array) -> Array:
        """The variables' values at (n, d) points of the box."""
        return self._coding.decode(x) if self.variables else x

    def encode(self, values: ArrayLike) -> Array:
        """Points of the box that stand for these values."""
        return self._coding.encode(values) if self.variables else np.array(values, dtype=float, ndmin=2)

    @property
    def rounded(self) -> NDArray[np.bool_]:
        """Which coordinates of the box are rounded to the nearest whole number."""
        return self._coding.rounded if self.variables else np.zeros(self.dim, bool)

    @cached_property
    def _coding(self) -> Coding:
        return Coding(self.variables)

    @property
    def dim(self) -> int:
        return len(self.bounds)

    @property
    def constraints(self) -> int:
        return self.inequalities + self.equalities
