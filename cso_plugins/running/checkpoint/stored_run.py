"""A run as the data of a checkpoint's lines, and back. docs/formats.md describes each field."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.evaluation_log import EvaluationRows
from cso_plugins.running.checkpoint.file import pack, unpack
from cso_plugins.running.evaluated import Evaluated, join
from cso_plugins.running.jobs import JobTracker, merge
from cso_plugins.running.tables.best_values import BestValueHistory
from cso_plugins.summary.of_search import remembered
from cso_plugins.swarm import Batch, search_of

StoredResults = Sequence[tuple[Array, Evaluated]]


def write_run(jobs: JobTracker) -> dict[str, Any]:
    """The data of the first line."""
    waiting = [*(job for job, _ in jobs.finished), *jobs.waiting.values()]
    out = merge(waiting) if waiting else None
    columns = {name: pack(column) for name, column in jobs.log.rows()._asdict().items()}
    return {
        "swarm": jobs.swarm.state(),
        "waiting": out and {"ids": out.ids.tolist(), "x": pack(out.x)},
        "finished": write_results([(job.x, evaluated) for job, evaluated in jobs.finished]),
        "added": write_results([(np.frombuffer(key)[None], evaluated) for key, evaluated in jobs.added.items()]),
        "evaluations": {
            "columns": columns,
            **{key: getattr(jobs.log, key) for key in ("start", "failures", "dropped")},
        },
        "history": jobs.history.rows,
        "seconds": jobs.history.seconds,
        "widths": jobs.widths,
        "caught": [jobs.caught - sum(len(evaluated.errors) for _, evaluated in jobs.finished), jobs.last_error],
    }


def write_results(results: StoredResults) -> dict[str, Any]:
    """The data of a later line."""
    if not results:
        return {}
    points, each = zip(*results, strict=True)
    *tables, errors = join(each)
    named = zip(("x", "values", "violations", "durations"), (np.concatenate(points), *tables), strict=True)
    return {name: pack(table) for name, table in named} | {"errors": errors}


def read_run(jobs: JobTracker, lines: list[dict[str, Any]]) -> StoredResults:
    """Fill the tracker of a loaded swarm from the first line, and return the results that it has yet to be told."""
    data = lines[0]
    if data["waiting"]:
        jobs.expect_singly(Batch(unpack(data["waiting"]["x"]), np.array(data["waiting"]["ids"], np.int64)))
    if data.get("added"):
        jobs.remember_added(*_read_results(data["added"]))
    jobs.widths, jobs.history = data["widths"], BestValueHistory(data["history"], lines[-1]["seconds"])
    jobs.caught, jobs.last_error = data["caught"]
    if table := data.get("evaluations"):
        rows = EvaluationRows(**{name: unpack(column) for name, column in table["columns"].items()})
        jobs.log.start = table["start"]
        jobs.log.restore(rows._replace(numbers=rows.numbers.astype(int)), table["failures"], table["dropped"])
    else:  # Format 1 has no table, but its swarm has kept the best results.
        search = search_of(jobs.swarm)
        positions, values, constraints = remembered(search)
        if len(positions):
            jobs.log.enter(
                0, search.run.space.decode(positions), np.where(np.isfinite(values), values, np.nan), constraints
            )
    return [_read_results(block) for block in (data["finished"], *lines[1:]) if block]


def replay(jobs: JobTracker, results: StoredResults) -> None:
    """Go on with the stored results in place of the objective, for as long as the swarm asks for their points.

    A sequential run asks for them all again, and so goes on exactly. In a parallel run the rest are added.
    """
    stored: dict[bytes, deque[Evaluated]] = defaultdict(deque)
    for x, evaluated in results:
        jobs.count_errors(evaluated.errors)
        for row, point in enumerate(x):
            stored[point.tobytes()].append(evaluated.row(row))
    while stored:
        if not jobs.waiting:
            jobs.tell()
            if jobs.swarm.done:
                break
            jobs.expect_singly(jobs.ask())
        for job in list(jobs.waiting.values()):
            if (key := job.x.tobytes()) in stored:
                jobs.finish(job, stored[key].popleft())
                if not stored[key]:
                    del stored[key]
        if jobs.waiting:
            break
    if left := [(np.frombuffer(key), evaluated) for key, each in stored.items() for evaluated in each]:
        points, rest = zip(*left, strict=True)
        jobs.add(np.array(points), join(rest))


def _read_results(block: dict[str, Any]) -> tuple[Array, Evaluated]:
    x = unpack(block["x"])
    durations = unpack(block["durations"]) if "durations" in block else np.full(len(x), np.nan)
    return x, Evaluated(unpack(block["values"]), unpack(block["violations"]), durations, tuple(block["errors"]))
