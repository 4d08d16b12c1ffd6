"""Bayesian optimization: each point maximises an acquisition function on Gaussian processes of the results."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.bayesian.acquisition import Acquisition, Criterion
from cso_plugins.auto.methods.bayesian.hypervolume import ExpectedHypervolumeImprovement
from cso_plugins.auto.methods.bayesian.improvement import ExpectedImprovement
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of
from cso_plugins.engine.ranking import VIOLATION
from cso_plugins.models import variation

# The most points that may be out at once. Each makes the models dearer.
_MOST_PENDING = 64
# The maximisation starts from this many points near the best results.
_NEARBY = 135
# They lie at most this far from them, in units.
_FIRST_STEP = 0.2
# It also starts from this many uniform points.
_ANYWHERE = 20
# It then samples around the best candidates in passes, with steps of these shares of their distance from the results.
_PASSES = 1.0, 0.6, 0.3
# The number of best candidates that each pass samples around.
_KEPT = 4
# The number of samples in each pass.
_SAMPLES_PER_PASS = 64
# The share of the steps that are a whole unit long, and so reach the bounds.
_LEAPS = 0.1
# While nothing is feasible, steps go at most this share of the way from the best point to a bound.
_TO_BOUNDARY = 0.8
# They may cover the last stretch of this many units, in case only the bound itself is feasible.
_LAST_STRETCH = 1e-12


class BayesianSearch(Mode):
    """The `criterion` gives the acquisition function, and this class maximises it. `proposed` counts its points."""

    label = "stalking"
    stepwise = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        kind = ExpectedHypervolumeImprovement if evidence.run.n_objectives > 1 else ExpectedImprovement
        self.criterion: Criterion = kind(evidence)
        self.proposed = 0

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return not evidence.space.orders

    @property
    def is_ready(self) -> bool:
        return self.evidence.ledger.open_rows[self.index] < _MOST_PENDING

    def propose(self, idle: int) -> Proposal:
        evidence = self.evidence
        pending = evidence.ledger.awaited(min(_MOST_PENDING, 2 * evidence.run.parallel))
        acquisition = self.criterion.prepare(pending)
        x = acquisition.pick(self._candidates(acquisition, pending), idle)
        self.proposed += len(x)
        return Proposal(x, [acquisition.note] * len(x))

    def absorb(self, results: Results) -> None:
        self.criterion.learn(results.scores, results.notes)

    def _candidates(self, acquisition: Acquisition, pending: Array) -> Array:
        """New points, in falling order of their acquisition values."""
        evidence, space, rng = self.evidence, self.evidence.space, self.evidence.rng
        taken = set() if acquisition.may_repeat else set(keys_of(np.vstack([evidence.history.x, pending])))
        nearby = self._vary(acquisition.starts(_NEARBY), _FIRST_STEP, 1.5, acquisition)
        fresh = np.vstack([nearby, evidence.scale.sample(_ANYWHERE)])
        x, log_values = fresh[:0], np.empty(0)
        for share in (*_PASSES, None):
            fresh = self._short_of_bounds(acquisition.confine(fresh))
            new = {key: row for row, key in enumerate(keys_of(fresh)) if key not in taken}
            if new:
                taken.update(new)
                fresh = fresh[list(new.values())]
                x, log_values = np.vstack([x, fresh]), np.append(log_values, acquisition(fresh))
            if not len(x):
                return space.sample(1, rng)
            order = np.argsort(-log_values, kind="stable")
            x, log_values = x[order], log_values[order]
            if share:
                parents = np.resize(x[:_KEPT], (_SAMPLES_PER_PASS, space.dim))
                fresh = self._vary(parents, share * acquisition.step_for(x[0]), 0.9, acquisition)
        return x

    def _short_of_bounds(self, x: Array) -> Array:
        """The fraction-to-the-boundary rule of interior-point methods (Nocedal and Wright 2006, eq. 19.9).

        A violation often falls toward a bound, at which another one soars, as when a size nears 0. The feasible points
        then lie in a sliver beside the bound, which the models would step over again and again.
        """
        evidence, space, best = self.evidence, self.evidence.space, self.evidence.x
        if not evidence.score[VIOLATION]:
            return x
        low, high = (best + _TO_BOUNDARY * (bound - best) for bound in (space.low, space.high))
        slack = _LAST_STRETCH * evidence.scale.extent
        return np.where(space.discrete, x, np.clip(x, low - slack, high + slack))

    def _vary(self, parents: Array, longest: float, decades: float, acquisition: Acquisition) -> Array:
        """Samples that differ from their parents in a few variables or in all, by steps of log-uniform length."""
        space, rng, n = self.evidence.space, self.evidence.rng, len(parents)
        share, length, leap = rng.random((3, n, 1))
        active = space.active(parents)
        rate = active.sum(axis=1, keepdims=True) ** -share
        rates = np.where(space.discrete, 0.5 * rate, 2 * rate) * active
        steps = rng.standard_normal(parents.shape)
        steps = np.where(
            leap < _LEAPS * acquisition.is_global, np.sign(steps), steps * longest / 10 ** (decades * length)
        )
        return variation.change_some(
            space, parents, variation.choose(rates, parents.shape, rng), steps * acquisition.unit, rng
        )
