"""Clustering as a problem to minimise (Kumar and Singh 2018): a point is the centres, one after the other."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.problems.functions import as_points

BLOCK = 2**17  # The most numbers in a working array. This bounds memory, and keeps the work in the processor's cache.
# A squared distance below this share of the row's squared norm has lost too many digits to cancellation.
_CANCELLED = 1e-6


class ClusteringProblem:
    """The sum of distances from each row of `data` to its nearest centre. Call it on one point or an (n, d) array.

    A point holds the centres, one after the other, and `bounds` keeps each within the range of the data.

    Args:
        data: A table of shape (n_rows, n_features).
        n_clusters: The number of centres.
        squared: Sum the squared distances, as k-means does.
        weights: How much each row counts; by default 1.

    Examples:
        >>> problem = ClusteringProblem([[0], [2], [10]], 2)
        >>> problem([1, 10]), problem.labels([1, 10]).tolist()
        (2.0, [0, 0, 1])
    """

    name = "clustering"
    optimum = None
    x_optimum = None

    def __init__(
        self, data: ArrayLike, n_clusters: int, *, squared: bool = False, weights: ArrayLike | None = None
    ) -> None:
        self.data = _checked_data(data)
        self.n_clusters, self.squared = checks.whole("n_clusters", n_clusters), checks.flag("squared", squared)
        self.weights = checked_weights(weights, len(self.data))
        self.bounds = centre_bounds(self.data.min(axis=0), self.data.max(axis=0), self.n_clusters)
        self._origin = self.data.mean(axis=0)
        centred = self.data - self._origin
        self._lifted = np.vstack([centred.T, np.ones(len(centred)), np.einsum("ij,ij->i", centred, centred)])

    def __call__(self, x: ArrayLike) -> Any:
        points, single = as_points(x, len(self.bounds))
        centres = points.reshape(len(points), self.n_clusters, self.data.shape[1])
        width = max(centres.shape[1:])
        rows_at_once = min(len(self.data), max(1, BLOCK // width))
        points_at_once = max(1, BLOCK // (width * rows_at_once))
        totals = np.zeros(len(points))
        for some in blocks(len(points), points_at_once):
            for rows in blocks(len(self.data), rows_at_once):
                squares = self._nearest_squares(centres[some], rows)
                distances = squares if self.squared else np.sqrt(squares, out=squares)
                totals[some] += distances @ self.weights[rows]
        return float(totals[0]) if single else totals

    def centres(self, x: ArrayLike) -> Array:
        """The (n_clusters, n_features) centres that the point `x` stands for."""
        point = np.array(x, dtype=float)
        if point.size != len(self.bounds):
            raise ValueError(f"x must be one point of {len(self.bounds)} numbers, got shape {point.shape}")
        return point.reshape(self.n_clusters, -1)

    def labels(self, x: ArrayLike) -> NDArray[np.intp]:
        """The index of each row's nearest centre."""
        return nearest(self.data, self.centres(x))[0]

    def _nearest_squares(self, centres: Array, rows: slice) -> Array:
        """Squared distances, a row for each set of centres, from |c|² - 2 c·x + |x|² as one matrix product."""
        centred = (centres - self._origin).reshape(-1, centres.shape[2])
        lifted = np.column_stack([-2 * centred, np.einsum("ij,ij->i", centred, centred), np.ones(len(centred))])
        squares = (lifted @ self._lifted[:, rows]).reshape(*centres.shape[:2], -1).min(axis=1)
        cancelled = np.flatnonzero(squares < _CANCELLED * self._lifted[-1, rows])
        for some in blocks(len(cancelled), max(1, BLOCK // centres[0].size)):
            point, row = np.divmod(cancelled[some], squares.shape[1])
            gaps = centres[point] - self.data[rows][row, None]
            squares[point, row] = np.einsum("ijk,ijk->ij", gaps, gaps).min(axis=1)
        return squares


def centre_bounds(low: Array, high: Array, n_clusters: int) -> Array:
    """The bounds of all the centres, from each feature's range."""
    # Hosts refuse an empty range, so a constant feature gets one that is too narrow to matter.
    slack = np.where(low == high, 1e-9 * np.maximum(np.abs(low), (high - low).max() or 1.0), 0.0)
    return np.tile(np.column_stack([low - slack, high + slack]), (n_clusters, 1))


def distances_to(data: Any, centres: Array) -> Array:
    """The distance from each row to each centre. An array's are free of the cancellation of a matrix product."""
    from scipy.spatial.distance import cdist

    if isinstance(data, np.ndarray):
        return cdist(data, centres)
    centres = centres.astype(float)
    squares = data.multiply(data).sum(axis=1)[:, None] - 2 * (data @ centres.T) + (centres**2).sum(axis=1)
    return np.sqrt(squares.clip(0))


def nearest(data: Any, centres: Array) -> tuple[NDArray[np.intp], Array]:
    """Each row's nearest centre, and its distance from it."""
    labels, distances = np.empty(data.shape[0], dtype=np.intp), np.empty(data.shape[0])
    for rows in blocks(len(labels), max(1, BLOCK // len(centres))):
        to_each = distances_to(data[rows], centres)
        labels[rows], distances[rows] = to_each.argmin(axis=1), to_each.min(axis=1)
    return labels, distances


def checked_weights(weights: ArrayLike | None, n_rows: int, name: str = "weights") -> Array:
    """One weight for each row, or a ValueError that says what is wrong with them."""
    checked = np.ones(n_rows) if weights is None else np.array(weights, dtype=float)
    if checked.shape != (n_rows,):
        raise ValueError(f"{name} must have shape ({n_rows},), one for each row, got {checked.shape}")
    if not np.isfinite(checked).all() or np.any(checked < 0) or not checked.any():
        raise ValueError(f"{name} must hold finite weights, none negative and not all zero")
    return checked


def _checked_data(data: ArrayLike) -> Array:
    try:
        table = np.array(data, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"data must be a table of numbers; leave out labels and text columns ({error})") from None
    if table.ndim != 2 or table.size == 0:
        raise ValueError(f"data must have shape (n_rows, n_features), with at least one of each, got {table.shape}")
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise ValueError(f"data[{row}, {column}] is {table[row, column]}; drop or fill in the missing values")
    return table


def blocks(total: int, size: int) -> list[slice]:
    return [slice(start, start + size) for start in range(0, total, size)]
