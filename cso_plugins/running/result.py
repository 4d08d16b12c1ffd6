"""The `Result` that `minimize` returns or gives to a callback, in the user's names."""

from dataclasses import replace
from functools import partial

from cso_plugins.running.arguments.constraints import column_labels
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.arguments.names import NamedVariables
from cso_plugins.running.arguments.stopping import BUDGET_SPENT, SPACE_EXHAUSTED
from cso_plugins.running.jobs import JobTracker
from cso_plugins.running.tables.evaluations import ColumnNames, columns_of
from cso_plugins.summary.deferred import DeferredSummary
from cso_plugins.summary.observations import Observations
from cso_plugins.summary.of_search import observe
from cso_plugins.swarm import Result, search_of, with_summary


def final_result(jobs: JobTracker, functions: UserFunctions, reason: str | None, remark: str) -> Result:
    """`reason` says what has stopped the run early, and `remark` ends the message."""
    seen = _observe(jobs, functions)
    reason = reason or (BUDGET_SPENT if jobs.budget_left <= 0 else SPACE_EXHAUSTED)
    result = replace(
        with_names(jobs.best, functions.names),
        message=" ".join([reason, *_remarks(jobs, len(seen.rows.x)), remark]).strip(),
        history=jobs.history.columns(jobs.spent),
        evaluations=columns_of(seen.rows, functions.names),
    )
    return with_summary(result, DeferredSummary.of_finished_run(seen))


def result_so_far(jobs: JobTracker, functions: UserFunctions) -> Result:
    result = with_names(jobs.swarm.result, functions.names)  # This is a copy, which a callback may change.
    return with_summary(result, DeferredSummary(partial(_observe, jobs, functions), result.nfev))


def with_names(result: Result, names: NamedVariables | None) -> Result:
    if names is None or result.x is None:
        return result
    return replace(result, x=names.point(result.x) if result.x.ndim == 1 else list(map(names.point, result.x)))


def _observe(jobs: JobTracker, functions: UserFunctions) -> Observations:
    names, rows = functions.names, jobs.log.rows()
    seen = replace(observe(search_of(jobs.swarm), jobs.log, rows), last_error=jobs.last_error)
    if n := rows.constraints.shape[1]:
        columns = ColumnNames(names, 0).numbered("constraint", n)
        origins = column_labels(functions.constraints, n) or [""] * n
        if not any("constraints[" in origin or " limit " in origin for origin in origins):
            origins = [""] * n  # The columns are simply the numbers of one function.
        labels = [f"{name} ({origin})" if origin else name for name, origin in zip(columns, origins, strict=True)]
        seen = replace(seen, constraint_names=labels)
    if names is None:
        return seen
    choices = {index: names.choices[name] for index, name in enumerate(names.variables) if name in names.choices}
    return replace(seen, names=list(map(str, names.variables)), choices=choices)


def _remarks(jobs: JobTracker, n_rows: int) -> list[str]:
    remarks = [] if jobs.best.success else [jobs.best.message]
    if jobs.caught:
        remarks.append(f"{jobs.caught} call(s) failed, the last with {jobs.last_error}.")
    if jobs.log.dropped:
        remarks.append(
            f"The table of evaluations has passed its limit, and keeps only {n_rows:,} of "
            f"{n_rows + jobs.log.dropped:,} rows: the first, the best and the latest."
        )
    if jobs.log.start:
        remarks.append(
            f"Of the first {jobs.log.start:,} evaluations the table has only those that an earlier release kept."
        )
    return remarks
