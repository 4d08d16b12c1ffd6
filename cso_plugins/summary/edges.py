"""What holds the result back: the bounds that it lies on, and the constraints that are active or never met."""

import numpy as np

from cso_plugins.engine.variables import Integer, Real
from cso_plugins.summary.observations import Observations, ObservedVariable, listed

# A value is on a bound within `_ON_BOUND` of its range, or within `_NEXT_TO_BOUND` if no point has come closer.
_ON_BOUND = 1e-9
_NEXT_TO_BOUND = 1e-4
# A constraint is active within `_ON_LIMIT` of its typical size, or within `_NEXT_TO_LIMIT` if it is violated by a
# better point within `_NEARBY` of the ranges.
_ON_LIMIT = 1e-7
_NEXT_TO_LIMIT = 1e-3
_NEARBY = 0.05
# A variable makes no difference if its whole range would change the value by this share of the values' scale.
_NEGLIGIBLE_SLOPE = 1e-6
_TELLING_STEP = 0.01


def describe_bounds(seen: Observations, negligible: list[ObservedVariable]) -> list[str]:
    """A variable that makes no difference may end anywhere, so its bound is not reported."""
    if not seen.has_result:
        return []
    # An effect on a constraint is not measured, so under constraints any variable may matter.
    idle = [] if seen.rows.constraints.shape[1] else negligible
    pressing = [
        text
        for variable in seen.free_variables
        if variable not in idle
        and (text := _bound_reached(seen, variable))
        and not _makes_no_difference(seen, variable)
    ]
    them = "that bound" if len(pressing) == 1 else "those bounds"
    return [f"On a bound: {listed(pressing)}. If the problem allows, widen {them}."] if pressing else []


def describe_constraints(seen: Observations) -> list[str]:
    table = seen.rows.constraints[np.isfinite(seen.rows.violations)]
    if not table.size:
        return []
    names = np.array(seen.constraint_names or [f"constraint{index}" for index in range(table.shape[1])], object)
    if seen.has_result and not seen.violation:
        active = [names[index] for index in _active(seen)]
        advice = f"Relaxing {'it' if len(active) == 1 else 'them'} may give a better value."
        return [f"Active: {listed(active)}. {advice}"] if active else []
    advice = "Check the signs and limits, widen the bounds, or start from a feasible point."
    least = table.min(axis=0)
    if (table <= 0).all(axis=1).any():
        return []
    # With a part of the evaluations, "never" cannot be told.
    if seen.logged_from or seen.is_thinned:
        unmet = np.flatnonzero(table[np.maximum(table, 0).sum(axis=1).argmin()] > 0)
        return [f"Not met at the best point: {listed([names[index] for index in unmet])}. {advice}"]
    if never := [f"{names[index]} (missed by {least[index]:.3g} at best)" for index in np.flatnonzero(least > 0)]:
        return [f"Never met: {listed(never)}. {advice}"]
    return [f"Never met together: each constraint held at some point, but at none did all. They may conflict. {advice}"]


def _bound_reached(seen: Observations, observed: ObservedVariable) -> str | None:
    variable, space, position = observed.variable, seen.space, observed.positions.start
    if not isinstance(variable, Real | Integer) or space.unordered[position]:
        return None
    if seen.present is not None and not seen.used(observed, seen.distances_to_best.argmin()):
        return None
    warp = np.log if variable.log else np.asarray
    values, tried = seen.best_x[:, observed.column], seen.rows.x[:, observed.column]
    for side, bound in (("lower", variable.low), ("upper", variable.high)):
        if variable.step:
            is_reached = np.abs(values - bound).max() < variable.step * (1 - _ON_BOUND)
        else:
            gap, least_gap = (np.abs(warp(each) - warp(bound)) / space.scale[position] for each in (values, tried))
            is_reached = gap.max() <= _ON_BOUND or gap.max() <= min(_NEXT_TO_BOUND, least_gap.min(initial=np.inf))
        if is_reached:
            return f"{observed.name} ({side}, {bound:g})"
    return None


def _makes_no_difference(seen: Observations, observed: ObservedVariable) -> bool:
    """Whether a point that lies off the bound is as good as the result."""
    if seen.violation or seen.n_objectives > 1 or not len(seen.valued):
        return False
    rows = seen.valued[(seen.rows.violations[seen.valued] == 0) & seen.in_branch[seen.valued]]
    position, best = observed.positions.start, seen.best_values.item()
    moves = np.abs(seen.unit_x[rows, position] - seen.best_unit_x[0, position])
    losses = seen.rows.values[rows, 0] - best
    # A short step shows nothing, since the values may be rounded.
    return bool(((moves >= _TELLING_STEP) & (losses <= _NEGLIGIBLE_SLOPE * seen.value_scale * moves)).any())


def _active(seen: Observations) -> list[int]:
    """The constraints that are active at the result, or at some point of a front."""
    rows, active = seen.rows, set()
    constraints = np.where(np.isfinite(rows.constraints), rows.constraints, 0)
    sizes = np.abs(constraints[seen.spread])
    scale = np.array([np.median(column[column > 0]) if column.any() else 0.0 for column in sizes.T])
    # A constraint that is clipped at 0, or is a flag, is 0 wherever it holds. Its 0 shows nothing.
    has_slack = (constraints < -_NEXT_TO_LIMIT * scale).any(axis=0)
    for point, values in zip(seen.best_unit_x, seen.best_values, strict=True):
        distances = np.abs(seen.unit_x - point).max(axis=1)
        own = np.flatnonzero((distances == 0) & (rows.violations == 0))
        if not len(own):
            continue
        slack = -rows.constraints[own[0]]
        is_barred = (distances <= _NEARBY) & ~(rows.values >= values).all(axis=1)
        bars_better = (constraints[is_barred] > 0).any(axis=0)
        is_on, is_next_to = slack <= _ON_LIMIT * scale, slack <= _NEXT_TO_LIMIT * scale
        active |= set(np.flatnonzero(has_slack & (is_on | (is_next_to & bars_better))).tolist())
    return sorted(active)
