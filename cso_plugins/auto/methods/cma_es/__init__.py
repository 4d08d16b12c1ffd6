"""CMA-ES with restarts: when a run is over, one with a larger population starts (Auger and Hansen 2005)."""

import logging
import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.cma_es.run import CmaRun
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array

_log = logging.getLogger("cso_plugins.auto")

# The first standard deviation of a run, in units.
_STEP_SIZE = 0.2
# The growth of the population from run to run. Larger ones average over more local optima.
_GROWTH = 3.0
# The largest population.
_LARGEST = 2048
# The first population is this share of the largest that could converge in the run.
_FIRST_SHARE = 0.6
# It is at most this multiple of the default size.
_FIRST_MOST = 8
# A run needs about this many generations, and some for each variable.
_GENERATIONS = 40
# The generations that each variable adds.
_GENERATIONS_PER_VARIABLE = 5
# The factor by which the step size may exceed the initial range, from run to run.
_WIDENING = 10.0


class RestartedCma(Mode):
    """Results are pooled as they come back, in any order. All those in the pool make the next generation."""

    label = "seeking"
    stepwise = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.current: CmaRun | None = None
        self.largest = self.starts = 0
        self.generation, self.generation_scores = evidence.first_x[1:], evidence.first_scores[1:]
        self.pool, self.pool_scores = self.generation[:0], self.generation_scores[:0]

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem

    def propose(self, idle: int) -> Proposal:
        # Learning waits until now, so that a batch which comes back piece by piece is one generation.
        awaited = min(self.evidence.ledger.open_rows[self.index], self.evidence.run.parallel)
        if self.current is not None and len(self.pool) >= max(self.current.size, awaited):
            self._learn(self.current)
        if self.current is None:
            self.current, self.starts = self._start(), self.starts + 1
            _log.debug("CMA-ES starts run %d, with a population of %d.", self.starts, self.current.size)
        n = min(idle, max(self.current.size, idle // 4)) or max(1, self.current.size - len(self.pool))
        return Proposal(self.current.draw(n))

    def absorb(self, results: Results) -> None:
        self.pool = np.concatenate([self.pool, results.x])
        self.pool_scores = np.concatenate([self.pool_scores, results.scores])

    def population(self) -> tuple[Array, Array]:
        """The best point, and the latest generation."""
        return np.vstack([self.evidence.x, self.generation]), np.vstack([self.evidence.score, self.generation_scores])

    def _learn(self, current: CmaRun) -> None:
        evidence, order = self.evidence, ranking.order(self.pool_scores)
        self.generation, self.generation_scores = self.pool[order], self.pool_scores[order]
        self.pool, self.pool_scores = self.pool[:0], self.pool_scores[:0]
        current.learn(self.generation, self.generation_scores)
        if evidence.noise.deviation or (evidence.run.noisy and not evidence.noise.is_measured):
            evidence.belief.suggest(f"run {self.starts}", current.centre, self.generation[0])
        if current.over:
            self.current = None

    def _start(self) -> CmaRun:
        """As large as can converge in the evaluations left."""
        evidence, dim = self.evidence, self.evidence.space.dim
        default = max(4 + int(3 * math.log(dim)), 6)  # Hansen (2016), eq. 48, but at least 6
        affordable = min(_LARGEST, evidence.clock.remaining / (_GENERATIONS + _GENERATIONS_PER_VARIABLE * dim))
        if not self.largest:  # descents take the easy slopes, so even the first run is large
            size = max(default, int(min(_FIRST_SHARE * affordable, _FIRST_MOST * default)))
            self.largest = evidence.settings.pop_size or size
            return CmaRun(evidence, evidence.x, min(_STEP_SIZE, evidence.scale.cluster_size), self.largest)
        size = max(default, int(min(_GROWTH * self.largest, affordable)))
        self.largest = max(self.largest, size)
        centre = (evidence.x + evidence.space.sample(1, evidence.rng)[0]) / 2
        # The initial range may have been a poor guess, so every other run reaches ever further toward the bounds.
        widening = np.minimum(evidence.space.scale / evidence.scale.extent, _WIDENING ** min(self.starts, 20))
        return CmaRun(evidence, centre, _STEP_SIZE * (widening if self.starts % 2 else 1.0), size)
