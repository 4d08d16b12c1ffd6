"""Sarangi, Sarangi, Mukherjee and Panigrahi (2015), reconstructed from a sentence in Moldovan and others."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cso_plugins.kit import Array, FollowingCats, Led, RememberingCats, Run, Strategy, checks, inherited, option


@dataclass(frozen=True, kw_only=True, repr=False)
class CrazyCSO(Led):
    """Tracing that may reverse, and gets random kicks (Sarangi and others 2015; a reconstruction)."""

    reconstruction: ClassVar[str] = (
        'Our source says only that it adds "craziness". Ours: the whole velocity of craziness-based PSO (Kar and '
        "others 2012) as the tracing move, and all values."
    )

    mr: float = inherited(Led, "mr", 0.8)
    c_own: float = option(2.05, checks.non_negative, "Acceleration toward the cat's own best place.")
    reversal: float = option(0.05, checks.share, "Chance that a coordinate's old velocity is reversed.")
    craziness: float = option(0.3, checks.share, "Chance that a coordinate's velocity gets a kick.")
    kick: float = option(1e-4, checks.non_negative, "The size of a kick, as a share of each variable's range.")

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return CrazyCats(self, run, x, scores)


class CrazyCats(RememberingCats[CrazyCSO], FollowingCats[CrazyCSO]):
    def trace(self, cats: Array, g: Array) -> Array:
        """The velocity of craziness-based PSO (Kar, Mandal, Mondal and Ghoshal 2012)."""
        options, x = self.options, self.x[cats]
        r1, r2, turn, chance, side = (self.draw_per_coordinate(cats) for _ in range(5))
        old = np.where(turn < options.reversal, -self.v[cats], self.v[cats])
        pull = options.c_own * r1 * (self.best_x[cats] - x) + options.c1 * (1 - r1) * (g - x)
        kick = (chance < options.craziness) * np.where(side < 0.5, 1, -1) * options.kick * self.run.space.scale
        return x + self.steer(cats, r2 * old + (1 - r2) * pull + kick)
