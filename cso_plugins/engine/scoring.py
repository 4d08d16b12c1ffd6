"""Checks what a caller tells, and turns it into scores."""

from typing import Any

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import FAILED, MISSING, VALUE, VIOLATION


def check_ids(ids: Any) -> tuple[Array, bool]:
    """The ids as a flat array, and whether a single one was passed by itself."""
    array = np.asarray(ids)
    if array.ndim > 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError(f"ids must be one id from ask() or a list of them, got {ids!r:.200}.")
    return array.astype(np.int64, copy=False).ravel(), array.ndim == 0


def check_table(name: str, table: Any, n: int, single: bool) -> Array:
    """An (n, k) array. `single` says that the caller passed one point by itself, so a flat list is its row."""
    array = checks.numbers(name, table)
    if array.ndim < 2 and (single or array.size == n):
        array = array.reshape(n, -1)
    if array.ndim != 2 or len(array) != n:
        raise ValueError(f"{name} must have shape ({n},) or ({n}, k), one row for each point, got {np.shape(table)}.")
    return array


def build_scores(values: Array, constraints: Array | None, n_objectives: int, width: int) -> Array:
    """Rows of [total violation, objectives..., single constraints...].

    The single constraints are kept only if there are as many as in the first result. Their total always counts.
    """
    scores = np.zeros((len(values), width))
    scores[:, VALUE : VALUE + n_objectives] = values
    if constraints is not None:
        scores[:, VIOLATION] = total_violation(constraints)
    finite = np.isfinite(scores)
    if width > VALUE + n_objectives:
        fits = constraints is not None and constraints.shape[1] == width - VALUE - n_objectives
        scores[:, VALUE + n_objectives :] = constraints if fits else MISSING
    if np.count_nonzero(finite) < finite.size:
        lacking = ~finite.all(axis=1)
        # People skip a costly objective where a constraint fails. The violation still ranks such a point.
        infeasible = finite[:, VIOLATION] & (scores[:, VIOLATION] > 0)
        scores[lacking, VALUE : VALUE + n_objectives] = FAILED
        scores[lacking & ~infeasible] = FAILED
    return scores


def total_violation(constraints: Array) -> Array:
    if not constraints.shape[1]:
        return np.zeros(len(constraints))
    with np.errstate(over="ignore"):
        total = np.maximum(constraints, 0).sum(axis=1)
    return np.where(np.isnan(total), FAILED, total)
