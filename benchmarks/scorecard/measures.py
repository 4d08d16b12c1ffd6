"""From the final values of runs to one figure, with its standard error."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.stats import rankdata

from cso_plugins.bench.problem import Array
from cso_plugins.bench.report.results import share_of_targets

FLOOR = "random"
Table = Mapping[str, Array]
"""For each algorithm, a row per problem and a column per run."""


class Estimate(NamedTuple):
    mean: float
    standard_error: float

    @classmethod
    def of(cls, runs: Array) -> Self:
        """The problems are fixed, so only the spread within each counts. With one run each, all the spread must."""
        variance = runs.var(axis=1, ddof=1).mean() if runs.shape[1] > 1 else runs.var(ddof=1)
        return cls(float(runs.mean()), float(np.sqrt(variance / runs.size)))


@dataclass(frozen=True)
class Measure:
    name: str
    of_runs: Callable[[Table], Table]
    lower_is_better: bool = False
    decimals: int = 3

    def advantage(self, first: Array, second: Array) -> Estimate:
        """How much better the first is, from the paired runs that both have made."""
        shared = min(first.shape[1], second.shape[1])
        worse, better = (first, second) if self.lower_is_better else (second, first)
        return Estimate.of(better[:, :shared] - worse[:, :shared])


def _scores(errors: Table) -> Table:
    return {name: share_of_targets(runs) for name, runs in errors.items()}


def _ranks(values: Table) -> Table:
    return dict(zip(values, rankdata(list(values.values()), axis=0), strict=True))


def _gains(values: Table) -> Table:
    """A run that is far worse than random search, or finds nothing feasible, counts as -1."""
    floor = values[FLOOR]
    return {name: np.maximum((floor - runs) / np.abs(floor), -1) for name, runs in values.items()}


def _excesses(values: Table) -> Table:
    """For positive values. A run that ends at twice the least value, or higher, counts as 100%."""
    least = np.min(list(values.values()), axis=0)
    return {name: 100 * np.fmin(runs / least - 1, 1) for name, runs in values.items()}


SCORE = Measure("Score", _scores)
RANK = Measure("Mean rank", _ranks, lower_is_better=True, decimals=2)
GAIN = Measure("Gain on random", _gains)
EXCESS = Measure("% above the best", _excesses, lower_is_better=True, decimals=2)
HYPERVOLUME = Measure("Hypervolume", dict)
