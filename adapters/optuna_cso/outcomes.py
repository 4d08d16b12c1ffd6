"""Finished trials in the engine's terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from optuna.distributions import BaseDistribution
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from optuna_cso import storage
from optuna_cso.ranges import Point, Range

# A pruned trial is told as infeasible, and the less so the further it came: by more than any real constraint, or by
# less than any if it has set constraints and they hold.
_PRUNED, _PRUNED_FEASIBLE = 1e30, 1e-30


@dataclass(frozen=True, slots=True)
class TrialOutcome:
    """`values` are to be minimised, and NaN where there are none. `stopped_at` is the step of a pruned value."""

    number: int
    params: Point
    distributions: dict[str, BaseDistribution]
    values: list[float]
    constraints: dict[str, float]
    stopped_at: int | None = None

    @classmethod
    def of(cls, trial: FrozenTrial, directions: Sequence[StudyDirection]) -> Self:
        distributions = trial.distributions
        params = {name: float(distributions[name].to_internal_repr(value)) for name, value in trial.params.items()}
        values, step, constraints = trial.values, None, storage.read_constraints(trial)
        if constraints is None or trial.state == TrialState.FAIL:
            values, constraints = None, constraints or {}
        elif trial.state == TrialState.PRUNED:
            step = -1 if trial.last_step is None else trial.last_step
            if _violation(constraints.values()):  # that ranks it, and a value from half the way would mislead
                values = None
            elif step >= 0 and len(directions) == 1:
                values = [trial.intermediate_values[step]]
        if not values or not all(map(math.isfinite, values)):
            return cls(trial.number, params, distributions, [math.nan] * len(directions), constraints)
        signed = [-v if way == StudyDirection.MAXIMIZE else v for v, way in zip(values, directions, strict=True)]
        return cls(trial.number, params, distributions, signed, constraints, step)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    @property
    def valued(self) -> bool:
        return not math.isnan(self.values[0])

    @property
    def complete(self) -> bool:
        return self.valued and self.stopped_at is None

    @property
    def is_eligible(self) -> bool:
        """Whether it is complete and feasible."""
        return self.complete and not _violation(self.constraints.values())

    @property
    def ranked(self) -> bool:
        """Whether it gave anything to rank it by. Otherwise it counts as failed."""
        return self.valued or 0 < _violation(self.constraints.values()) < math.inf

    def violations(self, worst: Mapping[str, float]) -> list[float]:
        """One for each constraint in `worst`, which holds the largest violation of each so far.

        A pruned trial's value comes with one column too many: the engine ranks it, but learns no constraint from it.
        """
        if self.stopped_at is not None:
            return [0.0] * len(worst) + [(_PRUNED_FEASIBLE if self.constraints else _PRUNED) / (self.stopped_at + 2)]
        if self.valued or not self.ranked:
            return [self.constraints.get(name, 0.0) for name in worst]
        # A trial that gave up at one constraint must not rank ahead of those that got on to the next.
        return [self.constraints.get(name, largest) for name, largest in worst.items()]

    def rank(self, worst: Mapping[str, float]) -> list[float]:
        """A key that sorts ranked outcomes, the best first."""
        return [_violation(self.violations(worst)), *(self.values if self.valued else [math.inf])]

    def follows(self, proposed: Point) -> bool:
        """Whether the trial's values are those that the sampler gives for this proposal."""
        return all(
            _comes_from(proposed[name], value, self.distributions[name])
            for name, value in self.params.items()
            if proposed.get(name, value) != value
        )


def _violation(constraints: Any) -> float:
    return sum(max(value, 0.0) for value in constraints)


def _comes_from(proposed: float, value: float, distribution: BaseDistribution) -> bool:
    span = Range.of(distribution)
    if not span.is_near(proposed):  # it was drawn anew
        return True
    given = distribution.to_internal_repr(distribution.to_external_repr(span.nearest(proposed)))
    # A database may drop a number's last digits, and two grids may round the same level differently.
    return math.isclose(given, value, rel_tol=1e-14, abs_tol=(span.step or 0) * 1e-6)
