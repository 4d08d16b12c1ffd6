"""Population-based incremental learning (Baluja 1994), which adapts the probabilities of categorical choices."""

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.stateful import Stateful

# However far the probabilities have converged, about this many variables of a sample are drawn uniformly.
_MUTATIONS = 0.7
# With few variables, the probability of that for each one is limited to this.
_HIGHEST_MUTATION_RATE = 0.3


class Pbil(Stateful):
    """`probabilities` holds those of all the variables' choices in one flat array. Choices are counted from 0."""

    def __init__(self, levels: Array, dim: int) -> None:
        self.levels, self.starts = levels, np.cumsum(levels) - levels
        self.uniform = (1 / levels).repeat(levels)
        self.probabilities = self.uniform.copy()
        self.mutation_rate = min(_HIGHEST_MUTATION_RATE, _MUTATIONS / dim)

    def draw(self, n: int, rng: Rng) -> Array:
        cumulative = np.cumsum((1 - self.mutation_rate) * self.probabilities + self.mutation_rate * self.uniform)
        draws = np.arange(len(self.levels)) + rng.random((n, len(self.levels)))
        return (cumulative.searchsorted(draws) - self.starts).clip(0, self.levels - 1)

    def likeliest(self) -> Array:
        return np.array([probabilities.argmax() for probabilities in np.split(self.probabilities, self.starts[1:])])

    def learn(self, choices: Array, weights: Array, rate: float) -> None:
        """Move the probabilities toward the weighted frequencies of the selected samples, at the learning rate."""
        frequencies = np.bincount(
            (choices + self.starts).ravel(), weights.repeat(len(self.levels)), len(self.probabilities)
        )
        self.probabilities += rate * (frequencies - self.probabilities)
