"""CMA-ES: a normal distribution that adapts its mean, step size and covariance to the ranking of its samples.

This is dd-CMA, with diagonal decoding and negative weights (Akimoto and Hansen 2020), in their notation: a sample is
mean + sigma · D · sqrt(C) · z, where D is diagonal, C holds the correlations and z is standard normal.

Equation numbers are those of the tutorial by Hansen (2016).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.stateful import Stateful

# In the update, a selected sample outside the bounds is moved this share of the way back to them.
_REPAIR_SHARE = 0.7
# The mean may lie outside the bounds by this many standard deviations.
_OVERHANG = 2.0
# A variable counts as strongly correlated if knowing the others would divide its variance by more than this.
_STRONGLY_CORRELATED = 4.0
# The eigenvalues of C are kept above this, so that it can be inverted.
_LEAST_EIGENVALUE = 1e-14
# No direction loses more than this share of its variance in one update, which keeps C positive definite.
_LARGEST_LOSS = 0.75


def rank_weights(size: int) -> Array:
    """The recombination weights, best first (eq. 49). The positive ones sum to 1, and the negative ones to -1."""
    raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
    return raw / np.where(raw > 0, raw[raw > 0].sum(), -raw[raw < 0].sum())


def orthogonal_normals(n: int, dim: int, rng: Rng) -> Array:
    """`n` standard normal rows, mutually orthogonal in blocks of `dim` (Wang, Emmerich and Bäck 2014)."""
    z = rng.standard_normal((-(-n // dim), dim, min(n, dim)))
    q, r = np.linalg.qr(z)
    lengths = np.sqrt((z * z).sum(axis=1)) * np.sign(r.diagonal(axis1=1, axis2=2))
    return (q * lengths[:, None]).transpose(0, 2, 1).reshape(-1, dim)[:n]


class CovarianceRates(NamedTuple):
    """The learning rates of D or of C.

    `c1` is that of the rank-one update, and `c_c` that of its evolution path. `weights` are the recombination weights
    times the rate c_mu of the rank-mu update, and `total` is c1 + c_mu.
    """

    c1: float
    weights: Array
    total: float
    c_c: float


class StrategyParameters(NamedTuple):
    """`mu_eff` is the effective number of parents. `c_sigma` and `damping` control the step size."""

    parent_weights: Array
    mu_eff: float
    c_sigma: float
    damping: float
    diagonal: CovarianceRates
    correlations: CovarianceRates


@lru_cache(maxsize=256)
def _rates(dim: int, size: int) -> StrategyParameters:
    weights = rank_weights(size)
    mu_eff, mu_eff_negative = _effective_size(weights), _effective_size(-weights)

    def part(degrees_of_freedom: float) -> CovarianceRates:
        c1 = 1 / (2 * (degrees_of_freedom / dim + 1) * (dim + 1) ** 0.75 + mu_eff / 2)
        c_mu = min((mu_eff + 1 / mu_eff - 2 + size / (2 * size + 10)) * c1, 1 - c1)
        # The total of the negative weights is bounded by eqs. 50 and 51.
        negative = min(1 + c1 / c_mu, 1 + 2 * mu_eff_negative / (mu_eff + 2))
        scaled = c_mu * np.where(weights > 0, weights, negative * weights)
        return CovarianceRates(c1, scaled, c1 + c_mu, math.sqrt(mu_eff * c1) / 2)

    # Eq. 55.
    c_sigma = (mu_eff + 2) / (dim + mu_eff + 5)
    damping = 1 + c_sigma + 2 * max(0, math.sqrt((mu_eff - 1) / (dim + 1)) - 1)
    return StrategyParameters(weights[weights > 0], mu_eff, c_sigma, damping, part(dim), part(dim * (dim + 1) / 2))


class EvolutionPath(Stateful):
    """An exponentially weighted sum of the mean's steps, and the variance that it would have under random selection."""

    def __init__(self, dim: int) -> None:
        self.sum, self.variance = np.zeros(dim), 0.0

    def follow(self, step: Array, rate: float, h_sigma: bool = True) -> None:
        """Add a step (eq. 45). If `h_sigma` is false, the path only decays."""
        gain = h_sigma * rate * (2 - rate)
        self.sum = (1 - rate) * self.sum + math.sqrt(gain) * step
        self.variance = (1 - rate) ** 2 * self.variance + gain

    def decay(self, rates: CovarianceRates) -> float:
        """The share of the old covariance that an update replaces."""
        return rates.c1 * self.variance + float(rates.weights.sum())


class Cma(Stateful):
    """The search distribution. A generation may have any size.

    Without `correlated`, only D is learned, at a cost linear in the number of variables. `root` is sqrt(C), and
    `elongation` is its condition number. Updates of C collect in `change` until they are worth a decomposition.
    """

    def __init__(self, mean: Array, deviations: Array, correlated: bool) -> None:
        dim = len(mean)
        self.mean, self.sigma, self.d, self.correlated = mean, 1.0, deviations, correlated
        self.sigma_path, self.diagonal_path, self.correlation_path = (
            EvolutionPath(dim),
            EvolutionPath(dim),
            EvolutionPath(dim),
        )
        self.elongation, self.unapplied = 1.0, 0.0
        if correlated:
            self.root, self.inverse_root, self.change = np.eye(dim), np.eye(dim), np.zeros((dim, dim))

    @property
    def deviations(self) -> Array:
        """The standard deviation of each variable."""
        return self.sigma * self.d

    def draw(self, z: Array) -> Array:
        return self.mean + self.deviations * (z @ self.root if self.correlated else z)

    def whiten(self, steps: Array) -> Array:
        return steps @ self.inverse_root if self.correlated else steps

    def limit_deviations(self, least: Array, most: Array) -> None:
        """Keep the standard deviations within limits.

        Strongly correlated variables shrink together, through sigma. Shrinking one alone would rotate the learned axes.
        """
        if self.correlated and (self.deviations > most).any():
            coupled = (self.inverse_root**2).sum(axis=1) > _STRONGLY_CORRELATED
            self.sigma *= float(np.min(most / self.deviations, initial=1.0, where=coupled))
        self.d = np.minimum(np.maximum(self.deviations, least), most) / self.sigma

    def reshape(self, covariance: Array) -> None:
        """Replace the covariance by one given in whitened coordinates, where the present one is the identity."""
        paths = [(path, self.whiten(path.sum / self.d)) for path in (self.diagonal_path, self.correlation_path)]
        self._decompose(self.root @ covariance @ self.root)
        for path, white in paths:
            path.sum = self.d * (white @ self.root)

    def learn(self, x: Array, low: Array, high: Array) -> None:
        """Update the distribution from a generation, sorted best first.

        Selected samples outside the bounds are moved most of the way back. If the mean reaches a bound all the same,
        the optimum probably lies on it. The repair then stops, and the mean may pass the bound, so that most samples
        are clipped onto it.
        """
        dim, deviations, rates = len(self.mean), self.deviations, _rates(len(self.mean), len(x))
        n = len(rates.parent_weights)
        repair = _REPAIR_SHARE * ((low < self.mean) & (self.mean < high))
        y = x - self.mean
        y[:n] += repair * (np.minimum(np.maximum(x[:n], low), high) - x[:n])
        y /= deviations
        z = self.whiten(y)
        lengths = np.sqrt((z * z).sum(axis=1)) + 1e-100
        # A late or altered sample may lie anywhere, so the length of its step is clipped (Hansen 2011).
        factors = np.minimum(1, (math.sqrt(dim) + 2) / lengths)
        # The steps that have negative weights are normalised (eq. 46).
        factors[n:] = math.sqrt(dim) / lengths[n:]
        z = z * factors[:, None]
        # Recombination (eq. 41).
        mean = self.mean + deviations * ((rates.parent_weights * factors[:n]) @ y[:n])
        mean = np.minimum(np.maximum(mean, low - _OVERHANG * deviations), high + _OVERHANG * deviations)
        step = math.sqrt(rates.mu_eff) * (mean - self.mean) / deviations
        self.mean = mean
        h_sigma = self._adapt_step_size(self.whiten(step), rates)
        self.diagonal_path.follow(step * self.d, rates.diagonal.c_c, h_sigma)
        path = self.whiten(self.diagonal_path.sum / self.d)
        diagonal_change = (
            rates.diagonal.c1 * path**2 + rates.diagonal.weights @ z**2 - self.diagonal_path.decay(rates.diagonal)
        )
        if self.correlated:
            self.correlation_path.follow(step * self.d, rates.correlations.c_c, h_sigma)
            self._learn_correlations(rates.correlations, z)
        self.d = self.d * np.exp(np.minimum(diagonal_change / (2 * max(1, self.elongation - 1)), 1))

    def _adapt_step_size(self, step: Array, rates: StrategyParameters) -> bool:
        """Cumulative step-size adaptation. Returns h_sigma, which is false while the step size is growing fast."""
        path = self.sigma_path
        path.follow(step, rates.c_sigma)
        dim, squared = len(step), float(path.sum @ path.sum)
        # The expected length of a standard normal vector.
        expected = math.sqrt(dim) * (1 - 1 / (4 * dim) + 1 / (21 * dim**2))
        excess = math.sqrt(squared) / expected - math.sqrt(path.variance)
        self.sigma *= math.exp(min(1, rates.c_sigma / rates.damping * excess))
        return squared / path.variance < (2 + 4 / (dim + 1)) * dim

    def _learn_correlations(self, rates: CovarianceRates, z: Array) -> None:
        """The rank-one and rank-mu updates (eq. 47), in dd-CMA's whitened form."""
        path, identity = self.whiten(self.correlation_path.sum / self.d), np.eye(len(self.mean))
        decayed = self.correlation_path.decay(rates) * identity
        self.change += rates.c1 * path[:, None] * path + (z.T * rates.weights) @ z - decayed
        self.unapplied += rates.total
        # The decomposition takes cubic time, so it waits until the summed learning rates near 1 / (3 · dim).
        if 3 * len(path) * (self.unapplied + rates.total) <= 1:
            return
        share = _LARGEST_LOSS / max(_LARGEST_LOSS, -np.linalg.eigvalsh(self.change)[0])
        self._decompose(self.root @ (identity + share * self.change) @ self.root)
        self.change[:], self.unapplied = 0, 0.0

    def _decompose(self, c: Array) -> None:
        """Split a covariance into its standard deviations, which go into D, and the root of its correlations."""
        deviations = np.sqrt(c.diagonal())
        values, vectors = np.linalg.eigh(c / deviations / deviations[:, None])
        roots = np.sqrt(np.maximum(values, _LEAST_EIGENVALUE))
        self.root, self.inverse_root = (vectors * roots) @ vectors.T, (vectors / roots) @ vectors.T
        self.d, self.elongation = self.d * deviations, float(roots[-1] / roots[0])


def _effective_size(weights: Array) -> float:
    """The variance-effective number of the samples that have positive weights."""
    positive = weights[weights > 0]
    return float(positive.sum() ** 2 / (positive @ positive))
