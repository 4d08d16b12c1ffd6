"""The quadratic model g·p + p·B·p / 2 of a step p: the update of its Hessian B, and its minimum in a box."""

import numpy as np

from cso_plugins.engine.arrays import Array

# The most iterations of the active-set method for bounds.
_BOX_PASSES = 8
# Powell's damping keeps at least this share of the model's curvature along the step.
_DAMPING = 0.2
# Self-scaling multiplies B by the root of the observed over the predicted curvature. That ratio is at least this.
_LEAST_RATIO = 1e-3


def learn_curvature(b: Array, step: Array, change: Array, damped: bool = False) -> Array:
    """The BFGS update of B (Nocedal and Wright 2006, eq. 6.19), for a step and the `change` of the gradient over it.

    It is self-scaled (Al-Baali 1998), or else `damped` (Powell 1978).
    """
    b_step = b @ step
    predicted, observed = step @ b_step, step @ change
    if damped and observed < _DAMPING * predicted:
        share = (1 - _DAMPING) * predicted / (predicted - observed)
        change, observed = share * change + (1 - share) * b_step, _DAMPING * predicted
    if not (predicted > 0 and observed > 0):
        return b
    scale = 1.0 if damped else min(1.0, max(_LEAST_RATIO, observed / predicted)) ** 0.5
    return scale * (b - np.outer(b_step, b_step / predicted)) + np.outer(change, change / observed)


def lowest_in_box(b: Array, g: Array, low: Array, high: Array, largest_gain: float) -> Array:
    """The model's minimum in [low, high], by a primal-dual active-set method (Hintermüller, Ito and Kunisch 2002).

    If the Newton step promises a first-order decrease above `largest_gain`, the gradient is scaled down until it
    promises just that. The clipped Cauchy step is the fallback.
    """
    at_low, at_high = (low >= 0) & (g > 0), (high <= 0) & (g < 0)
    free, step = ~(at_low | at_high), np.zeros(len(g))
    step[free] = np.linalg.solve(b[free][:, free], -g[free])
    share = largest_gain / max(largest_gain, float(-g @ step)) if largest_gain < np.inf else 1.0
    g, step = share * g, share * step
    if ((low <= step) & (step <= high)).all():
        return step
    best = np.clip(-g * (g @ g) / (g @ b @ g), low, high)
    for _ in range(_BOX_PASSES):
        free = ~(at_low | at_high)
        step = np.where(at_low, low, np.where(at_high, high, 0.0))
        step[free] = np.linalg.solve(b[free][:, free], -(g + b @ step)[free])
        inside, slope = step.clip(low, high), g + b @ step
        if inside @ (g + b @ inside / 2) < best @ (g + b @ best / 2):
            best = inside
        next_low, next_high = (
            np.where(free, step < low, at_low & (slope > 0)),
            np.where(free, step > high, at_high & (slope < 0)),
        )
        if (next_low == at_low).all() and (next_high == at_high).all():
            break
        at_low, at_high = next_low, next_high
    return best
