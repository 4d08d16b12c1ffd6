"""Mutation and crossover for variables of mixed kinds."""

import numpy as np

from cso_plugins.engine import discrete
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space

# The distribution index of simulated binary crossover. A higher one puts offspring closer to their parents.
_DISTRIBUTION_INDEX = 15


def choose(rates: Array, shape: tuple[int, ...], rng: Rng) -> Array:
    """A mask whose entries are set with these probabilities, with at least one in each row. A rate of 0 never is."""
    draws = rng.random(shape) + (np.asarray(rates) == 0)
    return (draws < rates) | (draws == draws.min(axis=1, keepdims=True))


def change_some(space: Space, x: Array, chosen: Array, steps: Array, rng: Rng) -> Array:
    """Add `steps` to the chosen entries. A chosen discrete one moves at least a level, or to another choice."""
    if space.has_discrete:
        steps = np.copysign(np.maximum(np.abs(steps), space.cell(x)), steps)
        return space.snap(
            np.where(chosen, np.where(space.unordered, discrete.other_choice(space, x, rng), x + steps), x)
        )
    return space.clip(x + chosen * steps)


def cross(space: Space, x: Array, partners: Array, rng: Rng) -> Array:
    """Simulated binary crossover (Deb and Agrawal 1995), on about half of the ordered variables.

    A categorical variable takes either parent's choice.
    """
    r, kept, swapped = rng.random((3, *x.shape))
    spread = np.where(space.unordered, 1, np.where(r < 0.5, 2 * r, 1 / (2 - 2 * r)) ** (1 / (_DISTRIBUTION_INDEX + 1)))
    crossed = (x + partners) / 2 + np.where(swapped < 0.5, spread, -spread) * (partners - x) / 2
    return np.where(kept < 0.5 * ~space.unordered, x, crossed)
