"""Sharafi, Khanesar and Teshnehlab (2013)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from cso_plugins.engine.strategy import Strategy, inherited, option
from cso_plugins.variants.cats import Cats
from cso_plugins.variants.moves import bits, seeking
from cso_plugins.variants.options import Inertia, Published, inertia_option, mr_option


@dataclass(frozen=True, kw_only=True, repr=False)
class BCSO(Published):
    """Binary cat swarm; other variables are encoded as bits (Sharafi, Khanesar and Teshnehlab 2013)."""

    smp: int = inherited(Published, "smp", 3)
    cdc: float = inherited(Published, "cdc", 0.2)
    c1: float = inherited(Published, "c1", 1.0)
    pmo: float = option(0.2, checks.share, "Probability that a chosen bit flips in seeking.")
    mr: float = mr_option(0.7)
    inertia: Inertia = inertia_option(0.5)
    vmax: float = option(4.0, checks.positive, "Limit of a bit's velocities.")
    bits: int = option(16, partial(checks.whole, most=bits.MOST_BITS), "Bits for each real variable.")

    def first_size(self, run: Run) -> int:
        size, n_bits = super().first_size(run), int(bits.widths(run.space, self.bits).sum())
        limits.check({"pop_size": size, "smp": self.smp, "bits of all variables": n_bits}, limits.NUMBERS)
        return size

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return BitCats(self, run, x, scores)


class BitCats(Cats[BCSO]):
    """Cats that move on the bits of a Gray code. Here `srd` holds PMO, so that adaptive seeking adapts it."""

    def __init__(self, options: BCSO, run: Run, x: Array, scores: Array) -> None:
        super().__init__(options, run, x, scores, options.pmo)
        self.srd = options.pmo  # PMO is a probability, so it is not scaled to the cats' spread as SRD is.
        self.code = bits.BitCode(run.space, options.bits)
        self.v = np.zeros((len(self.x), 2, len(self.code.owner)))

    def split(self) -> tuple[Array, Array]:
        return self.split_by(self.options.mr)

    def seek(self, x: Array) -> Array:
        rng, own = self.run.rng, self.code.encode(x)
        chosen = seeking.choose_coordinates(len(own), own.shape[1], self.options.cdc, rng)
        return self.code.decode(bits.flip(own, chosen, self.srd, rng.random(own.shape)))

    def trace(self, cats: Array, g: Array) -> Array:
        options, own, g = self.options, self.code.encode(self.x[cats]), self.code.encode(g)
        pull, chance = self.run.rng.random((2, *own.shape))
        inertia = self.scheduled(options.inertia)
        self.v[cats] = v = bits.bit_velocities(self.v[cats], g, pull, options.c1, inertia, options.vmax)
        return self.code.decode(bits.copy_bits(own, g, v, chance))

    def settle(self, cats: Array, traced: Array, g: Array) -> Array:
        return traced
