"""The scale of steps. Wide bounds say little about it, so near a user's guess steps may be far shorter."""

import math

import numpy as np

from cso_plugins.engine import pareto, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful

# A range counts as wide if it is this many times the magnitude of the guess.
_WIDE = 40.0
# The guess sets the scale only if a random point would be as small in the wide ranges with less than this probability.
_CHANCE = 1e-3
# The size assumed for a guess that is all zeros.
_SIZE_OF_ZERO = 10.0
# The unit is this multiple of the guess's size, or further away of the distance from the guess.
_MARGIN = 2.0
# The best results of a warm start, whose distances show how far it had converged.
_LEADERS = 8


class Scale(Stateful):
    """A *unit* is a length for each variable: its initial range, `extent`, or the shorter `near` at a guess.

    After a warm start, `cluster_size` is the typical distance between the best results along a variable, in units.
    """

    def __init__(self, run: Run, ranked: Array, scores: Array) -> None:
        self.run, space = run, run.space
        width = space.init_high - space.init_low
        self.extent = self.near = np.where(width > 0, width, space.scale)
        guesses = set(keys_of(run.guesses))
        rows = [row for row, key in enumerate(keys_of(ranked)) if key in guesses and ranking.usable(scores[row])]
        self.guess: tuple[Array, Array] | None = (ranked[rows[0]], scores[rows[0]]) if rows else None
        self.cluster_size = math.inf
        if self.guess is None:
            return
        guess = self.guess[0]
        size = np.maximum(np.where(guess == 0, np.abs(guess).max() or _SIZE_OF_ZERO, np.abs(guess)), 4 * space.step)
        wide = (_WIDE * size < self.extent) & ~(space.log | space.unordered | space.keyed)
        if np.prod(np.minimum(2 * space.dim * size[wide] / self.extent[wide], 0.5)) < _CHANCE:
            self.near = np.where(wide, _MARGIN * size, self.extent)
        is_warm = len(ranked) >= 2 * _LEADERS
        if run.n_objectives > 1:
            # The search of a front never widens its scale, so it drops the guess's at the first sign against it.
            if len(ranked) >= 2 * _LEADERS + run.workers or self._far_from_guess(ranked, scores, better=True).any():
                self.near = self.extent
        elif is_warm:
            steps = (ranked[: max(_LEADERS, len(ranked) // 10)] - ranked[0]) / self.unit_at(ranked[0])
            self.cluster_size = max(1e-13, float(np.median(np.sqrt((steps * steps).mean(axis=1)))))

    @property
    def is_zoomed(self) -> bool:
        return bool((self.near < self.extent).any())

    def relevant(self, x: Array, scores: Array) -> Array:
        """A mask without the points that are far from the guess and worse. They would only blur the models."""
        return ~self._far_from_guess(x, scores, better=False) if self.is_zoomed else np.ones(len(x), bool)

    def rescale(self, factors: Array) -> None:
        """The useful steps from the guess have turned out to be these multiples of the expected ones."""
        self.near = np.minimum(self.near * factors, self.extent)

    def sample(self, n: int) -> Array:
        """Uniform points in the initial range or, inside wide bounds, around the guess."""
        space, rng = self.run.space, self.run.rng
        x = space.sample(n, rng)
        if self.guess is None or not self.is_zoomed:
            return x
        return space.snap(np.where(self.near < self.extent, self.guess[0] + self.near * rng.uniform(-1, 1, x.shape), x))

    def unit_at(self, x: Array) -> Array:
        if self.guess is None:
            return self.extent
        units_away = float((np.abs(x - self.guess[0]) / self.near).max())
        return np.minimum(self.near * max(1.0, _MARGIN * units_away), self.extent)

    def _far_from_guess(self, x: Array, scores: Array, better: bool) -> Array:
        """Which points lie more than a unit from the guess, and are `better` than it, or else worse."""
        assert self.guess is not None
        guess, end = self.guess, 1 + self.run.n_objectives
        pair = scores[:, :end], guess[1][:end]
        return (np.abs(x - guess[0]) > self.near).any(axis=1) & pareto.dominates(*(pair if better else pair[::-1]))
