"""Restarted L-SHADE (Tanabe and Fukunaga 2014): differential evolution with a shrinking population.

Each member is replaced only by its own offspring, so one in a narrow basin survives. CMA-ES would average it away.
Equation numbers are the paper's.
"""

import logging

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.auto.scheduler import Claim
from cso_plugins.engine import ranking
from cso_plugins.models import variation

_log = logging.getLogger("cso_plugins.auto")

# Its first claim.
_CLAIM = 0.15
# Its claim once a run of CMA-ES has ended, whose restarts tend to find the same basin again.
_LATER_CLAIM = 1.5
# The claim rises from 0 to its full weight between these lengths of the run, in evaluations for each variable.
_HORIZONS = 400, 800
# The length of the first run, in evaluations for each variable.
_FIRST_LENGTH = 160
# The growth of that length from run to run.
_GROWTH = 1.3
# The first population is this multiple of the square root of the run's length.
_FIRST_SIZE = 1.1
# It shrinks linearly to this size (eq. 10).
_LAST_SIZE = 6
# The share of the members that lead the others (p in current-to-pbest/1).
_LEADERS = 0.15
# The number of remembered pairs of a scale factor F and a crossover rate CR.
_MEMORY = 5
# With noise above this share of the spread, members would survive by luck.
_STRONG_NOISE = 1e-3


class Shade(Mode):
    """`archive` holds replaced members, which widen the differences. `drawn` is the F and CR of each offspring."""

    label = "tracing"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.x, self.scores, self.archive = evidence.first_x[:0], evidence.first_scores[:0], evidence.first_x[:0]
        self.memory = self.drawn = np.empty(0)
        self.length, self.spent = _FIRST_LENGTH * evidence.space.dim / _GROWTH, 0

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and not evidence.space.has_discrete

    def claim(self) -> Claim | None:
        evidence = self.evidence
        room = ((evidence.clock.length or evidence.run.told) / evidence.space.dim - _HORIZONS[0]) / (
            _HORIZONS[1] - _HORIZONS[0]
        )
        if room <= 0 or evidence.run.noisy or evidence.noise.deviation > _STRONG_NOISE * evidence.spread:
            return None
        return Claim((_LATER_CLAIM if evidence.landscape.populations_ended else _CLAIM) * min(room, 1))

    def propose(self, idle: int) -> Proposal:
        space, rng, n = self.evidence.space, self.evidence.rng, len(self.x)
        if not n:
            self.length, self.spent, self.memory = _GROWTH * self.length, 0, np.full((_MEMORY, 2), 0.5)
            _log.debug("L-SHADE starts a run of %d evaluations.", self.length)
            return Proposal(space.sample(self._size(), rng))
        # F and CR (eqs. 1 and 2).
        factors, rates = self.memory[rng.integers(_MEMORY, size=n)].T
        factors = np.abs(factors + 0.1 * rng.standard_cauchy(n)).clip(0.05, 1)[:, None]
        rates = (rates + 0.1 * rng.standard_normal(n)).clip(0, 1)[:, None]
        self.drawn = np.hstack([factors, rates])
        leaders = self.x[rng.integers(max(2, int(_LEADERS * n)), size=n)]
        first = self.x[(np.arange(n) + rng.integers(1, n, n)) % n]
        second = np.vstack([self.x, self.archive])[rng.integers(n + len(self.archive), size=n)]
        # Current-to-pbest/1 (eq. 3), midpoint repair at the bounds (eq. 4), and binomial crossover (eq. 5).
        mutants = self.x + factors * (leaders - self.x + first - second)
        inside = space.clip(mutants)
        mutants = np.where(mutants == inside, mutants, (inside + self.x) / 2)
        return Proposal(np.where(variation.choose(rates, mutants.shape, rng), mutants, self.x))

    def absorb(self, results: Results) -> None:
        x, scores, _ = results
        if len(self.x):
            won = ranking.better(scores, self.scores)
            if won.any():
                # Eqs. 7 to 9, but with an arithmetic mean for CR, and weighted by gains in rank, which have no units.
                gains = -np.diff(ranking.ranks(np.vstack([self.scores, scores])).reshape(2, -1), axis=0)[0, won]
                factors, rates = self.drawn[won].T
                means = gains @ factors**2 / (gains @ factors), gains @ rates / gains.sum()
                self.memory = np.vstack([self.memory[1:], means])
            self.archive = np.vstack([self.archive, self.x[won]])[-len(x) :]
            stays = ranking.better(self.scores, scores)[:, None]
            x, scores = np.where(stays, self.x, x), np.where(stays, self.scores, scores)
        self.spent += len(x)
        kept = ranking.order(scores)[: self._size() if self.spent < self.length else 0]
        self.x, self.scores, self.archive = x[kept], scores[kept], self.archive[: len(kept)]

    def _size(self) -> int:
        first = min(_FIRST_SIZE * self.length**0.5, 300)
        return max(_LAST_SIZE, round(first + (_LAST_SIZE - first) * self.spent / self.length))
