"""Nie, Wang and Nie (2017), reconstructed from their abstract."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from cso_plugins.kit import (
    Array,
    FollowingCats,
    Led,
    RefiningCats,
    RememberingCats,
    Run,
    Strategy,
    better,
    checks,
    inherited,
    linear,
    option,
)


def _check_peak(name: str, value: Any) -> float:
    if not 0 < checks.share(name, value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, got {value!r}.")
    return float(value)


@dataclass(frozen=True, kw_only=True, repr=False)
class CQCSO(Led):
    """Quantum-behaved tracing, and a chaotic search after a stall (Nie, Wang and Nie 2017; a reconstruction).

    With chaos=False it is their QCSO. It has no velocity, so it does not use c1, vmax or v0.
    """

    reconstruction: ClassVar[str] = (
        "The abstract names quantum behaviour and a tent map. Ours: that tracing is the quantum mode, in the form of "
        "Sun and others (2004); when and where the chaotic search looks; and all values."
    )

    mr: float = inherited(Led, "mr", 0.8)
    beta: float = option(1.0, checks.non_negative, "β: the contraction-expansion coefficient as the run begins.")
    beta_end: float = option(0.5, checks.non_negative, "β as the run ends.")
    chaos: bool = option(True, checks.flag, "Whether a stall starts the chaotic search. Without it this is QCSO.")
    patience: int = option(2, checks.whole, "Generations without a better point that count as a stall.")
    peak: float = option(0.7, _check_peak, "Where the tent map has its peak.")
    radius: float = option(0.1, checks.positive, "Reach of the local search, as a share of each variable's range.")

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return QuantumCats(self, run, x, scores)


def tent_map(z: Array, peak: float) -> Array:
    return np.where(z < peak, z / peak, (1 - z) / (1 - peak))


class QuantumCats(RefiningCats[CQCSO], RememberingCats[CQCSO], FollowingCats[CQCSO]):
    def __init__(self, options: CQCSO, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores)
        self.orbit = run.rng.random(run.space.dim)
        self.record = self.best_known()[1][0].copy()
        self.stalled = 0

    def trace(self, cats: Array, g: Array) -> Array:
        """p ± β · |mbest − x| · ln(1/u), as in quantum-behaved PSO (Sun and others 2004)."""
        phi, u, side = (self.draw_per_coordinate(cats) for _ in range(3))
        attractor = phi * self.best_x[cats] + (1 - phi) * g
        beta = linear(self.options.beta, self.options.beta_end, self.run.progress)
        # A draw may be 0 but never 1, so 1 - u stands for u.
        distance = beta * np.abs(self.best_x.mean(axis=0) - self.x[cats]) * -np.log1p(-u)
        return attractor + np.where(side < 0.5, distance, -distance)

    def refine(self) -> Array | None:
        x, (score,) = self.best_known()
        self.stalled = 0 if better(score, self.record) else self.stalled + 1
        self.record = score.copy()
        if not self.options.chaos or self.stalled < self.options.patience:
            return None
        self.stalled = 0
        offsets = 2 * np.array([self._advance_orbit() for _ in self.x]) - 1
        return self.copies(x.repeat(len(offsets), axis=0), x + self.options.radius * self.run.space.scale * offsets)

    def _advance_orbit(self) -> Array:
        z = tent_map(self.orbit, self.options.peak)
        # In floating point the map can fall into 0 and stay there. With its peak at 0.5 it always does.
        self.orbit = np.where((z > 0) & (z < 1), z, self.run.rng.random(len(z)))
        return self.orbit
