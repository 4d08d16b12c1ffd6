"""Linear surrogate models of the change that a move causes, which pick promising moves out of many random ones.

Each model has its own sparse features of a move. They suit different problems: tours, assignments and schedules.
"""

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.stateful import Stateful
from cso_plugins.models.order_moves import KINDS, REVERSAL, SWAP, Moves

# The most weights of one model. Beyond it, features share weights by hashing, which a prime spreads evenly.
_MOST_WEIGHTS = 131_071
# The most non-zero features that a move has in one model.
_MOST_TERMS = 8
# The variance that a model cannot explain, relative to a weight's prior variance. Less learns faster, and overfits.
_NOISE_VARIANCE = 1.0
# A move is rated this many standard deviations below its predicted change. More explores untried pairs of items.
_OPTIMISM = 2.0
# The relative standard deviation of a random factor on that, which breaks ties between moves.
_JITTER = 0.3
# The models' mean absolute errors are averaged over about this many results.
_ERROR_MEMORY = 200
# The least learning rate of each arm's intercept, which drifts as the order improves.
_OFFSET_RATE = 0.02
# The least variance of a weight, so that it can still follow changes in the rest of the order.
_LEAST_VARIANCE = 0.1

# The non-zero features of moves: the indices of their weights, and their values.
Terms = tuple[Array, Array]


def _neighbours(items: Array, moves: Moves) -> Terms:
    """Features for a tour: -1 for each pair of neighbours that a move separates, and +1 for each that it joins."""
    n = len(items)
    start, stop, head, tail = moves.window()
    inner = moves.kind != REVERSAL
    head, tail = head * inner, tail * inner
    cuts = np.array([start, start + head, stop - tail, stop, start, start + tail, stop - head, stop])
    sides = np.array([cuts - 1, cuts]) % n
    sides[:, 4:] = moves.sources(sides[:, 4:])
    left, right = items[sides]
    factors = np.ones(cuts.shape)
    factors[1:] = cuts[1:] != cuts[:-1]
    factors[:4] *= -1
    return np.minimum(left, right) * n + np.maximum(left, right), factors


def _places(items: Array, moves: Moves) -> Terms:
    """Features for an assignment: -1 for the place that a moved item leaves, and +1 for the one that it takes."""
    a, b, both = items[moves.origin] * len(items), items[moves.target] * len(items), _exchanges(moves)
    indices = np.array([a + moves.target, a + moves.origin, b + moves.origin, b + moves.target])
    return indices, np.array([np.ones_like(both), -np.ones_like(both), both, -both])


def _earliness(items: Array, moves: Moves) -> Terms:
    """Features for a schedule: each item has a cost that is quadratic in its place."""
    a, b, both = 2 * items[moves.origin], 2 * items[moves.target], _exchanges(moves)
    old, new = 2 * moves.origin / len(items) - 1, 2 * moves.target / len(items) - 1
    linear, squared = new - old, new**2 - old**2
    return np.array([a, a + 1, b, b + 1]), np.array([linear, squared, -linear * both, -squared * both])


def _exchanges(moves: Moves) -> Array:
    """1 where the item at the target moves to the origin in return, and otherwise 0."""
    return 1.0 * ((moves.kind == SWAP) | (moves.kind == REVERSAL))


def _untried(items: Array, moves: Moves) -> Terms:
    """One feature for each kind of move and pair of items. It predicts little, so optimism favours untried moves."""
    a, b = items[moves.origin], items[moves.target]
    a, b = np.where(_exchanges(moves), [np.minimum(a, b), np.maximum(a, b)], [a, b])
    return ((moves.kind * len(items) + a) * len(items) + b)[None], np.ones((1, *a.shape))


_MODELS = (_untried, _neighbours, _places, _earliness)


class Screen(Stateful):
    """Each model is a Kalman filter with a diagonal covariance. The one that has lately predicted best is used."""

    def __init__(self, n: int, n_arms: int) -> None:
        self.sizes = np.minimum([len(KINDS) * n * n, n * n, n * n, 2 * n], _MOST_WEIGHTS)
        self.starts = self.sizes.cumsum() - self.sizes
        self.weights, self.variances = np.zeros(self.sizes.sum()), np.ones(self.sizes.sum(), np.float32)
        self.errors = np.zeros(len(_MODELS))
        self.offsets, self.counts = np.zeros((len(_MODELS), n_arms)), np.zeros(n_arms)

    def rate(self, items: Array, moves: Moves, rng: Rng) -> Array:
        """A lower confidence bound on each move's change of energy, comparable among the moves of one arm."""
        model = int(self.errors.argmin())
        indices, factors = self._terms(model, items, moves)
        deviation = np.sqrt((self.variances[indices] * factors**2).sum(axis=0) + _NOISE_VARIANCE)
        optimism = _OPTIMISM * (1 + _JITTER * rng.standard_normal(deviation.shape))
        return (self.weights[indices] * factors).sum(axis=0) - self.errors[model] * deviation * optimism

    def describe(self, items: Array, moves: Moves) -> Array:
        """For each move, every model's terms: an array of shape (moves, 2, models, terms)."""
        terms = np.zeros((2, len(_MODELS), _MOST_TERMS, len(moves.kind)))
        for model in range(len(_MODELS)):
            indices, factors = self._terms(model, items, moves)
            terms[:, model, : len(indices)] = indices, factors
        return terms.transpose(3, 0, 1, 2)

    def learn(self, terms: Array, arm: int, change: float) -> None:
        """Update every model with the change that one move caused. `terms` comes from `describe`."""
        indices, factors = terms[0].astype(int), terms[1]
        self.counts[arm] += 1
        error_rate = max(1 / self.counts.sum(), 1 / _ERROR_MEMORY)
        variances = self.variances[indices] * factors
        residuals = change - self.offsets[:, arm] - (self.weights[indices] * factors).sum(axis=1)
        self.errors += error_rate * (np.abs(residuals) - self.errors)
        offset_rate = max(1 / self.counts[arm], _OFFSET_RATE)
        self.offsets[:, arm] += offset_rate * residuals
        kalman_gains = variances / ((variances * factors).sum(axis=1, keepdims=True) + _NOISE_VARIANCE)
        used = factors != 0
        self.weights[indices[used]] += (kalman_gains * ((1 - offset_rate) * residuals)[:, None])[used]
        posterior = np.maximum(self.variances[indices] * (1 - kalman_gains * factors), _LEAST_VARIANCE)
        self.variances[indices[used]] = posterior[used]

    def _terms(self, model: int, items: Array, moves: Moves) -> Terms:
        indices, factors = _MODELS[model](items, moves)
        return self.starts[model] + indices % self.sizes[model], factors
