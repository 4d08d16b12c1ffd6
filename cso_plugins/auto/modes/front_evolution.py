"""A multi-objective evolutionary algorithm. Each operator is used in proportion to its offspring's survival rate."""

import numpy as np

from cso_plugins.auto.acquisition.hypervolume import LONG_RUN
from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.auto.modes.bayesian import BayesianSearch
from cso_plugins.auto.orders import moves as order_moves
from cso_plugins.auto.scheduler import Claim
from cso_plugins.engine import discrete, pareto, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.models import scouts, variation

# A small population reaches the front sooner, and a large one covers it better. So it grows from at least this size.
_SMALLEST_POPULATION = 20
# The first population has a member for every so many evaluations of the whole run.
_BUDGET_PER_FIRST_MEMBER = 250
# Later it has a member for every so many evaluations made, up to the size of the front.
_EVALUATIONS_PER_MEMBER = 40
# The number of infeasible points of each of the two kinds in `models/scouts.py`, for each member. More would waste
# evaluations where the constraints hide no part of the front.
_SCOUTS_PER_MEMBER = 0.3
# The size of a batch, relative to the population.
_OFFSPRING_PER_MEMBER = 0.3
# Every operator keeps about this share of the offspring, so that it can recover.
_LEAST_SHARE = 0.1
# An operator's survival rate is a moving average, which decays by this factor with each offspring.
_SURVIVAL_DECAY = 0.99
# Results are selected in chunks of this size, since non-dominated sorting takes quadratic memory.
_CHUNK = 256
# Evolution is the main search, which has the weight 1.
_CLAIM = Claim(1.0)
# In a long run, the surrogate models' points are held back for this share of the run.
_HELD_BACK_SHARE = 0.4
# They are held back for at most this many evaluations.
_LONGEST_HELD_BACK = 5000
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
# The probability that a parent's partners come from its neighbourhood on the front.
_LOCAL_MATING = 0.5
# A neighbourhood is the population divided by this number.
_NEIGHBOURHOODS = 7
# A neighbourhood has at least this many points.
_FEWEST_NEIGHBOURS = 5
# Scores that agree in this many bits, or about 13 digits, count as equal.
_COMPARED_BITS = 44
# The operators are simulated binary crossover, a step of differential evolution, a random reset of one variable, and
# then the moves on orders.
CROSS, DIFFERENCE, JUMP, FIRST_ORDER_MOVE = range(4)


class FrontEvolution(Mode):
    """`x` holds the `n_members` members of the population, and after them the infeasible scouts.

    Surrogate models can rush to a local front and draw the whole population there. So in a long run their points are
    `held_back` at first, while evolution works from random points.
    """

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
        self.usable = np.repeat([not keyed.all(), keyed.any()], [FIRST_ORDER_MOVE, len(order_moves.KINDS)])
        self.survival = np.full(len(self.usable), 0.5)
        self.held_back = False
        self._select_in_chunks(evidence.first_x, evidence.first_scores)

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.run.n_objectives > 1

    def claim(self) -> Claim:
        return _CLAIM

    def propose(self, idle: int) -> Proposal:
        run = self.run
        if self.held_back and run.told >= min(_HELD_BACK_SHARE * self.evidence.clock.horizon, _LONGEST_HELD_BACK):
            self._select_in_chunks(run.elite_x, run.elite_scores.reshape(-1, run.width))
            self.held_back = False
        if self.n_members < self.first_size:
            return Proposal(self.scale.sample(idle or self.first_size - self.n_members))
        moves = self._draw_moves(idle or max(1, int(_OFFSPRING_PER_MEMBER * self._size)))
        return Proposal(self._offspring(moves), moves.tolist())

    def absorb(self, results: Results) -> None:
        survived = self._select(results.x, results.scores)
        rows = [row for row, move in enumerate(results.notes) if move is not None]
        moves = np.array([results.notes[row] for row in rows], int)
        # Many jumps land elsewhere on the front, and survive without advancing it.
        survivals = np.bincount(moves, survived[rows] & (moves != JUMP), len(self.survival))
        tries = np.bincount(moves, minlength=len(self.survival))
        self.survival += (1 - _SURVIVAL_DECAY**tries) * ((survivals + 1e-3) / np.maximum(tries, 1) - self.survival)

    def adopt(self, results: Results) -> None:
        is_long = (self.evidence.clock.length or 0) >= LONG_RUN
        rows = [row for row, mode in enumerate(results.notes) if not (is_long and isinstance(mode, BayesianSearch))]
        self.held_back |= len(rows) < len(results.x)
        self._select_in_chunks(results.x[rows], results.scores[rows])

    def population(self) -> tuple[Array, Array]:
        return self.x[: self.n_members], self.scores[: self.n_members]

    def _select_in_chunks(self, x: Array, scores: Array) -> None:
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

    def _select(self, x: Array, scores: Array) -> Array:
        """Keep the best, and return a mask of the new points that became members. A repeated score ranks last."""
        old, end = len(self.x), 1 + self.run.n_objectives
        x, scores = np.vstack([self.x, self.run.space.snap(x)]), np.vstack([self.scores, scores])
        arrived = np.flatnonzero(ranking.arrived(scores))
        rows = arrived[np.sort(np.unique(_rounded(scores[arrived, :end]), axis=0, return_index=True)[1])]
        best = pareto.survivors(scores[rows, :end], self._size)
        members, others = (
            rows[best],
            rows[scouts.select(scores[rows, :end], best, int(_SCOUTS_PER_MEMBER * self._size))],
        )
        if (lacking := self.first_size - len(members)) > 0:
            members = np.append(members, np.setdiff1d(arrived, members)[-lacking:])
        kept = np.append(members, others)
        self.x, self.scores, self.n_members = x[kept], scores[kept], len(members)
        return np.isin(np.arange(old, len(x)), members)

    def _draw_moves(self, n: int) -> Array:
        rates = self.survival * self.usable
        shares = np.maximum(rates / rates.sum(), _LEAST_SHARE) * self.usable
        return self.run.rng.choice(len(shares), n, p=shares / shares.sum())

    def _offspring(self, moves: Array) -> Array:
        """One offspring for each of the operators in `moves`. Parents are chosen by binary tournament."""
        space, rng, end = self.run.space, self.run.rng, 1 + self.run.n_objectives
        first, rival = rng.integers(len(self.x), size=len(moves)), rng.integers(self.n_members, size=len(moves))
        beaten = (first < self.n_members) & pareto.dominates(self.scores[rival, :end], self.scores[first, :end])
        parents = np.where(beaten, rival, first)
        x, (a, b) = self.x[parents], self.x[self._partners(parents)]
        offspring = np.where(space.keyed, x, self._vary(x, a, b, moves[:, None])) if self.usable[CROSS] else x.copy()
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

    def _partners(self, parents: Array) -> Array:
        """Two partners for each parent: from the whole population, or from its neighbours on the front."""
        rng, size = self.run.rng, len(self.x)
        ranks = self.scores[:, 1 : 1 + self.run.n_objectives].argsort(axis=0).argsort(axis=0)
        distances = np.sum([np.abs(column[parents, None] - column) for column in ranks.T], axis=0)
        nearest = distances.argsort(axis=1, kind="stable")
        neighbours = min(size, max(_FEWEST_NEIGHBOURS, size // _NEIGHBOURHOODS))
        among = np.where(rng.random(len(parents)) < _LOCAL_MATING, neighbours, size)
        first = 1 + rng.integers(np.maximum(among - 1, 1))
        second = (first + 1 + rng.integers(np.maximum(among - 1, 1))) % among
        return nearest[np.arange(len(parents)), np.array([first % size, second])]


def _rounded(values: Array) -> Array:
    """Without the last few digits, in which the same sum differs when it is taken in another order."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.trunc(mantissa * 2**_COMPARED_BITS), exponent - _COMPARED_BITS)
