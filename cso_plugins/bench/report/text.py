"""What the terminal shows, and the wording that the report shares with it."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from cso_plugins.bench.problem import TARGETS
from cso_plugins.bench.report.ranks import fewest_runs, judged, summarize

UNSHIFTED = "The functions are not shifted, which favours algorithms that are drawn to the origin."
UNFINISHED = "Unfinished"
_MOST_FAILURES = 5


def printable(text: str) -> str:
    """A user's name with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def code_point(char: str) -> str:
    """What stands for a character that a font lacks."""
    return f"[U+{ord(char):04X}]"


def number(value: float, form: str = ".3g") -> str:
    return "-" if math.isnan(value) else format(value, form)


def p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else number(p, ".3f")


def duration(microseconds: float) -> str:
    return number(microseconds, ",.1f" if microseconds < 100 else ",.0f")


def measure_name(runs: pd.DataFrame) -> str:
    if "hypervolume" in runs:
        return "hypervolume share" if "share_of" in runs else "hypervolume"
    return "BBOB score" if _is_bbob(runs) else "score"


def _is_bbob(runs: pd.DataFrame) -> bool:
    """Other suites have instances too, and a user's function may be given any label."""
    return bool((runs["problem"].str.match(r"bbob f\d") & (runs["instance"] > 0)).all())


def headline(runs: pd.DataFrame) -> str:
    return f"{setting(runs)}, runs per algorithm: {len(judged(runs)) // judged(runs)['algorithm'].nunique()}"


def setting(runs: pd.DataFrame) -> str:
    runs = judged(runs)
    problems, low, high = runs["problem"].unique(), runs["dim"].min(), runs["dim"].max()
    shifted = " shifted" if (runs["placement"] == "shifted").all() else ""
    kind = "BBOB functions" if _is_bbob(runs) else "problems"
    subject = f"{len(problems)}{shifted} {kind}" if len(problems) > 1 else f"{problems[0]}{shifted}"
    size = f"{low}-D" if low == high else f"{low}-D to {high}-D"
    length = ", ".join([f"{runs['budget'].iloc[0]:,} evaluations", *runs.get("conditions", [])[:1]])
    return printable(f"{subject}, {size}, {length}")


def origin_against_shifted(runs: pd.DataFrame) -> pd.DataFrame | None:
    """Each algorithm's score in both placements, on the functions that were run in both."""
    if not {"origin", "shifted"} <= set(runs["placement"]):
        return None
    runs = runs[runs["problem"].isin(runs.loc[runs["placement"] == "origin", "problem"])]
    return runs.pivot_table("score", "algorithm", "placement")[["origin", "shifted"]]


def cautions(runs: pd.DataFrame) -> list[str]:
    """What a reader must know before trusting the figures."""
    runs, found = judged(runs), []
    if "optimum" in runs and runs["optimum"].isna().any():
        found.append("Where the optimum is unknown, errors and scores are measured from the best value of any run.")
    conditions = "".join(runs.get("conditions", [])[:1])
    if "noise" in conditions:
        found.append("Under noise, a run is scored by the true value of the algorithm's own answer.")
    if "workers" in conditions:
        found.append("The budget is the workers' time: one who waits for a point spends it too.")
    if (runs["placement"] == "origin").any():
        found.append(UNSHIFTED)
    if "hypervolume" in runs and (runs.groupby("problem")["hypervolume"].max() == 0).any():
        found.append("On some problems no run came near enough to the front to have a hypervolume; raise the budget.")
    algorithms = runs["algorithm"].nunique()
    needed = fewest_runs(max(algorithms * (algorithms - 1) // 2, 1))
    if algorithms > 1 and len(runs) < needed * algorithms:
        found.append(f"The tests can show no difference with fewer than {needed} runs per algorithm.")
    if (runs["status"] != "ok").any():
        found.append("Failed runs rank last and score 0.")
    return found


def failures(runs: pd.DataFrame) -> pd.DataFrame:
    """A row per algorithm and message, with a count of the runs."""
    return runs[runs["status"] != "ok"].groupby(["algorithm", "message"], sort=False).size().reset_index(name="runs")


def ranked_table(runs: pd.DataFrame, notes: Sequence[str]) -> str:
    summary = summarize(runs)
    measure = summary.columns[1]
    columns = {
        "algorithm": [printable(label) for label in summary.index],
        "mean rank": [f"{rank:.2f}" for rank in summary["rank"]],
        measure_name(runs): [f"{value:.3f}" for value in summary[measure]],
        "s.e.": [number(error, ".3f") for error in summary["standard_error"]],
        "p vs first": [p_value(p) for p in summary["p"]],
    }
    if (control := origin_against_shifted(runs)) is not None:
        gains = (control["origin"] - control["shifted"]).reindex(summary.index)
        columns["gain at origin"] = [number(gain, "+.3f") for gain in gains]
    ranked = judged(runs)
    if "best" in runs and ranked["problem"].nunique() == 1 and not ranked["instance"].any():
        middle = ranked["best"].fillna(math.inf).groupby(ranked["algorithm"]).median()[summary.index]
        columns["median best"] = [f"{value:.6g}" for value in middle]
    columns["us/eval"] = [duration(value) for value in summary["microseconds"]]
    for count in ("infeasible", "failed"):
        if summary[count].any():
            columns[count] = [str(value) for value in summary[count]]
    lines = _aligned(columns)
    failed = [
        printable(f"{row.algorithm} failed {row.runs}x: {row.message}")[:300] for row in failures(runs).itertuples()
    ]
    return "\n".join(
        [headline(runs), "", *lines, "", *failed[:_MOST_FAILURES], *cautions(runs), *map(printable, notes)]
    ).rstrip()


def errors_or_values(runs: pd.DataFrame) -> pd.Series:
    """Each run's error, down to the last target, or its best value where the optimum is unknown."""
    return runs["error"].clip(lower=TARGETS[-1]).where(runs["optimum"].notna(), runs["best"])


def medians(runs: pd.DataFrame, order: pd.Index) -> dict[str, list[tuple[str, bool]]]:
    """Per problem, each algorithm's median result as text, and whether it is the best."""
    values, sign = (-runs["hypervolume"], -1) if "hypervolume" in runs else (errors_or_values(runs), 1)
    middle = values.fillna(np.inf).groupby([runs["problem"], runs["algorithm"]]).median().fillna(np.inf)
    table = middle.unstack().loc[runs["problem"].unique(), order]
    return {str(problem): _cells(row, sign) for problem, row in table.iterrows()}


def _cells(losses: pd.Series, sign: int) -> list[tuple[str, bool]]:
    """With as many digits as it takes to tell the best from the rest, within reason."""
    best, *rest = np.unique(losses)
    digits = next((count for count in range(3, 8) if not rest or f"{best:.{count}g}" != f"{rest[0]:.{count}g}"), 8)
    return [(f"{sign * loss + 0:.{digits}g}", loss == best) if loss < np.inf else ("-", False) for loss in losses]


def per_problem_table(runs: pd.DataFrame) -> str:
    order = summarize(runs).index
    rows = medians(judged(runs), order)
    columns = {"problem": [printable(problem) for problem in rows]}
    for place, label in enumerate(order):
        columns[printable(label)] = [row[place][0] + ("*" if row[place][1] else " ") for row in rows.values()]
    measure = measure_name(runs) if "hypervolume" in runs else "error, or best value where the optimum is unknown"
    return "\n".join([f"Median {measure}; * marks the best", "", *_aligned(columns)])


def _aligned(columns: dict[str, list[str]]) -> list[str]:
    widths = [max(map(len, [title, *cells])) for title, cells in columns.items()]
    return [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in [tuple(columns), *zip(*columns.values(), strict=True)]
    ]
