"""The table to cluster, dense or sparse: its distinct rows, their nearest centres, and a sample that stands for it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.problems.clustering import BLOCK, blocks, checked_weights, distances_to

# A squared distance below this share of the row's squared norm has lost too many digits to cancellation.
_CANCELLED = 1e-9
# Work is counted in multiplications. These add the overhead of each distance, row and call; see `work_of`.
_PER_DISTANCE, _PER_ROW, _PER_CALL = 40, 8, 1e6
_SMALL = 2**20  # A sparse table with up to this many entries is faster as a dense array.
_ROWS_FOR_ORIGIN = 1000


class Rows:
    """Weighted rows, as an array or a SciPy CSR array. An array should lie around the origin, to keep its digits.

    `work` counts what has been computed. It stands in for a clock, which would keep a seeded fit from repeating.
    """

    def __init__(self, data: Any, weights: Array, squared: bool) -> None:
        self.data, self.weights, self.squared = data, weights, squared
        self.sparse = not isinstance(data, np.ndarray)
        self.norms = data.multiply(data).sum(axis=1) if self.sparse else np.einsum("ij,ij->i", data, data)
        self.width = 10 * data.nnz / len(weights) if self.sparse else data.shape[1]
        self.work = 0.0

    def __len__(self) -> int:
        return len(self.weights)

    def take(self, indices: Array) -> Array:
        return self.data[indices].toarray() if self.sparse else self.data[indices]

    def costs(self, squares: Array) -> Array:
        """What each row adds to the objective, from its squared distance."""
        return self.weights * (squares if self.squared else np.sqrt(squares))

    def work_of(self, n_rows: int, n_centres: int) -> float:
        """The work of finding the nearest centres."""
        return n_rows * (n_centres + _PER_ROW) * (self.width + _PER_DISTANCE) + _PER_CALL

    def nearest(self, centres: Array, among: Array | None = None, but: Array | None = None) -> tuple[Array, Array]:
        """The nearest centre and the squared distance to it, for all rows or for those `among`.

        `but` names a centre for each row that does not count.
        """
        n = len(self) if among is None else len(among)
        labels, squares = np.empty(n, np.intp), np.empty(n)
        lengths, doubled = np.einsum("ij,ij->i", centres, centres), np.ascontiguousarray(-2 * centres.T)
        for block in blocks(n, max(1, BLOCK // (len(centres) if self.sparse else max(centres.shape)))):
            rows = block if among is None else among[block]
            data, norms = self.data[rows], self.norms[rows]
            table, each = data @ doubled, np.arange(len(norms))
            table += lengths
            if but is not None:
                table[each, but[block]] = np.inf
            labels[block] = table.argmin(axis=1)
            squares[block] = table[each, labels[block]] + norms
            if len(unsure := np.flatnonzero(squares[block] < _CANCELLED * norms)):
                at = block.start + unsure
                if self.sparse:
                    squares[at] = 0.0
                    continue
                exact = distances_to(data[unsure], centres) ** 2
                exact[table[unsure] == np.inf] = np.inf
                labels[at], squares[at] = exact.argmin(axis=1), exact.min(axis=1)
        self.work += self.work_of(n, len(centres))
        return labels, squares

    def sums(self, labels: Array, factors: Array, n_centres: int) -> Array:
        """For each centre, the sum of its rows times their factors."""
        from scipy.sparse import csc_array

        used = factors != 0
        starts = np.concatenate([[0], used.cumsum()])
        sums = csc_array((factors[used], labels[used], starts), (n_centres, len(self))) @ self.data
        self.work += self.work_of(starts[-1], 0) + _PER_CALL + 50 * n_centres * self.data.shape[1]
        return sums.toarray() if self.sparse else sums

    def sample(self, size: int, centres: Array, rng: Rng) -> "Rows":
        """At most `size` rows, weighted so that the objective on them estimates that on all.

        Rows that are far from the rough `centres`, or in a small cluster, are the likeliest to be drawn.
        """
        labels, squares = self.nearest(centres)
        costs, within = self.costs(squares), self.weights / np.bincount(labels, self.weights)[labels]
        chances = costs / (costs.sum() or 1.0) + within / within.sum() + self.weights / self.weights.sum()
        chances /= chances.sum()
        drawn, counts = np.unique(rng.choice(len(self), size, p=chances), return_counts=True)
        return Rows(self.data[drawn], self.weights[drawn] * counts / (size * chances[drawn]), self.squared)


def as_table(X: Any) -> Any:
    """A checked `X` in double precision: an array, or a CSR array if it is large and sparse."""
    if not sparse.issparse(X):
        return X.astype(float, copy=False)
    table = sparse.csr_array(X, dtype=float, copy=True)
    table.sum_duplicates()
    # From scikit-learn 1.10, kmeans_plusplus refuses 64-bit indices, even where 32 bits would hold them.
    if max(table.nnz, *table.shape) <= np.iinfo(np.int32).max:
        table.indices, table.indptr = table.indices.astype(np.int32), table.indptr.astype(np.int32)
    return table.toarray() if table.shape[0] * table.shape[1] <= max(_SMALL, 2 * table.nnz) else table


def as_weights(sample_weight: ArrayLike | None, n_rows: int) -> Array:
    if sample_weight is not None and np.asarray(sample_weight).ndim == 0:
        sample_weight = np.full(n_rows, sample_weight)
    return checked_weights(sample_weight, n_rows, "sample_weight")


def distinct_rows(table: Any, weights: Array, squared: bool) -> tuple[Rows, Array]:
    """Each row once, with its total weight, and the origin that they are measured from.

    That is faster, and the fit does not depend on the rows' order.
    """
    counted = np.flatnonzero(weights)
    if sparse.issparse(table):
        prints = table @ np.random.default_rng(0).random((table.shape[1], 2))
        _, first, inverse = np.unique(prints[counted], axis=0, return_index=True, return_inverse=True)
        data, origin = table[counted[first]], np.zeros(table.shape[1])
    else:
        data, inverse = np.unique(table[counted], axis=0, return_inverse=True)
        origin = np.median(data[:: 1 + len(data) // _ROWS_FOR_ORIGIN], axis=0)
        data -= origin
    rows = Rows(data, np.bincount(inverse.ravel(), weights[counted]), squared)
    with np.errstate(over="ignore"):
        if not np.isfinite(4 * rows.norms.max() * max(rows.weights.sum(), 1)):
            raise ValueError("The distances in X overflow. Scale the features down.")
    return rows, origin
