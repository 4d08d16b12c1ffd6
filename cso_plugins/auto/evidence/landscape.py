"""The shape of the objective: how flat, smooth, additive and multimodal it is, and whether constraints bind."""

import logging
import math

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE
from cso_plugins.engine.stateful import Stateful

_log = logging.getLogger("cso_plugins.auto")

# The number of latest results among which ties are counted.
_TIE_WINDOW = 32
# A slope, in spreads for each unit, above which a change is taken for noise or a jump.
_STEEPEST = 300.0
# The learning rate of the ruggedness, for each step of a descent.
_RUGGEDNESS_LEARNING = 0.25
# The ruggedness above which descents begin to lose their share.
RUGGED = 0.8
# The ruggedness at which they are caught in small local optima.
RIPPLED = 1.9
# The interaction below which the objective is treated as a sum. Below its square, the sum counts as exact.
NEARLY_ADDITIVE = 0.01


class Landscape(Stateful):
    """A fact is None until there is evidence of it."""

    def __init__(self) -> None:
        # The violation and the value of the latest results.
        self.recent: list[tuple[float, ...]] = []
        # The share of them, besides the best itself, that are exactly as good as the best.
        self.plateau_share = 0.0
        # Whether one tiny step has changed the value by a small but non-zero amount, as on a continuous objective.
        self.responsive: bool | None = None
        # Whether that step has changed nothing, as on a plateau or with rounded values.
        self.is_stepped = False
        # Whether equal steps of some length have changed the value equally.
        self.smooth: bool | None = None
        # The share of a change in the value that a sum over single variables fails to explain.
        self.interaction: float | None = None
        # The recent mean of log10 of the curvature that descents have met. A convex quadratic that spans the
        # ranges has at most about 0.5. Small local optima, kinks and narrow basins have more.
        self.ruggedness = 0.2
        # The best score when a descent last ended at the best point, and whether the gradient vanished there.
        self.descended_to, self.stationary = [math.inf, math.inf], False
        # The lowest value that a constraint has ruled out.
        self.lowest_infeasible = math.inf

    @property
    def has_ties(self) -> bool:
        """Whether two of the latest results have the same score."""
        return len(set(self.recent)) < len(self.recent)

    def is_stationary(self, score: Array) -> bool:
        return self.stationary and score[:2].tolist() == self.descended_to

    def observe_scores(self, scores: Array, best: Array) -> None:
        self.recent = [*self.recent, *map(tuple, scores[-_TIE_WINDOW:, :2].tolist())][-_TIE_WINDOW:]
        self.plateau_share = max(0, self.recent.count(tuple(best[:2].tolist())) - 1) / max(1, len(self.recent) - 1)

    def observe_violations(self, scores: Array, best: Array) -> None:
        """An infeasible point without a value may have been a gain, and counts as one until the best improves."""
        for violation, value in scores[:, :2].tolist():
            if 0 < violation < math.inf:
                value = value if value < math.inf else math.nextafter(best[VALUE], -math.inf)
                self.lowest_infeasible = min(self.lowest_infeasible, value)

    def observe_step(self, step: float, change: float) -> None:
        """A tiny step, in units, has changed the value by so many spreads."""
        self.responsive, self.is_stepped = bool(0 < change < _STEEPEST * step), not change
        _log.debug("A step of %.0e of the ranges has changed the value by %.0e of its spread.", step, change)

    def observe_line(self, step: float, smooth: bool) -> None:
        """One smooth line outweighs rough ones, which may have crossed a kink or reached the values' resolution."""
        _log.debug("The objective is %s over steps of %.0e of the ranges.", "smooth" if smooth else "not smooth", step)
        self.smooth = self.smooth or smooth

    def observe_interaction(self, share: float) -> None:
        share = min(share, 1.0) if share >= 0 else 1.0
        self.interaction = share if self.interaction is None else self.interaction + (share - self.interaction) / 3

    def observe_curvature(self, curvature: float) -> None:
        """The gain of a descent's step over its squared length, in heights of the landscape and in units."""
        if 0 < curvature < math.inf:
            self.ruggedness += _RUGGEDNESS_LEARNING * (min(max(math.log10(curvature), -1), 4) - self.ruggedness)

    def observe_descent_to_best(self, score: Array, stationary: bool) -> None:
        self.descended_to, self.stationary = score[:2].tolist(), stationary
