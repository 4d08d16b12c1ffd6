"""For several objectives: the expected hypervolume improvement, times the probability that the point is feasible."""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.bayesian.acquisition import Acquisition, Criterion, log_chance_of_feasibility
from cso_plugins.auto.methods.bayesian.boxes import OpenRegion
from cso_plugins.engine import pareto, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.models import variation
from cso_plugins.models.regression import GaussianProcess, Posterior

# More objectives than this are averaged in as many random groups. What no point dominates in the groups' means, none
# dominates in the objectives.
_MOST_MODELS = 5
# Fits become slower as results grow, so each fit proposes one more point for every so many results.
_RESULTS_PER_POINT = 40
# The upper limit of that.
_MOST_POINTS_PER_FIT = 4
# The number of best results that span the region of the models.
_LEADERS = 20
# The models' unit of length is this multiple of that region's extent.
_ZOOM = 3.0
# The range of the factor on the models' standard deviations. Less refines the front, and more explores.
_EXPLORATION = 0.3, 1.2
# The reference point lies at least this share of the front's extent beyond its nadir.
_MARGIN = 0.2
# It lies this share of the way to the worst results, if that is further. That fills gaps in the front.
_NEAR_REFERENCE = 0.1
# With this probability it lies at the worst results, which finds the front's ends and its other pieces.
_FAR_CHANCE = 0.35


class ExpectedHypervolumeImprovement(Criterion):
    """A Gaussian process for each objective, and one for failures."""

    def __init__(self, evidence: Evidence) -> None:
        super().__init__(evidence)
        self.objectives = [GaussianProcess(self.encoding) for _ in range(min(evidence.run.n_objectives, _MOST_MODELS))]
        self.failures = GaussianProcess(self.encoding)

    def prepare(self, pending: Array) -> Acquisition:
        return _HypervolumeImprovement(self, pending)

    def model(self, process: GaussianProcess, features: Array, y: Array, pending: Array) -> Posterior:
        """Points without a value count as pending: there is no more to learn at them."""
        known = np.isfinite(y).reshape(len(y), -1)[:, 0]
        process.refit_if_due(features[known], y[known], int(known.sum()))
        return process.condition(features[known], y[known], np.vstack([features[~known], pending]))


class _HypervolumeImprovement(Acquisition):
    def __init__(self, criterion: ExpectedHypervolumeImprovement, pending: Array) -> None:
        evidence = self.evidence = criterion.evidence
        run, space, x, scores = evidence.run, evidence.space, evidence.history.x, evidence.history.scores
        end = 1 + run.n_objectives
        self.leaders = x[pareto.survivors(scores[:, :end], min(_LEADERS, 1 + len(x) // 2))]
        extent = (np.ptp(self.leaders, axis=0) / evidence.scale.near).max() or 1.0
        self.unit = np.minimum(_ZOOM * extent * evidence.scale.near, space.scale)
        middle = self.leaders.min(axis=0) / 2 + self.leaders.max(axis=0) / 2
        self.encoding = criterion.encoding
        self.encoding.focus(x, np.clip(middle, space.low + self.unit / 2, space.high - self.unit / 2), self.unit)
        known, awaited = self.encoding.features(x), self.encoding.features(pending)

        self.limits = [criterion.model_constraints(known, scores[:, end:], awaited)]
        feasible = scores[:, ranking.VIOLATION] == 0
        unexplained = ~feasible & ~((scores[:, end:] > 0) & np.isfinite(scores[:, end:])).any(axis=1)
        if unexplained.any():  # failing counts as one more constraint
            self.limits.append(criterion.model(criterion.failures, known, 2.0 * unexplained[:, None] - 1, awaited))
        self.objectives: list[Posterior] = []
        self.exploration = np.exp(run.rng.uniform(*np.log(_EXPLORATION)))
        if not feasible.any():
            return

        values = _scaled_objectives(scores[:, 1:end], feasible)
        if run.n_objectives > _MOST_MODELS:
            groups = np.array_split(run.rng.permutation(run.n_objectives), _MOST_MODELS)
            values = _scaled_objectives(np.column_stack([values[:, group].mean(axis=1) for group in groups]), feasible)
        for process, y in zip(criterion.objectives, values.T, strict=True):
            self.objectives.append(criterion.model(process, known, y, awaited))
        front = pareto.front_of(values[feasible])
        nadir, worst = front.max(axis=0), values.max(axis=0, where=np.isfinite(values), initial=0)
        share = 1 if run.rng.random() < _FAR_CHANCE else _NEAR_REFERENCE
        reference = nadir + np.maximum(_MARGIN * nadir, share * (worst - nadir))
        self.reference = np.where(reference > 0, reference, 1)
        if run.noisy:  # a lucky value must not hide its stretch of the front
            front = pareto.front_of(self._predict(known[feasible])[0] * self.reference)
        self.region = OpenRegion(front / self.reference)
        for means in self._predict(awaited[self._log_chance(awaited) > np.log(0.5)])[0]:
            self.region.remove(means)

    def __call__(self, x: Array) -> Array:
        features = self.encoding.features(x)
        log_values = self._log_chance(features)
        return log_values + self._log_gain(*self._predict(features)) if self.objectives else log_values

    def starts(self, n: int) -> Array:
        space, rng = self.evidence.space, self.evidence.rng
        first, second = self.leaders[(len(self.leaders) * rng.random((2, n)) ** 2).astype(int)]
        return space.snap(variation.cross(space, first, second, rng))

    def pick(self, x: Array, idle: int) -> Array:
        """Each chosen point joins the front with an optimistic value, which lowers the acquisition near it."""
        n = min(idle or 1 + self.evidence.history.count // _RESULTS_PER_POINT, _MOST_POINTS_PER_FIT, len(x))
        if n == 1 or not self.objectives:
            return x[:1]
        features, chosen = self.encoding.features(x), [0]
        chance, (mean, deviation) = self._log_chance(features), self._predict(features)
        while len(chosen) < n:
            self.region.remove(mean[chosen[-1]] - deviation[chosen[-1]])
            log_values = chance + self._log_gain(mean, deviation)
            log_values[chosen] = -np.inf
            chosen.append(int(log_values.argmax()))
        return x[chosen]

    def _predict(self, features: Array) -> Array:
        """The means and the standard deviations of the objectives, as shares of the reference point."""
        return np.stack([posterior.predict(features) for posterior in self.objectives], axis=-1) / self.reference

    def _log_gain(self, mean: Array, deviation: Array) -> Array:
        return np.log(np.fmax(self.region.expected_gain(mean, self.exploration * deviation), 1e-300))

    def _log_chance(self, features: Array) -> Array:
        return np.sum([log_chance_of_feasibility(limit, features) for limit in self.limits], axis=0)


def _scaled_objectives(values: Array, feasible: Array) -> Array:
    """Scaled so that the front lies between 0 and 1. Values beyond are compressed, so that outliers do not dominate."""
    values = values / 2  # halves subtract without overflow
    front, known = pareto.front_of(values[feasible]), values[np.isfinite(values[:, 0])]
    best = front.min(axis=0)
    # The first results, which no model chose, show the objectives' usual size.
    unit = np.maximum(np.ptp(front, axis=0), np.median(np.abs(known[:10] - best), axis=0))
    y = (values - best) / np.where(unit > 0, unit, np.maximum(np.ptp(known, axis=0), 1e-300))
    inside = y.clip(-1, 1)
    return inside + np.arcsinh(y - inside)
