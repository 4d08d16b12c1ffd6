"""Tables 2 and 3 of Tsai, Xue, Zhang and Istanda (2021)."""

import pandas as pd

from cso_plugins.bench.reproduce import verdicts
from cso_plugins.bench.reproduce.plan import (
    VMAX,
    Cell,
    Effort,
    Printed,
    Reproduction,
    Trial,
    benchmark_function,
    variant,
)
from cso_plugins.bench.reproduce.readings import explanations, repeated, run_by, shortened, with_formula
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.engine.arrays import Array

_SIZE = 50
_PLAIN_PSO = {"w": 1.0, "adaptive": False, "pertube_best": False, "max_velocity_rate": VMAX}
_DECIMALS = {"ackley": 0, "rastrigin": 0, "griewank": 1, "sphere": 0, "rosenbrock": 0, "weierstrass": 3}


_TABLE = "Table 2: mean best value"
_CSO = {"pop_size": _SIZE, "mr": 0.05, "c1": 2.0, "vmax": VMAX}
_AS_DESCRIBED = {"step": "random", "selection": "roulette", "rounding": "up", "leader": "evaluated"}


def _de(base: str) -> Entrant:
    return Entrant("DE", "pymoo", f"DE/{base}/1/bin", {"pop_size": _SIZE})


# Each algorithm with its row of Table 2, in the order of _DECIMALS.
_ALGORITHMS: dict[str, tuple[Entrant, tuple[float, ...]]] = {
    "PSO": (Entrant("PSO", "pymoo", "PSO", {"pop_size": _SIZE, **_PLAIN_PSO}), (0, 533, 0.9, 93, 31885, -0.488)),
    "DE/best": (_de("best"), (0, 1612, 1.3, 1159, 165755, -0.496)),
    "DE/c2b": (_de("current-to-best"), (0, 935, 1.1, 433, 62692, -0.482)),
    "DE/rand": (_de("rand"), (0, 560, 0.9, 79, 27176, -0.483)),
    "CSO": (variant("CSO", **_CSO, **_AS_DESCRIBED), (0, 752, 1.1, 226, 40899, -0.467)),
    "CSOM": (variant("CSOM", pop_size=_SIZE, mr=0.8), (0, 924, 0, 0, 1538, -0.514)),
    "CSOMTL": (variant("CSOMTL", pop_size=_SIZE), (0, 802, 0, 0, 511, -0.502)),
}


def _cells(effort: Effort) -> list[Cell]:
    cells = []
    for index, (function, decimals) in enumerate(_DECIMALS.items()):
        subject = benchmark_function(function, 2 if function == "ackley" else 50, (-30, 30))
        for label, (entrant, row) in _ALGORITHMS.items():
            runs = effort.peer_runs if entrant.host == "pymoo" and effort.peer_runs else effort.runs
            printed = Printed(row[index], precision=0.5 * 10**-decimals)
            trial = Trial(entrant, subject, effort.length, runs)
            cells.append(Cell(_TABLE, function, "", label, printed, trial, plot=function))
    return cells


def _mean_ranks(figures: pd.DataFrame) -> pd.DataFrame:
    """Table 3 by the paper's rule: results that are equal as printed share the better rank."""
    figures = figures[figures["table"] == _TABLE]
    scale = 10.0 ** figures["subject"].map(_DECIMALS)
    ranks = figures[["paper", "ours", "moved"]].mul(scale, axis=0).round().groupby(figures["subject"]).rank("min")
    means = ranks.groupby(figures["algorithm"], sort=False).mean(skipna=False)
    rows = pd.concat({"average rank": means, "final rank": means.rank(method="min")}, names=["subject"])
    rows["verdict"] = list(map(verdicts.judge_rank, rows["paper"], rows["ours"]))
    return rows.reset_index().assign(table="Table 3: ranks over the functions", detail="")


def _rosenbrock_without_the_inner_square(x: Array) -> Array:
    head, tail = x[:, :-1], x[:, 1:]
    return (100 * (tail - head) ** 2 + (head - 1) ** 2).sum(axis=1)


REPRODUCTION = Reproduction(
    **explanations(
        "csom",
        is_negative=lambda row, outcome: bool(row["paper"] < 0),
        no_inner_square=with_formula("no inner square", _rosenbrock_without_the_inner_square),
        half_the_budget=shortened(0.5),
        five_times_the_runs=repeated(5),
        inventors_form=run_by(variant("CSO", **_CSO)),
        few_tracers=run_by(variant("CSOM", pop_size=_SIZE, mr=0.05)),
    ),
    unit="evaluations",
    quick=Effort(runs=5, length=20_000, peer_runs=1),
    full=Effort(runs=30, length=20_000),
    cells=_cells,
    derive=_mean_ranks,
    aliases=["CSOM", "cso-m", "CSO-M"],
)
