"""Selects *scouts*: infeasible points that are kept as parents, since no feasible point has as good objectives."""

import numpy as np

from cso_plugins.engine import pareto, ranking
from cso_plugins.engine.arrays import Array


def select(scores: Array, members: Array, n: int) -> Array:
    """The indices of up to `2 * n` scouts in `scores`, [violation, objectives...]. `members` indexes the population.

    Half have the best objectives if the constraints are ignored, and lead the search across infeasible regions (as in
    Tian and others 2021). The others have the least violation in their part of the front, and approach its ends and its
    disconnected pieces from the infeasible side.
    """
    wanted = (scores[:, ranking.VIOLATION] > 0) & ranking.valued(scores)
    wanted[members] = False
    rows = np.flatnonzero(wanted)
    if not len(rows):
        return rows
    relaxed = scores.copy()
    relaxed[rows, ranking.VIOLATION] = 0
    rows = rows[~pareto.dominates(relaxed[members, None], relaxed[rows]).any(axis=0)]
    if len(rows) <= 2 * n:
        return rows
    rows = rows[scores[rows, ranking.VIOLATION].argsort(kind="stable")]
    ahead = pareto.survivors(relaxed[rows], n)
    return rows[np.union1d(ahead, _isolation(scores[rows, 1:]).argsort(kind="stable")[-n:])]


def _isolation(values: Array) -> Array:
    """For each row, the squared distance along the front to the nearest row before it."""
    places = pareto.normalised(values)
    places -= places.mean(axis=1, keepdims=True)
    squares = (places * places).sum(axis=1)
    distances = squares[:, None] + squares - 2 * places @ places.T
    return distances.min(axis=1, where=np.tri(len(values), k=-1, dtype=bool), initial=np.inf)
