"""Increasing transformations T of the objective's values, and how one is fitted.

The derivative is a power of the distance from a pole: T'(v) = |v - pole| ** exponent. This is the shifted power family
of Box and Cox (1964). With the pole below the values it undoes roots and powers, with the pole above them it undoes
saturating curves, and with a large exponent and a distant pole it undoes a logarithm.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful

# The candidates' exponents.
_EXPONENTS = np.array([-0.75, -0.5, 0.5, 1, 2, 3, 1e6, -1.0001, -2])
# For each, whether its pole lies below the values (-1) or above them (1).
_SIDES = np.array([-1, -1, -1, -1, -1, -1, -1, 1, 1])
# The natural logarithms of the distances to try between the pole and the nearest value, in ranges of the values.
_LOG_DISTANCES = np.linspace(-16, 3, 20)
# The grid is then refined this many times around each exponent's best distance.
_REFINEMENTS = 4
# Residuals below this share count as equally good.
_EXACT = 0.003
# A transformation must bring half the residuals below this share. Some transformation always helps by chance.
_POOR = 0.3
# A transformation's evidence is how far it lowers the sum of the residuals' logarithms, leaving out the equation that
# gains most. It needs this much to be used.
_LEAST_EVIDENCE = 3.0
# A fitted pole is one more free parameter, so this much is taken from its evidence.
_POLE_COST = 3.0
# This much is added to the evidence for a pole at 0, which is the usual case, and for the transformation in use.
_PREFERENCE = 1.0


class WarpEquation(Stateful):
    """The equation sum(weights * T(values) + slopes * T'(values)) = 0. The weights sum to 0."""

    def __init__(self, values: Any, weights: Any, slopes: Any = 0.0) -> None:
        self.values, self.weights = np.array(values, float), np.array(weights, float)
        self.slopes = np.zeros(len(self.values)) + slopes

    @property
    def is_informative(self) -> bool:
        values = self.values.tolist()
        return math.isfinite(sum(values) + self.slopes.sum()) and 0 < max(values) - min(values) < 1e150


class Warp(Stateful):
    """By default no transformation. Only differences of T matter, so T is scaled to have the slope 1 at a base."""

    def __init__(self, exponent: float = 0.0, pole: float = 0.0, side: int = -1) -> None:
        self.exponent, self.pole, self.side = exponent, pole, side

    def __str__(self) -> str:
        if self.is_exponential:
            return "an exponential"
        return f"the power {self.exponent + 1:.3g} of the distance from {self.pole:.6g}" if self.exponent else "nothing"

    @property
    def is_linear(self) -> bool:
        return not self.exponent

    @property
    def is_exponential(self) -> bool:
        return self.exponent == _EXPONENTS.max()

    def is_like(self, other: "Warp") -> bool:
        return self.exponent == other.exponent and (self.is_exponential or self.pole == other.pole)

    def rise(self, values: Any, base: float) -> Any:
        """(T(values) - T(base)) / T'(base). T is continued beyond the pole as an odd function."""
        if not self.covers(base):
            return values - base
        change, power = (values - base) / (base - self.pole), self.exponent + 1
        inside = np.expm1(power * np.log1p(change))
        beyond = -1 - np.abs(1 + change) ** power if power > 0 else np.inf
        return (base - self.pole) / power * np.where(change <= -1, beyond, inside)

    def slope_ratio(self, value: float, base: float) -> float:
        """T'(value) / T'(base)."""
        if not (self.covers(base) and self.covers(value)):
            return 1.0
        log_ratio = math.log(min(max(float(value - self.pole) / float(base - self.pole), 1e-300), 1e300))
        return math.exp(min(max(self.exponent * log_ratio, -50), 50))

    def residual(self, equation: WarpEquation) -> float:
        """By how much the equation fails, as a share of the range of its transformed values."""
        if self.is_linear:
            values = equation.values
            return float(abs(equation.weights @ (values - values[0]) + equation.slopes.sum()) / np.ptp(values))
        return float(_Table([equation]).residuals(np.array(self.exponent), np.array(self.pole)).item())

    def covers(self, value: float) -> bool:
        """Whether the value lies on the side of the pole for which the transformation was fitted."""
        return bool(self.exponent) and 0 < (self.pole - value) * self.side < math.inf


def fit_warp(equations: Sequence[WarpEquation], current: Warp) -> Warp:
    """The transformation that satisfies the equations best, if it does so clearly better than none.

    For each exponent, the pole is found on a grid that is refined around its best point.
    """
    if len(equations) < 3:
        return current
    table = _Table(equations)
    linear = _misfits(table.linear_residuals())
    if linear.sum() < _LEAST_EVIDENCE and current.is_linear:
        return Warp()
    low, high = table.values.min(), table.values.max()
    exponents, rows = _EXPONENTS[:, None], np.arange(len(_EXPONENTS))
    nearest = np.where(_SIDES < 0, low, high)[:, None]
    reach = (_SIDES * (high - low) * np.maximum(1, _EXPONENTS))[:, None]
    grid, spacing = np.tile(_LOG_DISTANCES, (len(rows), 1)), 1.0
    for _ in range(_REFINEMENTS + 1):
        poles = nearest + reach * np.exp(grid)
        misfits = _misfits(table.residuals(exponents, poles))
        columns = misfits.sum(axis=2).argmin(axis=1)
        spacing /= 4
        grid = grid[rows, columns, None] + spacing * np.arange(-3, 4)
    # Most roots and powers are of an error that ends at 0, and a logarithm needs no pole. Other poles cost evidence.
    found = zip(_EXPONENTS.tolist(), poles[rows, columns].tolist(), _SIDES.tolist(), strict=True)
    warps = [Warp(*each) for each in found]
    warps += [Warp(warp.exponent) for warp in warps if low > 0 > warp.side and not warp.is_exponential]
    warps += [current] if current.covers(low) and current.covers(high) else []
    exponents, poles = np.array([(warp.exponent, warp.pole) for warp in warps]).T
    residuals = table.residuals(exponents, poles)
    gains = linear - _misfits(residuals)
    costs = [0 if warp.is_exponential else _POLE_COST if warp.pole else -_PREFERENCE for warp in warps]
    evidence = gains.sum(axis=1) - gains.max(axis=1) - costs
    eligible = (evidence > _LEAST_EVIDENCE) & (2 * (residuals < _POOR).sum(axis=1) >= len(equations))
    # Most equations span too few values to tell transformations apart, so the one in use stays unless it is refuted.
    if warps[-1] is current:
        evidence[-1] += _PREFERENCE
        eligible[-1] = gains[-1].sum() > -_PREFERENCE
    return warps[int(np.where(eligible, evidence, -np.inf).argmax())] if eligible.any() else Warp()


class _Table:
    """Equations end to end, so that many candidates can be tried on all of them at once."""

    def __init__(self, equations: Sequence[WarpEquation]) -> None:
        sizes = [len(equation.values) for equation in equations]
        self.starts = np.cumsum([0, *sizes[:-1]])
        self.values = np.concatenate([equation.values for equation in equations])
        self.weights = np.concatenate([equation.weights for equation in equations])
        self.slopes = np.concatenate([equation.slopes for equation in equations])
        self.bases = np.maximum.reduceat(self.values, self.starts).repeat(sizes)

    def linear_residuals(self) -> Array:
        return self._relative(self.values - self.bases, 1.0)

    def residuals(self, exponents: Array, poles: Array) -> Array:
        exponents, distances = exponents[..., None], self.bases - poles[..., None]
        logs = np.log1p((self.values - self.bases) / distances)
        return self._relative(distances / (exponents + 1) * np.expm1((exponents + 1) * logs), np.exp(exponents * logs))

    def _relative(self, rises: Array, slopes: Array | float) -> Array:
        errors = np.add.reduceat(self.weights * rises + self.slopes * slopes, self.starts, axis=-1)
        return np.abs(errors / np.minimum.reduceat(rises, self.starts, axis=-1))


def _misfits(residuals: Array) -> Array:
    """Logarithms, so that one equation that fails for another reason does not decide."""
    return np.log1p(np.fmin(residuals, 1e3) / _EXACT)
