"""Makes a record of a swarm that the first release stored, which was the attributes of all its inner objects.

It reads attributes only, and repeats the little of that release's arithmetic that gives them their meaning.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.search import SMALL_SPACE, Setup
from cso_plugins.engine.variables import Binary, Categorical, Integer, Real, Variable
from cso_plugins.saving import snapshot
from cso_plugins.saving.record import Points, Record
from cso_plugins.saving.released.names import relic_class
from cso_plugins.saving.released.options import read_variant

_SWARM = ("_variant", "_run", "_rounds")
# The attributes in which a strategy, or a part of it, kept positions and their scores.
_RESULTS = (("x", "scores"), ("x", "score"), ("best_x", "best_scores"), ("pool", "pool_scores"))


def is_swarm(attributes: dict[str, Any]) -> bool:
    return "_rounds" in attributes


def read_json(data: Any) -> tuple[Record, dict[str, Any]]:
    return read_swarm(vars(snapshot.decode(data, class_of=relic_class)))


def read_swarm(attributes: dict[str, Any]) -> tuple[Record, dict[str, Any]]:
    """The record, and the attributes that a subclass had added."""
    variant, run, rounds = (attributes[name] for name in _SWARM)
    space, strategy, current = run.space, rounds.strategy, rounds.round
    width = 1 + run.n_objectives + run.n_constraints

    def points(x: Array, scores: Array) -> Points:
        return Points(_values(space, x), scores.reshape(-1, width))

    out, starts = dict(rounds.strays), vars(strategy).get("given", np.empty((0, space.dim)))
    if current is not None:
        out |= {current.first_id + slot: current.points[slot] for slot in np.flatnonzero(current.out).tolist()}
        if type(strategy).__name__ == "Opening":  # Its first round held x0, along with random points.
            starts = np.vstack([current.points[current.issued :], starts])
    best = Points(run.elite_values, run.elite_scores.reshape(-1, width))
    results = best.join(*(points(*each) for each in _results(rounds, width)))
    variables = _variables(space)
    record = Record(
        # The seed was not kept. The generator's state is as good, and makes every load go on alike.
        setup=Setup(
            read_variant(variant), variables, _init_bounds(space), run.rng.bit_generator.state["state"]["state"]
        ),
        budget=run.budget,
        workers=run.workers,
        evaluations=run.told,
        objectives=run.n_objectives,
        constraints=run.n_constraints,
        best=best,
        best_is_estimate=False,
        population=points(*_population(strategy)),
        results=results.take(~np.isnan(results.scores[:, 0])),
        starts=_values(space, starts),
        out_ids=np.array(list(out), np.int64),
        out_x=_values(space, np.array(list(out.values()))),
        next_id=rounds.next_id,
    )
    return record, {name: value for name, value in attributes.items() if name not in _SWARM}


def _population(strategy: Any) -> tuple[Array, Array]:
    if type(strategy).__name__ == "Conductor":
        hunt, seeking = vars(strategy)["hunt"], vars(strategy)["seeking"]
        return np.vstack([hunt.x, seeking.cats]), np.vstack([hunt.score, seeking.cat_scores])
    if "x" in vars(strategy) and "scores" in vars(strategy):
        return vars(strategy)["x"], vars(strategy)["scores"]
    return np.empty(0), np.empty(0)  # a user's own strategy


def _results(rounds: Any, width: int) -> Iterator[tuple[Array, Array]]:
    """Every result that was still held anywhere."""
    strategy, space = vars(rounds.strategy), rounds.run.space
    parts = [rounds.round, rounds.strategy]
    if type(rounds.strategy).__name__ == "Conductor":
        parts += [strategy["seeking"], *strategy["modes"].values(), *strategy["waits"].values()]
        parts.append(getattr(strategy["modes"].get("pouncing"), "descent", None))
    for held in (vars(part) for part in parts if part is not None):
        for x, scores in ((held.get(a), held.get(b)) for a, b in _RESULTS):
            if (
                isinstance(x, np.ndarray)
                and isinstance(scores, np.ndarray)
                and x.size * width == scores.size * space.dim
            ):
                yield x, scores
    if strategy.get("newcomer") is not None:
        yield strategy["newcomer"]
    if space.size <= SMALL_SPACE:
        yield _recall(rounds.memory, space, width)


def _recall(memory: Any, space: Any, width: int) -> tuple[Array, Array]:
    """The memory knew a point by its hash alone. In a small space, every point can be tried."""
    x = space.anchor + space.step * np.indices(space.levels.astype(int).tolist()).reshape(space.dim, -1).T
    x = np.ascontiguousarray(np.log(x, out=x, where=space.log))
    words = (x + 0.0).view(np.uint64)
    keys = (words ^ words >> np.uint64(32)).dot(np.random.PCG64(0).random_raw(space.dim) | np.uint64(1)).tolist()
    held = memory.older | memory.recent
    scores = np.full((len(x), width), np.nan)
    for row, key in enumerate(keys):
        if key in held:
            score = np.frombuffer(held[key])
            scores[row] = np.pad(score, (0, width - len(score)), "edge")
    return x, scores


def _values(space: Any, x: Array) -> Array:
    """Positions as the objective saw them."""
    x = np.fmin(np.fmax(x.reshape(-1, space.dim), space.low), space.high)
    x = np.exp(x, out=x, where=space.log)
    level = np.rint((x - space.anchor) / np.where(space.discrete, space.step, 1.0))
    values = np.tile(space.value_low, (len(x), 1))
    on_level = space.anchor + space.step * level.clip(space.first_level, space.last_level)
    values[:, space.free] = np.where(space.discrete, on_level, x)
    return values.clip(space.value_low, space.value_high)


def _variables(space: Any) -> list[Variable]:
    ends = list(zip(space.value_low.tolist(), space.value_high.tolist(), strict=True))
    # A variable that was not free had a single value: no width, or a step beyond it.
    fixed = np.setdiff1d(np.arange(len(ends)), space.free).tolist()
    variables: dict[int, Variable] = {
        i: Real(ends[i][0], ends[i][1], step=2 * (ends[i][1] - ends[i][0]) or None) for i in fixed
    }
    kinds = zip(space.free.tolist(), space.log.tolist(), space.step.tolist(), space.unordered.tolist(), strict=True)
    for index, log, step, unordered in kinds:
        low, high = ends[index]
        if unordered and (low, step) == (0, 1):
            variables[index] = Binary() if high == 1 else Categorical(int(high) + 1)
        elif step and all(np.floor(number) == number for number in (low, high, step)):
            variables[index] = Integer(low, high, log, int(step))
        else:
            variables[index] = Real(low, high, log, step or None)
    return [variables[index] for index in range(len(ends))]


def _init_bounds(space: Any) -> list[Variable] | None:
    """The initial range was held in positions, with half a level added at each discrete end."""
    given = np.array([space.init_low != space.low, space.init_high != space.high])
    if not given.any():
        return None
    ends = np.array([space.init_low, space.init_high])
    (low, high), half = np.exp(ends, out=ends, where=space.log), space.step / 2
    pairs = np.array([space.value_low, space.value_high])
    inner = [np.where(space.log, np.minimum(low + half, 2 * low), low + half), high - half]
    pairs[:, space.free] = np.where(given, inner, pairs[:, space.free])
    return [Real(*sorted(pair)) for pair in pairs.clip(space.value_low, space.value_high).T.tolist()]
