"""COCO's bbob-constrained and bbob-mixint suites, from the `coco-experiment` package."""

import contextlib
import tempfile
from pathlib import Path

import numpy as np

from cso_plugins.bench.comparison.suites.family import Family, Rebuilt
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.engine.checks import require
from cso_plugins.engine.variables import Integer, Real

_CONSTRAINED = "bbob-constrained"
_MIXINT = "bbob-mixint"


class _Function:
    def __init__(self, suite: str, number: int, instance: int, dim: int) -> None:
        chosen = f"dimensions: {dim} function_indices: {number}"
        # The suite owns the problem's memory, so it must be kept alive.
        self._suite = require("cocoex", "suites").Suite(suite, f"instances: {instance}", chosen)
        self.coco = self._suite[0]

    def __call__(self, x: Array) -> Array:
        if not self.coco.number_of_constraints:
            return np.array([self.coco(point) for point in x])
        return np.array([[self.coco(point), *self.coco.constraint(point)] for point in x])

    def optimum(self) -> float:
        """COCO gives its optimum away only as a file in the current folder."""
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            self.coco._best_parameter("print")
            (file,) = Path(folder).iterdir()
            return float(self.coco(np.loadtxt(file)))


def _make_constrained(number: int, instance: int, dim: int) -> Problem:
    function = Rebuilt(_Function, (_CONSTRAINED, number, instance, dim))
    coco = function.function.coco
    return Problem(
        f"f{number}",
        function,
        np.column_stack([coco.lower_bounds, coco.upper_bounds]),
        function.function.optimum(),
        inequalities=coco.number_of_constraints,
        instance=instance,
        penalised=True,
    )


def _make_mixint(number: int, instance: int, dim: int) -> Problem:
    function = Rebuilt(_Function, (_MIXINT, number, instance, dim))
    coco = function.function.coco
    variables = [
        Integer(int(low), int(high)) if index < coco.number_of_integer_variables else Real(float(low), float(high))
        for index, (low, high) in enumerate(zip(coco.lower_bounds, coco.upper_bounds, strict=True))
    ]
    return Problem.over(variables, f"f{number}", function, optimum=function.function.optimum(), instance=instance)


CONSTRAINED = Family(
    _CONSTRAINED,
    "COCO's nine functions, each under six numbers of constraints",
    range(1, 55),
    _make_constrained,
    (2, 3, 5, 10, 20, 40),
    packages=("coco-experiment",),
)
MIXINT = Family(
    _MIXINT,
    "BBOB's functions with whole numbers in four fifths of the variables",
    range(1, 25),
    _make_mixint,
    (5, 10, 20, 40, 80, 160),
    packages=("coco-experiment",),
)
