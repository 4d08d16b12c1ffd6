"""An adaptive penalty, which turns a value and a constraint violation into the energy that annealing minimises."""

import math

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.engine.stateful import Stateful

# The relative change of the weight for each result. A higher rate keeps the chain closer to the feasible boundary.
_LEARNING_RATE = 0.02
# The chain counts as stranded once it has been infeasible for this many results.
_LONGEST_INFEASIBLE = 200
# A batch counts as at most this many results, since the chain can move only once in it.
_MOST_PER_BATCH = 10
# The first weight is this multiple of the one at which an infeasible point would tie with the chain's point.
_FIRST_MARGIN = 4


class Penalty(Stateful):
    """The energy is the violation until a feasible point is known, and then value + weight · violation.

    The weight rises while the chain is infeasible. While it is feasible, the weight falls with each infeasible result
    that has a better value. So the chain can take short cuts through infeasible regions.
    """

    def __init__(self, score: Array) -> None:
        self.feasible = bool(score[VIOLATION] == 0)
        self.weight, self.infeasible_for = 0.0, 0

    @property
    def stranded(self) -> bool:
        return self.infeasible_for > _LONGEST_INFEASIBLE

    def energy(self, score: Array) -> float:
        violation, value = score.item(VIOLATION), score.item(VALUE)
        if not self.feasible:
            return violation
        if not violation:
            return value
        return value + self.weight * violation if self.weight else math.inf

    def update(self, scores: Array, current: Array) -> bool:
        """Adapt to new results, given the chain's score. Returns whether they hold the first feasible point."""
        if not self.feasible:
            self.feasible = bool((scores[:, VIOLATION] == 0).any())
            return self.feasible
        self.infeasible_for = self.infeasible_for + min(len(scores), _MOST_PER_BATCH) if current[VIOLATION] else 0
        if self.infeasible_for:
            self.weight = min(self.weight * (1 + 2 * _LEARNING_RATE) ** min(len(scores), _MOST_PER_BATCH), 1e300)
            return False
        for violation, value in scores[:, : VALUE + 1].tolist():
            if 0 < violation < math.inf and value < current[VALUE]:
                self.weight = (self.weight or _FIRST_MARGIN * (current.item(VALUE) - value) / violation) * (
                    1 - _LEARNING_RATE
                )
        return False
