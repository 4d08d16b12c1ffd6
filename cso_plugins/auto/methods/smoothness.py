"""A few short, equal steps from the best point show whether the objective is smooth, flat or noisy there.

The noise is read from their table of differences, as in ECnoise (Moré and Wild 2011).
"""

import numpy as np

from cso_plugins.auto.evidence import Evidence
from cso_plugins.auto.mode import Mode, Proposal, Results
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE

# The shortest step, in units.
_SHORTEST = 1e-7
# The longest step.
_LONGEST = 1e-2
# A step is meant to change the value by this multiple of its resolution.
_SIGNAL = 100.0
# A step that changes the value by less than this multiple was too short.
_LEAST_SIGNAL = 20.0
# The next one is then longer by this factor.
_LENGTHENING = 20.0
# Noise below this share of the spread can be outgrown by a longer step.
_SLIGHT_NOISE = 1e-5
# The limit of the first step of a run. Over a longer one, an accuracy may well change.
_LONGEST_FIRST = 1e-4
# After a rough line, the test is repeated when the run is this many times as long.
_PATIENCE = 4.0
# After a smooth line with slight noise, it is repeated when the best value has fallen to this share of what it was.
_FALL = 0.01
# A line is smooth if its second differences are below this share of the first ones, or its third is below the square.
_TOLERANCE = 0.05


class FirstStep(Mode):
    """A single tiny step, which tells the modes of the opening whether the objective is continuous."""

    label = "pouncing"
    feeds_surrogates = False

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and not evidence.seems_rough

    @property
    def is_ready(self) -> bool:
        return self.evidence.landscape.responsive is None and bool(ranking.valued(self.evidence.first_start[1]))

    def propose(self, idle: int) -> Proposal:
        evidence = self.evidence
        length = min(_visible_length(evidence), _LONGEST_FIRST)
        x, score = evidence.first_start
        return Proposal(evidence.space.clip(x + _step(evidence, x, length))[None], [(length, score[VALUE])])

    def absorb(self, results: Results) -> None:
        length, before = results.notes[0]
        self.evidence.landscape.observe_step(length, abs(results.scores[0, VALUE] - before) / self.evidence.spread)


class SmoothnessTest(Mode):
    """`line` holds the scores so far along the present line. The first step comes alone, as it may show a plateau."""

    label = "pouncing"
    feeds_surrogates = False

    def __init__(self, evidence: Evidence, index: int) -> None:
        super().__init__(evidence, index)
        self.due, self.tested_value = 0, 0.0
        self.start = self.step = self.line = np.empty(0)
        self.length = self.least_length = 0.0
        self.noise_at_shorter_steps = np.inf

    @classmethod
    def suits(cls, evidence: Evidence) -> bool:
        return evidence.is_vector_problem and not evidence.space.discrete.all()

    @property
    def has_begun(self) -> bool:
        return len(self.line) > 0

    @property
    def is_ready(self) -> bool:
        evidence = self.evidence
        if self.has_begun:
            return True
        if evidence.landscape.smooth:
            # Digits that were cut off before some further arithmetic are a noise that shrinks with the value.
            return bool(evidence.noise.deviation and abs(evidence.score[VALUE]) < _FALL * self.tested_value)
        return evidence.run.told >= self.due and bool(ranking.usable(evidence.score))

    def propose(self, idle: int) -> Proposal:
        evidence, space = self.evidence, self.evidence.space
        if self.has_begun:
            return Proposal(space.clip(self.start + np.outer([2, 3], self.step)))
        self.start, score = evidence.first_start if evidence.landscape.smooth is None else (evidence.x, evidence.score)
        self.line = score[None]
        if evidence.landscape.is_stepped:
            self.least_length = max(self.least_length, _LENGTHENING**2 * _SHORTEST)
        # Only the shortest step can tell rounding, under which it changes nothing, from noise.
        is_first = not (self.least_length or evidence.noise.is_measured)
        self.length, self.tested_value = _SHORTEST if is_first else self._length(), abs(float(score[VALUE]))
        self.step = _step(evidence, self.start, self.length)
        return Proposal(space.clip(self.start + np.outer([1, 2, 3] if idle > 1 else [1], self.step)))

    def absorb(self, results: Results) -> None:
        evidence, scores = self.evidence, np.vstack([self.line, results.scores])
        line = scores if evidence.constraints_bind else scores[:, : VALUE + 1]
        resolution = evidence.resolution.at(line[0, VALUE])
        change = np.abs(line[1, VALUE:] - line[0, VALUE:])
        self.line, self.due = scores[:0], int(_PATIENCE * evidence.run.told)
        if not ranking.usable(line).all():  # A line into a failing region shows nothing, so it is soon repeated.
            self.due = int(1.2 * evidence.run.told) + 5
        elif not (change[0] > _LEAST_SIGNAL * resolution or (change[1:] > 0).any()):
            # The step was too short for the digits, which may also have been cut off where they cannot be seen.
            if self.length < _LONGEST:
                self.due, self.least_length = 0, _LENGTHENING * self.length
            else:
                evidence.landscape.observe_line(self.length, smooth=False)
        elif len(line) < 4:
            self.line = scores
        else:
            self._conclude(line, resolution)

    def _conclude(self, line: Array, resolution: float) -> None:
        evidence, smooth = self.evidence, _is_smooth(line[:, VALUE:], resolution)
        evidence.landscape.observe_line(self.length, smooth)
        if np.isfinite(line[:, VALUE]).all():
            evidence.noise.observe_differences(self._noise(line[:, VALUE], resolution, smooth))
        is_too_short = not evidence.landscape.smooth and self._length() > 10 * self.length
        self.due *= not is_too_short
        self.noise_at_shorter_steps = 3 * evidence.noise.deviation if is_too_short else np.inf

    def _noise(self, values: Array, resolution: float, smooth: bool) -> float:
        eighths = values / 8  # their differences cannot overflow
        noise = 8 * float(abs(np.diff(eighths, 3)[0]) if smooth else np.abs(np.diff(eighths, 2)).mean() / 2)
        if self.least_length:
            # A shorter step has changed nothing, so there is only rounding. Its digits may be out of sight.
            is_hidden = smooth and resolution < 1e-12 * abs(values[0])
            noise = is_hidden * max(noise, 1e-3 * abs(values[1] - values[0]))
        noise *= noise > max(5 * resolution, 2e-13 * abs(values[0]))
        # Noise is the same at every length, so what only longer steps show is a fine structure.
        return float(min(noise, self.noise_at_shorter_steps))

    def _length(self) -> float:
        return min(max(_visible_length(self.evidence), self.least_length), _LONGEST)


def _visible_length(evidence: Evidence) -> float:
    """Long enough to rise above rounding and slight noise. Against strong noise no short step helps."""
    noise = evidence.noise.deviation / evidence.spread
    rounding = evidence.resolution.at(evidence.score[VALUE]) / evidence.spread
    return max(_SHORTEST, _SIGNAL * max(rounding, 10 * noise if noise < _SLIGHT_NOISE else 0.0))


def _step(evidence: Evidence, x: Array, length: float) -> Array:
    """A step from `x` in every continuous variable, three of which stay inside the bounds."""
    space = evidence.space
    size = length * evidence.scale.unit_at(x) * evidence.rng.uniform(0.5, 1, space.dim)
    size = np.maximum(size, 1e-12 * np.abs(x))
    return ~space.discrete * np.where(x + 3 * size > space.high, -size, size)


def _is_smooth(results: Array, resolution: float) -> bool:
    """Whether the value and most constraints, as far as they changed, each lie on a line or a parabola.

    Among many constraints a few change only by rounding, or have a kink here, as the stress in an unloaded bar does.
    """
    changes = np.diff(results, axis=0)
    size = np.abs(changes).max(axis=0)
    slack = np.append(2 * resolution, np.zeros(len(size) - 1))
    straight = np.abs(changes[1:] - changes[0]).max(axis=0) < _TOLERANCE * size + slack
    curved = np.abs(np.diff(changes, 2, axis=0)[0]) < _TOLERANCE**2 * size + 2 * slack
    changed = np.isfinite(size) & (size > 0)
    smooth = straight | curved
    return bool(changed.any() and (smooth[0] or not changed[0]) and 2 * (smooth & changed).sum() > changed.sum())
