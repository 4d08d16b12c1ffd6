"""What the values show of the objective: few digits, and flat areas."""

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.models.resolution import Resolution
from cso_plugins.summary.observations import Observations

# Digits are judged on this many different numbers.
_NUMBERS_READ = 12
_FEW_DIGITS = 9
# Flat areas are judged on the points that lie furthest apart, since the later ones crowd where the search has been.
_FEWEST_SPREAD = 15
_MOST_SPREAD = 40
# A plateau holds this share of them, or the second share if all variables are discrete, where ties are natural.
_PLATEAU = 0.25
_DISCRETE_PLATEAU = 0.6
# The objective is a staircase if this share of them have the value of another.
_STEPS = 0.5


def describe(seen: Observations) -> list[str]:
    if not len(seen.valued):
        return []
    digits = _describe_digits(seen)
    return [*digits, *_describe_flat_areas(seen, has_few_digits=bool(digits))]


def _describe_digits(seen: Observations) -> list[str]:
    """Short values are evidence only if the points' own coordinates are longer."""
    values, rows = np.unique(seen.rows.values[seen.valued, 0], return_index=True)
    rows = seen.valued[rows[values != 0]]
    if len(rows) < _NUMBERS_READ:
        return []
    rows = rows[np.linspace(0, len(rows) - 1, _NUMBERS_READ).astype(int)]
    coordinates = seen.rows.x[rows][:, seen.space.free[~seen.space.discrete]]
    found = _shortness(seen.rows.values[rows, 0])
    if not found or all(map(_shortness, coordinates.T)):
        return []
    return [
        f"Few digits: the values {found}, which hides small improvements. "
        "If they are rounded, or read from printed output, return more digits."
    ]


def _shortness(numbers: Array) -> str | None:
    """How the numbers are cut short, if they are."""
    readings = list(Resolution(numbers).recent.values()) or [(1, 0, True)]  # Zeros give no reading.
    digits, decimals, is_single = np.array(readings).T
    if digits.max() > _FEW_DIGITS:
        return "have single precision, about 7 digits" if is_single.all() else None
    if (digits == digits.max()).sum() > (decimals == decimals.max()).sum():
        return f"have at most {digits.max()} significant digit{'s' * int(digits.max() > 1)}"
    if decimals.max() > 0:
        return f"have at most {decimals.max()} decimal{'s' * int(decimals.max() > 1)}"
    return "are whole numbers"


def _describe_flat_areas(seen: Observations, has_few_digits: bool) -> list[str]:
    rows = seen.spread_valued[:_MOST_SPREAD]
    if len(rows) < _FEWEST_SPREAD:
        return []
    levels, group, counts = np.unique(seen.rows.values[rows, 0], return_inverse=True, return_counts=True)
    x = seen.unit_x[rows][:, ~seen.space.discrete]
    # Points also tie if they differ only in variables that have no effect, as when the others lie on their bounds.
    counts = np.array([n * _differ_throughout(x[group == index]) for index, n in enumerate(counts)])
    among = f"of {len(rows)} points spread over the space"
    if counts.max() >= len(rows) * (_PLATEAU if x.size else _DISCRETE_PLATEAU):
        level = levels[counts.argmax()]
        if len(levels) == 1:
            advice = "Check that the objective depends on the variables, or change the bounds."
        elif level == seen.rows.values[seen.valued, 0].min():
            advice = "That is the best value, so many points are as good. To choose among them, add a second criterion."
        else:
            advice = "The search gets no direction there. Narrow the bounds, or return how far off a point is."
        return [f"Flat areas: {counts.max()} {among} have the same value, {seen.shown(level):.6g}. {advice}"]
    if x.size and not has_few_digits and counts.sum() >= _STEPS * len(rows):
        return [
            f"Flat areas: {counts.sum()} {among} have exactly the value of another, so the objective moves in steps. "
            "Return a smoother measure, or declare variables that it rounds as integers."
        ]
    return []


def _differ_throughout(x: Array) -> bool:
    """Whether there are several points, and in each continuous variable most of them differ from each other."""
    return len(x) > 1 and all(len(np.unique(column)) > max(1, min(len(x) / 2, 3)) for column in x.T)
