"""The subproblems of sequential quadratic programming: steps within linearised constraints and a box."""

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.models import quadratic

# A step must remove this share of each violation. The shares are tried in turn until the constraints are consistent.
_RELAXATIONS = 1.0, 0.5, 0.1, 0.01
# A restoration step aims inside a violated constraint by this share of the violation.
_OVERSHOOT = 0.03


class Linearisation:
    """Constraints with these `values` and gradients (`normals`) at the step 0, and bounds on the step.

    `shortest_step` is the resolution of the variables. Steps aim twice that far inside each constraint, so that
    rounding does not leave them infeasible. Constraints without a finite value or a gradient are ignored.
    """

    def __init__(self, values: Array, normals: Array, low: Array, high: Array, shortest_step: float) -> None:
        lengths, identity = np.linalg.norm(normals, axis=1), np.eye(len(low))
        self.values, self.normals, self.known = values, normals, np.isfinite(values) & (lengths > 0)
        self.known_values, self.rounding_margin = values[self.known], 2 * shortest_step * lengths[self.known]
        self.rows, self.box = np.vstack([normals[self.known], identity, -identity]), np.concatenate([high, -low])

    def lowest(self, b: Array, g: Array) -> tuple[Array, Array, Array] | None:
        """Solve the quadratic subproblem: the step, the multipliers, and each violation's predicted decrease."""
        values = self.known_values + self.rounding_margin
        for share in _RELAXATIONS:
            limits = np.concatenate([-np.where(values > 0, share * values, values), self.box])
            if found := quadratic.lowest_under(b, g, self.rows, limits):
                step, multipliers = found[0], np.zeros(len(self.values))
                multipliers[self.known] = found[1][: len(values)]
                return step, multipliers, np.fmax(self.values, 0) - np.fmax(self.values + self.normals @ step, 0)
        return None

    def restoration_step(self, caution: float) -> Array | None:
        """The shortest step to slightly inside all constraints or, if there is no room for that, onto them.

        `caution` multiplies the margin.
        """
        for margin in (
            caution * (self.rounding_margin + _OVERSHOOT * np.maximum(self.known_values, 0)),
            self.rounding_margin,
        ):
            if found := quadratic.shortest_under(self.rows, np.concatenate([-self.known_values - margin, self.box])):
                return found[0]
        return None
