"""Expected hypervolume improvement (Emmerich, Giannakoglou and Naujoks 2006), by a decomposition into boxes."""

import math

import numpy as np

from cso_plugins.engine.arrays import Array

# Beyond this many boxes the smallest are dropped. That saves time, and underrates the improvement in small gaps.
_MOST_BOXES = 300
# When boxes are compared by volume, those that are open below are cut off here.
_LOWEST_EDGE = -0.1
# Standard scores are clipped here, where the improvement is as good as 0. It also keeps infinite edges finite.
_LOWEST_Z = -20.0


class OpenRegion:
    """What a front leaves undominated below the reference point, as disjoint boxes.

    Objectives are scaled so that the front's best values are 0, and the reference point is 1.
    """

    def __init__(self, front: Array) -> None:
        self.low, self.high = np.full((1, front.shape[1]), -np.inf), np.ones((1, front.shape[1]))
        # Taking the points in this order splits the fewest boxes.
        for point in front[front[:, 0].argsort()]:
            self.remove(point)

    def remove(self, point: Array) -> None:
        """Cut out what `point` dominates. Piece j of a box is where objective j is the first to be better."""
        hit, m = (point < self.high).all(axis=1), len(point)
        low, high = self.low[hit, None], self.high[hit, None]
        corner = np.maximum(low, point)
        low = np.where(np.tri(m, k=-1, dtype=bool), corner, low).reshape(-1, m)
        high = np.where(np.eye(m, dtype=bool), corner, high).reshape(-1, m)
        solid = (low < high).all(axis=1)
        self.low, self.high = np.vstack([self.low[~hit], low[solid]]), np.vstack([self.high[~hit], high[solid]])
        if len(self.low) > _MOST_BOXES:
            kept = (self.high - self.low.clip(_LOWEST_EDGE)).clip(0).prod(axis=1).argsort()[-_MOST_BOXES:]
            self.low, self.high = self.low[kept], self.high[kept]

    def expected_gain(self, mean: Array, deviation: Array) -> Array:
        """The volume that each row is expected to dominate, if its objectives are independent and normal."""
        volumes = np.ones((len(self.low), len(mean)))
        for j in range(mean.shape[1]):
            edges, index = np.unique([self.low[:, j], self.high[:, j]], return_inverse=True)
            leads, (low, high) = _expected_lead(edges[:, None] - mean[:, j], deviation[:, j]), index.reshape(2, -1)
            volumes *= leads[high] - leads[low]
        return volumes.sum(axis=0)


def _expected_lead(lead: Array, deviation: Array) -> Array:
    """E[max(0, Y)] for a normal Y with the mean `lead`: the expected improvement in one objective."""
    from scipy.special import ndtr

    z = np.maximum(lead / deviation, _LOWEST_Z)
    return deviation * (z * ndtr(z) + np.exp(-z * z / 2) / math.sqrt(2 * math.pi))
