"""What the Bayesian mode asks of an acquisition function, and the model of the constraints that all of them use."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.stateful import Stateful
from cso_plugins.models.regression import Encoding, GaussianProcess, Posterior

# The noise variance to start from where none is expected, relative to the kernel's.
NOISELESS_VARIANCE = 1e-4
# A constraint that is reported as max(0, g) is modelled with this value in place of 0, so that 0 is safely feasible.
_FLAT_SLACK = -0.3
# The most constraints that are modelled. The others count as one, by the largest of them.
_MOST_CONSTRAINTS = 50


class Acquisition(ABC):
    """An acquisition function, given the results so far. It is made for one proposal, and never saved."""

    # The length of each variable in which steps are measured.
    unit: Array
    # Whether the points may lie anywhere, and whether they may be known already.
    is_global = True
    may_repeat = False
    # Comes back to `Criterion.learn` with the result of each point.
    note: Any = None

    @abstractmethod
    def __call__(self, x: Array) -> Array:
        """The logarithm of each point's acquisition value."""

    @abstractmethod
    def starts(self, n: int) -> Array:
        """`n` promising points, around which the maximisation begins."""

    def confine(self, x: Array) -> Array:
        """The nearest points that may be proposed."""
        return x

    def step_for(self, x: Array) -> float:
        """The length of the steps, in units, by which to refine a candidate."""
        return 0.3

    def pick(self, x: Array, idle: int) -> Array:
        """The points to propose, out of candidates that are sorted by their acquisition values."""
        return x[:1]


class Criterion(Stateful, ABC):
    """The surrogate models behind an acquisition function, which are kept from one proposal to the next."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self.encoding = Encoding(evidence.space)
        self.constraints = GaussianProcess(self.encoding, NOISELESS_VARIANCE)

    @abstractmethod
    def prepare(self, pending: Array) -> Acquisition:
        """`pending` points are being evaluated."""

    def learn(self, scores: Array, notes: Sequence[Any]) -> None:
        """Take the results of the mode's own points."""

    def model_constraints(self, features: Array, g: Array, pending: Array) -> Posterior | None:
        """A model of the constraints that were ever violated, if enough results have reported them."""
        known = np.isfinite(g).all(axis=1)
        g = g[known][:, (g[known] > 0).any(axis=0)]
        if len(g) < 3 or not g.size:
            return None
        if g.shape[1] > _MOST_CONSTRAINTS:
            order = np.argsort(-(g > 0).sum(axis=0), kind="stable")  # the most often violated first
            g = np.column_stack([g[:, order[:_MOST_CONSTRAINTS]], g[:, order[_MOST_CONSTRAINTS:]].max(axis=1)])
        typical = np.array([np.median(column[column > 0]) for column in np.abs(g).T])
        squeezed = np.arcsinh((g / typical / 3).clip(-1e6, 1e6))
        squeezed[(g == 0) & (g >= 0).all(axis=0)] = _FLAT_SLACK
        self.constraints.refit_if_due(features[known], squeezed, self.evidence.history.count)
        return self.constraints.condition(features[known], squeezed, pending)


def log_chance_of_feasibility(constraints: Posterior | None, features: Array) -> Array:
    """The logarithm of the probability of feasibility, which scales the acquisition (Gardner and others 2014)."""
    from scipy.special import log_ndtr

    if constraints is None:
        return np.zeros(len(features))
    mean, deviation = constraints.predict(features)
    return log_ndtr(-mean / np.hypot(deviation, constraints.noise)).sum(axis=1)
