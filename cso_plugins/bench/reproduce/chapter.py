"""The worked example in section 5.5 of the chapter by Moldovan, Chifu, Salomie and Slowik."""

from functools import partial

from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import (
    READINGS,
    Cell,
    Effort,
    Outcome,
    Printed,
    Reproduction,
    Trial,
    benchmark_function,
    best,
    final_values,
    worst,
)
from cso_plugins.bench.reproduce.readings import explanations
from cso_plugins.engine.arrays import Array

_CATS = [
    [0.849, -0.501, 4.761, 1.597, 3.983],
    [0.460, -3.553, 0.061, -3.338, -1.095],
    [-1.802, -2.856, -2.662, 3.061, -1.464],
    [2.385, 2.467, 0.215, -3.061, 0.849],
    [-1.720, 2.682, -2.314, 4.300, -1.249],
    [-0.399, 4.874, -2.457, 2.785, -0.296],
]
_SETTINGS = {"pop_size": 6, "mr": 0.2, "cdc": 3 / 5, "c1": 0.5, "vmax": 10 / 10.24, "spc": False}
_FORM = {"step": "random", "selection": "uniform", "rounding": "up", "v0": 0.0}
_TABLE = "Section 5.5: the best value found"


def _values_after(generation: int, outcome: Outcome) -> Array:
    return outcome.curves[:, generation]


def _cells(effort: Effort) -> list[Cell]:
    sphere = benchmark_function("sphere", 5, (-5.12, 5.12))
    trial, other = (
        Trial(
            Cats("CSO", _SETTINGS | _FORM | {"leader": leader}, _CATS, marks=effort.length),
            sphere,
            effort.length,
            effort.runs,
        )
        for leader in ("current", "held")
    )
    start, first, last = (Printed(value, runs=1, factor=1.01) for value in (21.925, 12.243, 1.337))
    return [
        Cell(_TABLE, "sphere", "at the start", "CSO", start, trial, lambda outcome: outcome.curves[0, 0]),
        Cell(_TABLE, "sphere", "after one generation, mean", "CSO", first, trial, partial(_values_after, 1)),
        Cell(_TABLE, "sphere", "at the end, mean", "CSO", last, trial, final_values),
        Cell(_TABLE, "sphere", "at the end, best", "CSO", None, trial, best),
        Cell(_TABLE, "sphere", "at the end, worst", "CSO", None, trial, worst),
        Cell(READINGS, "sphere", "at the end, mean", "CSO, following the best so far", last, other),
    ]


REPRODUCTION = Reproduction(
    **explanations("chapter"),
    unit="generations",
    quick=Effort(runs=30, length=100),
    full=Effort(runs=100, length=100),
    cells=_cells,
    digits=5,
)
