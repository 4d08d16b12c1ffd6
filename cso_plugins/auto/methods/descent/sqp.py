"""The subproblems of sequential quadratic programming: steps within linearised constraints and a box."""

import numpy as np

from cso_plugins.engine.arrays import Array

# A step must remove this share of each violation. The shares are tried in turn until the constraints are consistent.
_RELAXATIONS = 1.0, 0.5, 0.1, 0.01
# A restoration step aims inside a violated constraint by this share of the violation.
_OVERSHOOT = 0.03
# As many constraints as there are variables join the working set at a time, but at least this many.
_FEWEST_JOINING = 50
# Distances are limited to this multiple of that to the most violated constraint. Beyond it, rounding error dominates.
_FARTHEST = 1e6
# The most iterations of non-negative least squares, for each constraint.
_NNLS_ITERATIONS = 20


class Linearisation:
    """Constraints with these `values` and gradients (`normals`) at the step 0, and bounds on the step.

    `shortest_step` is the resolution of the variables. Steps aim twice that far inside each constraint, so that
    rounding does not leave them infeasible. Constraints without a finite value or a gradient are ignored.
    Those that were `active` in the last step are the first guess at the ones that matter.
    """

    def __init__(
        self, values: Array, normals: Array, low: Array, high: Array, shortest_step: float, active: Array
    ) -> None:
        lengths, identity = np.linalg.norm(normals, axis=1), np.eye(len(low))
        self.values, self.normals, self.known = values, normals, np.isfinite(values) & (lengths > 0)
        self.known_values, self.rounding_margin = values[self.known], 2 * shortest_step * lengths[self.known]
        self.rows, self.box = np.vstack([normals[self.known], identity, -identity]), np.concatenate([high, -low])
        self.working = np.concatenate([active[self.known], self.box <= 2 * shortest_step])

    def lowest(self, b: Array, g: Array) -> tuple[Array, Array, Array] | None:
        """Solve the quadratic subproblem: the step, the multipliers, and each violation's predicted decrease."""
        values = self.known_values + self.rounding_margin
        for share in _RELAXATIONS:
            limits = np.concatenate([-np.where(values > 0, share * values, values), self.box])
            if found := _lowest_under(b, g, self.rows, limits, self.working):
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
            limits = np.concatenate([-self.known_values - margin, self.box])
            if found := _shortest_under(self.rows, limits, self.working):
                return found[0]
        return None


def _lowest_under(b: Array, g: Array, rows: Array, limits: Array, working: Array) -> tuple[Array, Array] | None:
    """The minimum of g·p + p·B·p / 2 subject to rows · p ≤ limits, and the multipliers; None if that is infeasible.

    In the coordinates where B is the identity, it is the feasible point nearest to the unconstrained minimum.
    """
    unwhiten = np.linalg.inv(np.linalg.cholesky(b)).T
    normals, start = rows @ unwhiten, -g @ unwhiten
    found = _shortest_under(normals, limits - normals @ start, working)
    if found is None:
        return None
    step = unwhiten @ (start + found[0])
    # A flat model's unconstrained minimum is far away, so rounding may leave the step slightly infeasible.
    correction = _shortest_under(rows, limits - rows @ step, found[1] > 0)
    return step if correction is None else step + correction[0], found[1]


def _shortest_under(rows: Array, limits: Array, working: Array) -> tuple[Array, Array] | None:
    """The shortest step with rows · step ≤ limits, and the Lagrange multipliers; None if none is found.

    Few of the rows are active at the solution. So it is sought under a `working` set of them, which the most violated
    others join until none is left.
    """
    lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
    rows, limits = rows / lengths[:, None], limits / lengths
    step, multipliers, working = np.zeros(rows.shape[1]), np.zeros(len(rows)), working.copy()
    excess = -limits
    while (excess > 0).any():
        worst = np.argsort(-excess)[: max(len(step), _FEWEST_JOINING)]
        working[worst[excess[worst] > 0]] = True
        if (found := _least_distance(rows[working], limits[working])) is None:
            return None
        multipliers[working], step = found, -found @ rows[working]
        excess = np.where(working, 0, rows @ step - limits)
    return step, multipliers / lengths


def _least_distance(rows: Array, limits: Array) -> Array | None:
    """Its multipliers, for rows of unit length, by non-negative least squares (Lawson and Hanson 1974)."""
    from scipy.optimize import nnls

    distance = -float(limits.min())
    system = -np.vstack([rows.T, np.minimum(limits / distance, _FARTHEST)])
    if not np.isfinite(system).all():
        return None
    try:
        weights = nnls(system, np.eye(len(system))[-1], maxiter=_NNLS_ITERATIONS * len(rows))[0]
    except (RuntimeError, np.linalg.LinAlgError):
        return None
    slack = 1 - system[-1] @ weights
    return None if slack < _FARTHEST**-2 else distance * weights / slack
