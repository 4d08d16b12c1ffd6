"""The figures in words and lines: for each row of a paper's table, the paper's, ours, ours moved and the verdict."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cso_plugins.bench.reproduce import evidence, verdicts
from cso_plugins.bench.reproduce.plan import READINGS, Effort, Reproduction

SOURCES = ("paper", "ours", "moved")
_WIDTH = 100


@dataclass(frozen=True)
class Table:
    """`rows[label][source][algorithm]` is a figure as text. The last source is "verdict"."""

    title: str
    algorithms: list[str]
    rows: dict[str, dict[str, dict[str, str]]]


def lay_out(figures: pd.DataFrame, digits: int) -> list[Table]:
    laid_out = []
    for title, cells in figures.groupby("table", sort=False):
        rows: dict[str, dict[str, dict[str, str]]] = {}
        for cell in cells.to_dict("records"):
            row = rows.setdefault(f"{cell['subject']} {cell['detail']}".strip(), {})
            for source in (*SOURCES, "verdict"):
                row.setdefault(source, {})[cell["algorithm"]] = _entry(cell, source, digits)
        filled = {label: {key: line for key, line in row.items() if any(line.values())} for label, row in rows.items()}
        laid_out.append(Table(str(title), list(cells["algorithm"].unique()), filled))
    return laid_out


def introduction(reproduction: Reproduction, effort: Effort) -> list[str]:
    def words(effort: Effort) -> str:
        peers = f" ({effort.peer_runs} for pymoo's algorithms)" if effort.peer_runs else ""
        return f"{effort.runs} run{'s' * (effort.runs > 1)}{peers} of {effort.length:,} {reproduction.unit}"

    plan = f"Planned for each cell: {words(effort)}."
    if effort != reproduction.full:
        plan += f" --full makes {words(reproduction.full)}."
    if effort.length < reproduction.full.length:
        plan += " Shorter runs end at higher values, so the verdicts say little."
    moved = '"moved" is the same with the optimum shifted, by another amount in each coordinate and each run.'
    return [reproduction.setting, plan, moved]


def runs_made(figures: pd.DataFrame) -> str:
    def span(column: str) -> str:
        runs = figures.loc[(figures["runs"].fillna(0) > 0) & (figures["table"] != READINGS), column]
        return " to ".join(map(str, sorted({runs.min(), runs.max()}))) if len(runs) else "0"

    made = f"{span('runs')} for ours, {span('moved_runs')} for moved"
    return f"Runs behind each figure: {made}. After ± stands their standard deviation."


def tables(figures: pd.DataFrame, digits: int) -> str:
    return "\n\n".join(f"{table.title}\n{_lines(table)}" for table in lay_out(figures, digits))


def counts(figures: pd.DataFrame) -> list[str]:
    """How many cells agree and how well the others are explained, for each table of the paper."""
    verdict = figures["verdict"].isin([verdicts.AGREES, verdicts.SOLVED, *verdicts.DIFFERING])
    judged = figures[verdict & (figures["table"] != READINGS)]
    return [_count(str(title).partition(":")[0], rows) for title, rows in judged.groupby("table", sort=False)]


def conclusion(reproduction: Reproduction, figures: pd.DataFrame) -> str:
    lines = [paragraphs([runs_made(figures), verdicts.RULE]), "", paragraphs(counts(figures)), "", "Readings"]
    lines += [_item("- ", note) for note in reproduction.notes]
    if reproduction.reasons:
        lines += ["", "Reasons for differences", paragraphs([evidence.RULE])]
        lines += [_item(f"({number}) ", reason.text) for number, reason in enumerate(reproduction.reasons, 1)]
    return "\n".join(lines)


def paragraphs(texts: list[str]) -> str:
    return "\n".join(textwrap.fill(text, _WIDTH) for text in texts)


def _count(table: str, rows: pd.DataFrame) -> str:
    def listed(column: str, words: Sequence[str]) -> list[str]:
        found = rows[column].value_counts()
        return [f"{found[word]} {word}" for word in words if word in found]

    agreeing = f"{(rows['verdict'] == verdicts.AGREES).sum()} of {len(rows)} cells agree"
    sentence = ", ".join([agreeing, *listed("verdict", (verdicts.SOLVED, *verdicts.DIFFERING))])
    reasons = ", ".join(listed("evidence", evidence.STRONGEST_FIRST))
    return f"{table}: {sentence}." + (f" The differences: {reasons}." if reasons else "")


def _item(mark: str, text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=mark, subsequent_indent=" " * len(mark))


def _lines(table: Table) -> str:
    lines = {(label, source): line for label, row in table.rows.items() for source, line in row.items()}
    frame = pd.DataFrame(list(lines.values()), pd.MultiIndex.from_tuples(lines), table.algorithms)
    return frame.fillna("").replace("", "-").to_string(col_space=9)


def _entry(cell: dict[Any, Any], source: str, digits: int) -> str:
    if source == "verdict":
        number = "" if pd.isna(cell["reason"]) else f"{cell['reason']}: "
        return f"{cell['verdict']} ({number}{cell['evidence']})" if cell["evidence"] else str(cell["verdict"])
    if pd.isna(cell[source]):
        return ""
    sd = cell[f"{source}_sd"]
    return _figure(cell[source], digits) + ("" if pd.isna(sd) else f" ± {_figure(sd, 2)}")


def _figure(value: float, digits: int) -> str:
    if 10**digits - 0.5 <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:.{digits if abs(value) >= 1 else min(digits, 3)}g}"
