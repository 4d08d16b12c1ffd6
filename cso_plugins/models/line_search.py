"""Line searches: the next point to evaluate on a line, from the values seen on it."""

import math

import numpy as np

from cso_plugins.engine.arrays import Array

# A line search goes on only if it predicts a further decrease of this share of the decrease so far.
_LEAST_FURTHER_GAIN = 0.02
# An extrapolated step is at most this many times as long as the longest so far.
_LARGEST_EXTRAPOLATION = 20.0
# Backtracking multiplies the step by at least this factor, and by at most a half.
_LEAST_BACKTRACK = 0.1
# Where no convex parabola fits, the step grows or shrinks by this factor.
_BLIND_FACTOR = 4
# A point beyond the best is left out of the fit if it slopes by this many times the decrease so far. So steep a wall
# says little about the minimum before it.
_STEEP_RISE = 10.0
# STEP aims below the best value by this share of the median value's distance from the best.
_TARGET_MARGIN = 1e-2
# A parabola must promise to improve on the best value by this share of that distance.
_LEAST_IMPROVEMENT = 1e-12


def next_length(lengths: list[float], values: list[float], slope: float) -> float | None:
    """The next step length by quadratic interpolation, or None if it would gain little.

    `lengths` are sorted and begin with 0, where the directional derivative is `slope`.
    """
    k = min(range(len(values)), key=values.__getitem__)
    if k == 0:
        curvature = (values[1] - values[0]) / lengths[1] - slope
        return (
            lengths[1] * min(0.5, max(_LEAST_BACKTRACK, -slope / (2 * curvature)))
            if 0 < curvature < math.inf
            else lengths[1] / _BLIND_FACTOR
        )
    # With two points only, the slope at 0 stands in for a third.
    first = max(0, min(k - 1, len(values) - 3))
    t, y = lengths[first : first + 3], values[first : first + 3]
    if k == 1 and len(t) == 3 and y[2] - y[1] > _STEEP_RISE * (y[0] - y[1]):
        t, y = t[:2], y[:2]
    t, slopes = ([0.0, *t], [slope]) if len(t) == 2 else (t, [(y[1] - y[0]) / (t[1] - t[0])])
    slopes.append((y[-1] - y[-2]) / (t[2] - t[1]))
    curvature = (slopes[1] - slopes[0]) / (t[2] - t[0])
    if not 0 < curvature < math.inf:
        return _BLIND_FACTOR * lengths[k] if k == len(values) - 1 else None
    lowest = (t[0] + t[1]) / 2 - slopes[0] / (2 * curvature)
    offset = lowest - lengths[k]
    if lowest <= 0 or curvature * offset * offset < _LEAST_FURTHER_GAIN * (values[0] - values[k]):
        return None
    return min(
        lowest, _LARGEST_EXTRAPOLATION * lengths[k] if k == len(values) - 1 else (lengths[k] + lengths[k + 1]) / 2
    )


def next_probes(t: Array, y: Array, explore: bool, n: int = 1, error: float = 0.0) -> Array:
    """For each row of sorted positions `t` and values `y`, the next `n` points by Brent-STEP (Baudiš and Pošík 2015).

    STEP bisects the intervals in which a parabola needs the least curvature to reach below the best value. Unless
    `explore` is set, the first point is a Brent step instead: the lowest minimum of the parabolas through three points
    that bracket one. It must promise to beat the best value by more than `error`.
    """
    rows = np.arange(len(t))
    y = y - y.min(axis=1, keepdims=True)
    typical = np.median(y, axis=1, keepdims=True)
    gaps = np.diff(t, axis=1)
    roots = np.sqrt(y + _TARGET_MARGIN * typical)
    easiest = (-gaps / (roots[:, 1:] + roots[:, :-1] + 1e-300)).argsort(axis=1, kind="stable")[:, :n].T
    exploring = t[rows, easiest] + gaps[rows, easiest] / 2
    if explore:
        return exploring
    slopes = np.diff(y, axis=1) / gaps
    curvature = np.diff(slopes, axis=1) / (gaps[:, 1:] + gaps[:, :-1])
    offset = -gaps[:, :-1] / 2 - slopes[:, :-1] / (2 * curvature)
    bottom = y[:, 1:-1] - curvature * offset**2
    bottom = np.where((slopes[:, :-1] <= 0) & (slopes[:, 1:] >= 0) & np.isfinite(bottom), bottom, np.inf)
    bracket = bottom.argmin(axis=1)
    promising = bottom[rows, bracket] < -np.maximum(_LEAST_IMPROVEMENT * typical[:, 0], error)
    return np.where(promising, np.vstack([t[rows, bracket + 1] + offset[rows, bracket], exploring[:-1]]), exploring)
