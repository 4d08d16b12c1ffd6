"""Gaussian-process regression (Rasmussen and Williams 2006, whose equation numbers are used here).

The kernel is a sum: Matérn 5/2 with a length scale for each variable, three polynomial kernels for a quadratic trend,
and an exponential kernel for roughness that is correlated only over short distances.
"""

import math

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.space import Space
from cso_plugins.engine.stateful import Stateful

# The prior mean of a length scale, in units, divided by the square root of the number of variables (after Hvarfner and
# others 2024).
_LENGTH = 0.25
# The prior mean of the noise variance. All variances are relative to the Matérn kernel's.
_NOISE = 1e-2
# The prior variances of: a linear plus isotropic quadratic trend, a curvature for each variable, one for each pair, and
# the exponential kernel.
_TRENDS = 3.0, 3.0, 0.3, 0.1
# The fixed length scale of the exponential kernel, measured as `_LENGTH` is.
_ROUGH_LENGTH = 0.15
# The precision of the length scales' log-normal prior. Higher is safer with few results, and slower to learn.
_LENGTH_PRECISION = 0.7
# The same for the variances.
_VARIANCE_PRECISION = 0.1
# How far the logarithm of a length scale may move from its prior mean.
_LENGTH_RANGE = -5.0, 4.0
# The same for a variance.
_VARIANCE_RANGE = -9.0, 9.0
# The gradient steps of each refit of the hyperparameters.
_FIT_STEPS = 6
# They are refitted whenever the number of results has grown by this factor.
_REFIT_GROWTH = 1.08
# The value of a one-hot feature, in units.
_CHOICE = 0.4
# Features are cut off at this many units, beyond which distances would lose their digits.
_FARTHEST = 30.0
_ROOT_5 = math.sqrt(5)


class Encoding(Stateful):
    """Turns points into features: a number in units from a centre, and a choice among several as one-hot columns.

    Only the choices that the results have tried get a column, so a long list of choices costs nothing.

    A variable whose value is unknown (NaN) in some results gets one more column, which sets those results apart from
    all of its values, as in the arc kernel (Swersky and others 2014). The less the variable matters, the more
    those results count.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.centre, self.unit = space.init_low, space.scale
        self.numbers = np.flatnonzero(~space.unordered | (space.levels <= 2))
        self.owners, self.choices = self.numbers, np.empty(0)
        self.unknown = self.numbers[:0]

    def focus(self, known: Array, centre: Array, unit: Array) -> None:
        self.centre, self.unit = centre, unit
        several = np.setdiff1d(np.arange(self.space.dim), self.numbers)
        pairs = several + 1j * known[:, several]  # each variable with each of its choices
        pairs, self.unknown = np.unique(pairs[~np.isnan(pairs)]), np.flatnonzero(np.isnan(known).any(axis=0))
        self.owners = np.concatenate([self.numbers, pairs.real.astype(int), self.unknown])
        self.choices = pairs.imag.copy()

    def features(self, x: Array) -> Array:
        numbers = ((x - self.centre) / self.unit).clip(-_FARTHEST, _FARTHEST)
        if len(self.owners) == len(self.numbers):
            return numbers
        chosen = x[:, self.owners[len(self.numbers) :][: len(self.choices)]] == self.choices
        numbers = np.where(np.isnan(numbers), 0, numbers)[:, self.numbers]
        return np.hstack([numbers, _CHOICE * chosen, _CHOICE * np.isnan(x[:, self.unknown])])


class GaussianProcess(Stateful):
    """`logs` are the logarithms of a length scale for each variable, the noise, and the variances of the trend."""

    def __init__(self, encoding: Encoding, noise: float = _NOISE) -> None:
        self.encoding, self.space = encoding, encoding.space
        self.diagonal = math.sqrt(self.space.typical_dim)
        self.prior = np.log([*[_LENGTH * self.diagonal] * self.space.dim, noise, *_TRENDS])
        self.logs = self.prior.copy()
        self.refit_at = 0

    def refit_if_due(self, features: Array, y: Array, count: int) -> None:
        """`count` is the number of results so far."""
        if count >= self.refit_at:
            self.refit_at = int(_REFIT_GROWTH * count) + 1
            self.fit(features, y, _FIT_STEPS)

    def fit(self, features: Array, y: Array, steps: int = 10) -> None:
        """Take steps toward the hyperparameters' posterior mode, by Rprop. `y` has shape (n,), or (n, k)."""
        counts, y = [self.space.dim, 1 + len(_TRENDS)], y.reshape(len(y), -1)
        precisions = np.repeat([_LENGTH_PRECISION, _VARIANCE_PRECISION], counts)
        low, high = self.prior + np.repeat([_LENGTH_RANGE, _VARIANCE_RANGE], counts, axis=0).T
        strides, previous, trends = np.repeat([0.15, 0.5], counts), 0 * self.logs, self._trends(features, features)
        for _ in range(steps):
            uphill = np.sign(np.nan_to_num(self._gradient(features, trends, y)) - precisions * (self.logs - self.prior))
            strides *= np.where(uphill * previous < 0, 0.5, 1.2)
            self.logs, previous = np.clip(self.logs + strides * uphill, low, high), uphill

    def condition(self, features: Array, y: Array, pending: Array | None = None) -> "Posterior":
        """`pending` points have no value yet, so they lower the variance near them and leave the mean as it is."""
        return Posterior(self, features if pending is None else np.vstack([features, pending]), y)

    @property
    def noise(self) -> float:
        return math.exp(self.logs[self.space.dim])

    def covariance(self, a: Array, b: Array) -> Array:
        return _matern(_ROOT_5 * distances(self._scaled(a), self._scaled(b))) + self._weigh(self._trends(a, b))

    def variance(self, a: Array) -> Array:
        squares = a * a
        norms, bowl = squares.sum(axis=1), self._bowl(squares)
        return 1 + self._weigh([norms + bowl * bowl, (squares * squares).sum(axis=1), norms * norms, np.ones(len(a))])

    def _scaled(self, features: Array) -> Array:
        return features * np.exp(-self.logs[self.encoding.owners])

    def _bowl(self, squares: Array) -> Array:
        return squares @ (1.0 - self.space.unordered[self.encoding.owners])

    def _trends(self, a: Array, b: Array) -> list[Array]:
        products, a, b = a @ b.T, a * a, b * b
        apart = np.sqrt(np.maximum(a.sum(axis=1)[:, None] + b.sum(axis=1) - 2 * products, 0))
        rough = np.exp(apart / (-_ROUGH_LENGTH * self.diagonal))
        return [products + self._bowl(a)[:, None] * self._bowl(b), a @ b.T, products * products, rough]

    def _weigh(self, trends: list[Array]) -> Array:
        first, second, third, fourth = np.exp(self.logs[-len(_TRENDS) :])
        return first * trends[0] + second * trends[1] + third * trends[2] + fourth * trends[3]

    def _gradient(self, features: Array, trends: list[Array], y: Array) -> Array:
        """The gradient of the log marginal likelihood (eq. 5.9), with each column's mean and variance profiled out."""
        points = self._scaled(features)
        r = _ROOT_5 * distances(points, points)
        whitener = _whitener(_matern(r) + self._weigh(trends), self.noise)
        inverse = whitener.T @ whitener
        totals = inverse.sum(axis=0)
        inverse -= np.outer(totals, totals / totals.sum())
        weights = inverse @ y
        excess = weights * ((len(y) - 1) / y.shape[1] / np.maximum((weights * y).sum(axis=0), 1e-30)) @ weights.T
        excess -= inverse
        pulls = excess * (5 / 3) * (1 + r) * np.exp(-r)
        by_feature = pulls.sum(axis=1) @ points**2 - (points * (pulls @ points)).sum(axis=0)
        by_variance = np.array([excess.trace(), *(np.vdot(excess, trend) for trend in trends)]) / 2
        dim = self.space.dim
        return np.append(np.bincount(self.encoding.owners, by_feature, dim), by_variance * np.exp(self.logs[dim:]))


class Posterior:
    """The process conditioned on results, for one proposal. It is never saved. Columns of `y` share the kernel."""

    def __init__(self, model: GaussianProcess, known: Array, y: Array) -> None:
        self.model, self.known = model, known
        self.whitener = _whitener(model.covariance(known, known), model.noise)
        n = len(y)
        white_y, white_ones = self.whitener[:n, :n] @ y, self.whitener[:n, :n].sum(axis=1)
        self.level = white_ones @ white_y / (white_ones @ white_ones)
        self.white_y = white_y - np.multiply.outer(white_ones, self.level)
        self.amplitude = np.sqrt(np.maximum((self.white_y**2).sum(axis=0) / max(n - 1, 1), 1e-30))

    @property
    def noise(self) -> Array:
        """The standard deviation of the noise."""
        return self.amplitude * math.sqrt(self.model.noise)

    def predict(self, features: Array) -> tuple[Array, Array]:
        """The mean, and the standard deviation without the noise (Algorithm 2.1)."""
        cross_covariance = self.whitener @ self.model.covariance(self.known, features)
        deviation = np.sqrt(
            np.maximum(self.model.variance(features) - (cross_covariance * cross_covariance).sum(axis=0), 1e-12)
        )
        return self.level + cross_covariance[: len(self.white_y)].T @ self.white_y, np.multiply.outer(
            deviation, self.amplitude
        )


def log_expected_improvement(lead: Array, deviation: Array) -> Array:
    """The log of the expected improvement (Jones, Schonlau and Welch 1998). `lead` is the incumbent minus the mean."""
    from scipy.special import ndtr

    z = lead / deviation
    near = np.maximum(z, -6.0)  # beyond this the two terms cancel, and only the order matters
    gain = near * ndtr(near) + np.exp(-near * near / 2) / math.sqrt(2 * math.pi)
    return np.log(deviation * gain) - (z * z - near * near) / 2


def _whitener(covariance: Array, noise: float) -> Array:
    """The inverse of the Cholesky factor. The noise is raised where rounding would leave no such factor."""
    from scipy.linalg import lapack

    noise = max(noise, 1e-13 * float(covariance.diagonal().max()))
    for _ in range(8):
        factor, failed = lapack.dpotrf(covariance + noise * np.eye(len(covariance)), lower=True)
        if not failed:
            return lapack.dtrtri(factor, lower=True)[0]
        noise *= 100
    return np.eye(len(covariance))


def distances(a: Array, b: Array) -> Array:
    """Between each row of `a` and each row of `b`."""
    return np.sqrt(np.maximum((a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T, 0))


def _matern(r: Array) -> Array:
    return (1 + r + r * r / 3) * np.exp(-r)
