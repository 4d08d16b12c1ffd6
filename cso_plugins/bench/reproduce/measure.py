"""From cells to the runs that they need, and from the runs' records to figures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cso_plugins.bench.hosts.registry import load_host
from cso_plugins.bench.reproduce import evidence, verdicts
from cso_plugins.bench.reproduce.plan import Cell, Outcome, Reading, Reproduction, Row, Trial
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.bench.runs.fingerprint import digest
from cso_plugins.bench.runs.job import Case, Job, checkpoints
from cso_plugins.bench.runs.task import Record

PLACEMENTS = ("ours", "moved")
Outcomes = dict[tuple[Trial, str], Outcome | None]
"""For each trial and placement that has a finished run. None where one failed."""


@dataclass(frozen=True)
class Attempt:
    """Its seeds depend on `seed` and `number` alone, so a row or a run is the same in any selection."""

    trial: Trial
    label: str
    placement: str
    number: int
    seed: int

    @cached_property
    def identity(self) -> Record:
        algorithm = self.trial.algorithm
        form = (algorithm.name, algorithm.options) if isinstance(algorithm, Entrant) else algorithm
        return {
            "algorithm": self.label,
            "problem": self.trial.subject.key,
            "form": digest(form, self.trial.length),
            "placement": self.placement,
            "run": self.number,
        }

    @property
    def shift(self) -> int | None:
        return self._seeds[1] if self.placement == "moved" else None

    def prepare(self) -> None:
        if isinstance(self.trial.algorithm, Entrant):
            load_host(self.trial.algorithm.host)

    def run(self) -> Record:
        algorithm, length, seed = self.trial.algorithm, self.trial.length, self._seeds[0]
        try:
            problem = self.trial.subject.build(self.shift)
            if isinstance(algorithm, Entrant):
                record = Job(algorithm, Case(problem, self.number, seed), length).run()
                record["steps"] = checkpoints(length).tolist()
            else:
                record = algorithm.run(problem, length, np.random.default_rng(seed))
        except Exception as error:
            return self.failure(f"{type(error).__name__}: {error}")
        if record.get("x") is None:
            return self.failure(record["message"] or "no value was finite")
        kept = {name: record[name] for name in ("steps", "curve", "x", "evaluations")}
        return self.identity | {"status": "ok", "message": ""} | kept

    def failure(self, message: str) -> Record:
        return self.identity | {"status": "failed", "message": " ".join(message.split())}

    @property
    def _seeds(self) -> list[int]:
        """Of the run and of the shift. With one for both, the first cat would be drawn next to the optimum."""
        return (np.random.SeedSequence([self.seed, self.number]).generate_state(2) // 2).tolist()


def attempts(cells: Sequence[Cell], seed: int) -> list[Attempt]:
    """Every cell gets its first run before any gets its second, so an interrupted table is whole early."""
    labels = {cell.trial: cell.algorithm for cell in cells if cell.trial}
    return [
        Attempt(trial, label, placement, number, seed)
        for number in range(max((trial.runs for trial in labels), default=0))
        for placement in PLACEMENTS
        for trial, label in labels.items()
        if number < trial.runs and (trial.moved or placement == "ours")
    ]


def gather(planned: Sequence[Attempt], records: Iterable[Record]) -> Outcomes:
    names = list(planned[0].identity) if planned else []
    known = {tuple(record.get(name) for name in names): record for record in records}
    groups: dict[tuple[Trial, str], list[tuple[Attempt, Record]]] = {}
    for attempt in planned:
        if record := known.get(tuple(attempt.identity.values())):
            groups.setdefault((attempt.trial, attempt.placement), []).append((attempt, record))
    return {key: _outcome(*zip(*pairs, strict=True)) for key, pairs in groups.items()}


def tabulate(reproduction: Reproduction, cells: Sequence[Cell], outcomes: Outcomes, seed: int) -> pd.DataFrame:
    """A row for each cell, with its verdict, and for a difference the number of its reason and the evidence."""
    rows = {cell: _row(cell, outcomes) | {"seed": seed} for cell in cells}
    readings: dict[Cell, dict[Reading, Row]] = {cell: {} for cell in cells}
    for cell in cells:
        if cell.rereads:
            original, reading = cell.rereads
            readings[original][reading] = rows[cell]

    reasons, figures = reproduction.reasons, pd.DataFrame(rows.values())
    explained = [
        evidence.explain(reasons, row, outcomes.get((cell.trial, "ours")) if cell.trial else None, readings[cell])
        for cell, row in rows.items()
    ]
    if reproduction.derive is not None:
        derived = reproduction.derive(figures)
        explained += [evidence.explain(reasons, dict(row), None, {}) for _, row in derived.iterrows()]
        figures = pd.concat([figures, derived], ignore_index=True)
    figures["reason"], figures["evidence"] = zip(*explained, strict=True)
    return figures.astype(dict.fromkeys(("runs", "moved_runs", "budget", "seed", "reason"), "Int64"))


def _outcome(made: Sequence[Attempt], records: Sequence[Record]) -> Outcome | None:
    if any(record["status"] != "ok" for record in records):
        return None
    curves, points, evaluations = (np.array([each[name] for each in records]) for name in ("curve", "x", "evaluations"))
    shifts = [attempt.shift for attempt in made]
    return Outcome(np.array(records[0]["steps"]), curves, points, shifts, round(evaluations.mean()))


def _row(cell: Cell, outcomes: Outcomes) -> dict[str, Any]:
    keys = [(cell.trial, placement) for placement in PLACEMENTS if cell.trial]
    here, there = [outcomes.get(key) for key in keys] or (None, None)
    (ours, ours_sd), (moved, moved_sd) = _mean_and_sd(cell, here), _mean_and_sd(cell, there)
    if any(key in outcomes and outcomes[key] is None for key in keys):
        verdict = verdicts.FAILED
    elif cell.trial is None or here is None:
        verdict = verdicts.NOT_RUN
    else:
        verdict = verdicts.judge(cell.paper, ours, ours_sd, cell.trial.subject.lowest)
    return {
        "table": cell.table,
        "subject": cell.subject,
        "detail": cell.detail,
        "algorithm": cell.algorithm,
        "paper": np.nan if cell.paper is None else cell.paper.value,
        "ours": ours,
        "moved": moved,
        "runs": len(here.curves) if here else 0,
        "budget": here.evaluations if here else np.nan,
        "seed": None,
        "paper_sd": np.nan if cell.paper is None or cell.paper.sd is None else cell.paper.sd,
        "ours_sd": ours_sd,
        "moved_sd": moved_sd,
        "moved_runs": len(there.curves) if there else 0,
        "verdict": verdict,
    }


def _mean_and_sd(cell: Cell, outcome: Outcome | None) -> tuple[float, float]:
    if outcome is None:
        return np.nan, np.nan
    values = np.atleast_1d(cell.statistic(outcome))
    return float(values.mean()), float(values.std(ddof=1)) if len(values) > 1 else np.nan
