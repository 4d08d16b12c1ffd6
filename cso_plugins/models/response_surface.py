"""A full quadratic, fitted by weighted least squares."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array

# The relative ridge on the diagonal of the normal equations, which keeps rounding from making them indefinite.
_RIDGE = 1e-13
# The least standard error of a slope, so that an exact fit causes no division by zero.
_LEAST_ERROR = 1e-14


class Surface(NamedTuple):
    """The fit's gradient and Hessian at 0, its prediction `error` for a new value, and a slope's `standard_error`."""

    gradient: Array
    hessian: Array
    error: float
    standard_error: float


def terms(dim: int) -> int:
    """The number of coefficients of a full quadratic."""
    return (dim + 1) * (dim + 2) // 2


def fit(z: Array, y: Array, weights: Array) -> Surface | None:
    """Fit the values `y` at the points `z`, or return None if they do not determine a quadratic.

    `weights` multiply the residuals before they are squared.
    """
    from scipy.linalg import lapack

    dim = z.shape[1]
    rows, columns = _pairs(dim + 1)
    lifted = np.vstack([np.ones(len(z)), z.T])
    design = lifted[rows] * (lifted * weights)[columns]
    gram = design @ design.T
    gram.flat[:: len(gram) + 1] *= 1 + _RIDGE
    _, solution, failed = lapack.dposv(gram.T, design @ (weights * y), overwrite_a=True)
    if failed or not np.isfinite(solution).all():
        return None
    coefficients = np.zeros((dim + 1, dim + 1))
    coefficients[rows, columns] = solution
    # Generalised cross-validation (Golub, Heath and Wahba 1979, eq. 1.4).
    error = math.sqrt(len(z)) * float(np.linalg.norm(weights * y - solution @ design)) / (len(z) - len(gram))
    effective_points = float(np.minimum(weights * weights * (z * z).mean(axis=1), 1).sum())
    return Surface(
        coefficients[0, 1:],
        (coefficients + coefficients.T)[1:, 1:],
        error,
        error / math.sqrt(max(effective_points, 1)) + _LEAST_ERROR,
    )


@lru_cache(maxsize=16)
def _pairs(n: int) -> tuple[Array, ...]:
    return np.triu_indices(n)
