"""A comparison from its settings to its files."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from cso_plugins.bench.comparison.plan import Plan
from cso_plugins.bench.conditions import Conditions
from cso_plugins.bench.report import files
from cso_plugins.bench.report.files import Schedule
from cso_plugins.bench.report.page import render
from cso_plugins.bench.report.results import ComparisonResults, as_csv, tabulate
from cso_plugins.bench.runs.execution import Execution
from cso_plugins.bench.runs.folder import REPORT, Folder

_ADVICE = "--update keeps the runs that still hold and makes the rest, and `cso report` shows the folder as it is."


def compare(
    algorithms: Sequence[Any] | Mapping[str, Any] | Any = None,
    problems: Sequence[Any] | Mapping[str, Any] | Any = None,
    *,
    host: str = "pymoo",
    budget: int | None = None,
    dim: int | None = None,
    runs: int | None = None,
    instances: Sequence[int] | str | None = None,
    placement: str | None = None,
    seed: int = 0,
    bounds: Any = None,
    optimum: float | None = None,
    objectives: int = 1,
    vectorized: bool = False,
    noise: float | str = 0.0,
    failures: float = 0.0,
    workers: int = 1,
    timing: str = "step",
    distort: str | None = None,
    hide_budget: bool = False,
    hypervolume: str = "box",
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    update: bool = False,
    jobs: int | None = None,
    dask: str | None = None,
    timeout: float | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run algorithms side by side on equal budgets and seeds, and return one row per run. `summarize` ranks them.

    Args:
        algorithms: Names such as "CSO(seeking=adaptive)" or "nevergrad:DE", a variant's class, a host's own objects,
            or functions of `seed` that return one. A dict gives them labels. Random search is always added.
        problems: Names such as "rastrigin", "bbob:1-5" or "zdt1", functions, or pymoo problems. A dict gives them
            labels.
        host: Where algorithms without a prefix run: "pymoo", "nevergrad", "optuna" or "engine".
        budget: Evaluations per run; by default 4,000 in pymoo, 100 in optuna, and 1,000 in the others.
        dim: The number of variables; by default 10, or the suite's or the problem's own.
        runs: Runs per named problem (15), per default problem (3), or per instance (1).
        instances: Those of a suite that has them, such as bbob; by default "1-5", and "1-50" for ma-bbob.
        placement: The papers' functions "shifted" (the default for named problems), at the "origin", or "both".
        seed: Every run's seed derives from it.
        bounds: For your function, a (low, high) pair per variable, or one pair and `dim`. As in `minimize`, it may
            hold `Real`, `Integer`, `Categorical`, `Binary` and `Permutation`.
        optimum: Your function's lowest value, if known.
        objectives: How many values your function returns.
        vectorized: Whether your function takes an (n, d) array and returns n rows.
        noise: The standard deviation of normal noise added to each value, or a share of the error such as "10%". A
            run is then scored by the true value of the algorithm's own answer.
        failures: The share of evaluations that give no result, at random.
        workers: How many evaluations run at a time, in simulation. A worker without a point spends the budget too.
        timing: Whether those workers finish in "step" or at "random" times.
        distort: "sqrt", "log", "saturate", "digits=N", "decimals=N", "tiny", "huge", "offset", "float32" and
            "plateaus" change the values that the algorithms see, and "units", "corner" or "edge" changes bbob's box.
            Several are applied in turn, as in "sqrt,digits=6". A run is still scored by its true error.
        hide_budget: Stop each algorithm at the budget without telling it beforehand.
        hypervolume: Give it as a share of the reference "box", or of the "union" of all runs on the problem.
        out: A folder for the tables and the report. An interrupted comparison resumes from it.
        overwrite: Replace the results that `out` holds.
        update: Keep those runs in `out` that changes to the settings or the code do not touch, and make the rest.
        jobs: The number of worker processes; by default everything runs in this process.
        dask: A Dask scheduler's address, in place of `jobs`.
        timeout: Seconds after which a run in a worker process is stopped and recorded as failed.
        progress: Show a progress bar.

    Returns:
        A row per run, with its algorithm, problem, seed, status and time. With one objective it has `best`, `error`,
        `score` and `x`, and with several `hypervolume` and `front_size`.

    >>> runs = compare(["AutoCSO", "IPOP-CMA-ES"], "sphere", host="engine", dim=2, budget=50, runs=2, progress=False)
    >>> runs["algorithm"].unique().tolist(), len(runs)
    (['AutoCSO', 'IPOP-CMA-ES', 'random'], 6)
    """
    execution = Execution(jobs, dask, timeout, progress)
    plan = Plan(
        algorithms,
        problems,
        Conditions.checked(noise, failures, workers, timing, distort, hide_budget),
        host=host,
        budget=budget,
        dim=dim,
        runs=runs,
        instances=instances,
        placement=placement,
        seed=seed,
        bounds=bounds,
        optimum=optimum,
        objectives=objectives,
        vectorized=vectorized,
        hypervolume=hypervolume,
    )
    table = carry_out(plan, execution, None if out is None else Path(out), overwrite, update).runs
    if len(failed := table[table["status"] != "ok"]):
        first = failed.iloc[0]
        message = f"{len(failed)} of {len(table)} runs failed; {first.algorithm} on {first.problem}: {first.message}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return table


def carry_out(plan: Plan, execution: Execution, out: Path | None, overwrite: bool, update: bool) -> ComparisonResults:
    if update and (out is None or overwrite):
        raise ValueError("`update` needs the folder to be named with `out`, and does not go with `overwrite`")
    schedule = Schedule.of(plan.jobs, plan.notes)
    folder = None if out is None else Folder(out, plan.settings, overwrite, files.TABLES, update=update, advice=_ADVICE)
    if folder:
        folder.write(files.SCHEDULE, schedule.as_json())
    results = tabulate(schedule, execution.run(plan.jobs, folder), plan.settings)
    if folder:
        folder.write(files.RUNS, as_csv(results.runs))
        folder.write(files.CONVERGENCE, as_csv(results.convergence))
        if results.multi_objective:
            folder.write(files.FRONTS, as_csv(results.front_table()))
        else:  # Before an update, the comparison may have had several objectives.
            (folder.path / files.FRONTS).unlink(missing_ok=True)
        folder.write(REPORT, render(results))
    return results
