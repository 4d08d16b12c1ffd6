"""Steers CMA-ES by a quadratic fitted to the results near it, as far as the fit can be trusted.

The mean takes a damped Newton step. Along each eigenvector of the quadratic, the standard deviation shrinks toward the
standard error of the optimum's position, and grows to cover the step. The ideas are those of lq-CMA-ES (Hansen 2019)
and MORE (Abdolmaleki and others 2015). All of it is worked out in the coordinates in which the present search
distribution is standard normal.
"""

import math

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.methods.cma_es.distribution import Cma
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE
from cso_plugins.engine.stateful import Stateful
from cso_plugins.models import quadratic, response_surface
from cso_plugins.models.response_surface import Surface

# A fit needs this many results for each coefficient of the quadratic.
_FEWEST = 1.2
# It uses this many. More are steadier, and less local.
_WINDOW = 2.5
# The new results for each coefficient between fits.
_REFIT = 0.2
# A fit costs the cube of its coefficients. Above this many, those of 20 variables, the interval grows with it.
_CHEAP_TERMS = 231
# After fits that could not be trusted, that interval grows by up to this factor.
_MOST_PATIENCE = 8
# Under noise, all results are used whose squared distance is below this multiple of a typical sample's.
_NEAR = 4.0
# An error below this multiple of the noise is no fault of the quadratic.
_ONLY_NOISE = 2.0
# The longest step along an eigenvector, in typical distances of a sample.
_RADIUS = 1.3
# The standard deviation aimed at, in standard errors of the optimum. With fewer, runs converge in the wrong place.
_STANDARD_ERRORS = 4.0
# The factors on a variance in one step: the least, the most where the quadratic is flat, and the most along the step.
_VARIANCES = 1 / 8, 1.4, 4.0
# The damping of the Newton step, in standard errors of a curvature.
_DAMPING = 2.5
# A variance grows only along a slope of this many standard errors. Along weaker ones the mean would drift.
_SIGNIFICANT = 4.0
# Above this share of samples outside the bounds, the distribution must shrink.
_CROWDED = 0.7
# Every variance is then multiplied by at most this.
_NARROWING = 0.8
# Under noise, samples stay where the quadratic rises by about this multiple of the noise along each eigenvector.
_RISE = 2.0


class SurfaceStep(Stateful):
    """The quadratic is one of the `ordered` variables, at the choices of the generation's best point."""

    def __init__(self, evidence: Evidence, ordered: Array) -> None:
        self.evidence, self.ordered, self.due, self.patience = evidence, ordered, 0.0, 1
        self.low, self.high = evidence.space.low[ordered], evidence.space.high[ordered]

    def steer(self, cma: Cma, x: Array, scores: Array) -> None:
        """`x` and `scores` are the generation that it has just learned from."""
        evidence, signal = self.evidence, self.evidence.noise.signal
        if evidence.history.count < self.due or not (ranking.all_feasible(scores) and 0 < signal < math.inf):
            return
        noise, surface = evidence.noise.deviation / signal, self._fit(cma, evidence.space.snap(x[0]), scores)
        if surface is not None:
            only_noise = surface.error < _ONLY_NOISE * noise
            # The error is measured in standard deviations of the generation's values. At 1 the fit is ignored.
            trust = 1.0 if only_noise else 1 - surface.error
            self.patience = 1 if trust > 0.3 else min(2 * self.patience, _MOST_PATIENCE)
            if trust > 0:
                x = x[:, self.ordered]
                clipped = ((x < self.low) | (x > self.high)).any(axis=1).mean()
                self._move(cma, surface, trust, _RISE * noise * only_noise, clipped)
        terms = response_surface.terms(len(cma.mean))
        self.due = evidence.history.count + self.patience * _REFIT * terms * max(1, terms / _CHEAP_TERMS) ** 3

    def _fit(self, cma: Cma, best: Array, scores: Array) -> Surface | None:
        """Above 35 variables the history is too short for any fit."""
        evidence, history, unordered = self.evidence, self.evidence.history, self.evidence.space.unordered
        alike = (history.x[:, unordered] == best[unordered]).all(axis=1)
        terms, known = response_surface.terms(len(cma.mean)), np.flatnonzero(ranking.valued(history.scores) & alike)
        if len(known) < _FEWEST * terms + 2:
            return None
        z = cma.whiten((history.x[known][:, self.ordered] - cma.mean) / cma.deviations)
        far = (z * z).mean(axis=1)
        noisy = evidence.noise.matters
        rows = np.argsort(far)[: max(int(_WINDOW * terms) + 4, 2 * len(scores), noisy * int((far < _NEAR).sum()))]
        weights = ((1 + far[rows]) / 2) ** -1.5  # what a quadratic leaves out grows with the cube of the distance
        weights = np.minimum(weights, 1) if noisy else weights
        values, base, warp = history.scores[known[rows], VALUE], scores[len(scores) // 2, VALUE], evidence.warp.current
        rises = warp.rise(values, base) / warp.rise(scores[:, VALUE], base).std()
        return response_surface.fit(z[rows], rises, weights)

    def _move(self, cma: Cma, surface: Surface, trust: float, rise: float, clipped: float) -> None:
        dim = len(cma.mean)
        curvatures, axes = np.linalg.eigh(surface.hessian)
        curvatures, slopes = np.maximum(curvatures, 1e-100), surface.gradient @ axes
        # Chance alone spreads the eigenvalues by the square root of their number.
        curvature_error = surface.standard_error * math.sqrt(dim / 5)
        stiffness = np.maximum(curvatures + _DAMPING * curvature_error, np.abs(slopes) / (_RADIUS * math.sqrt(dim)))
        step = axes @ (-slopes / stiffness)
        mean = cma.draw(step)
        if ((mean < self.low) | (mean > self.high)).any():
            back = cma.inverse_root @ axes
            low, high = (self.low - cma.mean) / cma.deviations, (self.high - cma.mean) / cma.deviations
            b, start = (back * stiffness) @ back.T, np.clip(0, low, high)
            try:
                move = start + quadratic.lowest_in_box(b, back @ slopes + b @ start, low - start, high - start, np.inf)
            except np.linalg.LinAlgError:
                return
            if ((move <= low) & (low > 0) | (move >= high) & (high < 0)).any():
                return  # the mean is rightly beyond a bound, which brings most samples onto it
            mean, step = cma.mean + cma.deviations * move, cma.whiten(move)
        least, flattest, most = _VARIANCES
        if clipped > _CROWDED:
            flattest = most = _NARROWING
        variances = np.clip((_STANDARD_ERRORS * curvature_error / curvatures) ** 2, least, flattest ** (trust * trust))
        wanted = np.maximum(
            (step @ axes) ** 2 * (np.abs(slopes) > _SIGNIFICANT * surface.standard_error),
            rise / (curvatures + surface.standard_error),
        )
        variances = np.maximum(variances, np.minimum(wanted, most))
        if np.isfinite(mean).all() and np.isfinite(variances).all():
            cma.mean = cma.mean + trust * (mean - cma.mean)
            cma.reshape((axes * variances**trust) @ axes.T)
