"""Proposes each trial's point: from the study's main swarm, or from one aside if some of its values are fixed.

To the main swarm such a trial is a foreign result, just as if it had been added.
"""

from typing import Any

from optuna_cso.outcomes import TrialOutcome
from optuna_cso.ranges import Point
from optuna_cso.seen_trials import Running, SeenTrials
from optuna_cso.settings import Settings
from optuna_cso.study_swarm import StudySwarm

# A swarm takes fewer strange trials than this in its stride. With more, a warm start knows them better.
_STRANGE_TRIALS = 5


class Proposer:
    """The same calls in the same order give the same points, in any process."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.seen = SeenTrials()
        self._main = StudySwarm(settings, self.seen, {}, ())
        self._aside: StudySwarm | None = None
        self._strange = 0

    def ask(self, number: int, budget: int | None, fixed: dict[str, Any]) -> Point:
        """The point for a trial. It leaves out the parameters that are fixed, or not known yet."""
        swarm = self._swarm_for(number, self.seen.parameters.pins(fixed))
        point = {} if swarm is None else swarm.ask(number, budget)
        self.seen.running[number] = Running(point, fixed)
        return point

    def tell(self, outcome: TrialOutcome, handed_out: bool = False) -> None:
        """A trial that differs from its proposal was altered if this process handed it out, and is foreign if not."""
        running = self.seen.running.pop(outcome.number, None)
        proposed = running.point if running else {}
        followed = handed_out or outcome.follows(proposed)
        if not followed:
            proposed = {}
            self.note_strange_trial()
        self.seen.add(outcome, proposed)
        for swarm in filter(None, (self._main, self._aside)):
            swarm.tell(outcome, proposed, followed and bool(outcome.params))

    def has_several_ranges(self, name: str) -> bool:
        return any(name in swarm.layout.names.values() for swarm in filter(None, (self._main, self._aside)))

    def note_strange_trial(self) -> None:
        """Count a trial that another revision, or other arithmetic, has proposed."""
        self._strange += 1

    def note_newcomer(self) -> None:
        """A sampler has joined the study. If the swarms have lost track of it, they start from its results."""
        if self._strange >= _STRANGE_TRIALS:
            self._main, self._aside = StudySwarm(self.settings, self.seen, {}, ()), None
        self._strange = 0

    def best(self) -> tuple[TrialOutcome, float] | None:
        """The feasible trial that is believed best, and its estimated value."""
        if not self._main.expects_noise:
            eligible = [outcome for outcome, _ in self.seen.finished if outcome.is_eligible]
            best = min(eligible, key=lambda outcome: (outcome.values, outcome.number), default=None)
            return None if best is None else (best, best.values[0])
        return (self._main if self._main.has_begun or self._aside is None else self._aside).best()

    def _swarm_for(self, number: int, pins: Point) -> StudySwarm | None:
        if not pins:
            return self._main
        if len(pins) == len(self.seen.parameters):
            return None
        if self._aside is None or self._aside.pins != pins:
            self._aside = StudySwarm(self.settings, self.seen, pins, (number, 1))
        return self._aside
