"""BBOB's 24 functions and MA-BBOB's blends of them, from the `ioh` package, and ways to move their box."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cso_plugins.bench.comparison.suites.family import MOST_ROTATED, Family, Rebuilt
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.engine.checks import require

_LIMIT = 5.0
_CORNER_GAP = 0.2
_MOST_BLENDED = 200  # A blend draws the rotations of all 24 functions.
_UNIT_DECADES, _ORIGIN_UNITS = 6, 1000


def _function(number: int, instance: int, dim: int) -> Any:
    ioh = require("ioh", "bench")
    return ioh.get_problem(number, instance, dim, ioh.ProblemClass.BBOB)


def _make(number: int, instance: int, dim: int) -> Problem:
    function, box = Rebuilt(_function, (number, instance, dim)), np.tile([-_LIMIT, _LIMIT], (dim, 1))
    made = function.function
    return Problem(f"f{number} {made.meta_data.name}", function, box, made.optimum.y, instance=instance)


def _with_idle_constraint(function: Any, x: Array) -> Array:
    return np.column_stack([function(x), x.mean(axis=1) - 2 * _LIMIT])


def _make_idle(number: int, instance: int, dim: int) -> Problem:
    problem = _make(number, instance, dim)
    return replace(problem, function=partial(_with_idle_constraint, problem.function), inequalities=1)


def _blend(instance: int, dim: int) -> Any:
    return require("ioh", "bench").problem.ManyAffine(instance, dim)


def _make_blend(name: str, instance: int, dim: int) -> Problem:
    function, box = Rebuilt(_blend, (instance, dim)), np.tile([-_LIMIT, _LIMIT], (dim, 1))
    return Problem(name, function, box, function.function.optimum.y, instance=instance)


def distort_box(problem: Problem, distortion: str, seed: int) -> Problem:
    """The function in other units, or with its optimum near a corner, or on the bounds of every second variable."""
    assert isinstance(problem.function, Rebuilt)
    rng, dim = np.random.default_rng([seed, 4]), problem.dim
    if distortion == "units":
        unit = 10 ** rng.uniform(-_UNIT_DECADES, _UNIT_DECADES, dim)
        origin = unit * rng.uniform(-_ORIGIN_UNITS, _ORIGIN_UNITS, dim)
        box = origin[:, None] + unit[:, None] * problem.bounds
        return replace(problem, function=_InUnits(problem.function, origin, unit), bounds=box)
    gap = _CORNER_GAP if distortion == "corner" else 0
    optimum = problem.function.function.optimum.x[:, None]
    box = optimum + np.where(rng.random((dim, 1)) < 0.5, [-gap, 2 * _LIMIT - gap], [gap - 2 * _LIMIT, gap])
    if distortion == "edge":
        box[1::2] = problem.bounds[1::2]
    return replace(problem, bounds=box)


@dataclass(frozen=True, eq=False)
class _InUnits:
    function: Rebuilt
    origin: Array
    unit: Array

    def __call__(self, x: Array) -> Any:
        return self.function((x - self.origin) / self.unit)


BBOB = Family("bbob", "BBOB's noiseless functions", range(1, 25), _make, range(2, MOST_ROTATED + 1), packages=("ioh",))
IDLE_CONSTRAINT = replace(
    BBOB, name="bbob-idle", summary="the same, with a constraint that always holds", make=_make_idle
)
MA_BBOB = Family(
    "ma-bbob",
    "each instance is another blend of BBOB's functions, with its optimum anywhere",
    ("blend",),
    _make_blend,
    range(2, _MOST_BLENDED + 1),
    packages=("ioh",),
    default_instances=range(1, 51),
)
