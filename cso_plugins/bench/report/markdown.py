"""The table of means as Markdown."""

import re

from cso_plugins.bench.report.means import MeanCell, MeanTable
from cso_plugins.bench.report.results import RECONSTRUCTION_MEANS
from cso_plugins.bench.report.text import printable

# Markup, HTML, mathematics, and what viewers turn into links, mentions or emoji.
_ACTIVE = re.compile(r"[\\`*_\[\]{}<>|#~&$^@!]|:(?=\S)|(?<=www)\.")


def escape(text: str) -> str:
    return _ACTIVE.sub(r"\\\g<0>", printable(text))


def as_markdown(table: MeanTable) -> str:
    heads = [escape(label) + "†" * (label in table.reconstructed) for label in table.labels]
    rows = [["Problem", *heads], [":--", *["--:"] * len(heads)]]
    rows += [[escape(problem), *map(_cell, cells)] for problem, cells in table.rows.items()]
    if len(heads) > 1:
        rows.append([f"Wins/ties/losses of {escape(table.labels[0])}", *table.totals])
    for problem, cells in table.controls.items():
        rows.append([f"{escape(problem)} at the origin", *map(_cell, cells)])
    notes = [
        *map(escape, table.notes),
        *[f"† A reconstruction: {RECONSTRUCTION_MEANS}."] * bool(table.reconstructed),
    ]
    return "\n".join([escape(table.title), "", *(f"| {' | '.join(row)} |" for row in rows), "", " ".join(notes), ""])


def _cell(cell: MeanCell) -> str:
    mean = f"**{cell.mean}**" if cell.is_best else cell.mean or "none"
    parts = (mean, cell.deviation and f"± {cell.deviation}", cell.share and f"({cell.share})", cell.outcome)
    return " ".join(filter(None, parts))
