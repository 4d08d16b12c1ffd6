"""Whether a run had converged, had stopped improving, or was still improving."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.summary.noise import noise_level
from cso_plugins.summary.observations import ROUNDING, Observations

# An improvement counts if it exceeds this share of the value, and moves the point by this share of its size.
_TOLERANCE = 1e-6
# Under noise it must exceed this many standard deviations, since the best value is a lucky draw.
_NOISE_DEVIATIONS = 3
# A run has stopped improving once this share of it has brought nothing, within these limits for d variables.
_QUIET_SHARE = 0.2
_FEWEST_QUIET = 5  # times (d + 1)
_MOST_QUIET = 300  # times (d + 1)
# A search has closed in on a point once it has tried more than d worse ones within this share of the ranges.
_CLOSE = 1e-3
# A descent has ended after this many gradients' worth of probes with a slope below this share of the values' scale.
_FINAL_GRADIENTS = 2
_FLAT_SLOPE = 1e-5
# A quadratic is exact if it errs by this share of the values' scale.
_EXACT = 1e-11
# A run without signs of convergence has ended once half of it, and this many times d evaluations, brought nothing.
_LONG_QUIET = 100
# A front is improving if its points lead the earlier ones by this share of its extent, on average.
_FRONT_GAIN = 0.002
_FEWEST_FOR_A_FRONT = 20
_MOST_FRONT_POINTS = 100


class Trend(Enum):
    UNKNOWN = auto()
    IMPROVING = auto()
    QUIET = auto()
    CONVERGED = auto()
    EXHAUSTED = auto()


class RunProgress(NamedTuple):
    """`quiet` is the number of evaluations that are known to have followed the last improvement that counts."""

    trend: Trend
    quiet: int = 0


def has_settled(seen: Observations) -> bool:
    """Whether more evaluations were unlikely to improve the point that the search had arrived at."""
    with np.errstate(all="ignore"):
        trend, quiet = judge(seen)
    is_long_quiet = trend is Trend.QUIET and quiet >= max(seen.nfev / 2, _LONG_QUIET * seen.dim)
    return is_long_quiet or trend in (Trend.CONVERGED, Trend.EXHAUSTED)


def judge(seen: Observations) -> RunProgress:
    """The progress of a run with one objective, or of one that has yet to find a feasible point."""
    if not seen.has_result or not len(seen.valued):
        return RunProgress(Trend.UNKNOWN)
    noise = None if seen.violation else noise_level(seen)
    exact = not noise and not seen.declared_noisy
    if seen.exhausted and exact:
        return RunProgress(Trend.EXHAUSTED)
    arrived = _arrival(seen, noise or 0.0)
    quiet = seen.nfev - max(arrived, seen.logged_from)
    has_stopped = quiet >= _patience(seen)
    if exact and not seen.violation and not seen.space.discrete.all():
        has_closed_in = has_stopped and _worse_neighbours(seen) > seen.dim
        # With discrete variables, an optimum of the continuous ones says little.
        is_optimal = not seen.space.has_discrete and (
            seen.findings.at_local_optimum or _is_stationary(seen, quiet) or _is_vertex(seen)
        )
        if has_closed_in or is_optimal:
            return RunProgress(Trend.CONVERGED, quiet)
    if has_stopped:
        return RunProgress(Trend.QUIET, quiet)
    return RunProgress(Trend.IMPROVING if arrived > max(1, seen.logged_from) else Trend.UNKNOWN, quiet)


def describe(seen: Observations) -> list[str]:
    if seen.n_objectives > 1 and not seen.violation and not seen.exhausted:
        return _describe_front(seen)
    trend, quiet = judge(seen)
    words = seen.wording
    last = f"the last {quiet:,} {words.evaluation}s"
    if trend is Trend.EXHAUSTED:
        return [_describe_completion(seen)]
    if trend is Trend.CONVERGED and quiet >= _patience(seen):
        return [
            f"Converged: the search closed in on this point, and {last} found nothing notably better. "
            "It may be only a local optimum; to check, try another seed."
        ]
    if trend is Trend.CONVERGED:
        return [
            "Converged: the search closed in on this point. It may be only a local optimum. "
            f"{words.run_longer} to look for a better one."
        ]
    # No test on the evaluations recognises every optimum, so only a search that has found nothing is called stalled.
    if trend is Trend.QUIET and (seen.violation or not seen.value_scale):
        return [f"Stalled: {last} found nothing notably better. Try another seed, or other bounds."]
    if trend is Trend.QUIET:
        return [f"Settled: {last} found nothing notably better. To check that this is the optimum, try another seed."]
    if trend is Trend.IMPROVING:
        what = "violation" if seen.violation else "value"
        return [
            f"Still improving: the best {what} last improved notably at {words.evaluation} {seen.nfev - quiet:,} "
            f"of {seen.nfev:,}. {words.run_longer}."
        ]
    return []


def _describe_completion(seen: Observations) -> str:
    """A point that has failed may be the best one, and so may one whose result is no longer known."""
    found = "Complete: every point has been evaluated"
    if seen.failures or seen.rows.failed.any():
        return f"{found}, but some gave no value. A better one may be among those."
    if seen.logged_from:
        return f"{found}. Unless one of them failed, only other bounds can help."
    return f"{found}, so no better one exists within the bounds."


def _patience(seen: Observations) -> float:
    size = seen.dim + 1
    return float(np.clip(_QUIET_SHARE * seen.nfev, _FEWEST_QUIET * size, _MOST_QUIET * size))


def _arrival(seen: Observations, noise: float) -> int:
    """The number of the first evaluation that was as good as the best, to within the tolerances."""
    rows = seen.rows.take(seen.valued)
    ranks = rows.ranks()
    records = rows.take(ranks == np.minimum.accumulate(ranks))
    if seen.violation:
        scores, scale = records.violations, np.inf
    else:
        scores, scale = np.where(records.violations > 0, np.inf, records.values[:, 0]), seen.value_scale
    size = abs(scores[-1])
    least_gain = max(_TOLERANCE * min(size, scale), ROUNDING * size, _NOISE_DEVIATIONS * noise)
    positions = seen.space.encode(records.x)
    least_move = _TOLERANCE * np.minimum(seen.space.scale, np.maximum(np.abs(positions[-1]), 1))
    has_moved = (np.abs(positions - positions[-1]) > least_move).any(axis=1)
    return int(records.numbers[~((scores - scores[-1] > least_gain) & has_moved)][0])


def _worse_neighbours(seen: Observations) -> int:
    """Neighbours with the same value are not counted, since on a plateau they show no optimum."""
    is_equal = (seen.rows.values[:, 0] == seen.best_values.item()) & (seen.rows.violations == 0)
    return int(((seen.distances_to_best <= _CLOSE) & ~is_equal).sum())


def _is_stationary(seen: Observations, quiet: int) -> bool:
    """Whether a descent has ended here: its probes surround the result, and show next to no slope."""
    distances = seen.distances_to_best[seen.valued]
    rows = seen.valued[(distances > 0) & (distances <= _TOLERANCE)]
    if min(quiet, len(rows)) < _FINAL_GRADIENTS * (seen.dim + 1):
        return False
    slopes = np.abs(seen.rows.values[rows, 0] - seen.best_values.item()) / seen.distances_to_best[rows]
    return bool(0 < np.median(slopes) <= _FLAT_SLOPE * seen.value_scale)


def _is_vertex(seen: Observations) -> bool:
    """Whether the values nearby lie on a quadratic whose lowest point is the result. One step can land on it."""
    near = seen.quadratic_near_best()
    tolerance = _EXACT * seen.value_scale + ROUNDING * abs(seen.best_values.item())
    if near is None or not near.surface.error <= tolerance:
        return False
    curvatures, axes = np.linalg.eigh(near.surface.hessian)
    slopes = np.abs(near.surface.gradient @ axes)
    # The gain is sought along each axis, no further than the points extend, since some axes may be flat.
    steps = np.where(curvatures > slopes, slopes / curvatures, 1)
    gain = steps @ (slopes - curvatures * steps / 2)
    return bool(gain <= tolerance and np.ptp(seen.rows.values[near.rows, 0]) > 0)


def _describe_front(seen: Observations) -> list[str]:
    window = int(_QUIET_SHARE * seen.nfev)
    if seen.nfev < _FEWEST_FOR_A_FRONT or seen.nfev - window < seen.logged_from or seen.declared_noisy:
        return []
    rows, words = seen.rows, seen.wording
    is_earlier = rows.valued & (rows.violations == 0) & (rows.numbers <= seen.nfev - window)
    last = f"the last {window:,} {words.evaluation}s"
    if not is_earlier.any() or _lead(seen.best_values, rows.values[is_earlier]) > _FRONT_GAIN:
        if seen.is_thinned and np.count_nonzero(rows.numbers > seen.nfev - 2 * window) < 2 * window:
            return []  # The earlier front may be among the rows that were dropped.
        return [f"Still improving: {last} advanced the front or filled its gaps. {words.run_longer}."]
    return [f"Settled: {last} hardly changed the front. To check that it is the true one, try another seed."]


def _lead(front: Array, earlier: Array) -> float:
    """The mean over the front of each point's additive epsilon lead on the earlier points (Zitzler et al. 2003)."""
    extent = np.ptp(front, axis=0)
    extent = np.where(extent > 0, extent, np.maximum(np.ptp(earlier, axis=0), np.finfo(float).tiny))
    points = front[:: 1 + len(front) // _MOST_FRONT_POINTS]
    return float(np.mean([max(0.0, ((earlier - point) / extent).max(axis=1).min()) for point in points]))
