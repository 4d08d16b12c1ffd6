"""One local search on finite differences: BFGS, or SQP under constraints."""

import bisect
import itertools
import math
from typing import Any

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.evidence.landscape import RUGGED
from cso_plugins.auto.methods.descent.differences import FiniteDifferences
from cso_plugins.auto.methods.descent.sqp import Linearisation
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.engine.stateful import Stateful
from cso_plugins.models import line_search, quadratic
from cso_plugins.models.warping import Warp, WarpEquation

# The probes of one gradient hold at most this many numbers. So beyond 2,000 variables, each descent moves a subset.
_MOST_NUMBERS = 4_000_000
# The length of the first trial step, in units.
_FIRST_STEP = 0.15
# BFGS corrects a Hessian that is too small in about d steps, but one that is too large only slowly. So after the first
# step the Hessian is multiplied by this.
_FLATTENING = 1e-3
# With more variables than this those d steps cost more than they save, so the flattening fades out.
_FEW_VARIABLES = 6
# With coarse values and up to this many variables, finite differences follow the Hessian's eigenvectors.
_MOST_ROTATED = 100
# The predicted decrease of a step is limited to this multiple of the last actual decrease.
_LARGEST_GAIN_RATIO = 3.0
# The most step lengths tried along one direction.
_MOST_TRIALS = 7
# The step lengths that are tried at once when there are workers for them, in order of preference.
_LENGTHS = 1.0, 0.3, 3.0, 0.08, 10.0, 0.6, 0.015, 1.7, 0.002, 40.0
# One length is tried for every so many workers.
_WORKERS_PER_LENGTH = 3
# The length of a survey's line, in units.
_SURVEY_LENGTH = 0.6
# The shares of it that are evaluated.
_SURVEY = 0.03, 0.09, 0.3, 1.0
# The usual number of second-order corrections of an infeasible trial.
_CORRECTIONS = 1
# A gradient costs d evaluations. So under constraints each variable allows this many more corrections, and trials.
_TRIALS_PER_VARIABLE = 0.1
# Their number where the trial has no value, or the descent has ended.
_MOST_CORRECTIONS = 5
# A constraint's penalty is this multiple of its multiplier. With less, steps stray far into the infeasible region.
_PENALTY = 4.0
# A warp may fit a step worse than no warp by this share, and still be used for it.
_SLACK = 0.05
# The shortest step that counts, in units.
_SHORTEST_STEP = 1e-14
# A descent has converged if all slopes are below this, in spreads for each unit.
_LEVEL_SLOPE = 1e-2
# Its predicted decrease must also be below this, in spreads.
_SLIGHT_GAIN = 1e-9


class Descent(Stateful):
    """Moves the continuous variables, measured in `unit`. Values are transformed by the warp, and measured in `spread`.

    A step is a round of probes for the gradient, then rounds of `trying` lengths along the model's direction. When a
    direction first leads nowhere the probes become central differences; the second time, the descent ends.
    A step `is_constrained` only if constraints bind, or the plain step would break one. An idle one changes nothing.
    An infeasible trial is followed by a `correction`, and the better of the two stands for its length.
    """

    def __init__(self, evidence: Evidence, x: Array, score: Array) -> None:
        self.evidence, self.x, self.score = evidence, x, score
        self.moving = np.flatnonzero(~evidence.space.discrete)
        if len(self.moving) > (most := max(1, _MOST_NUMBERS // max(len(x), len(score)))):
            self.moving = np.sort(evidence.rng.choice(self.moving, most, replace=False))
        self.unit, self.spread = evidence.scale.unit_at(x), evidence.spread
        if (self.unit < evidence.scale.extent).any():  # far points say nothing of the values here
            self.spread = min(self.spread, abs(float(score[VALUE])) or self.spread)
        self.hessian: Array | None = None
        self.slopes = np.zeros((len(self.moving), len(score) - VALUE))  # of the value, then of each constraint
        self.differences = FiniteDifferences(evidence, self.moving, self.unit)
        self.multipliers = self.penalties = np.zeros(evidence.run.n_constraints)
        self.is_constrained = self._is_bound
        self.last_step = self.direction = np.zeros(len(self.moving))
        self.last_value, self.slope = math.nan, 0.0
        self.line: list[tuple[float, Array, Array]] = []  # each length tried, with its point and score
        self.trying: list[float] = []
        self.correction: Array | None = None
        self.corrections, self.trial = 0, (x, score)
        self.best: list[float] = score[:2].tolist()
        self.gains: list[float] = []
        self.steps = 0
        self.ended = self.surveyed = False

    @property
    def over(self) -> bool:
        return self.ended and self.correction is None

    @property
    def leads(self) -> bool:
        """Whether the best result is its own."""
        return self.best <= self.evidence.score[:2].tolist()

    @property
    def converged(self) -> bool:
        """Whether the gradient has all but vanished, which it does not at a kink. A plateau does not count."""
        left = self.slopes[self.differences.is_inside(self.x[self.moving])] @ np.append(1.0, self.multipliers)
        slack = math.sqrt(self._error / 1e-16) if self._is_coarse else 1.0
        return bool(
            self.slopes.any() and -self.slope < _SLIGHT_GAIN * slack and (np.abs(left) < _LEVEL_SLOPE * slack).all()
        )

    def rise(self, values: Any) -> Any:
        """How far values lie above the present one."""
        return self.evidence.warp.current.rise(values, self.score[VALUE]) / self.spread

    def propose(self) -> Array:
        if self.correction is not None:
            return self.correction[None]
        if not self.trying:
            return self._probes(self.x)
        return self._moved(np.outer(self.trying, self.direction), self.x)

    def absorb(self, x: Array, scores: Array) -> None:
        self.best = min(self.best, *scores[:, :2].tolist())
        try:
            if self.correction is not None:
                self._take_correction(x[0], scores[0])
            elif not self.trying:
                self._take_probes(x, scores)
            elif len(x) > 1:
                self._take_trials(x, scores)
            else:
                self.corrections, self.trial = 0, (x[0], scores[0])
                if not self._correct(x[0], scores[0]):
                    self._take_trials(x, scores)
        except np.linalg.LinAlgError:
            self.ended, self.correction, self.slope = True, None, math.nan

    @property
    def _is_bound(self) -> bool:
        return len(self.penalties) > 0 and bool(self.score[VIOLATION] or self.evidence.constraints_bind)

    @property
    def _error(self) -> float:
        """The error of the present value, in spreads."""
        return self.evidence.value_error(self.score[VALUE]) / self.spread if ranking.valued(self.score) else 1e-16

    @property
    def _is_coarse(self) -> bool:
        return self.evidence.is_coarse(self.score[VALUE])

    def _moved(self, steps: Array, x: Array) -> Array:
        x = np.tile(x, (len(steps), 1))
        x[:, self.moving] += steps * self.unit[self.moving]
        return self.evidence.space.clip(x)

    def _room(self, x: Array) -> tuple[Array, Array]:
        space = self.evidence.space
        return ((space.low - x) / self.unit)[self.moving], ((space.high - x) / self.unit)[self.moving]

    def _probes(self, at: Array) -> Array:
        error, hessian = (max(self._error, 1e-17), None) if self.is_constrained else (self._error, self.hessian)
        self.differences.plan(at, error, hessian, self._is_coarse and len(self.moving) <= _MOST_ROTATED)
        return self.differences.probes(at)

    def _take_probes(self, x: Array, scores: Array) -> None:
        rises = scores[:, VALUE:] - self.score[VALUE:]
        rises[:, 0] = self.rise(scores[:, VALUE]) if ranking.valued(self.score) else 0.0
        if (slopes := self.differences.measure(x - self.x, rises)) is not None:
            self._aim(self._learn(np.where(np.isfinite(slopes), slopes, self.slopes * self.is_constrained)))

    def _learn(self, slopes: Array) -> Array:
        if self.hessian is None:
            self.hessian = np.eye(len(slopes)) * (math.sqrt(np.mean(slopes[:, 0] ** 2)) / _FIRST_STEP or 1.0)
        elif self.last_step.any():
            # The model is carried over into the units that the warp gives to the new value.
            ratio = self._report_step(slopes)
            self.gains = [gain * ratio for gain in self.gains]
            change = (slopes - ratio * self.slopes) @ np.append(1.0, self.multipliers)
            flattening = min(1, _FEW_VARIABLES / len(slopes)) ** 2 * (self.steps == 1 and not self.is_constrained)
            hessian = self.hessian * (ratio * _FLATTENING**flattening)
            self.hessian = quadratic.learn_curvature(hessian, self.last_step, change, damped=self.is_constrained)
        self.slopes, self.last_step = slopes, np.zeros(len(slopes))
        return self.hessian

    def _report_step(self, slopes: Array) -> float:
        """On a quadratic, the trapezoidal rule integrates the slope along a step exactly. Returns the warp's ratio."""
        if self.is_constrained:
            return 1.0
        evidence, value = self.evidence, self.score[VALUE]
        along = np.array([self.slopes[:, 0], slopes[:, 0]]) @ self.last_step * self.spread
        if not self.last_value - value > 100 * self._error * self.spread:
            return 1.0
        equation = WarpEquation([self.last_value, value], [1, -1], along / 2)
        if self.leads:
            evidence.warp.observe([equation])
            stretch = evidence.warp.stretch(evidence.typical_value, value, evidence.spread)
            gain = self.rise(self.last_value) * self.spread / evidence.height(value)
            evidence.landscape.observe_curvature(gain / (self.last_step @ self.last_step) / stretch)
        # The warp is checked while it is used: it rescales the model unless this step speaks against it.
        warp = evidence.warp.current
        is_borne_out = not warp.is_linear and warp.residual(equation) < Warp().residual(equation) + _SLACK
        return warp.slope_ratio(self.last_value, value) if is_borne_out else 1.0

    def _report_line(self, new: list[float]) -> None:
        """On a quadratic, (rise - slope * length) / length² is the same for all lengths."""
        equations, slope = [], self.slope * self.spread
        for (near, _, near_score), (far, x, far_score) in itertools.pairwise(self.line[1:]):
            straight = self.differences.is_inside(x[self.moving])[self.direction != 0].all()
            if straight and (near in new or far in new) and -near * self.slope > 100 * self._error:
                ratio, values = far / near, [self.score[VALUE], near_score[VALUE], far_score[VALUE]]
                weights, slopes = [1 - ratio**2, ratio**2, -1], [slope * far * (1 - ratio), 0, 0]
                equations.append(WarpEquation(values, weights, slopes))
        self.evidence.warp.observe(equations)

    def _aim(self, hessian: Array) -> None:
        gradient = self.slopes[:, 0]
        self.is_constrained = self._is_bound
        if not self.is_constrained:
            largest_gain = _LARGEST_GAIN_RATIO * self.gains[-1] if self.gains else math.inf
            self.direction = quadratic.lowest_in_box(hessian, gradient, *self._room(self.x), largest_gain)
            self.slope, self.multipliers = float(gradient @ self.direction), 0 * self.multipliers
            # Far from its limit, a constraint's tangent says little. So tangents count once some point was infeasible.
            predicted = self.score[VALUE + 1 :] + self.direction @ self.slopes[:, 1:]
            self.is_constrained = bool(self.evidence.landscape.lowest_infeasible < math.inf and (predicted > 0).any())
        if self.is_constrained:
            self._aim_within_constraints(hessian, gradient)
        if self._should_survey:
            self._survey(gradient)
        elif -math.inf < self.slope < -self._error / 2:
            self.line = [(0.0, self.x, self.score)]
            self._try(max(1.0, min(30 * self._error / -self.slope, _FIRST_STEP / np.abs(self.direction).max())))
        else:
            self._end()

    def _aim_within_constraints(self, hessian: Array, gradient: Array) -> None:
        self.slope = math.nan
        if found := self._linearised(self.x, self.score).lowest(hessian, gradient):
            self.direction, self.multipliers, mended = found
            least = _PENALTY * self.multipliers
            self.penalties = np.maximum(least, (self.penalties + least) / 2)
            self.slope = float(gradient @ self.direction - self.penalties @ mended)

    @property
    def _should_survey(self) -> bool:
        """Under a logarithm or a root, a plain valley seems rugged until the warp is known."""
        evidence = self.evidence
        suspect = evidence.landscape.ruggedness > RUGGED and evidence.warp.current.is_linear
        return suspect and not (self.surveyed or self.is_constrained) and self.leads and self.slope < 0

    def _survey(self, gradient: Array) -> None:
        """A line search with long, fixed steps, whose wide range of values lets the warp be estimated."""
        self.direction = 0.99 * np.clip(-gradient / np.linalg.norm(gradient) * _SURVEY_LENGTH, *self._room(self.x))
        self.slope, self.surveyed = float(gradient @ self.direction), True
        self.line, self.trying = [(0.0, self.x, self.score)], list(_SURVEY)

    def _linearised(self, x: Array, score: Array) -> Linearisation:
        digits = float(np.spacing(np.abs(x / self.unit)[self.moving].max() + 0.1))
        return Linearisation(score[VALUE + 1 :], self.slopes[:, 1:].T, *self._room(x), digits, self.multipliers > 0)

    def _merit(self, score: Array) -> float:
        """The value plus a penalty for each constraint (Han 1977)."""
        merit = self.rise(score[VALUE]) if ranking.valued(self.score) else 0.0
        if self.is_constrained:
            merit += self.penalties @ np.maximum(score[VALUE + 1 :], 0)
        elif score[VIOLATION] > 0:
            return math.inf
        return float(merit) if math.isfinite(merit) else math.inf

    def _try(self, length: float) -> None:
        n = self.evidence.run.parallel // _WORKERS_PER_LENGTH
        factors = _LENGTHS if len(self.line) == 1 else [0.25**power for power in range(len(_LENGTHS))]
        tried = [entry[0] for entry in self.line]
        self.trying = [length * factor for factor in factors[: max(1, n)] if length * factor not in tried]

    def _take_trials(self, x: Array, scores: Array) -> None:
        new = self.trying
        for entry in zip(new, x, scores, strict=True):
            bisect.insort(self.line, entry, key=lambda entry: entry[0])
        if not self.is_constrained and self.leads:
            self._report_line(new)
        lengths, merits = [entry[0] for entry in self.line], [self._merit(entry[2]) for entry in self.line]
        gains = {length: merits[0] - merit for length, merit in zip(lengths, merits, strict=True)}
        gain, earlier_gain = merits[0] - min(merits), max(gains[length] for length in lengths if length not in new)
        length = line_search.next_length(lengths, merits, self.slope) or 0.0
        content = len(new) > 2 or gain < 1.05 * earlier_gain
        content |= self.is_constrained and len(lengths) > 1 + _TRIALS_PER_VARIABLE * len(self.moving)
        enough = len(lengths) > _MOST_TRIALS + 2 * (len(new) - 1) or (gain > 0 and content)
        if not enough and length not in lengths and length * np.abs(self.direction).max() > _SHORTEST_STEP:
            self._try(length)
        elif gain > 0:
            self._step(*self.line[merits.index(min(merits))][1:], gain)
        elif self.differences.central:
            self._end()
        else:
            self.trying, self.differences.central = [], True

    def _step(self, x: Array, score: Array, gain: float) -> None:
        self.last_step, self.last_value = ((x - self.x) / self.unit)[self.moving], float(self.score[VALUE])
        self.x, self.score, self.trying, self.gains = x, score, [], [*self.gains[-1:], gain]
        self.steps += 1
        if not math.isfinite(self.last_value):  # what it has learned is of the constraints alone
            self.hessian, self.spread = None, self.evidence.spread
        if np.abs(self.last_step).max() < 100 * _SHORTEST_STEP:
            self._end()

    def _end(self) -> None:
        self.ended, self.trying, self.corrections = True, [], 0
        self._correct(self.x, self.score)

    def _correct(self, x: Array, score: Array) -> bool:
        """Plan a step back into the feasible region, by the gradients that are known (a second-order correction)."""
        most = _MOST_CORRECTIONS if self.ended or not ranking.valued(score) else _CORRECTIONS
        most += int(_TRIALS_PER_VARIABLE * len(self.moving))
        self.correction = None
        if self.is_constrained and 0 < score[VIOLATION] < math.inf and self.corrections < most:
            self.corrections += 1
            if (step := self._linearised(x, score).restoration_step(2.0 ** min(self.corrections, 5))) is not None:
                self.correction = self._moved(step[None], x)[0]
        return self.correction is not None

    def _take_correction(self, x: Array, score: Array) -> None:
        if self._merit(score) <= self._merit(self.trial[1]):
            self.trial = x, score
        if self._correct(x, score):
            return
        if not self.ended:
            self._take_trials(self.trial[0][None], self.trial[1][None])
        elif ranking.better(score, self.score):
            self.x, self.score = x, score
