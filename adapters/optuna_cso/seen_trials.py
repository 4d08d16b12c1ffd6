"""What a study's trials have shown so far. Its swarms all read it, and can be built anew from it."""

import math
from dataclasses import dataclass
from typing import Any

from optuna_cso.outcomes import TrialOutcome
from optuna_cso.parameters import Parameters
from optuna_cso.ranges import Point, Range
from optuna_cso.repeats import Repeats


@dataclass(frozen=True)
class Running:
    """What was proposed for a trial, and the values that were fixed for it."""

    point: Point
    fixed: dict[str, Any]


class SeenTrials:
    """`finished` pairs each outcome with its proposal, which has values for the parameters that it did not use.

    `worst` holds each constraint's largest violation, and `edition` counts the changes of the space.
    """

    def __init__(self) -> None:
        self.finished: list[tuple[TrialOutcome, Point]] = []
        self.running: dict[int, Running] = {}
        self.parameters = Parameters({})
        self.worst: dict[str, float] = {}
        self.repeats = Repeats()
        self.edition = 0
        self._declared: dict[str, Range] = {}

    def declare(self, space: dict[str, Range]) -> None:
        if space != self._declared:
            self._declared, self.parameters = space, Parameters(space)
            self.edition += 1
            for outcome, _ in self.finished:
                self.parameters.observe(outcome.distributions)

    def add(self, outcome: TrialOutcome, proposed: Point) -> None:
        self.finished.append((outcome, proposed))
        self.repeats.add(outcome)
        self.edition += self.parameters.observe(outcome.distributions)
        for name, value in sorted(outcome.constraints.items()):
            self.worst[name] = max(self.worst.get(name, 0.0), value if value < math.inf else 0.0)

    def leader(self) -> tuple[TrialOutcome, Point] | None:
        """The best trial so far, wherever it lies, and its proposal."""
        ranked = [pair for pair in self.finished if pair[0].ranked]
        return min(ranked, key=lambda pair: pair[0].rank(self.worst), default=None)
