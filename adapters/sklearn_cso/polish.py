"""Local descent on a clustering: assign each row to its nearest centre, move each centre, repeat."""

from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from sklearn_cso.rows import Rows

ROUGH, FINE = 1e-5, 1e-13  # relative gains at which a descent ends: to compare two basins, and for the result
_MOST_STEPS = 300


class Partition(NamedTuple):
    """Centres, each row's nearest one and its squared distance, the objective, and the steps of descent so far."""

    centres: Array
    labels: Array
    squares: Array
    cost: float
    steps: int = 0


def assign(rows: Rows, centres: Array) -> Partition:
    labels, squares = rows.nearest(centres)
    return Partition(centres, labels, squares, float(rows.costs(squares).sum()))


def reassign(rows: Rows, old: Partition, centres: Array, moved: Array) -> Partition:
    """The partition by `centres`, where only those in the mask `moved` differ from the old ones."""
    orphans = np.flatnonzero(moved[old.labels])
    if len(orphans) / len(rows) + moved.mean() > 0.7:
        return assign(rows, centres)._replace(steps=old.steps)
    labels, squares = old.labels.copy(), old.squares.copy()
    if len(movers := np.flatnonzero(moved)):
        rivals, distances = rows.nearest(centres[movers])
        won = distances < squares
        labels[won], squares[won] = movers[rivals[won]], distances[won]
    if len(orphans):
        labels[orphans], squares[orphans] = rows.nearest(centres, orphans)
    return Partition(centres, labels, squares, float(rows.costs(squares).sum()), old.steps)


def polish(rows: Rows, start: Partition, tolerance: float = FINE, most_steps: int = _MOST_STEPS) -> Partition:
    """Descend toward the bottom of the basin, never uphill. Only the centres that still gain are moved."""
    current, unsettled = start, np.ones(len(start.centres), bool)
    for _ in range(most_steps):
        steps, gains = _steps(rows, current, unsettled)
        moved = gains > tolerance * current.cost / len(gains)
        centres = current.centres + steps * moved[:, None]
        idle = np.flatnonzero(np.bincount(current.labels, minlength=len(gains)) == 0)
        if idle.size and current.cost:
            centres[idle[:1]], moved[idle[0]] = rows.take(np.array([rows.costs(current.squares).argmax()])), True
        if not moved.any() or not (following := reassign(rows, current, centres, moved)).cost < current.cost:
            break
        changed, unsettled = following.labels != current.labels, moved & (not rows.squared)
        unsettled[current.labels[changed]] = unsettled[following.labels[changed]] = True
        unsettled[idle] = True
        current = following._replace(steps=current.steps + 1)
    return current


def _steps(rows: Rows, partition: Partition, unsettled: Array) -> tuple[Array, Array]:
    """Lloyd's step to each cluster's mean, or Weiszfeld's toward its geometric median, and the least that it gains."""
    centres, labels, squares = partition[:3]
    count, pulls = len(centres), rows.weights * unsettled[labels]
    if not rows.squared:
        distances = np.sqrt(squares)
        on_centre = distances <= 1e-9 * distances.mean()
        hold = np.bincount(labels, pulls * on_centre, count)
        pulls = pulls / np.where(on_centre, np.inf, distances)
    stiffness = np.bincount(labels, pulls, count)
    force = rows.sums(labels, pulls, count) - stiffness[:, None] * centres
    if not rows.squared:
        # Vardi and Zhang (2000): rows under a centre hold it back by their weight.
        strength = np.linalg.norm(force, axis=1)
        force *= (np.maximum(strength - hold, 0) / np.where(strength > 0, strength, 1))[:, None]
    steps = force / np.where(stiffness > 0, stiffness, 1)[:, None]
    return steps, np.einsum("ij,ij->i", force, steps) / (1 if rows.squared else 2)
