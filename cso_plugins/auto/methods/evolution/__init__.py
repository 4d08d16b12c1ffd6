"""A multi-objective evolutionary algorithm."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.evolution import scouts
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import discrete, pareto, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.models import order_moves, variation

# A small population reaches the front sooner, and a large one covers it better. So it grows from at least this size.
_SMALLEST_POPULATION = 20
# The first population has a member for every so many evaluations of the whole run.
_BUDGET_PER_FIRST_MEMBER = 250
# Later it has a member for every so many evaluations made, up to the size of the front.
_EVALUATIONS_PER_MEMBER = 40
# The number of infeasible points of each of the two kinds in `scouts.py`, for each member. More would waste
# evaluations where the constraints hide no part of the front.
_SCOUTS_PER_MEMBER = 0.3
# The size of a batch, relative to the population.
_OFFSPRING_PER_MEMBER = 0.3
# A random reset is drawn this often, relative to each other operator. Most resets gain nothing.
_JUMP_WEIGHT = 0.25
# Results are selected in chunks of this size, since non-dominated sorting takes quadratic memory.
_CHUNK = 256
# The probability that an order is crossed with its partner's before it is mutated.
_ORDER_CROSSOVER = 0.3
# The probability that a differential step changes only some variables.
_SPARSE_SHARE = 0.3
# The share of the variables that it then changes.
_SPARSE_RATE = 0.2
# The range of the scale factor F of a differential step.
_DIFFERENTIAL_WEIGHTS = (0.3, 0.8)
# The probability that an offspring outside the bounds is put halfway between its parent and the bound. Always clipping
# would crowd the population into the corners.
_MIDPOINT_REPAIR = 0.7
# The expected number of mutated variables after a differential step. After a crossover it is 1.
_MUTATIONS_AFTER_DIFFERENCE = 0.3
# The scale of a mutation is log-uniform between these powers of ten, as a share of the variable's range.
_MUTATION_EXPONENTS = (-1.3, -0.7)
# Scores that agree in this many bits, or about 13 digits, count as equal.
_COMPARED_BITS = 44
# The operators are simulated binary crossover, a step of differential evolution, a random reset of one variable, and
# then the moves on orders.
CROSS, DIFFERENCE, JUMP, FIRST_ORDER_MOVE = range(4)


class FrontEvolution(Mode):
    """`x` holds the `n_members` members of the population, and after them the infeasible scouts."""

    label = "evolving"
    stepwise = False
    feeds_surrogates = False
    adopts = True

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        run = self.run = evidence.run
        self.scale, self.pop_size = evidence.scale, evidence.settings.pop_size
        self.x, self.scores, self.n_members = evidence.first_x[:0], evidence.first_scores[:0], 0
        keyed = run.space.keyed
        usable = np.repeat([not keyed.all(), keyed.any()], [FIRST_ORDER_MOVE, len(order_moves.KINDS)])
        self.shares = usable * np.where(np.arange(len(usable)) == JUMP, _JUMP_WEIGHT, 1.0)
        self.shares /= self.shares.sum()
        self._take(evidence.first_x, evidence.first_scores)

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.run.n_objectives > 1

    def propose(self, idle: int) -> Proposal:
        if self.n_members < self.first_size:
            return Proposal(self.scale.sample(idle or self.first_size - self.n_members))
        n = idle or max(1, int(_OFFSPRING_PER_MEMBER * self._size))
        return Proposal(self._offspring(self.run.rng.choice(len(self.shares), n, p=self.shares)))

    def absorb(self, results: Results) -> None:
        self._take(results.x, results.scores)

    def adopt(self, results: Results) -> None:
        self._take(results.x, results.scores)

    def population(self) -> tuple[Array, Array]:
        return self.x[: self.n_members], self.scores[: self.n_members]

    def _take(self, x: Array, scores: Array) -> None:
        for start in range(0, len(x), _CHUNK):
            self._select(x[start : start + _CHUNK], scores[start : start + _CHUNK])

    @property
    def first_size(self) -> int:
        affordable = int(self.evidence.clock.length or 0) // _BUDGET_PER_FIRST_MEMBER
        return self.pop_size or max(_SMALLEST_POPULATION, min(affordable, self.run.front_size))

    @property
    def _size(self) -> int:
        run = self.run
        return self.pop_size or max(self.first_size, min(run.told // _EVALUATIONS_PER_MEMBER, run.front_size))

    def _select(self, x: Array, scores: Array) -> None:
        """Keep the best. A repeated score ranks last."""
        end = 1 + self.run.n_objectives
        x, scores = np.vstack([self.x, self.run.space.snap(x)]), np.vstack([self.scores, scores])
        arrived = np.flatnonzero(ranking.arrived(scores))
        rows = arrived[np.sort(np.unique(_rounded(scores[arrived, :end]), axis=0, return_index=True)[1])]
        best = pareto.survivors(scores[rows, :end], self._size)
        members = rows[best]
        others = rows[scouts.select(scores[rows, :end], best, int(_SCOUTS_PER_MEMBER * self._size))]
        if (lacking := self.first_size - len(members)) > 0:
            members = np.append(members, np.setdiff1d(arrived, members)[-lacking:])
        kept = np.append(members, others)
        self.x, self.scores, self.n_members = x[kept], scores[kept], len(members)

    def _offspring(self, moves: Array) -> Array:
        """One offspring for each of the operators in `moves`. Parents are chosen by binary tournament."""
        space, rng, end = self.run.space, self.run.rng, 1 + self.run.n_objectives
        first, rival = rng.integers(len(self.x), size=len(moves)), rng.integers(self.n_members, size=len(moves))
        beaten = (first < self.n_members) & pareto.dominates(self.scores[rival, :end], self.scores[first, :end])
        parents = np.where(beaten, rival, first)
        x, (a, b) = self.x[parents], self.x[rng.integers(len(self.x), size=(2, len(moves)))]
        offspring = np.where(space.keyed, x, self._vary(x, a, b, moves[:, None])) if self.shares[CROSS] else x.copy()
        if len(rows := np.flatnonzero(moves >= FIRST_ORDER_MOVE)):
            partners = np.where(rng.random((len(rows), 1)) < _ORDER_CROSSOVER, a[rows], x[rows])
            offspring[rows] = order_moves.vary_orders(space, x[rows], partners, rng, moves[rows] - FIRST_ORDER_MOVE)
        return offspring

    def _vary(self, x: Array, a: Array, b: Array, moves: Array) -> Array:
        """Cross with `a` or step by `a - b`, and mutate a little; or draw one variable anew, to leave its basin."""
        space, rng, n = self.run.space, self.run.rng, len(x)
        changed = variation.choose(np.where(rng.random((n, 1)) < _SPARSE_SHARE, _SPARSE_RATE, 1), x.shape, rng)
        stepped = np.where(space.unordered, a, x + rng.uniform(*_DIFFERENTIAL_WEIGHTS, (n, 1)) * (a - b))
        moved = np.where(moves == DIFFERENCE, np.where(changed, stepped, x), variation.cross(space, x, a, rng))
        inside = space.clip(moved)
        moved = np.where((rng.random((n, 1)) < _MIDPOINT_REPAIR) & (moved != inside), (inside + x) / 2, inside)
        if space.has_discrete:
            moved = discrete.round_at_random(space, moved, rng)
        rates = np.where(moves == DIFFERENCE, _MUTATIONS_AFTER_DIFFERENCE, 1.0) / max(2, space.dim)
        unit = self.scale.unit_at(x[0]) if self.scale.is_zoomed else space.scale
        steps = unit * 10 ** rng.uniform(*_MUTATION_EXPONENTS, (n, 1)) * rng.laplace(size=x.shape)
        moved = variation.change_some(space, moved, rng.random(x.shape) < rates, steps, rng)
        one = np.arange(space.dim) == rng.choice(np.flatnonzero(~space.keyed), (n, 1))
        return np.where(moves == JUMP, np.where(one, self.scale.sample(n), x), moved)


def _rounded(values: Array) -> Array:
    """Without the last few digits, in which the same sum differs when it is taken in another order."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.trunc(mantissa * 2**_COMPARED_BITS), exponent - _COMPARED_BITS)
