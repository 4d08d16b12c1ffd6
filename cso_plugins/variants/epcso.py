"""Tsai, Pan, Chen and Liao (2012), reconstructed from its description in Tsai and others (2021)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cso_plugins.engine import limits, ranking
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from cso_plugins.engine.strategy import Strategy, inherited
from cso_plugins.variants.cats import Cats
from cso_plugins.variants.moves import tracing
from cso_plugins.variants.pcso import PCSO, GroupedCats

# The arrays of a large swarm in many variables are evaluated a few cats at a time, to bound memory.
_ROWS_PER_ROUND = 2048


@dataclass(frozen=True, kw_only=True, repr=False)
class EPCSO(PCSO):
    """PCSO whose tracing mixes two velocities by an orthogonal array (Tsai and others 2012; a reconstruction)."""

    reconstruction: ClassVar[str] = (
        "We know it from a few lines in other papers. Ours: the two velocities, the array that mixes them, how their "
        "results are summed, and all values."
    )

    vmax: float | None = inherited(PCSO, "vmax", 0.1)

    def first_size(self, run: Run) -> int:
        dim = run.space.dim
        limits.check({"variables": dim, "rows of the orthogonal array": 2 ** dim.bit_length()}, limits.NUMBERS)
        return super().first_size(run)

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return TaguchiCats(self, run, x, scores)


class TaguchiCats(GroupedCats[EPCSO]):
    """A generation is a round of seeking, then for the tracers a round of the array's mixes and one of the winners."""

    def __init__(self, options: EPCSO, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores)
        self.array = orthogonal_array(run.space.dim)
        self.waiting = np.empty(0, int)
        self.testing = False
        self.winners: Array | None = None

    def propose(self) -> Array:
        if self.winners is not None:
            return self.winners
        if not len(self.waiting):
            self.begin_generation()
            seekers, self.waiting = self.split()
            return self.move(seekers, seekers[:0])
        space, n = self.run.space, max(1, _ROWS_PER_ROUND // len(self.array))
        cats, self.waiting = self.waiting[:n], self.waiting[n:]
        self.seekers, self.tracers, self.testing = cats[:0], cats, True
        leaders = Cats.leaders(self, cats), self.leaders(cats)
        self.velocities = [tracing.clamp(self.accelerated(cats, g), self.limit) for g in leaders]
        self.targets = [self.settle(cats, self.x[cats] + v, g) for v, g in zip(self.velocities, leaders, strict=True)]
        return np.where(self.array, self.targets[1][:, None], self.targets[0][:, None]).reshape(-1, space.dim)

    def labels(self) -> list[str]:
        return ["tracing"] * (len(self.tracers) * len(self.array)) if self.testing else super().labels()

    def absorb(self, x: Array, scores: Array) -> None:
        if not self.testing:
            self.winners = None
            super().absorb(x, scores)
            return
        self.testing = False
        merit = ranking.merit(scores.reshape(len(self.tracers), len(self.array), -1))
        levels = better_levels(self.array, merit / len(self.array))
        self.steer(self.tracers, np.where(levels, self.velocities[1], self.velocities[0]))
        self.winners = np.where(levels, self.targets[1], self.targets[0])


def orthogonal_array(dim: int) -> Array:
    """The smallest two-level array of 2^k rows with `dim` columns: any two columns show all four pairs equally."""
    rows = np.arange(2 ** dim.bit_length())
    return np.bitwise_count(rows[:, None] & np.arange(1, dim + 1)) % 2 == 1


def better_levels(array: Array, merit: Array) -> Array:
    """For each row of `merit` (a result per row of the array), the coordinates where level 1 has the lower sum."""
    return merit @ array < merit @ ~array
