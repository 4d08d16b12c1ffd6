"""Reads points and results from pymoo's individuals, and finds the individuals behind the engine's points again."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.problem import Problem

from cso_plugins import Result
from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.scoring import total_violation
from pymoo_cso.space import ProblemSpace

# A cat may return to a point that was evaluated long ago, and in a discrete space it often does.
_CAPACITY, _DISCRETE_CAPACITY = 2**12, 2**17

Decode = Callable[[Array], list[Any]]


def population(individuals: Sequence[Individual]) -> Population:
    return np.fromiter(individuals, object, len(individuals)).view(Population)


def keys_of(rows: Array) -> list[bytes]:
    return [row.tobytes() for row in rows + 0.0]  # adding zero turns -0.0 into 0.0


@dataclass
class IndividualStore:
    """Holds the best individuals, by point and value, and the cats and a bounded number of recent ones, by point.

    They keep whatever else the problem has stored on them.

    `closest` is an infeasible individual without a value, for as long as no other violates the constraints less.
    `has_repeats` says that a point has been a duplicate, so that the space is as good as discrete.
    """

    recent: dict[bytes, Individual] = field(default_factory=dict)
    best: dict[bytes, Individual] = field(default_factory=dict)
    closest: Individual | None = None
    closest_violation: float = math.inf
    has_repeats: bool = False

    def __deepcopy__(self, memo: dict[int, Any]) -> "IndividualStore":
        # The history copies the algorithm in every generation; the copies may share what has been evaluated.
        twin = copy.copy(self)
        twin.recent, twin.best = dict(self.recent), copy.deepcopy(self.best, memo)
        return twin

    @property
    def optimum(self) -> list[Individual]:
        return list(self.best.values()) if self.closest is None else [self.closest]

    def enter(
        self, individuals: Sequence[Individual], x: Array, f: Array, g: Array | None, result: Result, decode: Decode
    ) -> None:
        """Note a batch that the swarm was told, and its result afterwards."""
        self.recent.update(zip(keys_of(x), individuals, strict=True))
        if result.x is not None:  # a noisy objective may give one point several values, so they are part of the key
            known = dict(zip(keys_of(np.hstack([x, f])), individuals, strict=True)) | self.best
            best = np.hstack([np.atleast_2d(result.x), np.atleast_2d(result.fun)])
            self.best = {key: known.get(key) or self._estimated(result, decode) for key in keys_of(best)}
        if g is not None and not result.success:
            violations = np.where((total := total_violation(g)) > 0, total, math.inf)
            if violations[row := int(violations.argmin())] < self.closest_violation:
                self.closest, self.closest_violation = individuals[row], float(violations[row])
        if result.violation <= self.closest_violation:
            self.closest = None

    def cats(self, x: Array, discrete: bool) -> list[Individual]:
        keys = [key for key in keys_of(x) if key in self.recent]
        for key in keys:
            self.recent[key] = self.recent.pop(key)
        capacity = _DISCRETE_CAPACITY if discrete or self.has_repeats else _CAPACITY
        for key in list(islice(self.recent, max(0, len(self.recent) - capacity - len(keys)))):
            del self.recent[key]
        return [self.recent[key] for key in keys]

    def _estimated(self, result: Result, decode: Decode) -> Individual:
        """A copy of the individual that a noisy search believes best, with the estimate as its F."""
        (key,) = keys_of(result.x[None])
        same_point = (each for known, each in self.best.items() if known.startswith(key))
        told = self.recent.get(key) or next(same_point, None)
        individual = told.copy() if told else Individual(X=decode(result.x[None])[0], CV=np.array([result.violation]))
        individual.F = np.array([result.fun])
        return individual


def is_evaluated(individual: Individual, problem: Problem) -> bool:
    widths = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    return all(key in individual.evaluated for key, width in widths.items() if width)


def objectives_of(individuals: Sequence[Individual], problem: Problem) -> Array:
    return _table(individuals, "F", problem.n_obj)


def constraints_of(individuals: Sequence[Individual], problem: Problem, config: Any = None) -> Array | None:
    """One signed column for each inequality and two for each equality: all at most 0 just where pymoo sees `feas`."""
    config = config or individuals[0].config
    if all("CV" in individual.evaluated for individual in individuals):  # the problem computes its own
        return _table(individuals, "CV", 1) - config["cv_eps"]
    if not problem.has_constraints():
        return None
    g, h = _table(individuals, "G", problem.n_ieq_constr), _table(individuals, "H", problem.n_eq_constr)
    parts = ((g, config["cv_ieq"]), (h, config["cv_eq"]), (-h, config["cv_eq"]))
    columns = np.hstack([(c - rule["eps"]) / (1 if rule["scale"] is None else rule["scale"]) for c, rule in parts])
    for individual in individuals:
        individual.CV = None  # whoever read it before the evaluation has cached 0
    if config["cv_eps"]:
        tolerated = np.array([individual.feas for individual in individuals])
        columns[tolerated] = np.minimum(columns[tolerated], 0)
    return columns


def _table(individuals: Sequence[Individual], key: str, width: int) -> Array:
    if not width:
        return np.empty((len(individuals), 0))
    table = checks.numbers(key, [getattr(individual, key) for individual in individuals])
    if table.ndim != 2 or table.shape[1] != width:
        raise ValueError(
            f"{key} must have shape ({len(individuals)}, {width}), got {table.shape}. "
            "Evaluate the individuals on this problem before you pass them."
        )
    return table


def sampled(sampling: Any, n: int, algorithm: Algorithm) -> list[Individual]:
    """Individuals from an operator (`n` of them), a population, or one or several points."""
    if callable(sampling) and not isinstance(sampling, type):
        sampling = sampling(algorithm.problem, n, random_state=algorithm.random_state, algorithm=algorithm)
    if isinstance(sampling, Individual | Mapping):
        sampling = [sampling]
    if isinstance(sampling, str) or not np.iterable(sampling):
        raise ValueError(f"sampling must be a Sampling instance, a Population or an array of points, got {sampling!r}.")
    items = list(sampling)
    if items and np.isscalar(items[0]):
        items = [np.array(items)]
    return [item if isinstance(item, Individual) else Individual(X=item) for item in items]


def starting_points(individuals: list[Individual], space: ProblemSpace) -> Array:
    rows = space.encode([individual.X for individual in individuals], "sampling")
    space.check_orders(rows, "sampling")
    between_levels = space.discrete & (rows > space.low - 1) & (rows < space.high + 1)
    outside = ~(np.isfinite(rows) & (between_levels | ((rows >= space.low) & (rows <= space.high))))
    if outside.any():
        row, column = np.argwhere(outside)[0]
        raise ValueError(
            f"sampling must lie within the bounds, but variable {space.names[column]!r} of a point is "
            f"{rows[row, column]}, outside [{space.low[column]}, {space.high[column]}]."
        )
    return space.snap(rows)
