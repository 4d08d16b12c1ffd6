"""Tables 2 to 9 and Fig. 2 of Kumar and Singh (2018)."""

from functools import cache
from typing import Any

import numpy as np

from cso_plugins.bench.reproduce import icso_statistics
from cso_plugins.bench.reproduce.evidence import within_chance
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import (
    VMAX,
    Cell,
    Effort,
    Outcome,
    Printed,
    Reproduction,
    Row,
    Trial,
    benchmark_function,
    printed_rows,
)
from cso_plugins.bench.reproduce.readings import (
    explanations,
    one_draw,
    one_draw_in_seeking_too,
    run_by,
    run_on,
    with_formula,
    with_options,
)
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import formulas

_CATS, _DIM, _RUNS = 100, 30, 30
BASELINE: dict[str, Any] = {"pop_size": _CATS, "vmax": VMAX, "selection": "best", "inertia": 0.7}
"""CSO as the paper's section 3 describes it."""
PROPOSED: dict[str, Any] = {"pop_size": _CATS, "vmax": None}
"""ICSO, whose equations limit no velocity."""
_VARIANTS = {
    "CSO": Cats("CSO", BASELINE),
    "BCSO": Cats("BCSO", {"pop_size": _CATS}),
    "AICSO": Cats("AICSO", {"pop_size": _CATS, "vmax": VMAX}),
    "EPCSO": Cats("EPCSO", {"pop_size": _CATS, "vmax": VMAX}),
    "ICSO": Cats("ICSO", PROPOSED),
}
_PEERS = {name: Entrant(name, "pymoo", name, {"pop_size": _CATS}) for name in ("PSO", "DE", "GA")}
_PLOTTED = ("sphere", "rosenbrock", "rastrigin", "griewank", "ackley", "step_unfloored")
_TABLES = {
    "2": "Table 2: mean best value of the cat swarms",
    **{number: f"Table {number}: mean best value of other methods" for number in "345"},
}

_HIGHEST = {"schaffer": 29.0, "ackley": 20 + np.e}


def _cells(effort: Effort) -> list[Cell]:
    @cache  # ICSO stands in every table, with the same runs
    def trial(function: str, label: str) -> Trial | None:
        subject = benchmark_function(function, _DIM)
        if label in _PEERS:
            return Trial(_PEERS[label], subject, _CATS * (1 + effort.length), effort.peer_runs or effort.runs)
        return Trial(_VARIANTS[label], subject, effort.length, effort.runs) if label in _VARIANTS else None

    cells = []
    for row in printed_rows("icso"):
        function, label = row["subject"], row["algorithm"]
        printed = Printed(float(row["mean"]), float(row["sd"]), _RUNS)
        plot = function if row["table"] == "2" and function in _PLOTTED and label in ("CSO", "ICSO") else ""
        cells.append(Cell(_TABLES[row["table"]], function, "", label, printed, trial(function, label), plot=plot))
    return cells


def _above_the_range(row: Row, outcome: Outcome) -> bool:
    return bool(row["paper"] > _HIGHEST[row["subject"]])


def _above_the_start(row: Row, outcome: Outcome) -> bool:
    return bool(row["paper"] > outcome.curves[:, 0].mean())


@cache
def _means_of_table_2() -> dict[tuple[str, str], float]:
    rows = [row for row in printed_rows("icso") if row["table"] == "2"]
    return {(row["subject"], row["algorithm"]): float(row["mean"]) for row in rows}


def _contradicts_table_2(row: Row, outcome: Outcome) -> bool:
    return not np.isclose(row["paper"], _means_of_table_2()[row["subject"], row["algorithm"]], rtol=0.01, atol=0)


def _powell_as_printed(x: Array) -> Array:
    a, b, c, d = (x[:, first : x.shape[1] // 4 * 4 : 4] for first in range(4))
    return ((a + 10 * b) ** 2 + 5 * (c - 10 * d) ** 2 + (b + 10 * c) ** 4 + 10 * (a + 10 * d) ** 4).sum(axis=1)


def _powell_as_printed_off_the_origin(x: Array) -> Array:
    return _powell_as_printed(x - np.resize([3.0, -1.0, 0.0, 1.0], x.shape[1]))


def _fine_steps(trial: Trial) -> Trial:
    local_search = {"radius": 0.0001} if trial.algorithm.name == "ICSO" else {}
    return with_options(vmax=0.0001, **local_search)(trial)


REPRODUCTION = Reproduction(
    **explanations(
        "icso",
        above_the_range=_above_the_range,
        above_the_start=_above_the_start,
        contradicts_table_2=_contradicts_table_2,
        within_chance=within_chance(_RUNS),
        one_draw=one_draw,
        one_draw_in_seeking_too=one_draw_in_seeking_too,
        fine_steps=_fine_steps,
        real_valued=run_by(_VARIANTS["CSO"]),
        floored=with_formula("with a floor", formulas.step),
        ten_variables=run_on(benchmark_function("zakharov", 10)),
        two_variables=run_on(benchmark_function("zakharov", 2)),
        no_noise=with_formula("no noise", lambda x: formulas.axis_parallel(x * x)),
        powell_as_printed=with_formula("as printed", _powell_as_printed),
        off_the_origin=with_formula("off the origin", _powell_as_printed_off_the_origin),
    ),
    unit="generations",
    quick=Effort(runs=1, length=100),
    full=Effort(runs=_RUNS, length=500),
    cells=_cells,
    derive=lambda figures: icso_statistics.tables(figures[figures["table"] == _TABLES["2"]]),
    aliases=["ICSO"],
)
