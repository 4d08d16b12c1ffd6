"""A multi-armed bandit, which draws each arm more often the higher its recent mean reward is."""

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.stateful import Stateful

# This share of the draws is uniform, so that an arm that begins to pay is noticed.
_UNIFORM_SHARE = 0.1
# An arm's mean reward is shrunk toward a prior from its row and column, which weighs as much as this many results.
_PRIOR_COUNT = 8.0
# An arm's probability is proportional to this power of its estimated reward.
_SHARPNESS = 2.0
# Old results are forgotten exponentially. At first the time constant is this many results, as rewards change fast.
_SHORTEST_MEMORY = 100
# Improvements then become rare, so the time constant grows by one for every so many results.
_RESULTS_PER_MEMORY = 5
# It stops growing at this many results.
_LONGEST_MEMORY = 1500
# To save time, the forgetting is applied once in this many results.
_DECAY_INTERVAL = 10


class Bandit(Stateful):
    """The arms form a table, such as kinds of move by distances, and are numbered row by row."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rewards, self.counts = np.zeros((2, rows, columns))
        self.seen = 0

    def shares(self) -> Array:
        """The probability of each arm."""
        even = np.full(self.counts.size, 1 / self.counts.size)
        total = self.rewards.sum()
        if not 0 < total < np.inf:
            return even
        rewards, counts = self.rewards / total * self.counts.sum(), self.counts
        by_row, by_column = (
            (rewards.sum(axis, keepdims=True) + _PRIOR_COUNT) / (counts.sum(axis, keepdims=True) + _PRIOR_COUNT)
            for axis in (1, 0)
        )
        weights = ((rewards + _PRIOR_COUNT * by_row * by_column) / (counts + _PRIOR_COUNT)).ravel() ** _SHARPNESS
        return _UNIFORM_SHARE * even + (1 - _UNIFORM_SHARE) * weights / weights.sum()

    def draw(self, n: int, rng: Rng) -> Array:
        return self.shares().cumsum()[:-1].searchsorted(rng.random(n))

    def learn(self, arm: int, reward: float) -> None:
        self.seen += 1
        if self.seen % _DECAY_INTERVAL == 0:
            kept = 1 - _DECAY_INTERVAL / min(_SHORTEST_MEMORY + self.seen / _RESULTS_PER_MEMORY, _LONGEST_MEMORY)
            self.rewards *= kept
            self.counts *= kept
        self.rewards.flat[arm] += reward
        self.counts.flat[arm] += 1
