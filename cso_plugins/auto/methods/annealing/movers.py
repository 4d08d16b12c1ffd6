"""The mutation operators of annealing: a mover for each order, and one for all the other variables."""

from abc import ABC, abstractmethod

import numpy as np

from cso_plugins.auto.methods.annealing.bandit import Bandit
from cso_plugins.auto.methods.annealing.screening import Screen
from cso_plugins.engine import discrete
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space
from cso_plugins.engine.stateful import Stateful
from cso_plugins.models import order_moves as moves

# Each move is the best-rated of this many random ones. More candidates find rarer improvements, and cost time.
_CANDIDATES = 48
# The distances of moves are grouped in classes, each about this many times as long as the one before.
_DISTANCE_RATIO = 3
# The largest size of the hash table that remembers which moves were tried on the current point.
_MOST_HASHES = 16_381
# The step lengths of a numeric variable are grouped in this many classes, of equal width on a log scale.
_STEP_CLASSES = 4
# The shortest step of a continuous variable, as a share of its range. Finer ones are left to the mode "refining".
_SHORTEST_STEP = 1e-4
# The longest step, as a share of the range.
_LONGEST_STEP = 0.5
# The probability of changing a second variable too, since a constraint may block a change of either alone.
_TWO_AT_ONCE = 0.2


class Step(Stateful):
    """One change. `arm` is the bandit's arm that chose it, and `terms` holds an order move's features for screening."""

    def __init__(self, arm: int, terms: Array | None = None, is_continuous: bool = False) -> None:
        self.arm, self.terms, self.is_continuous = arm, terms, is_continuous


class Mover(Stateful, ABC):
    bandit: Bandit

    @abstractmethod
    def vary(self, x: Array, serial: int, n: int, rng: Rng) -> tuple[Array, list[Step]]:
        """`n` mutated copies of `x`, and their steps. `serial` is a number that changes whenever the chain moves."""

    def learn(self, step: Step, change: float, reward: float) -> None:
        """Take a step's result: the change of energy that it caused, and its reward for the bandit."""
        self.bandit.learn(step.arm, reward)


class OrderMover(Mover):
    """Mutates the order at positions `start` to `stop`. Its bandit chooses the kind of move and its distance."""

    def __init__(self, start: int, stop: int) -> None:
        self.start, self.stop, n = start, stop, stop - start
        classes = max(1, round(np.log(n) / np.log(_DISTANCE_RATIO)))
        self.edges = np.geomspace(1, n, classes + 1).round()
        self.bandit, self.screen = Bandit(len(moves.KINDS), classes), Screen(n, len(moves.KINDS) * classes)
        self.tried_on = np.full(min(16 * n * n + 1, _MOST_HASHES), -1, np.int32)

    def vary(self, x: Array, serial: int, n: int, rng: Rng) -> tuple[Array, list[Step]]:
        items, arms = x[self.start : self.stop].argsort(), self.bandit.draw(n, rng)
        kinds, classes = np.divmod(arms[:, None].repeat(_CANDIDATES, axis=1), len(self.edges) - 1)
        near, far = self.edges[classes], self.edges[classes + 1]
        pool = moves.draw(kinds, (near + (far - near) * rng.random(near.shape)).astype(int), len(items), rng)
        hashes, ratings = self._hashes(pool), self.screen.rate(items, pool, rng)
        picks = np.empty(n, int)
        for row in range(n):
            picks[row] = np.where(self.tried_on[hashes[row]] == serial, np.inf, ratings[row]).argmin()
            self.tried_on[hashes[row, picks[row]]] = serial
        chosen = moves.Moves(*np.array(pool)[:, np.arange(n), picks])
        copies = np.tile(x, (n, 1))
        copies[:, self.start : self.stop] = chosen.apply(items).argsort(axis=1)
        return copies, list(map(Step, arms.tolist(), self.screen.describe(items, chosen)))

    def learn(self, step: Step, change: float, reward: float) -> None:
        super().learn(step, change, reward)
        assert step.terms is not None
        self.screen.learn(step.terms, step.arm, change)

    def _hashes(self, pool: moves.Moves) -> Array:
        """A hash that is the same for moves with the same effect."""
        start, stop, head, tail = pool.window()
        width, n = stop - start, self.stop - self.start
        shape = np.where(head * tail, (pool.kind == moves.REVERSAL) & (width > 3), 1 + (head - tail) % width)
        return ((shape * (width > 2) * n + start) * n + width) % len(self.tried_on)


class VariableMover(Mover):
    """Mutates one or two variables outside the orders. Its bandit chooses the kind of variable and the step length."""

    def __init__(self, space: Space) -> None:
        self.space, self.columns = space, np.flatnonzero(~space.keyed)
        # The kinds are 0 for a continuous variable, 1 for an integer and 2 for a categorical one.
        kinds = (1 * space.discrete + space.unordered)[self.columns]
        self.groups = [self.columns[kinds == kind] for kind in np.unique(kinds)]
        self.bandit = Bandit(len(self.groups), _STEP_CLASSES)

    def vary(self, x: Array, serial: int, n: int, rng: Rng) -> tuple[Array, list[Step]]:
        space, arms = self.space, self.bandit.draw(n, rng)
        groups, lengths = np.divmod(arms, _STEP_CLASSES)
        changed = np.zeros((n, space.dim), bool)
        changed[np.arange(n), rng.choice(self.columns, n)] = rng.random(n) < _TWO_AT_ONCE
        changed[np.arange(n), [rng.choice(self.groups[group]) for group in groups]] = True
        shortest = np.where(space.discrete, space.cell(x), _SHORTEST_STEP * space.scale)
        longest, share = (
            np.maximum(shortest, _LONGEST_STEP * space.scale),
            (lengths + rng.random(n))[:, None] / _STEP_CLASSES,
        )
        shifts = shortest * (longest / shortest) ** share * rng.choice([-1, 1], changed.shape)
        moved = np.where(space.unordered, discrete.other_choice(space, np.tile(x, (n, 1)), rng), x + shifts)
        copies = np.where(changed, space.nearest_levels(moved), x)
        continuous = ~(changed & space.discrete).any(axis=1)
        return copies, [Step(arm, None, flag) for arm, flag in zip(arms.tolist(), continuous.tolist(), strict=True)]
