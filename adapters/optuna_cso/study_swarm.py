"""A swarm over named parameters, built anew from the trials seen whenever the space changes."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cso_plugins import Swarm
from cso_plugins.swarm import search_of, set_conditions, set_outdated
from cso_plugins.variants import configure
from optuna_cso.layout import Layout
from optuna_cso.outcomes import TrialOutcome
from optuna_cso.ranges import Point, Range
from optuna_cso.seen_trials import SeenTrials
from optuna_cso.settings import Settings

# How often the swarm, and then chance, may try for a point that is no repeat.
_SWARM_TRIES, _RANDOM_TRIES = 20, 300
# Trials that merely cast doubt on the layout have it learned anew only when their number has grown by this factor.
_REVIEW_GROWTH = 1.1


class _WorkerCount:
    """How many trials run at a time, which optuna does not say.

    A trial shows how many ran beside it once it ends, so that those which never end count for nothing.
    """

    def __init__(self) -> None:
        self._started = self._ended = self._burst = 0
        self._start_of: dict[int, int] = {}
        self._peaks: deque[tuple[int, int]] = deque()  # when, and how many ran; the largest first

    @property
    def count(self) -> int:
        return max(self._burst, self._peaks[0][1] if self._peaks else 1)

    def start(self, number: int) -> None:
        self._start_of[number] = self._started
        self._started += 1
        self._burst += 1

    def end(self, number: int) -> None:
        if number not in self._start_of:
            return
        running = len(self._start_of)
        together = min(running, self._started - self._start_of.pop(number))
        self._ended, self._burst = self._ended + 1, 0
        while self._peaks and self._peaks[-1][1] <= together:
            self._peaks.pop()
        self._peaks.append((self._ended, together))
        # A peak lasts for two batches of its size.
        while self._ended - self._peaks[0][0] >= 2 * self._peaks[0][1]:
            self._peaks.popleft()


@dataclass(frozen=True)
class _Proposal:
    point: Point
    id: int


class StudySwarm:
    """It searches the parameters that are not in `pins`. `stream` sets its random numbers apart from another's."""

    def __init__(self, settings: Settings, seen: SeenTrials, pins: Point, stream: tuple[int, ...]) -> None:
        self.pins = pins
        self._settings, self._seen, self._stream = settings, seen, stream
        self.expects_noise = configure(settings.variant_class, settings.options).expects_noise
        self._workers = _WorkerCount()
        self._builds = 0
        self._learned: tuple[tuple[int, int], Layout] | None = None  # the latest, by its trials and edition
        self._clear()
        self._outdated = True

    @property
    def has_begun(self) -> bool:
        return self._builds > 0

    def ask(self, number: int, budget: int | None) -> Point:
        self._workers.start(number)
        if self._is_outdated():
            self._build(budget)
        if (swarm := self._swarm) is None:
            return self._resting(number)
        # The swarm has counted the repeats that it was told for free, and not the trials outside its space.
        surplus = swarm.nfev - len(self._seen.finished)
        swarm.budget = None if budget is None else max(1, budget + surplus)
        swarm.workers = self._workers.count
        return self._resting(number) | self._propose(swarm, number)

    def tell(self, outcome: TrialOutcome, proposed: Point, used: bool) -> None:
        """Take the latest outcome seen. A proposal that its trial has not `used` goes to a later one."""
        self._workers.end(outcome.number)
        proposal = self._out.pop(outcome.number, None)
        # The engine takes its constraint columns from its first results.
        self._outdated |= self._columns not in (None, len(self._seen.worst))
        self._outdated |= self._first_value_pruned is True and outcome.complete
        self._outdated = self._is_outdated() or self._refutes_layout(outcome)
        if self._swarm is None or self._is_outdated():
            return
        if proposal is not None and not used:
            self._returned.append(proposal)
            proposal = None
        if (row := self._row(outcome, proposed)) is not None:
            self._report(self._swarm, proposal, outcome, row)
        elif proposal is not None:
            self._swarm.discard(proposal.id)

    def best(self) -> tuple[TrialOutcome, float] | None:
        if self._is_outdated():
            self._build(None)
        if self._swarm is None or not (result := self._swarm.result).success:
            return None
        space = search_of(self._swarm).run.space
        outcomes, x = zip(*self._rows(), strict=True)
        distances = np.abs(space.decode(space.encode(np.array(x))) - result.x).max(axis=1)
        return outcomes[np.lexsort((distances, [not each.complete for each in outcomes]))[0]], result.fun

    def _clear(self) -> None:
        self._swarm: Swarm | None = None
        self.layout = self._learn_layout()
        self._free: dict[str, Range] = self.layout.ranges
        self._edition, self._outdated = self._seen.edition, False
        self._out: dict[int, _Proposal] = {}
        self._returned: deque[_Proposal] = deque()
        self._columns: int | None = None
        self._first_value_pruned: bool | None = None
        self._repeat_until, self._repeat_span = 0, 1

    def _is_outdated(self) -> bool:
        return self._outdated or self._edition != self._seen.edition

    def _learn_layout(self) -> Layout:
        self._review_at = _REVIEW_GROWTH * len(self._seen.finished)
        if not self._settings.variant_class.knows_conditions:
            return Layout(self._seen.parameters.free(self.pins))
        seen = self._seen
        if self._learned is None or self._learned[0] != (len(seen.finished), seen.edition):
            outcomes = [outcome for outcome, _ in seen.finished if self._has_pins(outcome.params)]
            self._learned = (len(seen.finished), seen.edition), Layout.learn(seen.parameters, self.pins, outcomes)
        return self._learned[1]

    def _refutes_layout(self, outcome: TrialOutcome) -> bool:
        if not (self._settings.variant_class.knows_conditions and self._has_pins(outcome.params)):
            return False
        is_wrong, is_in_doubt = self.layout.surprises(outcome)
        is_due = is_wrong or (is_in_doubt and len(self._seen.finished) >= self._review_at)
        return is_due and self._learn_layout() != self.layout

    def _build(self, budget: int | None) -> None:
        """Start a swarm on the present space, from all the results that lie in it."""
        self._clear()
        if not self._free:
            return
        settings, guesses = self._settings, self._running_guesses()
        stream = self._stream + (self._builds,) * self.has_begun
        swarm = self._swarm = Swarm(
            [span.variable() for span in self._free.values()],
            settings.variant_class,
            budget=budget,
            seed=np.random.default_rng([settings.seed, *stream]) if stream else settings.seed,
            workers=self._workers.count,
            x0=[*guesses.values(), *self._leader_moved_inside()] or None,
            **settings.options,
        )
        self._builds += 1
        set_conditions(swarm, self.layout.conditions())
        self._add_outdated(swarm)
        rows = self._rows()
        for pruned in (False, True):
            if alike := [(outcome, row) for outcome, row in rows if (outcome.stopped_at is not None) == pruned]:
                outcomes, x = zip(*alike, strict=True)
                violations = [outcome.violations(self._seen.worst) for outcome in outcomes]
                swarm.add(x, [outcome.values for outcome in outcomes], violations if violations[0] else None)
                for outcome in outcomes:
                    self._note(outcome)
        self._out = {number: self._next(swarm) for number in guesses}

    def _add_outdated(self, swarm: Swarm) -> None:
        x, values = [], []
        for outcome, _ in self._seen.finished:
            point = self.layout.keyed(outcome)
            if self._is_of_earlier_objective(outcome) and outcome.is_eligible and self._holds(point):
                unknown = {key: math.nan for key, numbers in self.layout.added.items() if outcome.number in numbers}
                x.append(list((self._filled(outcome.number, point) | unknown).values()))
                values.append(outcome.values[0])
        if x:
            set_outdated(swarm, np.array(x), np.array(values))

    def _is_of_earlier_objective(self, outcome: TrialOutcome) -> bool:
        """The search of a front has no use for outdated results, so it keeps them as they are."""
        return len(outcome.values) == 1 and self.layout.is_outdated(outcome)

    def _running_guesses(self) -> dict[int, list[float]]:
        """The enqueued points that are still being evaluated as the first swarm starts."""
        running = {} if self.has_begun else self._seen.running
        fixed = {number: self._seen.parameters.pins(trial.fixed) for number, trial in running.items()}
        return {
            number: [point[name] for name in self._free]
            for number, point in fixed.items()
            if point.keys() >= self._free.keys() and self._holds(point)
        }

    def _leader_moved_inside(self) -> list[list[float]]:
        """The nearest point of the space, if the space has left the best point behind."""
        if (best := self._seen.leader()) is None:
            return []
        outcome, proposed = best
        leader = proposed | self.layout.keyed(outcome)
        if self._is_of_earlier_objective(outcome):
            leader = {key: span.at(0.5) for key, span in self._free.items()} | self.layout.keyed(outcome)
        elif self._holds(leader):
            return []
        nearest = {name: span.nearest(leader[name]) for name, span in self._free.items() if name in leader}
        return [list(self._filled(len(self._seen.finished), nearest).values())]

    def _resting(self, number: int) -> Point:
        seed, parameters = self._settings.seed, self._seen.parameters
        return {name: parameters[name].range.draw(seed, number, name) for name in sorted(self.layout.resting)}

    def _propose(self, swarm: Swarm, number: int) -> Point:
        if self.expects_noise or number < self._repeat_until:
            return self._hand_out(number, self._next(swarm))
        drawn = None
        for _ in range(_SWARM_TRIES):
            proposal = self._next(swarm)
            twin = self._seen.repeats.finished_twin(proposal.point | self.pins)
            if twin is None and not self._is_running(proposal.point):
                return self._hand_out(number, proposal)
            if (drawn := drawn or self._draw_new(number)) is None:
                # The space seems to be used up. Look again ever more rarely.
                self._repeat_until, self._repeat_span = number + self._repeat_span, 2 * self._repeat_span
                return self._hand_out(number, proposal)
            if twin is None:
                swarm.discard(proposal.id)
            else:
                self._report(swarm, proposal, twin, None)
        return drawn or {}

    def _draw_new(self, number: int) -> Point | None:
        for attempt in range(_RANDOM_TRIES):
            drawn = {name: span.draw(self._settings.seed, number, name, attempt) for name, span in self._free.items()}
            drawn = self.layout.named(drawn)
            if not self._seen.repeats.finished_twin(drawn | self.pins) and not self._is_running(drawn):
                return drawn
        return None

    def _next(self, swarm: Swarm) -> _Proposal:
        if self._returned:
            return self._returned.popleft()
        batch = swarm.ask(1)
        return _Proposal(self.layout.named(dict(zip(self._free, batch.x[0].tolist(), strict=True))), int(batch.ids[0]))

    def _hand_out(self, number: int, proposal: _Proposal) -> Point:
        self._out[number] = proposal
        return proposal.point

    def _is_running(self, point: Point) -> bool:
        seen, point = self._seen, point | self.pins

        def whole(number: int) -> Point:
            trial = seen.running[number]
            return self._filled(number, trial.point) | seen.parameters.pins(trial.fixed)

        # The swarm keeps its own points apart, but not from those of an earlier swarm.
        if any(seen.running[number].point == point for number in seen.running.keys() - self._out.keys()):
            return True
        return seen.repeats.has_running_twin(point, map(whole, seen.running))

    def _report(
        self, swarm: Swarm, asked: _Proposal | None, outcome: TrialOutcome, row: Sequence[float] | None
    ) -> None:
        violations = outcome.violations(self._seen.worst) or None
        if asked is not None:
            swarm.tell(asked.id, outcome.values, violations, x=row)
        elif row is not None:
            swarm.add(row, outcome.values, violations)
        self._note(outcome)

    def _note(self, outcome: TrialOutcome) -> None:
        if outcome.ranked:
            self._columns = len(self._seen.worst)
        if outcome.valued and self._first_value_pruned is None:
            self._first_value_pruned = not outcome.complete

    def _rows(self) -> list[tuple[TrialOutcome, list[float]]]:
        rows = ((outcome, self._row(outcome, proposed)) for outcome, proposed in self._seen.finished)
        return [(outcome, row) for outcome, row in rows if row is not None]

    def _row(self, outcome: TrialOutcome, proposed: Point) -> list[float] | None:
        """The point that a trial evaluated, or None if it is not in the swarm's space."""
        point = self.layout.keyed(outcome)
        if not point or not self._holds(point) or self._is_of_earlier_objective(outcome):
            return None
        return list(self._filled(outcome.number, proposed | point).values())

    def _holds(self, point: Point) -> bool:
        inside = all(span.holds(point[name]) for name, span in self._free.items() if name in point)
        return inside and self._has_pins(point)

    def _has_pins(self, point: Point) -> bool:
        return all(pin in (point.get(name, pin), math.inf) for name, pin in self.pins.items())

    def _filled(self, number: int, point: Point) -> Point:
        seed = self._settings.seed
        return {
            name: point[name] if name in point and span.holds(point[name]) else span.draw(seed, number, name)
            for name, span in self._free.items()
        }
