"""Tables III and IV and Figs. 2 and 3 of the paper on vibrational mutation."""

from dataclasses import replace

from cso_plugins.bench.reproduce import evidence
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import (
    VMAX,
    Cell,
    Effort,
    Printed,
    Reading,
    Reason,
    Reproduction,
    Trial,
    benchmark_function,
    printed_rows,
)
from cso_plugins.bench.reproduce.readings import (
    current_leader,
    one_draw,
    one_draw_in_seeking_too,
    with_formula,
    with_options,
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


_ONE_COORDINATE = Reading("one coordinate, best copy", [with_options(cdc=0.01, selection="best")])
_REASONS = (
    Reason(
        "The paper's program may use one random number for all of a cat's coordinates; its eq. 2 has one r1. The cats "
        "then search the diagonal of the box, on which these optima lie. Without that, no swarm of ours finds the "
        "deepest valley of Schwefel, or gets far from the origin on Rosenbrock in 20 variables or more.",
        subjects=("rosenbrock", "rastrigin", "schwefel"),
        readings=(Reading("one draw", [one_draw]), Reading("one draw in seeking too", [one_draw_in_seeking_too])),
    ),
    Reason(
        "The paper's Griewank means are 1.00 or just above for every method, although the minimum is 0. That is the "
        "function without its product of cosines.",
        subjects=("griewank",),
        readings=(Reading("no product", [with_formula("no product", lambda x: 1 + formulas.sphere(x) / 4000)]),),
    ),
    Reason(
        "The paper defines the leader twice: as the best place in memory (its step 3), which we follow, and as the "
        "best cat of the generation (its eq. 2). With the second, the swarm never settles, and ends as high on Ackley "
        "as the paper's.",
        subjects=("ackley",),
        readings=(Reading("current leader", [current_leader]),),
    ),
    Reason(
        "The paper's CDC of 1 is a count of dimensions in its text, and we take it as the share of them. A cat that "
        "changes one coordinate by a fifth, and takes its best copy, stays in Ackley's local optima.",
        subjects=("ackley",),
        algorithms=("AICSO",),
        readings=(_ONE_COORDINATE,),
    ),
    Reason(
        "Read so, the paper's CDC of 1 also keeps small swarms in Rastrigin's local optima.",
        subjects=("rastrigin",),
        tables=("Table IV",),
        readings=(_ONE_COORDINATE,),
    ),
    Reason(
        "The paper does not say how its eq. 1 picks a copy. With the threshold, CSO drifts off its best in 20 "
        "variables or more. Taking the best copy, it solves the sphere.",
        subjects=("sphere",),
        algorithms=("CSO",),
        readings=(Reading("best copy", [with_options(selection="best")]),),
    ),
    Reason(
        "The equation of the vibration is illegible, and its reading decides how far VMCSO gets.",
        subjects=("sphere",),
        algorithms=("VMCSO",),
        readings=(Reading("kick by distance", [with_options(vibration="distance")]),),
    ),
    Reason(
        "The paper's means seem to rest on 5 runs, not 100: in 15 of its 30 sphere cells the standard deviation is "
        "within 2% of twice the mean, as where one run in five outweighs the others. With 5 runs there, and our own "
        "scatter, the difference is within 2 standard errors.",
        holds=evidence.within_chance(_APPARENT_RUNS),
        evidence=evidence.CHANCE,
    ),
)

REPRODUCTION = Reproduction(
    summary="VMCSO against CSO, PCSO and AICSO: Tables III and IV of the VMCSO paper",
    setting="MR 0.2, SMP 5, SRD 0.2, CDC 1, c1 2 (AICSO: 2.05). PCSO has 2 or 4 groups and ECH 20; VMCSO has T 50.",
    notes=(
        "The equation of the vibration is illegible, so VMCSO is our reading of it: the kick is the cat's signed "
        "offset from the leader, which the paper's eq. 14 calls the first amplitude.",
        "The paper gives no velocity limit; we take 0.05 of the range. It picks a copy at random by its eq. 1, for "
        "which we take the threshold of the inventors' program.",
    ),
    reasons=_REASONS,
    unit="generations",
    quick=Effort(runs=1, length=500),
    full=Effort(runs=_RUNS, length=10_000),
    cells=_cells,
    by_swarm_size=_TABLES["IV"],
    aliases=["VMCSO"],
)
