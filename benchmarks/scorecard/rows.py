"""The rows of the scorecard."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

from benchmarks.scorecard.measures import EXCESS, FLOOR, GAIN, HYPERVOLUME, RANK
from benchmarks.scorecard.row import Form, Row
from cso_plugins.engine.checks import unknown

IPOP = "engine:IPOP-CMA-ES"
LARGE_IPOP = "engine:IPOP-CMA-ES(popsize_factor=4)"
LQ = "engine:lq-CMA-ES"
COBYQA = "engine:COBYQA"
SLSQP = "engine:SLSQP"
ARRDE = "engine:ARRDE"
LSRTDE = "engine:L-SRTDE"
TPE = "optuna:TPE"
GROUPED_TPE = "optuna:TPE(multivariate=True,group=True)"
GP = "optuna:GP"
LENGLER = "nevergrad:DiscreteLenglerOnePlusOne"
MIXED_GA = "pymoo:MixedVariableGA"
SMALL_MIXED_GA = "pymoo:MixedVariableGA(pop_size=10)"
ORDER_GA = "pymoo:OrderGA(pop_size=20)"
NSGA = "pymoo:NSGA-II"
CTAEA = "pymoo:C-TAEA"

PACKAGES = {
    **dict.fromkeys([IPOP, LARGE_IPOP, LQ], "cma"),
    **dict.fromkeys([COBYQA, SLSQP], "scipy"),
    **dict.fromkeys([ARRDE, LSRTDE], "minionpy"),
    **dict.fromkeys([TPE, GROUPED_TPE, GP], "optuna"),
    **dict.fromkeys([MIXED_GA, SMALL_MIXED_GA, ORDER_GA, NSGA, CTAEA], "pymoo"),
    LENGLER: "nevergrad",
}
"""A peer's cached runs hold until this package's version changes."""
SHOWN_AS = {
    LARGE_IPOP: "IPOP-CMA-ES with four times its population",
    GROUPED_TPE: "TPE with groups",
    GP: "GPSampler",
    LENGLER: "Lengler's (1+1)",
    SMALL_MIXED_GA: "MixedVariableGA of 10",
    ORDER_GA: "OrderGA of 20",
}

_WINNERS = (ARRDE, LSRTDE, FLOOR)
_RESTARTERS = (IPOP, *_WINNERS)
_SHORT_FRONTS = "zdt1 zdt3 dtlz2 wfg4(n_var=6) wfg9(n_var=6) bnh"
_LONG_FRONTS = "zdt3 zdt4 dtlz1 dtlz2 wfg1(n_var=12) wfg9(n_var=12)"
_CONSTRAINED_FRONTS = "mw2 mw4 mw6 mw12"


def _size(dim: int, budget: int, **conditions: Any) -> dict[str, Any]:
    return {"dim": dim, "budget": budget, **conditions}


def _study(trials: int, **settings: Any) -> dict[str, Any]:
    """As in most studies, the sampler is not told how many trials there will be."""
    return {"host": "optuna", "budget": trials, "hide_budget": True, **settings}


def _sized(name: str, title: str, problems: str, dim: int, budget: int, *rest: Any, **details: Any) -> Row:
    title = f"{title}, {dim} variables, {budget:,} evaluations"
    return Row(name, title, problems, _size(dim, budget), *rest, **details)


def _warped(name: str, sees: str, distort: str, *dear: str) -> Row:
    title, settings = f"BBOB as {sees}, 10 variables, 1,000 evaluations", _size(10, 1000, distort=distort)
    return Row(f"warped-{name}", title, "bbob", settings, (*dear, IPOP), (2, 5), fewer={LQ: (0, 1), IPOP: (1, 2)})


def _condition(name: str, title: str, **conditions: Any) -> Row:
    return Row(name, f"{title}, 5 variables, 800 evaluations", "bbob", _size(5, 800, **conditions), (IPOP,), (2, 3))


def _tuning(trials: int, repeats: tuple[int, int], *peers: str) -> Row:
    title = f"Tuning models, {trials} trials"
    return Row(f"tuning-{trials}", title, "hard-tuning", _study(trials), peers, repeats, RANK)


def _orders(items: int, budget: int, repeats: tuple[int, int]) -> Row:
    title, peers = f"Orders of {items} items, {budget:,} evaluations", (ORDER_GA, FLOOR)
    return Row(f"orders-{items}-{budget}", title, "orders", _size(items, budget), peers, repeats, GAIN)


_ALL = (
    _sized("bbob-5d-200", "BBOB", "bbob", 5, 200, (LQ,), (2, 5), fewer={LQ: (1, 3)}),
    _sized("bbob-10d-1000", "BBOB", "bbob", 10, 1000, (LQ, IPOP), (2, 5), fewer={LQ: (0, 1), IPOP: (1, 2)}),
    _sized("bbob-5d-5000", "BBOB", "bbob", 5, 5000, (IPOP,), (2, 3), fewer={IPOP: (1, 2)}),
    _sized("bbob-10d-10000", "BBOB", "bbob", 10, 10_000, (IPOP,), (2, 5), fewer={IPOP: (1, 2)}),
    _sized("bbob-20d-20000", "BBOB", "bbob", 20, 20_000, (IPOP,), (1, 2), fewer={IPOP: (1, 1)}),
    _sized("ma-bbob-5d-200", "MA-BBOB", "ma-bbob", 5, 200, (LQ,), (24, 50)),
    _sized("ma-bbob-10d-1000", "MA-BBOB", "ma-bbob", 10, 1000, (LQ, IPOP), (16, 30)),
    _sized("ma-bbob-10d-10000", "MA-BBOB", "ma-bbob", 10, 10_000, (IPOP,), (16, 30)),
    _warped("digits", "6 digits", "digits=6"),
    _warped("log", "a logarithm", "log", LQ),
    _warped("sqrt", "a square root with 6 digits", "sqrt,digits=6", LQ),
    _warped("saturating", "a saturating score with 8 digits", "saturate,digits=8"),
    Row(
        "warped-sqrt-10000",
        "BBOB as a square root with 6 digits, 10 variables, 10,000 evaluations",
        "bbob",
        _size(10, 10_000, distort="sqrt,digits=6"),
        (IPOP,),
        (1, 3),
        fewer={IPOP: (1, 1)},
    ),
    _sized("optima-bbob", "BBOB's f15 to f24", "bbob:15-24", 10, 10_000, _RESTARTERS, (2, 4), RANK),
    _sized("optima-cec2014", "CEC 2014's f6 and f23 to f30", "cec2014:6,23-30", 10, 10_000, _RESTARTERS, (2, 3), RANK),
    Row(
        "optima-clusters",
        "Lennard-Jones clusters of 7 to 13 atoms, 10,000 evaluations",
        "lennard-jones:7,9,11,13",
        {"budget": 10_000},
        _RESTARTERS,
        (2, 4),
        RANK,
    ),
    _sized("cec2014-hybrids", "CEC 2014's f17 to f22", "cec2014:17-22", 10, 20_000, _WINNERS, (1, 2), RANK),
    _sized("cec2017", "CEC 2017", "cec2017:1,3-30", 10, 10_000, _WINNERS, (0, 1), RANK),
    _sized("cec2020", "CEC 2020", "cec2020", 10, 10_000, _WINNERS, (0, 2), RANK),
    _sized("cec2022", "CEC 2022", "cec2022", 10, 10_000, _WINNERS, (0, 2), RANK),
    _condition("workers-16", "16 workers", workers=16),
    _condition("workers-16-uneven", "16 workers that finish at random times", workers=16, timing="random"),
    _condition("failures", "5% failures", failures=0.05),
    _condition("unknown-budget", "An unknown budget", hide_budget=True),
    _condition("units", "Units from 1e-6 to 1e6", distort="units"),
    _condition("noise-relative", "Noise of 10% that is not declared", noise="10%"),
    Row(
        "noise",
        "Noise, 5 variables, 2,000 evaluations",
        "bbob:1,2,5-8,10,13-15,17,21",
        _size(5, 2000, noise=1),
        (LARGE_IPOP,),
        (2, 5),
        noisy=True,
    ),
    _sized("idle-constraint", "BBOB with a constraint that always holds", "bbob-idle", 10, 1000, (SLSQP,), (2, 5)),
    _sized("constraints-large", "A beam, a truss and ellipsoids", "structures", 150, 6000, (SLSQP,), (1, 2), EXCESS),
    _sized("constraints-2000", "Constraints", "bbob-constrained", 5, 2000, (SLSQP,), (1, 2)),
    Row(
        "constraints-100",
        "Constraints, 5 variables, 100 trials",
        "bbob-constrained:2,9,16,20,27,34,38,45,52",
        _study(100, dim=5),
        (COBYQA, TPE, FLOOR),
        (2, 3),
        RANK,
    ),
    Row(
        "trials-30",
        "BBOB, 6 variables, 30 trials",
        "bbob",
        _study(30, dim=6),
        (COBYQA, GP, TPE, FLOOR),
        (2, 2),
        RANK,
        fewer={GP: (0, 2)},
    ),
    Row(
        "trials-30-ma-bbob",
        "MA-BBOB, 6 variables, 30 trials",
        "ma-bbob",
        _study(30, dim=6),
        (COBYQA, TPE, FLOOR),
        (40, 60),
        RANK,
    ),
    _tuning(25, (3, 5), TPE, FLOOR),
    _tuning(40, (0, 2), GP, TPE, FLOOR),
    _tuning(50, (5, 10), TPE, FLOOR),
    _tuning(100, (2, 3), TPE),
    _tuning(200, (1, 2), TPE),
    Row(
        "tuning-workers",
        "Tuning models, 48 trials, 4 at a time",
        "hard-tuning",
        _study(48, workers=4),
        (TPE,),
        (2, 5),
        RANK,
    ),
    Row(
        "tuning-noisy",
        "Tuning with noise between seeds, 60 trials",
        "noisy-hard-tuning",
        _study(60),
        (TPE,),
        (2, 4),
        RANK,
        noisy=True,
    ),
    Row("tuning-narrow", "Tuning in narrow ranges, 40 trials", "tuning", _study(40), (TPE,), (1, 3), RANK),
    Row(
        "learners",
        "A choice of four learners, 100 trials",
        "learners",
        _study(100),
        (TPE, GROUPED_TPE, FLOOR),
        (4, 5),
        RANK,
    ),
    Row("pruning", "Networks under a median pruner, 100 trials", "pruning", _study(100), (TPE, FLOOR), (5, 10), RANK),
    Row("flat", "Plateaus and penalties, 4 variables, 100 trials", "flat", _study(100), (TPE, FLOOR), (5, 10), RANK),
    Row(
        "pbo-100",
        "PBO, 49 bits, 100 trials",
        "pbo",
        _study(100),
        (LENGLER, TPE, FLOOR),
        (1, 1),
        RANK,
        fewer={LENGLER: (0, 1)},
    ),
    Row("pbo-600", "PBO, 49 bits, 600 evaluations", "pbo", {"budget": 600}, (SMALL_MIXED_GA, FLOOR), (1, 2), RANK),
    _sized("mixint", "bbob-mixint", "bbob-mixint", 10, 2000, (IPOP,), (2, 3)),
    Row("mixed", "Mixed variables, 1,000 evaluations", "mixed", {"budget": 1000}, (MIXED_GA, FLOOR), (2, 5), GAIN),
    _orders(20, 300, (3, 5)),
    _orders(20, 5000, (2, 3)),
    _orders(100, 5000, (2, 3)),
    Row("fronts-40", "Fronts, 40 trials", _SHORT_FRONTS, _study(40, dim=6), (TPE,), (2, 3), HYPERVOLUME),
    Row("fronts-100", "Fronts, 100 trials", _SHORT_FRONTS, _study(100, dim=6), (TPE,), (2, 3), HYPERVOLUME),
    Row("fronts-10000", "Fronts, 10,000 evaluations", _LONG_FRONTS, {"budget": 10_000}, (NSGA,), (1, 2), HYPERVOLUME),
    Row(
        "fronts-constrained",
        "Constrained fronts, 10,000 evaluations",
        _CONSTRAINED_FRONTS,
        {"budget": 10_000},
        (NSGA, CTAEA),
        (1, 2),
        HYPERVOLUME,
    ),
)
ROWS = {row.name: row for row in _ALL}
FOR_ABLATION = ("bbob-10d-1000", "warped-sqrt", "workers-16", "trials-30", "tuning-25", "mixed")
"""Cheap rows, each of which needs other modes."""


def select(patterns: Sequence[str], form: Form) -> list[Row]:
    """In the order given. A pattern is a row's name, the words that several names start with, or has a wildcard."""
    names = [name for name, row in ROWS.items() if row.runs_each(form)]
    chosen: list[str] = []
    for pattern in patterns or ["*"]:
        found = [name for name in names if fnmatchcase(name, pattern)]
        found = found or [name for name in names if name.startswith(f"{pattern}-")]
        if not found:
            raise unknown(f"row of the {form.name} form", pattern, names)
        chosen += found
    return [ROWS[name] for name in dict.fromkeys(chosen)]
