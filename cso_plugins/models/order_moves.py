"""The moves on a permutation. Each rearranges a window of consecutive places, and leaves the rest as it is."""

from typing import NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space

KINDS = ("reversal", "insertion", "swap", "block insertion")
REVERSAL, INSERTION, SWAP, BLOCK = range(len(KINDS))


class Moves(NamedTuple):
    """Many moves, as arrays of one shape.

    The item at the place `origin` goes to the place `target`. A block insertion moves `length` items together.
    """

    kind: Array
    origin: Array
    target: Array
    length: Array

    def window(self) -> tuple[Array, Array, Array, Array]:
        """The start and stop of each move's window, and the lengths of its head and its tail.

        Every move but a reversal exchanges the head with the tail. For an insertion, one of the two is empty.
        """
        start, stop = np.minimum(self.origin, self.target), np.maximum(self.origin, self.target) + 1
        length = np.minimum(self.length, stop - start - 1)
        both, forward = (self.kind == SWAP) | (self.kind == REVERSAL), self.origin < self.target
        return start, stop, length * (both | forward), length * (both | ~forward)

    def sources(self, places: Array) -> Array:
        """For each of `places`, the place that its item had before the move. `places` has an extra leading axis."""
        start, stop, head, tail = self.window()
        shift = np.where(places < start + tail, stop - tail - start, head - tail)
        shift = np.where(places >= stop - head, start + head - stop, shift)
        moved = np.where(self.kind == REVERSAL, start + stop - 1 - places, places + shift)
        return np.where((places >= start) & (places < stop), moved, places)

    def apply(self, items: Array) -> Array:
        """The order that each move gives. `items` is a single order, or one for each move."""
        sources = self.sources(np.arange(items.shape[-1])[:, None]).T
        return items[sources] if items.ndim == 1 else np.take_along_axis(items, sources, axis=1)


def draw(kind: Array, distance: Array, n: int, rng: Rng) -> Moves:
    """Moves of these kinds and distances, at random places among `n`."""
    place, direction, share = rng.random((3, *distance.shape))
    start, forward = (place * (n - distance)).astype(int), direction < 0.5
    # The length of a block is about log-uniform, so most blocks are short.
    length = np.where(kind == BLOCK, 1 + np.maximum(distance / 2, 2) ** share, 1).astype(int)
    return Moves(kind, start + distance * ~forward, start + distance * forward, length)


def cross(items: Array, partners: Array, rng: Rng) -> Array:
    """Crossover: in each row, the items of a random window are put in the order that they have in the partner."""
    n = items.shape[1]
    start, stop = np.sort(rng.integers(n + 1, size=(2, len(items), 1)), axis=0)
    places = np.arange(n)
    as_partner = start + np.take_along_axis(partners.argsort(axis=1), items, axis=1) / n
    keys = np.where((places >= start) & (places < stop), as_partner, places)
    return np.take_along_axis(items, keys.argsort(axis=1), axis=1)


def vary_orders(space: Space, x: Array, partners: Array | None, rng: Rng, kinds: Array | None = None) -> Array:
    """Snapped positions with one order in each row changed: crossed with its partner's, if any, and moved once.

    `kinds` gives each row's move as an index into `KINDS`; by default they are random.
    """
    x, owners = x.copy(), rng.integers(len(space.orders), size=len(x))
    kinds = rng.integers(len(KINDS), size=len(x)) if kinds is None else kinds
    for owner, (start, stop) in enumerate(space.orders):
        rows, n = np.flatnonzero(owners == owner), stop - start
        items = x[rows, start:stop].argsort(axis=1)
        if partners is not None:
            items = cross(items, partners[rows, start:stop].argsort(axis=1), rng)
        share = rng.random(len(rows))
        # Half of the distances are log-uniform, and half are uniform.
        distance = np.where(rng.random(len(rows)) < 0.5, n**share, 1 + (n - 1) * share).astype(int)
        x[rows, start:stop] = draw(kinds[rows], distance, n, rng).apply(items).argsort(axis=1)
    return x
