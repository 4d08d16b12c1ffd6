"""From the records of runs to tables: errors, scores, hypervolumes and convergence."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np
import pandas as pd

from cso_plugins.bench.conditions import Conditions
from cso_plugins.bench.problem import TARGETS, Array
from cso_plugins.bench.report.files import Schedule
from cso_plugins.bench.runs.entrant import RECONSTRUCTION
from cso_plugins.bench.runs.job import KEY, checkpoints
from cso_plugins.bench.runs.task import Record
from cso_plugins.variants import built_in
from cso_plugins.variants.declaration import reconstructed_parts

HYPERVOLUME_REFERENCE = 1.1
_EXACT_OBJECTIVES, _HYPERVOLUME_SAMPLES = 4, 20_000

RECONSTRUCTION_MEANS = "parts of the method are supplied here and do not come from its paper"


@dataclass(frozen=True)
class ComparisonResults:
    """Row i of `curves`, `scores` and `fronts` belongs to row i of `runs`."""

    runs: pd.DataFrame
    marks: Array
    curves: Array
    """At each mark: the error, the best value where the optimum is unknown, or the hypervolume. NaN if it failed."""
    scores: Array
    """At each mark: the share of targets reached, or the hypervolume."""
    fronts: list[Array]
    true_fronts: Mapping[str, Array]
    convergence: pd.DataFrame
    settings: Mapping[str, Any]
    notes: Sequence[str]

    @property
    def multi_objective(self) -> bool:
        return "hypervolume" in self.runs

    def front_table(self) -> pd.DataFrame:
        points = pd.concat([pd.DataFrame(front) for front in self.fronts], ignore_index=True)
        owners = _repeat_keys(self.runs, [len(front) for front in self.fronts])
        return owners.join(points.rename(columns=lambda index: f"f{index + 1}"))


def share_of_targets(errors: Array) -> Array:
    """The BBOB score of each error. NaN reaches no target."""
    return 1 - np.searchsorted(TARGETS[::-1], errors, side="left") / len(TARGETS)


def tabulate(
    schedule: Schedule, records: Sequence[Record], settings: Mapping[str, Any], hypervolumes: Array | None = None
) -> ComparisonResults:
    """`hypervolumes`, a row per run and a column per mark, stand in for those that the records would give."""
    pairs, marks = list(zip(schedule.runs, records, strict=True)), checkpoints(settings["budget"])
    runs = pd.DataFrame([_row(planned, record, settings["budget"]) for planned, record in pairs])
    true_fronts = {name: np.array(front) for name, front in schedule.true_fronts.items()}
    fronts: list[Array] = []
    if schedule.runs[0]["objectives"] > 1:
        histories = [np.reshape(record.get("front", []), (-1, 1 + planned["objectives"])) for planned, record in pairs]
        fronts = [_nondominated(history[:, 1:]) for history in histories]
        scores = np.zeros((len(runs), len(marks))) if hypervolumes is None else hypervolumes
        for name, rows in runs.groupby("problem").indices.items() if hypervolumes is None else ():
            ideal, span, whole = _scale([fronts[row] for row in rows], true_fronts.get(name), settings["hypervolume"])
            for row in rows:
                found, points = histories[row][:, 0], (histories[row][:, 1:] - ideal) / span
                scores[row] = [hypervolume(points[found <= mark]) / whole for mark in marks]
        curves = np.where(runs[["status"]] == "ok", scores, np.nan)
        runs = runs.assign(hypervolume=scores[:, -1], front_size=[len(front) for front in fronts])
        if settings["hypervolume"] == "union":
            runs["share_of"] = "union"
        series = {"hypervolume": curves}
    else:
        best = np.array([record.get("curve", np.full(len(marks), np.nan)) for record in records])
        optimum = np.array([planned["optimum"] for planned in schedule.runs], dtype=float)
        runs = runs.assign(best=_finite(best[:, -1]), optimum=optimum)
        lowest = runs.groupby(["problem", "placement", "instance"])["best"].transform("min")
        errors = np.maximum(best - runs["optimum"].fillna(lowest).to_numpy()[:, None], 0)
        curves, scores = np.where(np.isnan(optimum)[:, None], best, errors), share_of_targets(errors)
        runs = runs.assign(error=_finite(errors[:, -1]), score=scores[:, -1], x=[row.get("x") for row in records])
        series = {"best": _finite(best), "error": _finite(errors), "score": scores}
    if settings["conditions"]:
        runs["conditions"] = str(Conditions(**settings["conditions"]))
    runs["versions"] = " ".join(f"{name}=={version}" for name, version in settings["versions"].items())
    convergence = _repeat_keys(runs, [len(marks)] * len(runs)).assign(
        evaluations=np.tile(marks, len(runs)), **{name: values.ravel() for name, values in series.items()}
    )
    notes = [*schedule.notes, *([_reconstruction_note(labels)] if (labels := reconstructed_labels(settings)) else [])]
    return ComparisonResults(runs, marks, curves, scores, fronts, true_fronts, convergence, settings, notes)


def hypervolume(points: Array) -> float:
    """The share of the box from 0 to the reference point that scaled points dominate. Estimated past 4 objectives."""
    points = _nondominated(points[(points < HYPERVOLUME_REFERENCE).all(axis=1)])
    if not len(points):
        return 0.0
    reference = np.full(points.shape[1], HYPERVOLUME_REFERENCE)
    if len(reference) <= _EXACT_OBJECTIVES:
        return float(moocore.hypervolume(points, ref=reference) / reference.prod())
    estimate = moocore.hv_approx(points, ref=reference, nsamples=_HYPERVOLUME_SAMPLES, method="DZ2019-MC", seed=1)
    return float(estimate / reference.prod())


def as_cell(text: str) -> str:
    """A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r")) else text


def as_csv(table: pd.DataFrame) -> str:
    texts = [column for column in ("algorithm", "problem", "message") if column in table]
    safe = {column: table[column].map(as_cell, na_action="ignore") for column in texts}
    return table.assign(**safe).to_csv(index=False, lineterminator="\n")


def _row(planned: Record, record: Record, budget: int) -> Record:
    return {name: planned[name] for name in (*KEY, "host", "dim", "seed")} | {
        "budget": budget,
        "evaluations": record["evaluations"],
        "status": record["status"],
        "message": record["message"],
        "seconds": record.get("seconds", np.nan),
        "violation": record.get("violation", np.nan),
    }


def _repeat_keys(runs: pd.DataFrame, counts: Sequence[int]) -> pd.DataFrame:
    return runs.loc[runs.index.repeat(counts), list(KEY)].reset_index(drop=True)


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, np.nan)


def _nondominated(points: Array) -> Array:
    return moocore.filter_dominated(points) if len(points) else points


def _scale(fronts: list[Array], true_front: Array | None, share_of: str) -> tuple[Array, Array, float]:
    """The point that becomes 0, the lengths that become 1, and the hypervolume that counts as the whole."""
    found = np.concatenate(fronts)
    if share_of == "union":
        # From the best to the worst of any run's front, so that runs far from the true front still differ.
        ideal, span = _extent(found)
        return ideal, span, hypervolume((found - ideal) / span) or 1.0
    return *_extent(_nondominated(found) if true_front is None else true_front), 1.0


def _extent(points: Array) -> tuple[Array, Array]:
    if not len(points):
        return np.zeros(points.shape[1]), np.ones(points.shape[1])
    span = np.ptp(points, axis=0)
    return points.min(axis=0), np.where(span > 0, span, 1.0)


def reconstructed_labels(settings: Mapping[str, Any]) -> list[str]:
    """The algorithms that are reconstructions, and so must not be taken for their papers' own.

    Ours are known by name, so that folders of earlier releases are marked too. A user's says so itself.
    """
    names = "|".join(cls.__name__ for cls in built_in() if reconstructed_parts(cls))
    marked = re.compile(rf"[^:]*:({names})\(.*\)|.* {RECONSTRUCTION}", re.DOTALL)
    return [label for label, description in settings["algorithms"].items() if marked.fullmatch(description)]


def _reconstruction_note(labels: list[str]) -> str:
    kind = "reconstructions" if len(labels) > 1 else "a reconstruction"
    return f"{', '.join(labels)}: {kind}, in which {RECONSTRUCTION_MEANS}."
