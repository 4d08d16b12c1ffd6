"""Tables III and IV and Figs. 2 and 3 of the paper on vibrational mutation."""

from dataclasses import replace

from cso_plugins.bench.reproduce import evidence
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
from cso_plugins.bench.reproduce.readings import (
    current_leader,
    explanations,
    one_draw,
    one_draw_in_seeking_too,
    with_formula,
)
from cso_plugins.problems import formulas

_RUNS = 100
_APPARENT_RUNS = 5  # where one of n runs outweighs the rest, the standard deviation is √(n - 1) times the mean
_TABLES = {"III": "Table III: mean best value with 50 cats", "IV": "Table IV: mean best value in 30 variables"}
_LIMITS = {"sphere": 5.12, "rosenbrock": 10, "rastrigin": 5.12, "schwefel": 500, "griewank": 600, "ackley": 32.768}
_ALGORITHMS: dict[str, tuple[str, dict[str, float]]] = {
    "CSO": ("CSO", {"c1": 2.0}),
    "PCSO-2": ("PCSO", {"c1": 2.0, "groups": 2, "ech": 20}),
    "PCSO-4": ("PCSO", {"c1": 2.0, "groups": 4, "ech": 20}),
    "AICSO": ("AICSO", {"c1": 2.05}),
    "VMCSO": ("VMCSO", {"c1": 2.0, "period": 50}),
}


def _cells(effort: Effort) -> list[Cell]:
    cells = []
    for row in printed_rows("vmcso"):
        function, label, size = row["subject"], row["algorithm"], int(row["detail"][:2])
        dim, n_cats = (size, 50) if row["table"] == "III" else (30, size)
        name, options = _ALGORITHMS[label]
        cats = Cats(name, {"pop_size": n_cats, "mr": 0.2, "cdc": 1.0, "vmax": VMAX} | options)
        subject = benchmark_function(function, dim, (-_LIMITS[function], _LIMITS[function]))
        trial = Trial(cats, subject, effort.length, effort.runs)
        printed = Printed(float(row["mean"]), float(row["sd"]), _RUNS, precision=0.005 * (function == "griewank"))
        cell = Cell(_TABLES[row["table"]], function, row["detail"], label, printed, trial)
        cells.append(replace(cell, plot="ackley 30-D") if (function, row["detail"]) == ("ackley", "30-D") else cell)
    return cells


REPRODUCTION = Reproduction(
    **explanations(
        "vmcso",
        one_draw=one_draw,
        one_draw_in_seeking_too=one_draw_in_seeking_too,
        current_leader=current_leader,
        no_product=with_formula("no product", lambda x: 1 + formulas.sphere(x) / 4000),
        within_chance=evidence.within_chance(_APPARENT_RUNS),
    ),
    unit="generations",
    quick=Effort(runs=1, length=500),
    full=Effort(runs=_RUNS, length=10_000),
    cells=_cells,
    by_swarm_size=_TABLES["IV"],
    aliases=["VMCSO"],
)
