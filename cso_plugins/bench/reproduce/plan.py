"""What a reproduction consists of: trials to run, and the table cells that report them."""

import csv
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.resources import files
from typing import Any, Literal

import numpy as np
import pandas as pd

from cso_plugins import minimize
from cso_plugins.bench.host import ENGINE
from cso_plugins.bench.objective import Objective
from cso_plugins.bench.problem import Problem
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import make_problem

VMAX = 0.05
"""The velocity limit of Tsai and others (2021), as a share of the range. It also serves where a paper states none."""

READINGS = "Other readings, beside the same figures of the paper"
"""The table of trials that test a reason. Its cells are not counted."""

UNTESTED = "untested"
"""The evidence for a reason that has no test."""

Row = Mapping[str, Any]
"""A cell's figures, as in cells.csv."""


@dataclass(frozen=True)
class Effort:
    """Runs for each cell, and the length of a run in the paper's own unit."""

    runs: int
    length: int
    peer_runs: int | None = None
    """Fewer runs for pymoo's algorithms, which are much slower."""


@dataclass(frozen=True, eq=False)
class Subject:
    """A function or data set. `build` makes it from None (as published) or from the seed of a shift."""

    key: str
    """Tells it from any other in a folder's journal."""
    build: Callable[[int | None], Problem]
    lowest: float = 0.0


@dataclass(frozen=True, eq=False)
class Trial:
    """An algorithm's runs on a subject. `Cats` run for `length` generations, an `Entrant` for as many evaluations."""

    algorithm: Cats | Entrant
    subject: Subject
    length: int
    runs: int
    moved: bool = True
    """It also runs with the optimum moved."""


Change = Callable[[Trial], Trial]


@dataclass(frozen=True, eq=False)
class Reading:
    """Another way to read the paper, as changes to a cell's trial."""

    name: str
    changes: Sequence[Change]
    only: tuple[str, ...] = ()
    """The algorithms that it is run for, unless it is for all that its reason covers."""
    moved: bool = False


@dataclass(frozen=True)
class Outcome:
    """For each of a trial's runs: the best value at each of the `steps`, the best point, and the shift."""

    steps: Array
    curves: Array
    points: Array
    shifts: Sequence[int | None]
    evaluations: int


def final_values(outcome: Outcome) -> Array:
    return outcome.curves[:, -1]


def best(outcome: Outcome) -> float:
    return float(final_values(outcome).min())


def worst(outcome: Outcome) -> float:
    return float(final_values(outcome).max())


@dataclass(frozen=True)
class Printed:
    """A paper's figure, and how near ours must come; see verdicts.py."""

    value: float
    sd: float | None = None
    runs: int | None = None
    precision: float = 0.0
    """Half a unit of the last printed digit, where that matters."""
    factor: float = 2.0


@dataclass(frozen=True)
class Cell:
    table: str
    subject: str
    detail: str
    """What else tells the row from the others."""
    algorithm: str
    paper: Printed | None
    trial: Trial | None
    """None for an algorithm that we do not have."""
    statistic: Callable[[Outcome], float | Array] = final_values
    """One figure, or one for each run, of which the mean and the standard deviation are shown."""
    plot: str = ""
    """The caption of the paper's plot that shows this trial's convergence."""
    rereads: "tuple[Cell, Reading] | None" = None
    """The cell of the paper that this one runs under another reading."""


@dataclass(frozen=True)
class Reason:
    """Why cells may differ from the paper.

    It covers the cells of the listed tables, subjects and algorithms; an empty list stands for all. It is given for a
    cell only if it passes its test there: see evidence.py.
    """

    text: str
    subjects: tuple[str, ...] = ()
    algorithms: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    """How their titles begin."""
    readings: tuple[Reading, ...] = ()
    """These are run for each cell that it covers, and are its test."""
    holds: Callable[[Row, Outcome], bool] | None = None
    """Without readings, its test: of a cell's row of figures, and our runs."""
    evidence: str = UNTESTED
    """Without readings, what it shows where it holds."""

    def covers(self, table: str, subject: str, algorithm: str) -> bool:
        return (
            table.startswith(self.tables or "")
            and subject in (self.subjects or (subject,))
            and algorithm in (self.algorithms or (algorithm,))
        )


@dataclass(frozen=True)
class Reproduction:
    summary: str
    setting: str
    notes: tuple[str, ...]
    unit: Literal["generations", "evaluations"]
    quick: Effort
    full: Effort
    cells: Callable[..., list[Cell]]
    """From an Effort and, if `reads_files`, the data sets."""
    reasons: tuple[Reason, ...] = ()
    reads_files: bool = False
    derive: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    """Computes further tables from the figures, with their verdicts."""
    by_swarm_size: str = ""
    """The title of a table whose rows the paper also plots against the swarm size."""
    digits: int = 3
    aliases: list[str] = field(default_factory=list)


def printed_rows(paper: str) -> list[dict[str, str]]:
    """The figures of a paper's larger tables."""
    text = files(__package__).joinpath("papers", f"{paper}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))


def benchmark_function(name: str, dim: int, bounds: Any = None, offset: float = 0.0) -> Subject:
    """As published, its optimum lies `offset` beyond the usual one in each variable."""

    def build(shift: int | None) -> Problem:
        function = make_problem(name, dim, shift=shift, bounds=bounds)
        if offset and shift is None:
            usual = make_problem(name, dim).x_optimum
            function = replace(function, shift=0, x_optimum=np.full(dim, offset) + usual)
        # With an optimum the bench would stop at an error of 1e-8, and the papers print far smaller ones.
        return Problem(name, function, function.bounds, optimum=None)

    return Subject(f"{name} {dim} {bounds} {offset}", build, make_problem(name, dim).optimum or 0.0)


def variant(name: str, **options: Any) -> Entrant:
    """A variant as `minimize` runs it, for papers that count evaluations."""
    return on_engine(f"{name} {options}", partial(_run_variant, name, options))


def on_engine(label: str, algorithm: Callable[[Objective, int], None]) -> Entrant:
    """Any function of the counting wrapper and a seed."""
    return Entrant(label, ENGINE, label, source=lambda: algorithm)


def _run_variant(name: str, options: Mapping[str, Any], objective: Objective, seed: int) -> None:
    minimize(objective, objective.problem.bounds, name, budget=objective.budget, seed=seed, vectorized=True, **options)
