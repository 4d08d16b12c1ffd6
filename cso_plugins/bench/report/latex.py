"""The table of means as LaTeX: floats for `\\input`, in ASCII, that need no package."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

from cso_plugins.bench.report.means import LOSS, MeanCell, MeanTable
from cso_plugins.bench.report.results import RECONSTRUCTION_MEANS
from cso_plugins.bench.report.text import code_point, printable

Item = TypeVar("Item")

# What fits on a page of the article class: problems, and characters beside their names in the two sizes of type.
_MOST_PROBLEMS = 12
_MOST_CHARACTERS = 60
_MOST_SMALLER_CHARACTERS = 72
_CHARACTERS_AROUND_A_MEAN = 4
# The widths of the problems' column and of all the algorithms' columns, as shares of the line's.
_PROBLEM_WIDTH = 0.15
_ALGORITHMS_WIDTH = 0.76
# A longer name may be broken into lines.
_LONGEST_WORD = 10

_SYMBOLS = {
    **{char: f"\\{char}" for char in "&%#_{}"},
    # Braces keep these from forming ligatures, and from being read as arguments of the line break before them.
    **{char: f"{{{char}}}" for char in "-[]*'`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "$": r"{\char36}",  # \$ would come from a bitmap font in a small installation, which publishers refuse
    '"': r"\texttt{\char34}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    "æ": r"\ae{}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "–": "--",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True))
_OPENING = r"""% Put this file into a document with \input. It needs no package, and looks best with booktabs.
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}"""


class _ProblemRow(NamedTuple):
    problem: str
    cells: list[MeanCell]
    is_control: bool


def escape(text: str) -> str:
    """Text that every engine prints as it is. A character that pdfLaTeX lacks is given as its code point."""
    return "".join(map(_character, unicodedata.normalize("NFC", printable(text))))


def _character(char: str) -> str:
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    if char in _GREEK:
        return f"$\\{_GREEK[char]}$"
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return escape(code_point(char))


def as_latex(table: MeanTable) -> str:
    """A table that is too wide or too long for a page becomes several floats."""
    rows = [_ProblemRow(problem, cells, False) for problem, cells in table.rows.items()]
    rows += [_ProblemRow(problem, cells, True) for problem, cells in table.controls.items()]
    widest = max(len(cell.mean) for row in rows for cell in row.cells) + _CHARACTERS_AROUND_A_MEAN
    parts = [
        (columns, some)
        for columns in _split(range(len(table.labels)), _MOST_SMALLER_CHARACTERS // widest)
        for some in _split(rows, _MOST_PROBLEMS)
    ]
    notes = [escape(note) for note in table.notes]
    if table.reconstructed:
        notes.append(rf"$\dagger$~A reconstruction: {RECONSTRUCTION_MEANS}.")
    lines = [_OPENING]
    for number, (columns, some) in enumerate(parts, 1):
        part = f" Part {number} of {len(parts)}." if len(parts) > 1 else ""
        size = r"\footnotesize" if len(columns) * widest <= _MOST_CHARACTERS else r"\scriptsize"
        lines += [
            r"\begin{table}[tbp]",
            rf"\caption{{{escape(table.title)}{part}}}",
            rf"\smallskip\centering{size}\setlength{{\tabcolsep}}{{2.5pt}}",
            rf"\begin{{tabular}}{{@{{}}l{'c' * len(columns)}@{{}}}}",
            *_body(table, columns, some),
            r"\end{tabular}",
            rf"\par\smallskip\parbox{{\linewidth}}{{{' '.join(notes)}}}",
            r"\end{table}",
        ]
    return "\n".join([*lines, ""])


def _body(table: MeanTable, columns: Sequence[int], rows: Sequence[_ProblemRow]) -> Iterator[str]:
    width, labels = _ALGORITHMS_WIDTH / len(columns), [table.labels[column] for column in columns]
    heads = [
        _name(label, width, r"\centering", "b", r"$^\dagger$" * (label in table.reconstructed)) for label in labels
    ]
    yield from (r"\toprule", _line("Problem", heads), r"\midrule")
    for row in rows:
        name = _name(
            f"{row.problem} at the origin" if row.is_control else row.problem, _PROBLEM_WIDTH, r"\raggedright", "t"
        )
        yield _line(name, [_cell(row.cells[column]) for column in columns])
        if not row.is_control and row.problem == list(table.rows)[-1] and len(table.labels) > 1:
            yield from (r"\midrule", _line("$+$/$=$/$-$", [table.totals[column] for column in columns]))
            if rows[-1].is_control:
                yield r"\midrule"
    yield r"\bottomrule"


def _line(head: str, cells: list[str]) -> str:
    return " & ".join([head, *cells]) + r" \\"


def _name(name: str, width: float, alignment: str, position: str, mark: str = "") -> str:
    """A long name goes into a box, in which it may break after punctuation, or else every few characters."""
    if len(name) <= _LONGEST_WORD:
        return escape(name) + mark
    pieces = re.findall(rf"[^(,=_:/-]{{0,{_LONGEST_WORD}}}[(,=_:/-]|.{{1,{_LONGEST_WORD}}}", name, re.DOTALL)
    text = r"\allowbreak{}".join(map(escape, pieces))
    return rf"\parbox[{position}]{{{width:.3f}\linewidth}}{{{alignment}{{}}{text}{mark}\strut}}"


def _cell(cell: MeanCell) -> str:
    """The mean and the outcome, above the standard deviation. A dash is the minus sign, as it is narrower."""
    mean, deviation = (number.replace("-", "--") for number in (cell.mean or "none", cell.deviation))
    outcome = {"": "", LOSS: r"\,$-$"}.get(cell.outcome, rf"\,${cell.outcome}$")
    lines = [(rf"\textbf{{{mean}}}" if cell.is_best else mean) + f"&{outcome}"]
    lines += filter(None, (deviation and rf"$\pm${deviation}", cell.share and f"({cell.share})"))
    return r"\begin{tabular}[t]{@{}r@{}l@{}}" + r"\\".join(lines) + r"\\[2pt]\end{tabular}"


def _split(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """Parts of about equal length."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]
