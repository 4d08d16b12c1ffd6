"""Replays a study's records in the order of their numbers, so that every process holds the same search."""

import copy
import math
from dataclasses import dataclass, field, replace
from datetime import datetime

import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from optuna_cso import records, storage
from optuna_cso.outcomes import TrialOutcome
from optuna_cso.proposer import Proposer
from optuna_cso.ranges import Point
from optuna_cso.records import TrialRecord
from optuna_cso.settings import Settings

_YOUNG_SECONDS = 10
# Databases hold each worker's local time, and time zones differ by whole quarters of an hour.
_ZONE_SECONDS = 900


@dataclass(frozen=True)
class Assignment:
    """What a trial is to evaluate. Parameters that `point` lacks are drawn from `seed`."""

    seed: int
    point: Point = field(default_factory=dict)
    distributions: dict[str, BaseDistribution] = field(default_factory=dict)


class Replica:
    """A trial without a record of this revision is *foreign*: the swarm learns its result, but proposes nothing.

    `handed_out` holds the running trials that got their assignment from this replica. `revised_at` is the latest
    trial with which this revision took over from another.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._revision = self._latest_revision = settings.variant_class.revision
        self.assignments: dict[int, Assignment] = {}
        self.handed_out: set[int] = set()
        self.saw_own_space = False
        self.revised_at: int | None = None
        self._proposer: Proposer | None = None
        self._owns_study = False
        self._cursor = 0
        self._untold: set[int] = set()
        self._passed_over: set[int] = set()

    def missed_a_record(self, trials: list[FrozenTrial]) -> bool:
        """Whether a trial that was taken for foreign has written a record after all."""
        passed = [trials[number] for number in self._passed_over if number < len(trials)]
        self._passed_over.difference_update(trial.number for trial in passed if trial.state.is_finished())
        return any(map(records.is_written, passed))

    def advance(self, study: optuna.Study, trials: list[FrozenTrial], last: int, patient: bool) -> bool:
        """Replay up to trial `last`. If `patient`, stop and return False at a trial whose record is due.

        `trials` may be out of date, and a database is not read in one instant: a running trial can show its
        parameters without the record that came before them. So whatever seems to be missing is read again.
        """
        while self._cursor <= last:
            earlier = trial = trials[self._cursor]
            if not records.is_written(trial):
                trial = _up_to_date(study, trial)
            record = TrialRecord.of(trial)
            if record is None and not trial.state.is_finished():
                if patient and _is_young(trial) and not _has_another_sampler(earlier):
                    return False
                self._passed_over.add(trial.number)
            if record is not None and self._is_ours(record, study):
                self._replay(record, study, trials)
            self._untold.add(self._cursor)
            self._cursor += 1
        return True

    def best(self, study: optuna.Study, trials: list[FrozenTrial]) -> tuple[TrialOutcome, float] | None:
        """See `Proposer.best`. No record has seen the latest results yet, so only a copy may learn them."""
        proposer = copy.deepcopy(self._proposer) or Proposer(self._settings)
        for trial in trials:
            if trial.state.is_finished() and (trial.number in self._untold or trial.number >= self._cursor):
                proposer.tell(TrialOutcome.of(trial, study.directions), trial.number in self.handed_out)
        return proposer.best()

    def _is_ours(self, record: TrialRecord, study: optuna.Study) -> bool:
        """The first record written in this study fixes its options. Those copied from another study do not."""
        native, agrees = record.study == study.study_name, self._settings.agrees_with(record.settings)
        if native and not agrees and not self._owns_study:
            try:
                refusal = self._settings.refusal(record.settings)
            except ValueError as error:
                raise records.damaged(record.number, error) from error
            raise refusal
        self._owns_study |= native
        return agrees

    def _replay(self, record: TrialRecord, study: optuna.Study, trials: list[FrozenTrial]) -> None:
        settings, own_class = record.settings, self._settings.variant_class
        proposer = self._proposer = self._proposer or Proposer(replace(settings, known_class=own_class))
        if settings.space is not None:
            proposer.seen.declare(settings.space)
            self.saw_own_space |= settings.space == self._settings.space
        previous, self._latest_revision = self._latest_revision, record.revision
        if record.revision != self._revision:
            proposer.note_strange_trial()
            return
        for number in sorted(self._untold - record.unfinished):
            trial = _up_to_date(study, trials[number])
            if trial.state.is_finished():
                proposer.tell(TrialOutcome.of(trial, study.directions), number in self.handed_out)
                self._untold.remove(number)
                self.handed_out.discard(number)
                self.assignments.pop(number, None)
        if previous != self._revision:
            self.revised_at = record.number
        if record.joined:
            proposer.note_newcomer()
        point = proposer.ask(record.number, settings.budget, record.fixed)
        parameters = proposer.seen.parameters
        known = {name: known for name in point if (known := parameters[name].distribution) is not None}
        known = {name: each for name, each in known.items() if not proposer.has_several_ranges(name)}
        self.assignments[record.number] = Assignment(proposer.settings.seed, point, known)


def age(trial: FrozenTrial) -> float:
    start = trial.datetime_start
    return 0.0 if start is None else (datetime.now(start.tzinfo) - start).total_seconds()


def _up_to_date(study: optuna.Study, trial: FrozenTrial) -> FrozenTrial:
    return trial if trial.state.is_finished() else storage.read_again(study, trial)


def _is_young(trial: FrozenTrial) -> bool:
    return trial.state == TrialState.RUNNING and abs(math.remainder(age(trial), _ZONE_SECONDS)) < _YOUNG_SECONDS


def _has_another_sampler(trial: FrozenTrial) -> bool:
    """For a trial without a record. Ours write theirs before any parameter, except that a retry starts with some."""
    return bool(trial.params) and not storage.is_retry(trial)
