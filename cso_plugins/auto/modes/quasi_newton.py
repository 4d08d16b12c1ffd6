"""Descents from each new best point, and from fresh places. They run only if the objective is smooth."""

import logging
from typing import ClassVar

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.evidence.landscape import NEARLY_ADDITIVE, RUGGED
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.auto.modes.descent import Descent
from cso_plugins.auto.scheduler import URGENT, Claim
from cso_plugins.engine import ranking
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.models import variation

_log = logging.getLogger("cso_plugins.auto")

# A step costs the cube of the number of variables, which is therefore limited.
_MOST_VARIABLES = 2000
# The limit under constraints, where a step costs more.
_MOST_CONSTRAINED = 100
# With more variables than this a descent could take the whole budget, so CMA-ES first finds it a good basin.
_MANY_VARIABLES = 50
# The weight of a descent from the best point where some variables are discrete.
_MIXED_WEIGHT = 2.0
# The weight of a slow descent.
_SLOW_WEIGHT = 0.3
# The least weight of any descent.
_LEAST_WEIGHT = 0.03
# The usual weight of a descent from a new start.
_FRESH_WEIGHT = 0.15
# The most that the success of earlier such descents adds to it.
_PROMISE_WEIGHT = 4.0
# Its weight under constraints.
_CONSTRAINED_WEIGHT = 2.0
# The ruggedness at which descents are caught in small local optima.
_RIPPLED = 1.9
# With this many evaluations left for each variable, fresh starts can afford to search narrow basins.
_ROOM = 500
# A descent counts as slow after this many steps, and some for each variable.
_USUAL_STEPS = 15
# The steps that each variable adds.
_USUAL_STEPS_PER_VARIABLE = 10
# A descent after the first counts as slow after this many, since CMA-ES is at work by then.
_LATER_STEPS = 10
# After a descent from the best point, this multiple of its cost goes to the other modes.
_REST = 6
# A descent is given up if it lies behind the best value by this multiple of its last two gains.
_HOPELESS = 5.0
# A descent has come close to the best value if its gap is below this share of its total decrease.
_CLOSE = 0.2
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
        most = _MOST_CONSTRAINED if evidence.run.n_constraints else _MOST_VARIABLES
        return evidence.is_vector_problem and 0 < (~evidence.space.discrete).sum() <= most

    @property
    def can_start(self) -> bool:
        return bool(self.evidence.landscape.smooth) and self.evidence.clock.remaining >= 2 * self.dim + 4

    @property
    def suitability(self) -> float:
        """1 on a convex quadratic. It falls toward 0 among kinks and small local optima, where descents are slow."""
        return 30.0 ** min(0, RUGGED - self.evidence.landscape.ruggedness)

    def leading_claim(self, steps: int, must_finish: bool = False) -> Claim:
        """The claim of a descent that is likely to improve on the best point."""
        interaction = self.evidence.landscape.interaction
        if steps >= self.usual_steps or (interaction is not None and interaction < NEARLY_ADDITIVE**2):
            return Claim(_SLOW_WEIGHT)
        if self.suitability < 1 and not must_finish:
            return Claim(max(_LEAST_WEIGHT, self.suitability))
        return Claim(_MIXED_WEIGHT) if self.evidence.space.has_discrete else Claim(priority=URGENT)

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

    def is_near_best(self, descent: Descent) -> bool:
        radius = _SAME_BASIN * descent.unit * ~self.evidence.space.discrete
        return bool((np.abs(descent.x - self.evidence.x) <= radius).all())

    def _is_hopeless(self, descent: Descent) -> bool:
        """Whether its recent gains are small beside its distance from the best value."""
        evidence = self.evidence
        if descent.score[VIOLATION] and descent.steps > 4 * self.usual_steps:
            return True
        if descent.steps < 3 or descent.trying or evidence.score[VIOLATION]:
            return False
        if evidence.at_local_optimum and not descent.leads and self.is_near_best(descent):
            return True
        before, last = descent.gains
        slowing = last < before or evidence.landscape.ruggedness > _RIPPLED
        return slowing and -descent.rise(evidence.score[VALUE]) > _HOPELESS * (before + last)


class LeadingDescent(QuasiNewton):
    """From the best point. Inside wide bounds the first starts from the guess, as the best may be on a far plateau."""

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.rest_until = self.cost = self.ended_at = 0
        if self.dim > _MANY_VARIABLES and evidence.scale.guess is None:
            self.rest_until = int(min(20 * self.dim, evidence.clock.horizon - 5 * self.dim))

    def claim(self) -> Claim | None:
        evidence = self.evidence
        if self.descent is not None:
            if self.ended_at and self.descent.steps > _LATER_STEPS and not self._must_finish:
                return Claim(max(_LEAST_WEIGHT, _SLOW_WEIGHT * self.suitability))
            return self.leading_claim(self.descent.steps, self._must_finish)
        if not (evidence.score[:2].tolist() < evidence.landscape.descended_to and self.can_start):
            return None
        rested = evidence.run.told >= self.rest_until or (self.ended_at and self._must_finish)
        return self.leading_claim(0, self._must_finish) if rested else None

    def propose(self, idle: int) -> Proposal:
        evidence, guess = self.evidence, self.evidence.scale.guess
        if self.descent is None:
            from_guess = guess is not None and not self.ended_at and evidence.scale.is_zoomed
            start = guess if guess and from_guess else (evidence.x, evidence.score)
            self.descent, self.cost = Descent(evidence, *start), 0
        return Proposal(self.descent.propose())

    def absorb(self, results: Results) -> None:
        assert self.descent is not None
        self.cost += len(results.x)
        if self.advance(self.descent, results):
            self.ended_at = self.evidence.run.told
            self.rest_until = self.ended_at + _REST * self.cost

    @property
    def _must_finish(self) -> bool:
        """Whether a population has found the basin that is worth polishing, or only ten steps of the run are left.

        On a rugged objective those steps get no more than the last twentieth of the run.
        """
        evidence, clock = self.evidence, self.evidence.clock
        last_steps = 10.0 * max(self.dim + 2, 2 * evidence.run.parallel)
        if self.suitability < 1:
            last_steps = min(last_steps, clock.horizon / 20)
        return evidence.landscape.converged_at > self.ended_at or clock.remaining < last_steps


class Multistart(QuasiNewton):
    """`promise` is the recent share of descents that came close to the best value, in another place."""

    # Its index among the multistarts that run in parallel. Each needs enough workers of its own.
    rank: ClassVar[int] = 0

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.starts, self.promise, self.start_value = self.rank, 0.4, 0.0

    def claim(self) -> Claim | None:
        evidence, descent = self.evidence, self.descent
        if descent is None and (2 * self.rank * (self.dim + 1) > evidence.run.parallel or not self.can_start):
            return None
        if descent is not None and descent.leads:
            return self.leading_claim(descent.steps)
        if evidence.run.n_constraints:
            return Claim(_CONSTRAINED_WEIGHT)
        weight = max(_LEAST_WEIGHT, _FRESH_WEIGHT * self.suitability)
        if evidence.landscape.ruggedness < _RIPPLED and evidence.at_local_optimum:
            room = min(1, evidence.clock.remaining / (_ROOM * self.dim))
            weight += _PROMISE_WEIGHT * self.promise * max(self.suitability, room)
        return Claim(weight)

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
        evidence, descent, (x, scores, _) = self.evidence, self.descent, results
        if descent is None:
            row = ranking.best(scores)
            if ranking.usable(scores[row]):
                self.descent = Descent(evidence, evidence.space.snap(x[row]), scores[row].copy())
                self.start_value = scores[row, VALUE]
        elif self.advance(descent, results) and (self.starts % 2 or descent.leads):
            gap, fall = descent.rise(evidence.score[VALUE]), descent.rise(self.start_value)
            elsewhere = descent.leads or not self.is_near_best(descent)
            self.promise += 0.3 * ((elsewhere and abs(gap) < _CLOSE * abs(fall)) - self.promise)


class SecondMultistart(Multistart):
    rank = 1


class ThirdMultistart(Multistart):
    rank = 2
