"""Spots proposals that differ from an earlier trial only in parameters which that trial never used.

The engine does this itself where it knows the conditions. The published variants are not told them, and a `Layout`
cannot express them all.
"""

import math
from collections import Counter
from collections.abc import Iterable

from optuna.distributions import CategoricalDistribution

from optuna_cso.outcomes import TrialOutcome
from optuna_cso.ranges import Point, Range

_MOST_BRANCHES = 64

Key = tuple[float | None, ...]


class _Branch:
    """The trials that used one same set of parameters."""

    def __init__(self, first: TrialOutcome) -> None:
        self.names = sorted(first.params)
        self.outcomes: dict[Key, tuple[TrialOutcome, float]] = {}
        discrete = [name for name in self.names if Range.of(first.distributions[name]).step]
        self.finite = len(discrete) == len(self.names)
        # What may lead into this branch: categorical parameters, and other discrete ones that never vary in it.
        self.switches: dict[str, set[float]] = {name: set() for name in discrete}

    def key(self, point: Point) -> Key:
        return tuple(map(point.get, self.names))

    def add(self, outcome: TrialOutcome, expiry: float) -> None:
        self.outcomes[self.key(outcome.params)] = outcome, expiry
        for name, values in list(self.switches.items()):
            values.add(outcome.params[name])
            if len(values) > 1 and not isinstance(outcome.distributions[name], CategoricalDistribution):
                del self.switches[name]

    def admits(self, point: Point) -> bool:
        return all(point.get(name) in values for name, values in self.switches.items())


class Repeats:
    def __init__(self) -> None:
        self._branches: dict[frozenset[str], _Branch] = {}
        self._failures: Counter[frozenset[tuple[str, float]]] = Counter()
        self._clock = 0

    def add(self, outcome: TrialOutcome) -> None:
        self._clock += 1
        if not outcome.params or not (lifetime := self._lifetime(outcome)):
            return
        names = frozenset(outcome.params)
        for fewer, branch in list(self._branches.items()):
            if fewer < names and branch.admits(outcome.params):  # the objective has gained a parameter
                del self._branches[fewer]
        branch = self._branches.pop(names) if names in self._branches else _Branch(outcome)
        self._branches[names] = branch  # now the newest
        branch.add(outcome, self._clock + lifetime)
        if len(self._branches) > _MOST_BRANCHES:
            del self._branches[next(iter(self._branches))]

    def finished_twin(self, point: Point) -> TrialOutcome | None:
        for branch in self._branches.values():
            twin, expiry = branch.outcomes.get(branch.key(point), (None, 0))
            if self._clock < expiry:
                return twin
        return None

    def has_running_twin(self, point: Point, running: Iterable[Point]) -> bool:
        keys = [(branch, branch.key(point)) for branch in self._branches.values() if branch.finite]
        keys = [(branch, key) for branch, key in keys if branch.admits(point)]
        return bool(keys) and any(branch.key(other) == key for other in running for branch, key in keys)

    def _lifetime(self, outcome: TrialOutcome) -> float:
        """For how many trials a result stands for its twins. A failure may be an accident, or a bug that gets fixed."""
        if outcome.ranked:
            return math.inf
        key = frozenset(outcome.params.items())
        self._failures[key] += 1
        return 0 if self._failures[key] == 1 else 4 ** self._failures[key]
