"""A run on two variables, recorded for drawing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.swarm import Swarm

SEEKING, TRACING = "seeking", "tracing"
_FEWEST_POINTS = 12  # A frame joins short rounds until it has this many points.


@dataclass(frozen=True)
class Frame:
    """The points that were `tried`, and the cats `before` and after. `modes` and `cat_modes` go with their rows."""

    nfev: int
    tried: Array
    modes: Array
    before: Array
    cats: Array
    cat_modes: Array
    best: Array | None
    best_value: float


def evaluate(fun: Callable[[Array], Any], x: Array, vectorized: bool) -> Array:
    values = checks.numbers("What fun returns", fun(x.copy()) if vectorized else [fun(point) for point in x.copy()])
    if values.size != len(x):
        raise ValueError(f"A picture needs one value for each point, got {values.size} for {len(x)} points.")
    return values.ravel()


def record(swarm: Swarm, fun: Callable[[Array], Any], vectorized: bool) -> list[Frame]:
    frames: list[Frame] = []
    made_by: dict[bytes, str] = {}
    tried: list[Array] = []
    modes: list[str] = []
    while not swarm.done:
        batch = swarm.ask()
        labels, before = swarm.modes(batch.ids), swarm.population
        swarm.tell(batch.ids, evaluate(fun, batch.x, vectorized))
        made_by.update(zip((point.tobytes() for point in batch.x), labels, strict=True))
        tried, modes = [*tried, batch.x], modes + labels
        if len(modes) >= _FEWEST_POINTS or not frames or (swarm.done and len(modes) > 0):
            cats, result = swarm.population, swarm.result
            before = before if before.shape == cats.shape else cats
            cat_modes = np.array([made_by.get(cat.tobytes(), "") for cat in cats], object)
            if set(labels) <= {SEEKING, TRACING} and SEEKING in labels and not swarm.done:
                cat_modes[(before == cats).all(axis=1)] = SEEKING  # a seeker stays if it picks none of its copies
            points = np.vstack(tried)
            frames.append(Frame(swarm.nfev, points, np.array(modes), before, cats, cat_modes, result.x, result.fun))
            tried, modes = [], []
    return frames
