"""The start of every run: given points, earlier results and random points, until the variant has enough."""

import numpy as np

from cso_plugins.engine import pareto, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from cso_plugins.engine.strategy import Strategy

# A long warm start is cut down to about this many of its best results, and to as many guesses.
_MOST_KEPT = 500


def select(run: Run, scores: Array, n: int) -> Array:
    """The indices of the best `n` results, in their given order."""
    if run.n_objectives > 1:
        return np.sort(pareto.survivors(scores[:, : 1 + run.n_objectives], n))
    return np.sort(ranking.order(scores)[:n])


class InitialDesign(Strategy):
    """The strategy that runs until `size` results are in, after which the variant's own takes over.

    `given` holds the starting points that are still to be proposed. Results that arrive before the first proposal are a
    warm start, and the best of each such batch counts as a guess.
    """

    def __init__(self, run: Run, size: int, given: Array) -> None:
        self.run, self.size, self.given = run, size, given
        self.x, self.scores = np.empty((0, run.space.dim)), np.empty((0, run.width))
        self.begun = False
        if len(given):
            run.guesses = given

    @property
    def complete(self) -> bool:
        return not len(self.given) and len(self.x) >= self.size and bool(ranking.usable(self.scores).any())

    def labels(self) -> list[str]:
        return ["start"]

    def label_of_stray(self, id_: int) -> str:
        return "start"

    def propose(self) -> Array:
        given, self.given, self.begun = self.given, self.given[:0], True
        lacking = max(0, self.size - len(self.x) - len(given))
        return np.vstack([given, self.spare(lacking if lacking or len(given) else self.size)])

    def absorb(self, x: Array, scores: Array) -> None:
        arrived = ranking.arrived(scores)
        self.adopt(x[arrived], scores[arrived])

    def spare(self, n: int) -> Array:
        return self.run.space.sample(n, self.run.rng)

    def adopt(self, x: Array, scores: Array) -> None:
        if len(x) and not self.begun:
            self.run.guesses = np.vstack([self.run.guesses[-_MOST_KEPT:], x[ranking.best(scores)]])
        limit = max(self.size, _MOST_KEPT)
        for start in range(0, len(x), limit):
            self.x = np.vstack([self.x, x[start : start + limit]])
            self.scores = np.vstack([self.scores, scores[start : start + limit]])
            if len(self.x) > 2 * limit:
                kept = select(self.run, self.scores, limit)
                self.x, self.scores = self.x[kept], self.scores[kept]

    def population(self) -> tuple[Array, Array]:
        return self.x, self.scores
