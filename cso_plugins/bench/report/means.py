"""The table that papers print: each problem's mean and standard deviation, and tests against one algorithm."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cso_plugins.bench.problem import TARGETS
from cso_plugins.bench.report import ranks, text
from cso_plugins.bench.report.files import GOOD_AT_ORIGIN
from cso_plugins.bench.report.results import ComparisonResults, reconstructed_labels
from cso_plugins.engine.checks import unknown

WIN = "+"
TIE = "="
LOSS = "−"
_FEWEST_DIGITS = 3
_MOST_DIGITS = 8


@dataclass(frozen=True)
class MeanCell:
    """`outcome` is the reference's against this algorithm. `share` is such as "3/5" if some runs gave no result."""

    mean: str
    deviation: str
    is_best: bool
    outcome: str
    share: str


@dataclass(frozen=True)
class MeanTable:
    """Each row has a cell for each of `labels`, of which the first is the reference. `controls` are not counted."""

    title: str
    labels: list[str]
    reconstructed: list[str]
    rows: dict[str, list[MeanCell]]
    controls: dict[str, list[MeanCell]]
    notes: list[str]

    @property
    def totals(self) -> list[str]:
        """The reference's wins, ties and losses against each algorithm."""
        counts = [Counter(cell.outcome for cell in column) for column in zip(*self.rows.values(), strict=True)]
        return ["", *(f"{count[WIN]}/{count[TIE]}/{count[LOSS]}" for count in counts[1:])]


def mean_table(results: ComparisonResults, reference: str | None = None) -> MeanTable:
    """`reference` is the label of the algorithm that the others are tested against, by default the first."""
    runs, labels = results.runs, list(results.runs["algorithm"].unique())
    if reference is not None:
        if reference not in labels:
            raise unknown("reference algorithm", reference, map(text.printable, labels))
        labels.sort(key=lambda label: label != reference)
    judged = ranks.judged(runs)
    rows, controls = (
        {str(problem): _row(group, labels) for problem, group in part.groupby("problem", sort=False)}
        for part in (judged, runs.drop(judged.index))
    )
    reconstructed = [label for label in reconstructed_labels(results.settings) if label in labels]
    title = f"Mean and standard deviation of the {_measure(runs)}: {text.setting(runs)}."
    return MeanTable(title, labels, reconstructed, rows, controls, _notes(results, labels))


def _values(runs: pd.DataFrame) -> pd.Series:
    """NaN for a run that failed or found nothing feasible."""
    if "hypervolume" in runs:
        return runs["hypervolume"].where((runs["status"] == "ok") & (runs["front_size"] > 0))
    return text.errors_or_values(runs)


def _measure(runs: pd.DataFrame) -> str:
    if "hypervolume" in runs:
        return f"{text.measure_name(runs)} (higher is better)"
    known = runs["optimum"].notna()
    if known.all():
        return "final error"
    return "final error, or best value where the optimum is unknown" if known.any() else "best value"


def _row(runs: pd.DataFrame, labels: list[str]) -> list[MeanCell]:
    grouped = _values(runs).groupby(runs["algorithm"])
    means, deviations = grouped.mean().reindex(labels), grouped.std().reindex(labels)
    counts, sizes = (each.reindex(labels, fill_value=0) for each in (grouped.count(), grouped.size()))
    # A mean over an algorithm's lucky runs must not beat one over all of another's.
    shares = counts / sizes
    losses = (-means if "hypervolume" in runs else means)[shares == shares.max()].dropna().sort_values()
    digits = _digits(losses)
    best = [label for label in losses.index if _format(losses[label], digits) == _format(losses.iloc[0], digits)]
    return [
        MeanCell(
            _format(means[label], digits),
            _format(deviations[label], _FEWEST_DIGITS),
            label in best,
            outcome,
            "" if counts[label] == sizes[label] else f"{counts[label]}/{sizes[label]}",
        )
        for label, outcome in zip(labels, _outcomes(runs, labels), strict=True)
    ]


def _digits(rising: pd.Series) -> int:
    """As many as it takes to tell the best mean from the next. Means that agree to the most digits are a tie."""
    for digits in range(_FEWEST_DIGITS, _MOST_DIGITS):
        rounded, finest = ([_format(value, each) for value in rising] for each in (digits, _MOST_DIGITS))
        if not rounded or rounded.count(rounded[0]) == finest.count(finest[0]):
            return digits
    return _MOST_DIGITS


def _format(value: float, digits: int) -> str:
    return "" if math.isnan(value) else f"{value + 0:.{digits - 1}e}"


def _outcomes(runs: pd.DataFrame, labels: list[str]) -> list[str]:
    """Wilcoxon's signed-rank test on the paired runs, as in the rest of the report, Holm-corrected within the row."""
    reference, table = labels[0], ranks.losses(runs)
    others = [label for label in labels[1:] if label in table and reference in table and len(table)]
    leads = [table[label] - table[reference] for label in others]
    corrected = ranks.holm(np.array([ranks.signed_rank_p(lead.to_numpy()) for lead in leads]))
    outcomes = {
        label: TIE if p >= ranks.ALPHA else WIN if ranks.signed_rank_sum(lead) > 0 else LOSS
        for label, lead, p in zip(others, leads, corrected, strict=True)
    }
    return [outcomes.get(label, "") for label in labels]


def _notes(results: ComparisonResults, labels: list[str]) -> list[str]:
    runs, notes = results.runs, []
    sizes = runs.groupby(["problem", "placement", "algorithm"]).size()
    span = str(sizes.max()) if sizes.nunique() == 1 else f"{sizes.min()} to {sizes.max()}"
    notes.append(f"Runs on each problem: {span}. The best mean is in bold.")
    if len(labels) > 1:
        notes.append(
            f"{WIN}, {TIE} and {LOSS} say that {labels[0]} is significantly better than the column's algorithm, not "
            f"significantly different, or significantly worse (two-sided Wilcoxon signed-rank test on runs paired by "
            f"seed, at the {ranks.ALPHA:.0%} level, Holm-corrected within each row). The totals count these "
            "wins, ties and losses."
        )
        if len(ranks.judged(runs)) < len(runs):
            notes.append("The rows at the origin are a control, and are not counted.")
        needed = ranks.fewest_runs(len(labels) - 1)
        if sizes.min() < needed:
            notes.append(f"The tests can show no difference with fewer than {needed} runs on a problem.")
    if "optimum" in runs and (runs["optimum"].notna() & (runs["error"] <= TARGETS[-1])).any():
        notes.append(f"Errors below {TARGETS[-1]:g} count as {TARGETS[-1]:g}.")
    if _values(runs).isna().any():
        notes.append(
            "A share in brackets gives the runs that had a feasible result, over which the mean is taken. The others "
            "rank last in the tests, and only an algorithm with the highest share can be best."
        )
    if (ranks.judged(runs)["placement"] == "origin").any():
        notes.append(text.UNSHIFTED)
    return [*notes, *(note for note in results.notes if note.startswith((text.UNFINISHED, GOOD_AT_ORIGIN)))]
