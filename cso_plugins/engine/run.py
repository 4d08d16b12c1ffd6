"""What every part of one search shares: the space, the random generator, the budget and the best results."""

import math
from typing import Any

import numpy as np

from cso_plugins.engine import pareto, ranking
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space
from cso_plugins.engine.stateful import Stateful

# Without a budget, `progress` first reaches 1 after this many evaluations for each variable.
_EVALUATIONS_PER_VARIABLE = 1000
# Results join the front in chunks of this size, since comparing them takes quadratic memory.
_FRONT_CHUNK = 256


def doubling_cycle(spent: int, first: int) -> tuple[float, int]:
    """The share of the present cycle that is done, and its length, if each is twice as long as the one before."""
    cycles = 1 + spent / first
    doubled = 2 ** (int(cycles).bit_length() - 1)
    return cycles / doubled - 1, first * doubled


class Run(Stateful):
    """The state of one search that does not depend on its algorithm.

    `elite_x`, `elite_values` and `elite_scores` hold the best point told, or the front for several objectives. As in
    `Space`, *values* are the variables as the objective sees them, not the objective's values.

    In a `noisy` run the lowest value may be luck. The search can then name the best point with `believe`, and later
    results no longer replace it.

    `outdated` holds positions and values from before the objective gained or lost a variable, with NaN where a
    variable's value is unknown. They cannot be had again, so they guide models and are never the best.
    """

    outdated: tuple[Array, Array] | None = None
    is_nested = False  # whether it serves another run, on some of its variables

    def __init__(self, space: Space, rng: Rng, budget: int | None, workers: int, front_size: int) -> None:
        self.space, self.rng, self.budget, self.workers, self.front_size = space, rng, budget, workers, front_size
        self.told = 0
        self.noisy = self.believes = False
        # How many points the caller has lately had out at a time.
        self.in_flight = 1.0
        # The starting points, and the best results from before the first ask.
        self.guesses = np.empty((0, space.dim))
        self.given_progress: float | None = None
        self.n_objectives, self.n_constraints = 1, 0
        self.elite_x = np.empty((0, space.dim))
        self.elite_values = np.empty((0, len(space.value_low)))
        self.elite_scores = np.empty((0, 2))

    @property
    def width(self) -> int:
        """The number of columns of a score."""
        return 1 + self.n_objectives + self.n_constraints

    @property
    def parallel(self) -> int:
        """How many points are evaluated at a time: the declared or the observed number, whichever is larger."""
        return max(self.workers, round(self.in_flight))

    @property
    def has_result(self) -> bool:
        return len(self.elite_x) > 0

    @property
    def progress(self) -> float:
        """The share of the run that is done: as the host reports it, or else the share of the budget.

        With neither, it runs from 0 to 1 again and again, and each cycle is twice as long as the one before.
        """
        if self.given_progress is not None:
            return self.given_progress
        if self.budget is not None:
            return min(1.0, self.told / self.budget)
        return doubling_cycle(self.told, _EVALUATIONS_PER_VARIABLE * self.space.dim)[0]

    def record(self, x: Array, values: Array | None, scores: Array) -> None:
        """Count results and keep the best. `values` are given where the caller altered or chose the points."""
        self.told += len(x)
        if self.n_objectives > 1:
            values = self.space.decode(x) if values is None else values
            good = np.flatnonzero(ranking.valued(scores))
            for start in range(0, len(good), _FRONT_CHUNK):
                rows = good[start : start + _FRONT_CHUNK]
                self._extend_front(x[rows], values[rows], scores[rows])
            return
        if self.believes:
            return
        row = ranking.best(scores)
        if not math.isfinite(scores[row, ranking.VALUE]):
            scores = np.where(ranking.valued(scores)[:, None], scores, ranking.FAILED)
            row = ranking.best(scores)
        to_beat = self.elite_scores[0, :2].tolist() if self.has_result else [ranking.FAILED, ranking.FAILED]
        if scores[row, :2].tolist() < to_beat:
            self.elite_x, self.elite_scores = x[row, None].copy(), scores[row, None].copy()
            self.elite_values = self.space.decode(self.elite_x) if values is None else values[[row]]

    def believe(self, x: Array, score: Array) -> None:
        """Report the evaluated point `x` as the run's best, with an estimate of its score."""
        if not (self.has_result and (self.elite_x == x).all()):
            self.elite_x = x[None].copy()
            self.elite_values = self.space.decode(self.elite_x)
        self.elite_scores, self.believes = score[None].copy(), True

    def _extend_front(self, x: Array, values: Array, scores: Array) -> None:
        """Add results to the front, drop dominated and repeated scores, and thin it to `front_size`."""
        end = 1 + self.n_objectives
        old, new = self.elite_scores.reshape(-1, self.width), scores[:, :end]
        scores = np.vstack([old, scores])
        every = scores[:, :end]
        keep: Any = ~pareto.dominates(new[:, None], every[None]).any(axis=0)
        keep[len(old) :] &= ~pareto.dominates(old[:, None, :end], new[None]).any(axis=0)
        keep[len(old) :] &= ~np.tril((new[:, None] == every[None]).all(axis=2), len(old) - 1).any(axis=1)
        rows = np.flatnonzero(keep)
        rows = rows[pareto.thin(every[rows, 1:], self.front_size)]
        self.elite_x = np.vstack([self.elite_x, x])[rows]
        self.elite_values = np.vstack([self.elite_values, values])[rows]
        self.elite_scores = scores[rows]
