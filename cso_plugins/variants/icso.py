"""Kumar and Singh (2018)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cso_plugins.engine import checks, discrete, limits, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from cso_plugins.engine.strategy import Strategy, inherited, one_of, option
from cso_plugins.variants.cats import ClassicCats
from cso_plugins.variants.moves import schedules, tracing
from cso_plugins.variants.options import Original, Selection, mr_option

_ALPHA, _BETA = (0.5, 0.1), (0.1, 0.7)


@dataclass(frozen=True, kw_only=True, repr=False)
class ICSO(Original):
    """Guided tracing, and a local search around the best point (Kumar and Singh 2018). It does not use c1."""

    pop_size: int = inherited(Original, "pop_size", 5)
    smp: int = inherited(Original, "smp", 10)
    spc: bool = inherited(Original, "spc", False)
    selection: Selection = inherited(Original, "selection", "best")
    mr: float = mr_option(0.5)
    epsilon: Literal["published", "centred"] = option(
        "published", one_of("published", "centred"), 'The noise in tracing: "published" on [0, 1], or "centred" on 0.'
    )
    local_rate: float = option(1.0, checks.share, "Chance that a generation ends with the local search.")
    local_rounds: int = option(10, limits.count, "Most rounds of the local search; it stops at the first gain.")
    radius: float = option(0.1, checks.positive, "Reach of the local search, as a share of each variable's range.")

    def first_size(self, run: Run) -> int:
        if self.local_rate:
            limits.check({"variables": run.space.dim, "local candidates": run.space.dim}, limits.NUMBERS)
        return super().first_size(run)

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return GuidedCats(self, run, x, scores)


class GuidedCats(ClassicCats[ICSO]):
    def __init__(self, options: ICSO, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores)
        self.chaos = run.rng.random(run.space.dim)
        self.local_rounds_left = 0

    def trace(self, cats: Array, g: Array) -> Array:
        x, progress = self.x[cats], self.run.progress
        alpha, beta = schedules.linear(*_ALPHA, progress), schedules.arch(*_BETA, progress)
        epsilon = self.draw_per_coordinate(cats) - (0.5 if self.options.epsilon == "centred" else 0.0)
        v = self.steer(cats, tracing.guided_velocity(self.v[cats], x, g, epsilon, alpha, beta))
        return tracing.guided_position(x, g, v, beta)

    def propose(self) -> Array:
        if not self.local_rounds_left:
            return super().propose()
        run, space = self.run, self.run.space
        self.chaos = logistic_map(self.chaos)
        stuck = self.chaos == 0  # in floating point the map can fall into its fixed point
        self.chaos[stuck] = run.rng.random(stuck.sum())
        best, (self.to_beat,) = self.best_known()
        x = coordinate_candidates(best[0], self.options.radius * space.scale, self.chaos)
        if not space.has_discrete:
            return space.clip(x)
        x = np.where(space.unordered, best, x)
        return discrete.mutate(space, x, np.eye(space.dim) * (space.snap(x) == best), run.rng)

    def labels(self) -> list[str]:
        return ["refining"] * self.run.space.dim if self.local_rounds_left else super().labels()

    def absorb(self, x: Array, scores: Array) -> None:
        if not self.local_rounds_left:
            super().absorb(x, scores)
            if self.run.rng.random() < self.options.local_rate:
                self.local_rounds_left = self.options.local_rounds
            return
        self.local_rounds_left -= 1
        row = ranking.best(scores)
        if ranking.better(scores[row], self.to_beat):
            self.place(ranking.order(self.scores)[:1], x[[row]], scores[[row]])
            self.local_rounds_left = 0


def logistic_map(chaos: Array) -> Array:
    return 4 * chaos * (1 - chaos)


def coordinate_candidates(g: Array, radius: Array, chaos: Array) -> Array:
    """Row L is `g` with coordinate L moved within the radius (Kumar and Singh 2018, eq. 8, centred on zero)."""
    return g + np.diag(radius * (2 * chaos - 1))
