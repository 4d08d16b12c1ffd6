"""Bayesian optimization: early in a short run, each point is the one from which a model of the results expects most.

Most points stay in a trust region around the best (Eriksson and others 2019).
"""

import numpy as np

from cso_plugins.auto.belief import Belief
from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.models import differential, variation
from cso_plugins.auto.models.acquisition import Acquisition, Surrogates
from cso_plugins.auto.modes.base import Mode
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.memory import keys_of

_MOST_RESULTS = 200  # after these it retires
_MOST_POINTS, _MOST_PENDING = 80, 32  # in the model, whose cost grows with their cube
_EARLY_CLAIM, _ROUGH_CLAIM, _CLAIM = 60.0, 8.0, 2.0  # in its head start; where descents can do little; elsewhere
_REFIT = 1.08  # the growth in results between fits
_RADIUS, _RADII = 0.3, (0.04, 0.7)  # of the trust region, in units: at first, and its limits
_WIDENING, _NARROWING = 1.5, 0.87  # after a gain, and after none
# A model fitted to points that it chose itself is too sure, the more so the noisier they are. So its doubts are
# multiplied by a factor between these, which is highest from this share of noise on.
_CAUTION, _NOISY = (1.4, 4.0), 0.15
_FREE_EVERY = 4  # after the head start, one point in so many may lie anywhere
_CANDIDATES, _ANYWHERE, _STEPS = 150, 15, (-2.2, -0.7)  # steps are between these powers of ten, in units
# Rounds of copies of the best candidates, by these shares of the step.
_REFINEMENTS, _KEPT, _COPIES = (0.5, 0.3, 0.15), 4, 16


class BayesianSearch(Mode):
    label = "stalking"
    stepwise = False

    def __init__(self, evidence: Evidence, belief: Belief) -> None:
        super().__init__(evidence)
        self.belief = belief
        self.models = Surrogates(evidence.space, self._may_be_noisy) if evidence.head_start else None
        self.pending, self.to_beat = evidence.first_x[:0], evidence.score
        self.radius = min(_RADIUS, _RADII[0] + 2 * evidence.scale.huddle * evidence.space.dim**0.5)
        self.refit_at = self.turns = 0

    def claim(self) -> float:
        evidence = self.evidence
        retired = max(evidence.run.told, self.turns) > _MOST_RESULTS  # a discarded point is a turn, but no result
        if self.models is None or retired or len(self.pending) == _MOST_PENDING:
            return 0.0
        if evidence.run.told < evidence.head_start:
            return _EARLY_CLAIM
        return _ROUGH_CLAIM if evidence.space.has_discrete or not evidence.smooth else _CLAIM

    def propose(self, idle: int) -> Array:
        evidence, models = self.evidence, self.models
        assert models is not None
        x, scores = self._lessons()
        if refit := evidence.history.count >= self.refit_at:
            self.refit_at = int(_REFIT * evidence.history.count) + 1
        worth = Acquisition(models, self._features(x), scores, self._features(self.pending), refit)
        if evidence.run.noisy and worth.values is not None:
            rank = int(np.lexsort((worth.means + worth.doubts, scores[worth.order, ranking.VIOLATION]))[0])
            self.belief.back("model", x[worth.order[rank]], scores[worth.order[rank]], *worth.estimate(rank))
        self.turns, self.to_beat = self.turns + 1, evidence.score
        chosen = self._choose(worth, x[worth.order])
        self.pending = np.vstack([self.pending, chosen])[-min(_MOST_PENDING, 2 * evidence.run.parallel) :]
        return chosen[None]

    def absorb(self, x: Array, scores: Array) -> None:
        back = set(keys_of(x))
        self.pending = self.pending[[key not in back for key in keys_of(self.pending)]]
        radius = self.radius * (_WIDENING if ranking.better(scores, self.to_beat).any() else _NARROWING)
        self.radius = _RADIUS if radius < _RADII[0] else min(radius, _RADII[1])

    @property
    def _may_be_noisy(self) -> bool:
        """Until it is tested, what looks like noise on continuous variables is more often a fine structure."""
        return self.evidence.run.noisy or self.evidence.space.has_discrete or self.evidence.smooth is False

    def _lessons(self) -> tuple[Array, Array]:
        """The best results, best first, and a sample of the others."""
        evidence, x, scores = self.evidence, self.evidence.history.x, self.evidence.history.scores
        if ranking.better(evidence.score, scores).all():  # a probe found it
            x, scores = np.vstack([x, evidence.x]), np.vstack([scores, evidence.score])
        leaders, others = np.split(ranking.order(scores), [_MOST_POINTS // 2])
        kept = np.concatenate([leaders, evidence.rng.permutation(others)])[:_MOST_POINTS]
        return x[kept], scores[kept]

    def _features(self, x: Array) -> Array:
        assert self.models is not None
        return self.models.values.features(x, self.evidence.x, self.evidence.scale.unit_at(self.evidence.x))

    def _choose(self, worth: Acquisition, ranked: Array) -> Array:
        evidence, space, rng = self.evidence, self.evidence.space, self.evidence.rng
        centre, unit = ranked[0], evidence.scale.unit_at(evidence.x)
        free = evidence.run.told >= evidence.head_start and self.turns % _FREE_EVERY == 0
        caution = float(np.interp(worth.noise * self._may_be_noisy, (0, _NOISY), _CAUTION))
        taken = set(keys_of(np.vstack([evidence.history.x, self.pending]))) if not evidence.run.noisy else set()
        fresh = self._vary(ranked[np.minimum(rng.geometric(0.5, _CANDIDATES), len(ranked)) - 1], unit, _STEPS)
        fresh[:_ANYWHERE] = space.sample(_ANYWHERE, rng)
        candidates, worths = fresh[:0], np.empty(0)
        for share in (*_REFINEMENTS, None):
            if not free:
                distances = np.linalg.norm((fresh - centre) / unit * ~space.unordered, axis=1, keepdims=True)
                drawn_in = space.unordered | (distances <= self.radius)
                fresh = space.snap(np.where(drawn_in, fresh, centre + (fresh - centre) * (self.radius / distances)))
            new = np.where([key in taken for key in keys_of(fresh)], -np.inf, worth(self._features(fresh), caution))
            candidates, worths = np.vstack([candidates, fresh]), np.append(worths, new)
            top = np.argsort(-worths, kind="stable")[:_KEPT]
            candidates, worths = candidates[top], worths[top]
            if share:
                step = np.sqrt((((candidates[0] - centre) / unit * ~space.unordered) ** 2).mean())
                power = np.log10(np.clip(share * step, 1e-4, 0.1))
                fresh = self._vary(candidates.repeat(_COPIES, axis=0), unit, (power - 0.5, power + 0.3))
        return candidates[0] if worths[0] > -np.inf else space.sample(1, rng)[0]

    def _vary(self, parents: Array, unit: Array, powers: tuple[float, float]) -> Array:
        """Copies that differ in some of the variables."""
        space, rng, n = self.evidence.space, self.evidence.rng, len(parents)
        shares = rng.random((n, 1)) * np.where(space.discrete, 0.5, 2.0)
        chosen = differential.changed_coordinates(shares, rng.random(parents.shape))
        steps = unit * 10 ** rng.uniform(*powers, (n, 1)) * rng.standard_normal(parents.shape)
        return variation.change_some(space, parents, chosen, steps, rng)
