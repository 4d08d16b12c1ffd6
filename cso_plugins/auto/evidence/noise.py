"""The noise in the objective's values near the best point, and which point is believed best despite it."""

import math

from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.engine.stateful import Stateful

# How far the lowest of a run's values lies below its point's true value, in standard deviations.
_SELECTION_BIAS = 3.5
# The noise is averaged over about this many repeats. More would lag behind a noise that shrinks with the value.
_MEMORY = 20
# The noise counts as measured after this many samples.
_FEWEST_SAMPLES = 3
# Three repeats in a row that differ by less than this share of the noise show that it has vanished.
_NEGLIGIBLE = 0.1
# Noise matters to the search once it exceeds this share of the signal.
_MATTERS = 0.03
# Only this many of the best nominations are kept.
_MOST_SOURCES = 8
# The lowest value told is raised by this multiple of its selection bias, as the noise is itself only an estimate.
_BIAS_MARGIN = 2.5


class NoiseModel(Stateful):
    """`deviation` is the standard deviation of the noise, and `signal` that of the values in the latest generation."""

    def __init__(self) -> None:
        self.deviation, self.signal = 0.0, math.inf
        self.samples = 0
        self.repeats = self.negligible_repeats = 0

    @property
    def is_measured(self) -> bool:
        """One or two repeats may agree closely by chance, but not exactly."""
        return self.samples >= (_FEWEST_SAMPLES if self.deviation else 1)

    @property
    def selection_bias(self) -> float:
        """By how much the lowest value told may lie below its point's true value."""
        return _SELECTION_BIAS * self.deviation

    @property
    def matters(self) -> bool:
        return self.deviation > _MATTERS * self.signal

    def observe_differences(self, deviation: float) -> None:
        """The scatter of close points about a smooth curve."""
        self.deviation, self.samples = deviation, self.samples + _FEWEST_SAMPLES

    def observe_generation(self, signal: float) -> None:
        """The standard deviation of a generation's values, which includes the noise and so bounds it."""
        self.signal = signal
        if signal > 0:
            self.deviation = min(self.deviation, 3 * signal)

    def observe_repeat(self, deviation: float, moved: bool = False) -> None:
        """One sample of the deviation, from a point evaluated again. If the value has `moved`, the noise may have."""
        self.negligible_repeats = self.negligible_repeats + 1 if deviation < _NEGLIGIBLE * self.deviation else 0
        vanished = self.negligible_repeats > 2
        self.repeats = 1 if moved or vanished else self.repeats + 1
        rate = 0.9 if vanished else 1 / min(self.repeats + bool(self.samples), _MEMORY)
        self.deviation = math.hypot(math.sqrt(1 - rate) * self.deviation, math.sqrt(rate) * deviation)
        self.samples += 1


class Belief(Stateful):
    """Each source, such as a model or a CMA-ES run, nominates an evaluated point, with a mean and standard error.

    `suggestion` holds a source, its estimate of the optimum's position, and one of its typical samples.
    """

    def __init__(self, noise: NoiseModel) -> None:
        self.noise = noise
        self.nominated: dict[str, tuple[Array, Array, float]] = {}
        self.suggestion: tuple[str, Array, Array] | None = None

    def suggest(self, source: str, x: Array, typical: Array) -> None:
        self.suggestion = source, x, typical

    def nominate(self, source: str, x: Array, score: Array, estimate: float, standard_error: float) -> None:
        """`x` has been evaluated, with `score`. It replaces the source's earlier point."""
        if ranking.valued(score) and (source not in self.nominated or not score[VIOLATION]):
            score = score.copy()
            score[VALUE] = estimate
            self.nominated[source] = x.copy(), score, standard_error
            self.nominated = {
                name: self.nominated[name] for name in sorted(self.nominated, key=self._bound)[:_MOST_SOURCES]
            }

    def best(self, luckiest: Array, its_score: Array) -> tuple[str, Array, Array]:
        """The source, point and score with the lowest upper bound. The best result told competes, without a source."""
        if source := next(iter(self.nominated), None):
            markup = _BIAS_MARGIN * self.noise.selection_bias if self.noise.is_measured else float("inf")
            if self._bound(source) <= (its_score[VIOLATION], its_score[VALUE] + markup):
                return source, *self.nominated[source][:2]
        return "", luckiest, its_score

    def _bound(self, source: str) -> tuple[float, float]:
        _, score, standard_error = self.nominated[source]
        return score[VIOLATION], score[VALUE] + standard_error
