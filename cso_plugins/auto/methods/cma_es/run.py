"""One run of CMA-ES, with PBIL for unordered variables, and the rules that end it."""

import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.cma_es.distribution import Cma, orthogonal_normals, rank_weights
from cso_plugins.auto.methods.cma_es.pbil import Pbil
from cso_plugins.auto.methods.cma_es.surface_step import SurfaceStep
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.engine.stateful import Stateful
from cso_plugins.models.warping import Warp

# The most variables among which correlations are learned, at a cost that grows with their cube.
_MOST_CORRELATED = 150
# The least standard deviation of a discrete variable, in levels, so that it still changes now and then.
_LEAST_LEVELS = 0.2
# The largest standard deviation, as a share of the range.
_WIDEST = 0.35
# The learning rate of PBIL. With a higher one it settles sooner, and on worse choices.
_PBIL_RATE = 0.4
# Under constraints, the penalty is adapted so that this share of the samples is feasible.
_FEASIBLE_SHARE = 0.4
# A generation is dominated by noise if the standard deviation of its values is below this multiple of the noise's.
_NOISE_DOMINATED = 5.0
# Below this multiple its ranking says as little as on a plateau, and so the step size grows.
_LOST_IN_NOISE = 2.5
# After this many evaluations for each variable under dominant noise, a fresh run is worth more.
_LONGEST_IN_NOISE = 1000
# Under dominant noise the mean is averaged over about the latest 1 / this of the evaluations.
_AVERAGING = 4.0
# A run is given up if it lies behind the best value by this multiple of the range of its recent values.
_HOPELESS = 5.0
# The generations that count as recent.
_RECENT_GENERATIONS = 6
# The standard deviation, in units, below which a run around a known local optimum only repeats it.
_REDUNDANT = 2e-4


class CmaRun(Stateful):
    """`step_size` is the first standard deviation around `centre`, in units, and `size` that of the population."""

    def __init__(self, evidence: Evidence, centre: Array, step_size: float | Array, size: int) -> None:
        space = evidence.space
        self.evidence, self.size = evidence, size
        self.ordered, self.unordered = np.flatnonzero(~space.unordered), np.flatnonzero(space.unordered)
        dim, self.unit = len(self.ordered), evidence.scale.unit_at(centre)
        self.cma: Cma | None = None
        if dim:
            self.cma = Cma(centre[self.ordered], (step_size * self.unit)[self.ordered], dim <= _MOST_CORRELATED)
            self._hold(self.cma)
        self.pbil = Pbil(space.levels[self.unordered].astype(int), space.dim) if len(self.unordered) else None
        self.surface = SurfaceStep(evidence, self.ordered)
        self.normals = np.empty((0, dim))
        self.medians: list[list[float]] = []
        self.bests: list[list[float]] = []
        self.over = False
        self.strictness = 0.0
        self.average: Array | None = None
        self.in_noise = 0

    def draw(self, n: int) -> Array:
        space, rng = self.evidence.space, self.evidence.rng
        x = np.empty((n, space.dim))
        if self.cma is not None:
            if len(self.normals) < n:
                fresh = orthogonal_normals(max(n, self.size), len(self.ordered), rng)
                self.normals = np.ascontiguousarray(np.vstack([self.normals, fresh]))
            x[:, self.ordered], self.normals = self.cma.draw(self.normals[:n]), self.normals[n:]
        if self.pbil is not None:
            x[:, self.unordered] = self._positions(self.pbil.draw(n, rng))
        return x

    @property
    def centre(self) -> Array:
        """The likeliest sample."""
        space = self.evidence.space
        x = np.empty(space.dim)
        if self.cma is not None:
            x[self.ordered] = self.cma.mean if self.average is None else self.average
        if self.pbil is not None:
            x[self.unordered] = self._positions(self.pbil.likeliest())
        return x

    def learn(self, x: Array, scores: Array) -> None:
        """Take a generation, best first."""
        space, noise = self.evidence.space, self.evidence.noise
        values = scores[ranking.valued(scores), VALUE]
        noise.observe_generation(float(values.std()) if len(values) > 1 else math.inf)
        if self.evidence.run.n_constraints:
            x = x[self._penalised_order(scores)]
        if self.cma is not None:
            self.cma.learn(x[:, self.ordered], space.low[self.ordered], space.high[self.ordered])
            is_flat = scores[0, :2].tolist() == scores[(3 * len(x)) // 4, :2].tolist()
            if is_flat or noise.signal < _LOST_IN_NOISE * noise.deviation:
                self.cma.sigma *= 1.3
            # Once most variables hardly leave their levels, the samples say too little for a quadratic.
            if (self.cma.deviations > self._cells(self.cma)).mean() >= 0.5:
                self.surface.steer(self.cma, x, scores)
            self._hold(self.cma)
        if self.pbil is not None:
            weights = rank_weights(len(x))[: len(x) // 2]
            choices = (space.snap(x[: len(weights)]) - space.anchor)[:, self.unordered] / space.step[self.unordered]
            rate = min(0.7, _PBIL_RATE / float(weights @ weights) / math.sqrt(space.dim))
            self.pbil.learn(np.rint(choices).astype(int), weights, rate)
        if noise.signal < _NOISE_DOMINATED * noise.deviation:
            self._average(len(x))
        elif noise.signal > 3 * _NOISE_DOMINATED * noise.deviation:
            self.in_noise, self.average = 0, None
        self.over = self.in_noise > _LONGEST_IN_NOISE * space.dim if self.in_noise else self._is_over(scores)

    def _positions(self, choices: Array) -> Array:
        space = self.evidence.space
        return space.anchor[self.unordered] + space.step[self.unordered] * choices

    def _average(self, size: int) -> None:
        """Under noise the mean wanders around the optimum, and its average lies nearer (Polyak and Juditsky 1992)."""
        self.in_noise += size
        if self.cma is not None:
            mean, rate = self.cma.mean, _AVERAGING * size / (self.in_noise + (_AVERAGING - 1) * size)
            self.average = mean if self.average is None else self.average + rate * (mean - self.average)

    def _penalised_order(self, scores: Array) -> Array:
        """By value plus a penalty for violation, weighted so that the samples straddle the feasible region's edge."""
        violation, values = scores[:, VIOLATION], scores[:, VALUE]
        known = np.isfinite(values) & ~np.isnan(scores).any(axis=1)
        violating = known & (violation > 0)
        feasible_share = float(np.mean(violation == 0))
        self.strictness = min(max(self.strictness + _FEASIBLE_SHARE - feasible_share, 0.0), 4.0)
        if not violating.any():
            return np.arange(len(scores))
        values = (values - values[known].min()) / self.evidence.spread
        weight = math.exp(self.strictness) * values[known].std() / violation[violating].mean()
        return np.argsort(np.where(known, values + weight * violation, np.inf), kind="stable")

    def _cells(self, cma: Cma) -> Array:
        """The distance between each variable's levels at the mean, which is 0 for a continuous one."""
        space = self.evidence.space
        if not space.has_discrete:
            return np.zeros(len(self.ordered))
        centre = space.low.copy()
        centre[self.ordered] = cma.mean
        return space.cell(space.clip(centre))[self.ordered]

    def _hold(self, cma: Cma) -> None:
        """Keep each standard deviation within its limits."""
        space, ordered = self.evidence.space, self.ordered
        least = 1e-150 * self.unit[ordered] + _LEAST_LEVELS * self._cells(cma)
        cma.limit_deviations(least, np.maximum(least, _WIDEST * (space.high - space.low)[ordered]))

    def _is_over(self, scores: Array) -> bool:
        """Whether its values are all equal, hopelessly behind the best, converged, or no better than a while ago."""
        evidence = self.evidence
        best, median = scores[0, :2].tolist(), scores[len(scores) // 2, :2].tolist()
        window = 20 + 30 * evidence.space.dim // self.size
        self.bests, self.medians = [*self.bests[-2 * window :], best], [*self.medians[-2 * window :], median]
        if len(self.bests) < _RECENT_GENERATIONS:
            return False
        column = VIOLATION if best[VIOLATION] else VALUE
        recent = [score[column] for score in self.bests[-_RECENT_GENERATIONS:] + self.medians[-_RECENT_GENERATIONS:]]
        lowest, highest, goal = min(recent), max(recent), evidence.score[column] + evidence.noise.selection_bias
        if highest - lowest <= 1e-15 * abs(lowest):
            return True
        warp = evidence.warp.current if column == VALUE else Warp()
        if -warp.rise(goal, lowest) > _HOPELESS * warp.rise(highest, lowest):
            return True
        if self.cma is not None and self._has_converged(self.cma):
            return True
        return len(self.bests) > 2 * window and all(
            sorted(history[-window:])[window // 2] >= sorted(history[:window])[window // 2]
            for history in (self.bests, self.medians)
        )

    def _has_converged(self, cma: Cma) -> bool:
        """Whether it has shrunk to nothing, or onto an optimum that is known already."""
        evidence = self.evidence
        if not 1e-100 < cma.sigma < 1e100:
            return True
        if evidence.space.has_discrete:
            return False
        deviations = cma.deviations
        is_narrow = (deviations < _REDUNDANT * self.unit).all()
        if is_narrow and evidence.at_local_optimum and (np.abs(evidence.x - cma.mean) < 4 * deviations).all():
            return True
        return bool((deviations < 1e-15 * np.abs(cma.mean) + 1e-20 * self.unit).any()) or cma.elongation > 9e6
