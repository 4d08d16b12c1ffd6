"""Recognises penalties: huge constants that an objective returns for settings that it cannot evaluate."""

import numpy as np

from cso_plugins.engine.arrays import Array

# A gap between sorted values marks a penalty if it is this many times the range of all the values below it.
_PENALTY_GAP = 1e5
# A smaller gap does so if the values above it are all the same.
_CONSTANT_PENALTY_GAP = 3.0


def without_penalties(values: Array) -> Array:
    """The values, with penalties lowered to just above the others. Their order is kept."""
    levels, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(levels) < 3:
        return values
    ranges = levels[1:-1] - levels[0]
    ratios = np.diff(levels[1:]) / ranges / _PENALTY_GAP
    if counts[-1] > 1:
        ratios[-1] *= _PENALTY_GAP / _CONSTANT_PENALTY_GAP
    if not (ratios > 1).any():
        return values
    cut = np.flatnonzero(ratios > 1)[-1]
    levels[cut + 2 :] = levels[cut + 1] + ranges[cut] * np.linspace(0.3, 1, len(levels) - cut - 2)
    return levels[index]
