"""Whether the objective is noisy, and by how much."""

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.summary.observations import ROUNDING, Observations

# Noise below this share of the values' scale is not reported.
_NEGLIGIBLE = 1e-9
# Noise is sought in this many points around the best, at least, if they lie within this share of the ranges.
_FEWEST_FITTED = 40
_SMALL_CLOUD = 0.02
# For noise, a quadratic's error exceeds this share of the values' standard deviation.
_UNEXPLAINED = 0.8
# A gap of this share of the values' middle three quarters shows a jump, and not noise.
_WIDEST_GAP = 0.3
# Values that rise with the distance from the best point, by this rank correlation, show a sharp funnel.
_FUNNEL = 0.3


def noise_level(seen: Observations) -> float | None:
    """The standard deviation of the first objective near the best point, if there is evidence of noise."""
    return _noise_of_repeats(seen) or _noise_near_best(seen)


def describe(seen: Observations) -> list[str]:
    if not (noise := noise_level(seen)):
        return []
    repeated = _noise_of_repeats(seen)
    where = "at one and the same point" if repeated else "of points that almost coincide"
    found = f"Noise: the values {where} vary with a standard deviation of about {noise:.2g}."
    if seen.declared_noisy:
        return [f"{found} For a more exact result, average several runs in each {seen.wording.evaluation}."]
    cause = (
        "The best value is probably a lucky draw" if repeated else "The objective is random, or rough on a fine scale"
    )
    return [f"{found} {cause}. {seen.wording.declare_noise}, or remove the cause."]


def _noise_of_repeats(seen: Observations) -> float | None:
    """The pooled standard deviation at points that were evaluated more than once in this run."""
    rows = seen.valued[seen.rows.numbers[seen.valued] > 0] if not seen.logged_from else seen.valued
    if not len(rows):
        return None
    values = seen.rows.values[rows, 0]
    points = seen.rows.x if seen.present is None else np.hstack([seen.rows.x, seen.present])
    _, first, group = np.unique(points[rows], axis=0, return_index=True, return_inverse=True)
    group = group.ravel()  # NumPy 2.0.0 returns a column.
    offsets = values - values[first][group]
    offsets[np.abs(offsets) <= ROUNDING * np.abs(values)] = 0
    deviations = offsets - (np.bincount(group, offsets) / np.bincount(group))[group]
    noise = float(np.sqrt((deviations**2).sum() / max(1, len(rows) - len(first))))
    return noise if noise > _NEGLIGIBLE * seen.value_scale else None


def _noise_near_best(seen: Observations) -> float | None:
    """Noise shows as values in a small cloud that neither a quadratic nor the distance from the result explains."""
    near = seen.quadratic_near_best(_FEWEST_FITTED)
    if near is None or seen.distances_to_best[near.rows].max() > _SMALL_CLOUD:
        return None
    values, error = seen.rows.values[near.rows, 0], near.surface.error
    floor = _NEGLIGIBLE * seen.value_scale + ROUNDING * abs(values[0])
    return error if floor < _UNEXPLAINED * values.std() < error and _look_random(values) else None


def _look_random(values: Array) -> bool:
    """Whether values, the nearest to the result first, show no steps, jump, outliers or funnel."""
    middle = np.sort(values)[len(values) // 8 : -len(values) // 8]
    is_even = np.ptp(middle) > max(values.std(), np.diff(middle).max() / _WIDEST_GAP)
    rise = np.corrcoef(np.arange(len(values)), values.argsort().argsort())[0, 1]
    return bool(len(np.unique(values)) == len(values) and is_even and rise < _FUNNEL)
