"""Descents from each new best point, and from fresh places. They run only if the objective is smooth."""

import logging

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.evidence.landscape import RIPPLED
from cso_plugins.auto.methods.descent.quasi_newton import Descent
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.models import variation

_log = logging.getLogger("cso_plugins.auto")

# A descent counts as slow after this many steps, and some for each variable.
_USUAL_STEPS = 15
# The steps that each variable adds.
_USUAL_STEPS_PER_VARIABLE = 10
# A descent is given up if it lies behind the best value by this multiple of its last two gains.
_HOPELESS = 5.0
# Two points share a basin within this distance, in units.
_SAME_BASIN = 0.02
# The typical length of a hop to another basin, in units.
_HOP = 0.1


class QuasiNewton(Mode):
    """Runs one descent at a time."""

    label = "pouncing"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.dim = int((~evidence.space.discrete).sum())
        self.usual_steps = _USUAL_STEPS + _USUAL_STEPS_PER_VARIABLE * self.dim
        self.descent: Descent | None = None

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and not evidence.space.discrete.all()

    @property
    def can_start(self) -> bool:
        return bool(self.evidence.landscape.smooth) and self.evidence.clock.remaining >= 2 * self.dim + 4

    @property
    def is_slow(self) -> bool:
        return self.descent is not None and self.descent.steps >= self.usual_steps

    def advance(self, descent: Descent, results: Results) -> bool:
        """Take results, and return whether the descent has ended."""
        evidence = self.evidence
        descent.absorb(results.x, results.scores)
        if not (descent.over or self._is_hopeless(descent)):
            return False
        _log.debug("A descent ends after %d steps, at %.9g.", descent.steps, descent.score[VALUE])
        self.descent = None
        if descent.leads or (np.abs(descent.x - evidence.x) <= 1e-6 * descent.unit).all():
            evidence.landscape.observe_descent_to_best(evidence.score, descent.converged)
        return True

    def _is_near_best(self, descent: Descent) -> bool:
        radius = _SAME_BASIN * descent.unit * ~self.evidence.space.discrete
        return bool((np.abs(descent.x - self.evidence.x) <= radius).all())

    def _is_hopeless(self, descent: Descent) -> bool:
        """Whether its recent gains are small beside its distance from the best value."""
        evidence = self.evidence
        if descent.score[VIOLATION] and descent.steps > 4 * self.usual_steps:
            return True
        if descent.steps < 3 or descent.trying or evidence.score[VIOLATION]:
            return False
        if evidence.at_local_optimum and not descent.leads and self._is_near_best(descent):
            return True
        before, last = descent.gains
        slowing = last < before or evidence.landscape.ruggedness > RIPPLED
        return slowing and -descent.rise(evidence.score[VALUE]) > _HOPELESS * (before + last)


class LeadingDescent(QuasiNewton):
    """From the best point, though the first may start from the user's guess."""

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        # The evaluations of the latest descent, and the number of results when it ended.
        self.cost = self.ended_at = 0

    @property
    def is_ready(self) -> bool:
        is_new_best = self.evidence.score[:2].tolist() < self.evidence.landscape.descended_to
        return self.descent is not None or (is_new_best and self.can_start)

    def propose(self, idle: int) -> Proposal:
        evidence = self.evidence
        if self.descent is None:
            start = (evidence.x, evidence.score) if self.ended_at else evidence.first_start
            self.descent, self.cost = Descent(evidence, *start), 0
        return Proposal(self.descent.propose())

    def absorb(self, results: Results) -> None:
        assert self.descent is not None
        self.cost += len(results.x)
        if self.advance(self.descent, results):
            self.ended_at = self.evidence.run.told


class Multistart(QuasiNewton):
    """From new places. Each descent starts from the best of a few samples."""

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.starts = 0

    @property
    def is_ready(self) -> bool:
        return self.descent is not None or self.can_start

    def propose(self, idle: int) -> Proposal:
        """From anywhere, and from around the best point (basin hopping; Wales and Doye 1997)."""
        if self.descent is not None:
            return Proposal(self.descent.propose())
        evidence, space, rng = self.evidence, self.evidence.space, self.evidence.rng
        self.starts += 1
        if self.starts % 4 and space.has_discrete:
            # Another level of a discrete variable may pay only once the continuous ones have moved with it.
            chosen = np.zeros((1, space.dim), bool)
            chosen[0, rng.choice(np.flatnonzero(space.discrete), rng.geometric(0.5))] = True
            steps = space.cell(evidence.x) * rng.choice([-1, 1], space.dim) * rng.geometric(0.7, space.dim)
            return Proposal(variation.change_some(space, evidence.x[None], chosen, steps, rng))
        if self.starts % 2:
            return Proposal(space.sample(1 + self.dim, rng))
        deviations = _HOP * 10 ** rng.uniform(-0.8, 0.5) * evidence.scale.unit_at(evidence.x) * ~space.unordered
        return Proposal(space.snap(evidence.x + deviations * rng.standard_normal((1 + self.dim, space.dim))))

    def absorb(self, results: Results) -> None:
        x, scores, _ = results
        if self.descent is not None:
            self.advance(self.descent, results)
        elif ranking.usable(scores[row := ranking.best(scores)]):
            self.descent = Descent(self.evidence, self.evidence.space.snap(x[row]), scores[row].copy())
