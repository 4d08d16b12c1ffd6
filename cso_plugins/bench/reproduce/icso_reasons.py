"""Why cells of Kumar and Singh (2018) differ, and the readings that test it."""

from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import numpy as np

from cso_plugins.bench.reproduce.evidence import CHANCE, FOLLOWS, IMPOSSIBLE, within_chance
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import (
    Change,
    Outcome,
    Reading,
    Reason,
    Row,
    Trial,
    benchmark_function,
    printed_rows,
)
from cso_plugins.bench.reproduce.readings import (
    one_draw,
    one_draw_in_seeking_too,
    run_by,
    run_on,
    with_formula,
    with_options,
)
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import formulas

_HIGHEST = {"schaffer": 29.0, "ackley": 20 + np.e}
_WITH_VELOCITIES = ("CSO", "AICSO", "EPCSO", "ICSO")
_PLAIN_ROWS = ("sphere", "rosenbrock", "rastrigin", "griewank", "ackley", "step_unfloored", "schwefel")
_OTHER_METHODS = ("Table 3", "Table 4", "Table 5")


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


def _zakharov(dim: int) -> Change:
    return run_on(benchmark_function("zakharov", dim))


def _fine_steps(trial: Trial) -> Trial:
    local_search = {"radius": 0.0001} if trial.algorithm.name == "ICSO" else {}
    return with_options(vmax=0.0001, **local_search)(trial)


def reasons(baseline: Mapping[str, Any], paper_runs: int) -> tuple[Reason, ...]:
    """`baseline` holds the options of the paper's CSO."""
    in_table_2 = partial(Reason, tables=("Table 2",))
    real_valued = run_by(Cats("CSO", baseline))
    off_the_origin = with_formula("off the origin", _powell_as_printed_off_the_origin)
    return (
        Reason(
            "The printed figure is above the function's highest value. Schaffer, as printed in 2 variables, stays "
            "below 1, and our sum of it over neighbouring pairs below 29. Ackley stays below 22.8.",
            subjects=tuple(_HIGHEST),
            holds=_above_the_range,
            evidence=IMPOSSIBLE,
        ),
        Reason(
            "The best of 100 random points is about -7 on Michalewicz, so the paper's swarms end above where they "
            "start.",
            subjects=("michalewicz",),
            holds=_above_the_start,
            evidence=IMPOSSIBLE,
        ),
        in_table_2(
            "The paper gives no inertia weight for CSO. Ours is 0.7, and the original has none.",
            subjects=_PLAIN_ROWS,
            algorithms=("CSO",),
            readings=(Reading("no inertia", [with_options(inertia=1.0)]),),
        ),
        in_table_2(
            "The paper gives no velocity limit. Ours is 0.05 of the range.",
            subjects=_PLAIN_ROWS,
            algorithms=("AICSO", "EPCSO"),
            readings=(Reading("vmax 0.001", [with_options(vmax=0.001)]), Reading("vmax 1", [with_options(vmax=1.0)])),
        ),
        in_table_2(
            "The paper gives no radius for the local search. Ours is 0.1 of the range.",
            subjects=_PLAIN_ROWS,
            algorithms=("ICSO",),
            readings=(Reading("radius 0.001", [with_options(radius=0.001)]),),
        ),
        in_table_2(
            "The paper's program may use one random number for all of a cat's coordinates; its step 7.2 has one shift "
            "for each cat. The cats then search the diagonal of the box, on which these optima lie. Without that, no "
            "swarm of ours finds the deepest valley of Schwefel.",
            subjects=_PLAIN_ROWS,
            algorithms=_WITH_VELOCITIES,
            readings=(
                Reading("one draw", [one_draw]),
                Reading("one draw in seeking too", [one_draw_in_seeking_too]),
                Reading("one draw, fine steps", [one_draw, _fine_steps]),
            ),
        ),
        in_table_2(
            "BCSO works on bits, and the paper gives no encoding. Ours has 16 Gray-coded bits for each variable, too "
            "few for the paper's sphere. Its BCSO figures run close to its CSO figures, as real-valued cats' would.",
            subjects=_PLAIN_ROWS,
            algorithms=("BCSO",),
            readings=(
                Reading("real-valued", [real_valued]),
                Reading("real-valued, one draw in seeking too", [real_valued, one_draw_in_seeking_too]),
            ),
        ),
        in_table_2(
            "As printed, Step is the sphere with its optimum at -0.5, and is hardly ever exactly 0. The usual Step, "
            "with a floor, is 0 all around the origin.",
            subjects=("step_unfloored",),
            algorithms=("ICSO",),
            readings=(Reading("with a floor", [with_formula("with a floor", formulas.step)]),),
        ),
        in_table_2(
            "Zakharov is never below the sphere, yet the paper's CSO ends 8 orders of magnitude lower on it. Its "
            "figures fit fewer variables than the stated 30.",
            subjects=("zakharov",),
            readings=(
                Reading("10 variables", [_zakharov(10)]),
                Reading("2 variables", [_zakharov(2)]),
                Reading("10 variables, fine steps", [_zakharov(10), _fine_steps], only=("ICSO",)),
            ),
        ),
        in_table_2(
            "Quartic's noise on [0, 1) decides our figures, and the paper's need less of it. The best of 500,000 "
            "draws of the noise alone averages 2e-6, which is above its figure for ICSO.",
            subjects=("quartic",),
            readings=(Reading("no noise", [with_formula("no noise", lambda x: formulas.axis_parallel(x * x))]),),
        ),
        in_table_2(
            "The paper's formula for Powell is not the usual one. Both are convex with their optimum at the origin, "
            "where these swarms end far below the paper's. Figures as high need the optimum elsewhere. The paper does "
            "not say so, and the place is our guess: Powell's customary starting point, (3, -1, 0, 1) repeated.",
            subjects=("powell",),
            readings=(
                Reading("as printed", [with_formula("as printed", _powell_as_printed)]),
                Reading("off the origin", [off_the_origin]),
                Reading("off the origin, no inertia", [off_the_origin, with_options(inertia=1.0)], only=("CSO",)),
                Reading("off the origin, real-valued", [off_the_origin, real_valued], only=("BCSO",)),
                Reading("off the origin, fine steps", [off_the_origin, _fine_steps], only=("ICSO",)),
            ),
        ),
        in_table_2(
            "Our runs scatter so widely that their mean cannot be told from the paper's.",
            holds=within_chance(paper_runs),
            evidence=CHANCE,
        ),
        Reason(
            "The paper prints another mean for the same runs in its Table 2.",
            algorithms=("ICSO",),
            tables=_OTHER_METHODS,
            holds=_contradicts_table_2,
            evidence=IMPOSSIBLE,
        ),
        Reason("This repeats a cell of Table 2.", algorithms=("ICSO",), tables=_OTHER_METHODS, evidence=FOLLOWS),
        Reason(
            "These are pymoo's methods with its defaults. The paper gives no settings for its own.",
            algorithms=("PSO", "DE", "GA"),
        ),
        Reason(
            "These tests follow from Table 2, and so from its differences.",
            tables=("Table 6", "Table 7", "Table 8", "Table 9"),
            evidence=FOLLOWS,
        ),
    )
