"""Read a comparison back from its folder, whichever release wrote it, and whether or not it was finished."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cso_plugins.bench.problem import MOST_OBJECTIVES, Array
from cso_plugins.bench.report import files
from cso_plugins.bench.report.files import Schedule
from cso_plugins.bench.report.page import render
from cso_plugins.bench.report.results import ComparisonResults, as_cell, tabulate
from cso_plugins.bench.report.text import UNFINISHED
from cso_plugins.bench.runs.folder import JOURNAL, REPORT, SETTINGS, read_journal, read_settings
from cso_plugins.bench.runs.job import KEY, MOST_EVALUATIONS, key_of
from cso_plugins.bench.runs.task import Record
from cso_plugins.engine import limits
from cso_plugins.engine.files import write_atomically

_NO_TABLES = "This folder has no tables, so the optima, true fronts and seeds of its runs are unknown."


def load_runs(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """The table that `compare` returned, from the folder that it or `cso compare` wrote. Nothing is run.

    >>> import tempfile
    >>> from cso_plugins.bench import compare
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     runs = compare("CSO", "sphere", host="engine", budget=20, runs=2, out=folder, progress=False)
    ...     load_runs(folder).equals(runs)
    True
    """
    return load(Path(folder)).runs


def write_report(folder: str | os.PathLike[str], file: str | os.PathLike[str] | None = None) -> Path:
    """Draw the HTML report of the comparison in `folder` anew, and return its path: `file`, or report.html there.

    >>> import tempfile
    >>> from cso_plugins.bench import compare
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     runs = compare("CSO", "sphere", host="engine", budget=20, runs=2, out=folder, progress=False)
    ...     write_report(folder).name
    'report.html'
    """
    return save_page(load(Path(folder)), Path(folder, REPORT) if file is None else Path(file))


def save_page(results: ComparisonResults, file: Path) -> Path:
    page = render(results)
    file.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(file, page)
    return file


def load(folder: Path) -> ComparisonResults:
    if not (folder / SETTINGS).is_file():
        raise ValueError(f"{folder} is no folder of `cso compare`: it has no {SETTINGS}")
    settings = read_settings(folder, files.FORMAT)
    if not {"algorithms", "problems", "budget"} <= settings.keys():
        raise ValueError(f"{folder} is no folder of `cso compare`: its {SETTINGS} names no algorithms and problems")
    if not (journal := read_journal(folder)):
        raise ValueError(f"{folder} holds no finished run in {JOURNAL}")
    try:
        limits.count("budget", settings["budget"], MOST_EVALUATIONS)
        hypervolumes = None
        if settings["format"] == 1:
            settings, schedule, hypervolumes = _upgrade_format_1(folder, settings, journal)
        else:
            schedule = Schedule(**json.loads((folder / files.SCHEDULE).read_bytes()))
        records = {(key_of(record), record.get("stamp")): record for record in journal}
        made = [run for run in schedule.runs if (key_of(run), run["stamp"]) in records]
        if not made:
            raise ValueError("none of its runs has ended")
        for run in made:
            limits.count("objectives", run["objectives"], MOST_OBJECTIVES)
        missing = len(schedule.runs) - len(made)
        notes = [f"{UNFINISHED}: {missing:,} of {len(schedule.runs):,} runs are missing."] if missing else []
        schedule = replace(schedule, runs=made, notes=[*notes, *schedule.notes])
        return tabulate(schedule, [records[key_of(run), run["stamp"]] for run in made], settings, hypervolumes)
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, FileNotFoundError) as error:
        raise ValueError(f"cannot read the comparison in {folder}: {type(error).__name__}: {error}") from error


def _upgrade_format_1(
    folder: Path, settings: dict[str, Any], journal: list[Record]
) -> tuple[dict[str, Any], Schedule, Array | None]:
    """Today's settings, the schedule, and the hypervolumes if the folder has them. The folder is not changed.

    Format 1 has no schedule. Its optima, seeds and hypervolumes stand only in the CSV files.
    """
    rows, curves = _rows(folder / files.RUNS), _rows(folder / files.CONVERGENCE)
    records = {key_of(record): record for record in journal}
    widths = {record["problem"]: len(record["front"][0]) - 1 for record in journal if record.get("front")}
    several = any("front" in record for record in journal)
    problems, algorithms = list(settings["problems"]), list(settings["algorithms"])

    def place(key: tuple[Any, ...]) -> tuple[Any, ...]:
        algorithm, problem, placement, instance, run = key
        return problems.index(f"{problem} {placement}".strip()), instance, run, algorithms.index(algorithm)

    keys, runs = sorted(records, key=place), []
    for key in keys:
        run, (row, *_) = dict(zip(KEY, key, strict=True)), rows.get(_cells(key), [{}])
        runs.append(
            run
            | {
                "stamp": None,
                "host": settings["algorithms"][run["algorithm"]].partition(":")[0],
                "dim": int(settings["problems"][problems[place(key)[0]]].split()[0]),
                "seed": int(row["seed"]) if row else None,
                "optimum": float(row["optimum"]) if row.get("optimum") else None,
                "objectives": widths.get(run["problem"], 2) if several else 1,
            }
        )
    hypervolumes = None
    if several and curves:  # they were scaled by true fronts that the folder does not keep
        hypervolumes = np.array([[float(row["hypervolume"] or 0) for row in curves[_cells(key)]] for key in keys])
    today = settings | {"conditions": {}, "hypervolume": "box"}
    return today, Schedule(runs, {}, [] if rows else [_NO_TABLES]), hypervolumes


def _cells(key: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple(as_cell(str(part)) for part in key)


def _rows(file: Path) -> dict[tuple[Any, ...], list[Record]]:
    """The rows as text, by their run."""
    rows: dict[tuple[Any, ...], list[Record]] = {}
    if file.is_file():
        for row in pd.read_csv(file, dtype=str, keep_default_na=False).to_dict("records"):
            rows.setdefault(key_of(row), []).append(row)
    return rows
