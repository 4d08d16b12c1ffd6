"""The gradients of the value and of the constraints at a point, from finite differences."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful

# The shortest probe, in units.
_SHORTEST = 1e-11
# The longest probe.
_LONGEST = 2e-3
# The curvature, in spreads and units, that is assumed along a variable unless more is known.
_CURVATURE = 10.0


class FiniteDifferences(Stateful):
    """Probes the variables in `moving`, measured in `unit`, along the columns of `axes`, or else one by one.

    Once `central` is set, each direction gets two probes. Where a probe has no value, a second round tries the other
    side of the directions that are `lacking`.
    """

    def __init__(self, evidence: Evidence, moving: Array, unit: Array) -> None:
        self.evidence, self.moving, self.unit = evidence, moving, unit[moving]
        self.axes: Array | None = None
        self.lengths = self.table = np.empty(0)
        self.lacking = np.arange(len(moving))
        self.central = self.reversed = False

    @property
    def cost(self) -> int:
        return (1 + self.central) * len(self.moving)

    def is_inside(self, places: Array, margin: float = 0.0) -> Array:
        space = self.evidence.space
        return np.minimum(places - space.low[self.moving], space.high[self.moving] - places) > margin * self.unit

    def plan(self, at: Array, error: float, hessian: Array | None, rotate: bool) -> None:
        """Choose the probes for values with this `error`: 2 sqrt(error / curvature) balances it against truncation.

        Along a variable, the probe's length is set by the steepest direction, and errors then swamp the slope along
        the flat ones. So with `rotate`, probes follow the Hessian's eigenvectors, each with its own length.
        """
        if self.reversed:
            return
        self.axes, curvatures = None, np.full(len(self.moving), _CURVATURE)
        if hessian is not None:
            curvatures = np.maximum(hessian.diagonal(), _CURVATURE)
            free = np.flatnonzero(self.is_inside(at[self.moving], 2 * _LONGEST))
            if rotate and len(free) > 1:
                self.axes = np.eye(len(self.moving))
                curvatures[free], self.axes[np.ix_(free, free)] = np.linalg.eigh(hessian[np.ix_(free, free)])
        self.lengths = np.clip(2 * np.sqrt(error / np.maximum(curvatures, 1e-300)), _SHORTEST, _LONGEST)

    def probes(self, at: Array) -> Array:
        places, lacking = at[self.moving], self.lacking
        offsets = np.maximum(self.lengths, 1e-14 * np.abs(places / self.unit).max())
        offsets *= self.evidence.rng.uniform(0.8, 1.2, len(places)) * (-1 if self.reversed else 1)
        offsets = np.where(self.is_inside(places + offsets * self.unit), offsets, -offsets)
        if self.central and not self.reversed:  # at a bound, both lie on one side
            offsets = np.append(offsets, np.where(self.is_inside(places - offsets * self.unit), -0.9, 2) * offsets)
            lacking = np.tile(lacking, 2)
        else:
            offsets = offsets[lacking]
        x = np.tile(at, (len(offsets), 1))
        if self.axes is None:
            x[np.arange(len(x)), self.moving[lacking]] += offsets * self.unit[lacking]
        else:
            x[:, self.moving] += offsets[:, None] * self.axes.T[lacking] * self.unit
        return self.evidence.space.clip(x)

    def measure(self, steps: Array, rises: Array) -> Array | None:
        """A row of slopes for each variable, from how far the probes lay and rose; None if another round is due."""
        n, directions, width = len(self.lacking), np.resize(self.lacking, len(steps)), rises.shape[1]
        steps = steps[:, self.moving] / self.unit
        if self.axes is None:
            runs = steps[np.arange(len(steps)), directions]
        else:  # rounding has turned the steps a little, so they are carried along and solved for
            runs, rises = (steps * self.axes.T[directions]).sum(axis=1), np.hstack([rises, steps])
        slopes = rises / runs[:, None]
        if len(steps) > n:  # the slope of the parabola through three points
            slopes = slopes[:n] - (slopes[n:] - slopes[:n]) * (runs[:n] / (runs[n:] - runs[:n]))[:, None]
        if self.reversed:
            self.table[self.lacking] = slopes
        else:
            self.table = slopes
        self.lacking = self.lacking[~np.isfinite(slopes[:, 0])]
        self.reversed = len(self.lacking) > 0 and not self.reversed
        if self.reversed:
            return None
        self.lacking = np.arange(len(self.moving))
        if self.axes is None:
            return self.table
        return np.linalg.solve(self.table[:, width:], np.nan_to_num(self.table[:, :width], posinf=0, neginf=0))
