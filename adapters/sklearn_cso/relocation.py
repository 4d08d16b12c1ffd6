"""A search over moves of whole centres, each followed by a polish. It reaches basins that no descent can.

A move adds centres where the error is large, and takes away those that are missed least, as in breathing k-means
(Fritzke 2020). Every other move takes away one of the old centres by chance, as in random swap (Fränti 2018).
"""

import math

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from sklearn_cso.polish import ROUGH, Partition, polish, reassign
from sklearn_cso.rows import Rows

_WORTHWHILE = 1e-4  # the relative gain that keeps the search going
# The search ends after the work of this many starts of k-means without such a gain, or of this many in all.
_PATIENCE, _LONGEST = 10, 30
# Work that is allowed beyond those limits, so that a small table is not cut short. It takes a fraction of a second.
_SLIGHT_WORK = 5e9
# The search also ends after this many moves in a row without such a gain, plus this many for each centre.
_FAILURES, _FAILURES_PER_CENTRE = 20, 20
_SHARE = 0.15  # One move relocates at most this share of the centres.
_SETTLING = 4  # steps of descent between adding and taking away
# A centre that is meant to split a cluster starts this share of the way from the old centre to one of its rows.
_SPLIT = 0.05


def relocate(rows: Rows, best: Partition, start_work: float, rng: Rng, most_moves: float = math.inf) -> Partition:
    """Improve on `best` for as long as that pays. `start_work` is what one start of k-means costs on `rows`."""
    k, moves, failures = len(best.centres), 0, 0
    began, gained_at, mark = rows.work, rows.work, best.cost
    while (
        k > 1
        and best.cost > 0
        and moves < most_moves
        and failures < _FAILURES + _FAILURES_PER_CENTRE * k
        and rows.work - gained_at < _PATIENCE * start_work + _SLIGHT_WORK
        and rows.work - began < _LONGEST * start_work + 3 * _SLIGHT_WORK
    ):
        by_chance = moves % 2 == 1
        count = 1 if by_chance else int(rng.integers(1, math.ceil(_SHARE * k) + 1))
        grown = polish(rows, _add(rows, best, count, rng), ROUGH, _SETTLING)
        losses = _losses(rows, grown)
        if by_chance:
            losses = losses * rng.exponential(size=len(losses)) ** 2
            losses[k:] = np.inf
        trial = polish(rows, _remove(rows, grown, losses, count), ROUGH)
        best, moves, failures = trial if trial.cost < best.cost else best, moves + 1, failures + 1
        if best.cost < mark * (1 - _WORTHWHILE):
            gained_at, mark, failures = rows.work, best.cost, 0
    return best


def _add(rows: Rows, partition: Partition, count: int, rng: Rng) -> Partition:
    costs = rows.costs(partition.squares)
    drawn = rng.choice(len(rows), count, p=costs / costs.sum())
    near = partition.centres[partition.labels[drawn]]
    centres = np.vstack([partition.centres, near + rng.choice([_SPLIT, 1.0], (count, 1)) * (rows.take(drawn) - near)])
    return reassign(rows, partition, centres, np.arange(len(centres)) >= len(partition.centres))


def _losses(rows: Rows, partition: Partition) -> Array:
    """By how much the objective would rise without each centre."""
    second = rows.nearest(partition.centres, but=partition.labels)[1]
    return np.bincount(partition.labels, rows.costs(second) - rows.costs(partition.squares), len(partition.centres))


def _remove(rows: Rows, partition: Partition, losses: Array, count: int) -> Partition:
    centres, kept, losses = partition.centres, np.ones(len(losses), bool), losses.copy()
    for _ in range(count):
        cheapest = np.flatnonzero(kept)[losses[kept].argmin()]
        kept[cheapest] = False
        gaps = np.where(kept, ((centres - centres[cheapest]) ** 2).sum(axis=1), np.inf)
        # The nearest centre must stay: it was cheap to remove only while this one could take over its rows.
        losses[gaps.argmin()] = np.inf
    orphans = np.flatnonzero(~kept[partition.labels])
    labels, squares = (kept.cumsum() - 1)[partition.labels], partition.squares.copy()
    labels[orphans], squares[orphans] = rows.nearest(centres[kept], orphans)
    return Partition(centres[kept], labels, squares, float(rows.costs(squares).sum()), partition.steps)
