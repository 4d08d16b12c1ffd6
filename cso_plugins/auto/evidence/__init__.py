"""What is known about the problem. Each fact has one estimator: modes report observations to it, and read it."""

import numpy as np

from cso_plugins.auto.evidence.clock import Clock
from cso_plugins.auto.evidence.landscape import Landscape
from cso_plugins.auto.evidence.noise import Belief, NoiseModel
from cso_plugins.auto.evidence.scale import Scale
from cso_plugins.auto.evidence.warp import WarpEstimator
from cso_plugins.auto.ledger import TicketLedger
from cso_plugins.engine import ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.findings import Findings
from cso_plugins.engine.ranking import VALUE, VIOLATION
from cso_plugins.engine.run import Run
from cso_plugins.engine.stateful import Stateful
from cso_plugins.engine.strategy import Variant
from cso_plugins.models.outliers import without_penalties
from cso_plugins.models.resolution import Resolution

# The spread is taken from this many first distinct values, since later ones lie ever closer together.
_SPREAD_VALUES = 6
# Values count as coarse if their relative error is above this.
_COARSE = 1e-12
# The distance, in units, at which results differ by about one spread.
_SPREAD_DISTANCE = 0.1
# The most results that the models keep. More average more noise away, and make every fit slower.
_MOST_RESULTS = 1000
# With many variables, fewer results are kept, so that they hold at most this many numbers.
_MOST_NUMBERS = 30_000


class RecentResults(Stateful):
    """The latest results, from which the surrogate models learn. `count` is the number that it has ever been given."""

    def __init__(self, x: Array, scores: Array) -> None:
        self.capacity, self.count = max(2, min(_MOST_RESULTS, _MOST_NUMBERS // x.shape[1])), 0
        self.x, self.scores = x[:0], scores[:0]
        self.add(x, scores)

    def add(self, x: Array, scores: Array) -> None:
        self.count += len(x)
        self.x = np.concatenate([self.x, x])[-self.capacity :]
        self.scores = np.concatenate([self.scores, scores])[-self.capacity :]


class AutoSettings(Stateful):
    """The user's options, and the variant that holds them, with which a nested search is started."""

    def __init__(self, variant: Variant, pop_size: int | None, without: tuple[str, ...]) -> None:
        self.variant, self.pop_size, self.without = variant, pop_size, without


class Evidence(Stateful):
    """`x` and `score` are the best result, and `first_x` and `first_scores` the initial design, best first.

    Lengths are measured in the *units* of `scale`, and values in `spread`, a typical difference between the first
    values. So the search does not depend on the units or the offset of the variables or of the objective.
    """

    def __init__(self, run: Run, x: Array, scores: Array, settings: AutoSettings) -> None:
        self.run, self.space, self.rng, self.settings = run, run.space, run.rng, settings
        order = ranking.order(scores)
        x, scores = run.space.snap(x[order]), scores[order]
        self.scale = Scale(run, x, scores)
        kept = self.scale.relevant(x, scores)
        self.first_x, self.first_scores = x[kept], scores[kept]
        self.x, self.score = self.first_x[0], self.first_scores[0]
        self.clock = Clock(run)
        self.is_finishing = False  # the plan decides this
        self.ledger = TicketLedger(run)
        self.history = RecentResults(self.first_x[::-1], self.first_scores[::-1])
        self.resolution = Resolution(self.first_scores[::-1, VALUE])
        self.noise = NoiseModel()
        self.belief = Belief(self.noise)
        self.warp = WarpEstimator()
        self.landscape = Landscape()
        self.landscape.observe_scores(self.first_scores, self.score)
        self.landscape.observe_violations(scores, self.score)
        self._estimate_spread(self.first_scores)
        # The results of a warm start may be clustered. They then differ by less, with the square of their distance.
        self.spread: float = min(self.spread / min(1.0, self.scale.cluster_size / _SPREAD_DISTANCE) ** 2, 1e300)

    @property
    def is_vector_problem(self) -> bool:
        """Whether there is one objective, and no order among the variables."""
        return self.run.n_objectives == 1 and not self.space.orders

    @property
    def n_results(self) -> int:
        """The number of results, including those from before the run, which cost no budget."""
        return max(self.run.told, self.history.count)

    @property
    def seems_rough(self) -> bool:
        """Whether the objective is discrete, noisy or piecewise constant, so that short steps tell little."""
        landscape = self.landscape
        continuous = landscape.responsive if landscape.smooth is None else landscape.smooth
        return self.run.noisy or self.space.has_discrete or continuous is False

    @property
    def overlap(self) -> float:
        """In a conditional space: the share of the best point's variables that the results of other branches use."""
        assert self.space.conditions is not None
        active, own = self.space.active(self.history.x), self.space.active(self.x)
        table = active[(active != own).any(axis=1)][:, own & ~self.space.conditions.switches]
        return float(table.mean()) if table.size else 0.0

    @property
    def constraints_bind(self) -> bool:
        """Whether nothing is feasible, or some infeasible point has had a lower value than the best."""
        return bool(self.score[VIOLATION] or self.landscape.lowest_infeasible < self.score[VALUE])

    @property
    def first_start(self) -> tuple[Array, Array]:
        """Where local search begins. Inside wide bounds that is the guess, as the best may lie on a far plateau."""
        return self.scale.guess if self.scale.guess and self.scale.is_zoomed else (self.x, self.score)

    @property
    def at_local_optimum(self) -> bool:
        return self.landscape.is_stationary(self.score)

    def with_best(self) -> tuple[Array, Array]:
        """The points and scores of `history`, and the best result too if it is older or fed no models."""
        x, scores = self.history.x, self.history.scores
        if ranking.better(self.score, scores).all():
            return np.vstack([x, self.x]), np.vstack([scores, self.score])
        return x, scores

    def value_error(self, value: float) -> float:
        """By how much rounding and noise may have changed a value of this size."""
        return self.resolution.at(value) + self.noise.deviation

    def is_coarse(self, value: float) -> bool:
        """Whether a value of this size has lost digits to rounding or noise."""
        return bool(self.value_error(value) > _COARSE * abs(value))

    def height(self, value: float) -> float:
        """Half the way from a value up to the high ones among the first values, but at least the spread."""
        return max(self.spread, self.high_value / 2 - value / 2)

    def believed(self) -> tuple[str, Array, Array]:
        """The source, point and estimated score of the result that is believed best, given the noise."""
        return self.belief.best(self.x, self.score)

    def observe(self, x: Array, scores: Array, for_models: list[bool]) -> None:
        row = ranking.best(scores)
        new, old = scores[row, :2].tolist(), self.score[:2].tolist()
        if new < old:
            self.x, self.score = x[row].copy(), scores[row].copy()
        self.resolution.observe(new[VALUE])
        if not ranking.all_feasible(scores):
            self.landscape.observe_violations(scores, self.score)
        if any(for_models):
            self.history.add(x[for_models], scores[for_models])
            self.landscape.observe_scores(scores[for_models], self.score)
            if self.values_seen < _SPREAD_VALUES and new[VALUE] != old[VALUE]:
                self._estimate_spread(self.history.scores)

    def findings(self) -> Findings:
        x, scores = np.vstack([self.first_x, self.history.x]), np.vstack([self.first_scores, self.history.scores])
        rows = np.sort(np.unique(x, axis=0, return_index=True)[1])
        # With coarse or noisy values a descent cannot tell a vanishing gradient from a kink, so nothing is claimed.
        is_proven = self.at_local_optimum and not self.is_coarse(self.score[VALUE])
        return Findings(is_proven or None, (x[rows], scores[rows]))

    def _estimate_spread(self, scores: Array) -> None:
        halves = np.unique(without_penalties(scores[ranking.valued(scores), VALUE] / 2))  # halves cannot overflow
        self.values_seen = len(halves)
        self.typical_value = 2 * float(np.median(halves)) if len(halves) else 0.0
        self.high_value = 2 * float(halves[-1 - len(halves) // 5]) if len(halves) else 0.0
        self.spread = float(np.median(halves[1:] - halves[0])) if len(halves) > 1 else abs(float(halves.sum())) or 1.0
