"""For one objective: the expected improvement (Jones, Schonlau and Welch 1998), times the probability of feasibility.

Local proposals stay in a trust region around the best point (Eriksson and others 2019), and global ones may lie
anywhere. The two kinds compete by how often they improve on the best result.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.bayesian.acquisition import (
    NOISELESS_VARIANCE,
    Acquisition,
    Criterion,
    log_chance_of_feasibility,
)
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.models.outliers import without_penalties
from cso_plugins.models.regression import GaussianProcess, Posterior, distances, log_expected_improvement

# The most results in the model. Half are the best ones, and half a sample of the others.
_MOST_POINTS = 80
# The first radius of the trust region, in units.
_RADIUS = 0.3
# Its limits. At the lower one it is reset.
_RADII = 0.04, 0.7
# Its factor after an improvement.
_WIDENING = 1.5
# Its factor after any other result.
_NARROWING = 0.87
# The assumed first success rates of local and of global proposals, on a rough objective.
_ROUGH_RATES = 0.3, 0.3
# The same on a smooth one.
_SMOOTH_RATES = 0.3, 0.01
# The learning rate of those success rates.
_RATE_LEARNING = 0.1
# The limits of the share of global proposals.
_GLOBAL_SHARES = 0.03, 0.6
# The least distance between points grows by this factor after a tie.
_SPACING_GROWTH = 1.3
# It shrinks by this factor after any other result.
_SPACING_DECAY = 0.95
# Its limit, in units for each square root of the number of variables.
_WIDEST_SPACING = 0.2
# A model fitted to points that it chose itself is overconfident, so its standard deviations are multiplied by this.
_INFLATION = 1.4


class ExpectedImprovement(Criterion):
    """`spacing` is the least distance of a new point from the known ones.

    An accuracy or a rounded value is constant over small cells, in which a smooth model would go on looking for gains.
    So the spacing grows whenever a point ties with its nearest neighbour.
    """

    def __init__(self, evidence: Evidence) -> None:
        super().__init__(evidence)
        self.values: GaussianProcess | None = None
        self.spacing, self.widest = 0.0, _WIDEST_SPACING * math.sqrt(evidence.space.typical_dim)
        self.radius = min(_RADIUS, _RADII[0] + 2 * evidence.scale.cluster_size * evidence.space.dim**0.5)
        self.success_rates: list[float] = []

    def prepare(self, pending: Array) -> Acquisition:
        rough = self.evidence.seems_rough
        if self.values is None:
            self.values = (
                GaussianProcess(self.encoding) if rough else GaussianProcess(self.encoding, NOISELESS_VARIANCE)
            )
            self.success_rates = list(_ROUGH_RATES if rough else _SMOOTH_RATES)
        share = np.clip(self.success_rates[1] / sum(self.success_rates), *_GLOBAL_SHARES)
        return _Improvement(self, pending, is_global=bool(self.evidence.rng.random() < share))

    def learn(self, scores: Array, notes: Sequence[Any]) -> None:
        for score, (is_global, to_beat, neighbour, distance) in zip(scores, notes, strict=True):
            gained = bool(ranking.better(score, to_beat))
            self.success_rates[is_global] += _RATE_LEARNING * (gained - self.success_rates[is_global])
            if not is_global:
                radius = self.radius * (_WIDENING if gained else _NARROWING)
                self.radius = _RADIUS if radius < _RADII[0] else min(radius, _RADII[1])
            if distance and (score[:2] == neighbour[:2]).all():
                self.spacing = min(max(self.spacing, distance) * _SPACING_GROWTH, self.widest)
            else:
                self.spacing *= _SPACING_DECAY


class _Improvement(Acquisition):
    def __init__(self, criterion: ExpectedImprovement, pending: Array, is_global: bool) -> None:
        evidence = self.evidence = criterion.evidence
        self.criterion, self.is_global, self.may_repeat = criterion, is_global, evidence.run.noisy
        x, scores = self.ranked, self.scores = _training_set(evidence)
        self.unit, self.encoding = evidence.scale.unit_at(evidence.x), criterion.encoding
        old_x, old_values = _outdated(evidence, len(x))
        self.encoding.focus(np.vstack([x, old_x]), evidence.x, self.unit)
        features, awaited = self.encoding.features(x), self.encoding.features(pending)
        self.known = np.vstack([features, awaited])
        self.values: Posterior | None = None
        constraints = scores[:, VALUE + 1 :]
        self.limits = criterion.model_constraints(features, constraints, awaited)
        feasible = scores[:, VIOLATION] == 0
        explained = np.isfinite(constraints).all(axis=1) & (constraints > 0).any(axis=1) & (self.limits is not None)
        rows = np.flatnonzero(ranking.valued(scores) | ~explained)
        if len(rows) < 2 or not (self.limits is None or feasible.any()):
            return
        values = _with_stand_ins(scores[rows], (feasible | explained)[rows])
        every = np.vstack([features[rows], self.encoding.features(old_x)]), np.append(values, old_values / 2)
        self.values = self._model_values(*every, awaited)
        means, errors = self.values.predict(features[rows])
        order = np.lexsort((means, ~feasible[rows]))
        self.ranked, self.incumbent = x[rows[order]], means[order[0]]
        if evidence.run.noisy:
            row = int(np.lexsort((means + errors, scores[rows, VIOLATION]))[0])
            low, high = 2 * (self.least + self.typical_gap * np.expm1(means[row] + np.array([0, errors[row]])))
            evidence.belief.nominate("model", x[rows[row]], scores[rows[row]], float(low), float(high - low))

    def __call__(self, x: Array) -> Array:
        features = self.encoding.features(x)
        log_values = log_chance_of_feasibility(self.limits, features)
        if self.values is not None:
            mean, deviation = self.values.predict(features)
            log_values += log_expected_improvement(self.incumbent - mean, _INFLATION * deviation)
        if spacing := self.criterion.spacing:
            log_values -= 1e3 * np.maximum(0, 1 - distances(features, self.known).min(axis=1) / spacing)
        return np.where(np.isnan(log_values), -np.inf, log_values)

    def starts(self, n: int) -> Array:
        return self.ranked[np.minimum(self.evidence.rng.geometric(0.5, n), len(self.ranked)) - 1]

    def confine(self, x: Array) -> Array:
        if self.is_global:
            return x
        space, centre = self.evidence.space, self.ranked[0]
        radius = max(self.criterion.radius, 1.5 * self.criterion.spacing)
        lengths = np.linalg.norm((x - centre) / self.unit * ~space.unordered, axis=1, keepdims=True)
        inside = space.unordered | (lengths <= radius)
        return space.snap(np.where(inside, x, centre + (x - centre) * (radius / lengths)))

    def step_for(self, x: Array) -> float:
        steps = (x - self.ranked[0]) / self.unit * ~self.evidence.space.unordered
        return float(np.clip(np.sqrt((steps * steps).mean()), 3e-4, 0.3))

    def pick(self, x: Array, idle: int) -> Array:
        """Also notes the nearest known point, for the spacing. A tie in the worse half is a plateau, and is ignored."""
        scores = self.scores
        apart = distances(self.encoding.features(x[:1]), self.known[: len(scores)])[0]
        row = int(apart.argmin())
        counts = bool(ranking.better(scores[row], scores[len(scores) // 2]))
        self.note = self.is_global, self.evidence.score, scores[row], float(apart[row]) * counts
        return x[:1]

    def _model_values(self, features: Array, y: Array, pending: Array) -> Posterior:
        """Values are modelled as log(1 + gap), in typical gaps from the best, so that outliers do not dominate."""
        process = self.criterion.values
        assert process is not None
        self.least, levels = y.min(), np.unique(y)
        self.typical_gap = float(np.median(levels[1:] - self.least)) if len(levels) > 1 else 1.0
        y = np.log1p(np.minimum((y - self.least) / self.typical_gap, 1e8))
        process.refit_if_due(features, y, self.evidence.history.count)
        return process.condition(features, y, pending)


def _training_set(evidence: Evidence) -> tuple[Array, Array]:
    """The best results and a sample of the others, best first."""
    x, scores = evidence.with_best()
    order, half = ranking.order(scores), _MOST_POINTS // 2
    kept = np.append(order[:half], order[half:][np.sort(evidence.rng.permutation(len(order[half:]))[:half])])
    return x[kept], scores[kept]


def _outdated(evidence: Evidence, n_current: int) -> tuple[Array, Array]:
    """Results of the objective's earlier form, spread evenly by rank. They give way as current ones come in."""
    x, values = evidence.run.outdated or (evidence.history.x[:0], np.empty(0))
    room = min(len(x), max(0, _MOST_POINTS // 2 - n_current))
    rows = values.argsort(kind="stable")[np.linspace(0, len(x) - 1, room).astype(int)]
    return x[rows], without_penalties(values[rows]) if room else values[rows]


def _with_stand_ins(scores: Array, trusted: Array) -> Array:
    """The values, halved against overflow. Those not `trusted` are imputed above all others, in order of rank."""
    values = scores[:, VALUE] / 2
    values[trusted] = without_penalties(values[trusted])
    if not trusted.all():
        known = values[trusted] if trusted.any() else np.zeros(1)
        grades = np.unique(scores[~trusted, :2], axis=0, return_inverse=True)[1].ravel() / (~trusted).sum()
        values[~trusted] = np.minimum(known.max() + (np.ptp(known) or abs(known[0]) or 1.0) * (0.1 + grades / 2), 8e307)
    return values
