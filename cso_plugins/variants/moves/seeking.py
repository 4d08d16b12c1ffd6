"""Seeking: change copies of a cat, and pick one."""

import math

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space
from cso_plugins.variants.moves.schedules import count

# The share of copies that should beat their cat. It is above Rechenberg's one fifth, because the roulette lets cats
# drift to worse places, from which even a random copy often wins.
_TARGET_SUCCESS = 0.35
# Cats within this share of the initial range count as gathered. Random ones hardly ever are, so they start at SRD.
_TIGHT = 1e-3
# Gathered cats start with steps of this many times their spread. Steps that are too long adapt faster than short ones.
_REACH_IN_SPREADS = 2.0
_HEADROOM, _EPSILON = 2.0**-32, 1e-300


def choose_coordinates(n: int, dim: int, cdc: float, rng: Rng) -> Array:
    """A mask with a random CDC share of each row set, and at least one entry."""
    chosen = max(1, count(cdc, dim))
    if chosen == dim:
        return np.ones((n, dim), bool)
    draws = rng.random((n, dim))
    ordered = draws.copy()
    ordered.partition(chosen)
    return draws < ordered[:, chosen, None]


def scale(x: Array, srd: float, r: Array) -> Array:
    """x · (1 ± SRD · r), with the sign in `r` (Moldovan and others, eq. 5.1). The fixed step has r = 1."""
    return x * (1 + srd * r)


def shift(x: Array, reach: Array, r: Array) -> Array:
    """The additive step of adaptive seeking, which does not depend on where zero is."""
    return x + reach * r


def first_range(srd: float, offsets: Array, space: Space) -> float:
    """SRD, or a few times the cats' distance from the best where a warm start has gathered them tightly."""
    spread = float(np.median((np.abs(offsets) / space.scale).max(axis=1)))
    initial = float(((space.init_high - space.init_low) / space.scale).max())
    return min(srd, _REACH_IN_SPREADS * spread) if 0 < spread < _TIGHT * initial else srd


def adapt_range(srd: float, wins: int, losses: int) -> float:
    """Widen the range while enough of the copies beat their cat, else narrow it (after Rechenberg 1973)."""
    trials = wins + losses
    return min(1.0, max(1e-15, srd * math.exp((wins - _TARGET_SUCCESS * trials) / max(trials, 8))))


def roulette_weights(merit: Array) -> Array:
    """In proportion to f_worst - f in each row, and equal where the row is level (Tsai and others 2021, eq. 18)."""
    merit = merit * _HEADROOM  # so that no difference or sum overflows
    return np.maximum.reduce(merit, axis=1, keepdims=True) - merit + _EPSILON


def first_above_threshold(weights: Array, r: Array) -> Array:
    """In each row, the first column whose share of the largest weight reaches the draw `r`, as in Tsai's program."""
    return (weights >= r[:, None] * np.maximum.reduce(weights, axis=1, keepdims=True)).argmax(axis=1)


def spin(weights: Array, r: Array) -> Array:
    """The column that a draw `r` in [0, 1) picks in each row."""
    wheel = np.add.accumulate(weights, axis=1)
    return (wheel > r[:, None] * wheel[:, -1:]).argmax(axis=1)
