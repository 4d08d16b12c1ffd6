"""Table III and Fig. 2 of Orouskhani, Orouskhani and Teshnehlab, with the settings of their program."""

from functools import partial
from typing import NamedTuple

from cso_plugins.bench.reproduce import evidence
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import (
    Cell,
    Effort,
    Outcome,
    Printed,
    Reproduction,
    Trial,
    benchmark_function,
    final_values,
)
from cso_plugins.bench.reproduce.readings import explanations, with_formula, with_options
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import formulas

_TABLE = "Table III: average solution, best solution and best iteration"
_RUNS = 50
_DECIMALS = 6  # the program writes its curve with this many
_GENERATIONS, _GENERATIONS_OF_CSO_ON_ACKLEY = 2000, 3500
_AVERAGED_UP_TO = {"ackley": 1264, "axis_parallel": 408}  # ADCSO's printed best iteration; elsewhere the whole run


class _Row(NamedTuple):
    dim: int
    box: tuple[float, float]
    """Where a moved optimum may lie."""
    start: tuple[float, float]
    velocity_limit: float
    cso: tuple[float, float, int]
    adcso: tuple[float, float, int]


_ROWS = {
    "rastrigin": _Row(30, (-5.12, 5.12), (2.56, 5.12), 10, (26.64208, 1.161127, 2000), (18.08161, 0, 968)),
    "griewank": _Row(30, (-600, 600), (300, 600), 600, (16.34035, 12.08197, 2000), (6.005809, 2.609684, 2000)),
    "ackley": _Row(30, (-32.678, 32.678), (-32.678, 32.678), 600, (1.031684, 0.004589, 3500), (1.019844, 0, 1264)),
    "axis_parallel": _Row(30, (-5.12, 5.12), (-5.12, 5.12), 10, (66.38478, 0, 665), (49.3307, 0, 408)),
    "zakharov": _Row(10, (-5, 10), (-5, 10), 10, (0.68080, 0, 475), (0.442817, 0, 275)),
    "trid": _Row(10, (-100, 100), (-100, 100), 100, (-125.0846, -178.065182, 2000), (-173.384, -194.000593, 2000)),
}


def best_iteration(outcome: Outcome) -> float:
    """The first generation at which the mean curve, as the program writes it, has its final value."""
    curve = outcome.curves.mean(axis=0).round(_DECIMALS)
    return float((curve == curve[-1]).argmax())


def average_solution(last: int, outcome: Outcome) -> Array:
    """The mean of each run's curve, up to generation `last`."""
    return outcome.curves[:, : last + 1].mean(axis=1)


def _cells(effort: Effort) -> list[Cell]:
    cells = []
    for function, row in _ROWS.items():
        subject = benchmark_function(function, row.dim, row.box, offset=100 if function == "griewank" else 0)
        limit = row.velocity_limit / (row.start[1] - row.start[0])
        averaged = partial(average_solution, _AVERAGED_UP_TO.get(function, effort.length))
        for name, (average, final, iteration) in (("CSO", row.cso), ("ADCSO", row.adcso)):
            longer = (function, name) == ("ackley", "CSO")
            length = effort.length * _GENERATIONS_OF_CSO_ON_ACKLEY // _GENERATIONS if longer else effort.length
            cats = Cats(name, {"pop_size": 160, "mr": 0.02, "vmax": limit}, start=row.start, marks=length)
            trial, printed = Trial(cats, subject, length, effort.runs), Printed(final, precision=0.5 * 10**-_DECIMALS)
            cells += [
                Cell(_TABLE, function, "average", name, Printed(average), trial, averaged),
                Cell(_TABLE, function, "best", name, printed, trial, final_values, plot=function),
                Cell(_TABLE, function, "iteration", name, Printed(iteration, factor=1.25), trial, best_iteration),
            ]
    return cells


def _as_programmed(trial: Trial) -> Trial:
    half_step = 0.5 / trial.subject.build(None).dim  # the program counts coordinates from 0, and the text from 1
    limit = trial.algorithm.options["vmax"]
    return with_options(vmax=None, v0=limit, ws=0.15 + half_step, c1=2 - half_step, blend="in_place")(trial)


def _zakharov_from_0(x: Array) -> Array:
    return x[:, 0] ** 2 + formulas.zakharov(x[:, 1:])


REPRODUCTION = Reproduction(
    **explanations(
        "adcso",
        as_programmed=_as_programmed,
        zakharov_from_0=with_formula("from 0", _zakharov_from_0),
        within_chance=evidence.within_chance(_RUNS),
        is_iteration=lambda row, outcome: bool(row["detail"] == "iteration"),
    ),
    unit="generations",
    quick=Effort(runs=1, length=_GENERATIONS),
    full=Effort(runs=_RUNS, length=_GENERATIONS),
    cells=_cells,
    digits=4,
    aliases=["ADCSO"],
)
