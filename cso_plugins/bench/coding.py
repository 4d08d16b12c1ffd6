"""Variables of any kind as a box, so that an algorithm for real numbers can take every problem."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Binary, Categorical, Permutation, Real, Variable, width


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
