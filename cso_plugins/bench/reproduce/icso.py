"""Tables 2 to 9 and Fig. 2 of Kumar and Singh (2018)."""

from functools import cache
from typing import Any

from cso_plugins.bench.reproduce import icso_reasons, icso_statistics
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import (
    VMAX,
    Cell,
    Effort,
    Printed,
    Reproduction,
    Trial,
    benchmark_function,
    printed_rows,
)
from cso_plugins.bench.runs.entrant import Entrant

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


REPRODUCTION = Reproduction(
    summary="ICSO against other cat swarms and other methods: Tables 2 to 9 of Kumar and Singh (2018)",
    setting="30 variables and populations of 100. ICSO has SMP 10 and MR 0.5, and the others their defaults. All run "
    "for as many generations, which cost them very different numbers of evaluations.",
    notes=(
        "The paper states no run length; its plots end at 500 generations. It gives no encoding for BCSO, and no "
        "radius or rounds for the local search, whose trigger, rand <= Fit, does not say what Fit is. EPCSO is our "
        "reconstruction.",
        "CSO keeps the best copy and has an inertia weight, as this paper describes it; the weight of 0.7 is ours. "
        "CSO, AICSO and EPCSO have a velocity limit of 0.05 of the range, and ICSO has none; the paper states none.",
        "PSO, DE and GA are pymoo's, with its defaults. The other methods of Tables 3 to 5 are not run: no host has "
        "them, and the paper gives no settings.",
        "Its Step figures are not multiples of 1/30, so the function has no floor (step_unfloored).",
        "Michalewicz is never positive in its box, so we read that row as negative. The minimum is -29.63.",
        "Its Tables 3 to 5 print ICSO means 10 to 1,000 times those of its Table 2 for several functions.",
        "Tables 6 to 9 are worked out from Table 2, and need all its rows. The paper's ranks in Table 6 put ICSO first "
        "on Michalewicz, but its test statistics follow from Table 2 with ICSO last there.",
        "Table 7 is Conover's test, and its p-values are not adjusted, whatever its title says. Tables 8 and 9 are "
        "headed CSO, but hold EPCSO's figures.",
    ),
    reasons=icso_reasons.reasons(BASELINE, _RUNS),
    unit="generations",
    quick=Effort(runs=1, length=100),
    full=Effort(runs=_RUNS, length=500),
    cells=_cells,
    derive=lambda figures: icso_statistics.tables(figures[figures["table"] == _TABLES["2"]]),
    aliases=["ICSO"],
)
