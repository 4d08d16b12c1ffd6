"""The table that `known` is given, from memory or from a CSV file, with its columns found by name."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.running.tables import csv_file


class KnownTable:
    """The user's columns. `take` finds those that the run can use, and the rest are passed over.

    Attributes:
        unused: The heading and the cells of each column that has not been taken.
        columns: Those that have, by our names.
    """

    def __init__(self, columns: Iterable[tuple[Any, Any]]) -> None:
        self.unused = [(unicodedata.normalize("NFC", str(name)).strip("\ufeff \t\xa0"), each) for name, each in columns]
        self.columns: dict[Any, list[Any]] = {}
        self._given: dict[Any, Any] = {}
        self._rows: list[int] = []

    def take(self, names: Sequence[Any]) -> list[Any]:
        """Take the columns of these names, and return the names that have none.

        Letter case and spaces matter only where they tell two names, or two columns, apart.
        """
        for key in (lambda text: unicodedata.normalize("NFC", text).strip(), _fold_name):
            wanted = _grouped((key(str(name)), name) for name in names if name not in self.columns)
            present = _grouped((key(heading), column) for heading, column in self.unused)
            found = {text: alike[0] for text, alike in wanted.items() if len(alike) == 1 and text in present}
            for text, name in found.items():
                if len(present[text]) > 1:
                    raise ValueError(f"known has two columns named {name!r}.")
                self.columns[name], self._given[name] = _cells(name, present[text][0]), present[text][0]
            self.unused = [(heading, column) for heading, column in self.unused if key(heading) not in found]
        return [name for name in names if name not in self.columns]

    def drop_empty_rows(self) -> int:
        """Call it once the columns are taken. Returns the number of rows that are left."""
        lengths = {name: len(cells) for name, cells in self.columns.items()}
        short, long = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
        if lengths[short] < lengths[long]:
            raise ValueError(f"known[{short!r}] has {lengths[short]} rows, but known[{long!r}] has {lengths[long]}.")
        rows = enumerate(zip(*self.columns.values(), strict=True))
        self._rows = [row for row, cells in rows if not all(map(is_empty, cells))]
        return len(self._rows)

    def read(self, name: Any, convert: Callable[[Any], Any]) -> Array:
        """A column as floats. `convert` refuses a cell by raising a ValueError that says what it must be."""
        converted = []
        for row in self._rows:
            cell = self.columns[name][row]
            try:
                converted.append(convert(cell))
            except ValueError as error:
                place = self._place(row)
                raise ValueError(f"known[{name!r}] must be {error}, but {place} holds {cell!r:.200}.") from None
        return np.array(converted, float)

    def has_types(self, name: Any) -> bool:
        """Whether a column's cells still are of the types that were put into it."""
        column, cells = self._given[name], self.columns[name]
        if str(getattr(column, "dtype", "object")) not in ("object", "category"):
            return False
        # Nothing but text may have come from a file, unless it is the array of a result.
        return isinstance(column, np.ndarray) or not all(isinstance(cell, str) or is_empty(cell) for cell in cells)

    def number(self, cell: Any) -> float:
        if is_empty(cell):
            return math.nan
        if isinstance(cell, str) and (word := csv_file.fold(cell)) in csv_file.FLAGS:
            return float(csv_file.FLAGS[word])
        try:
            return float(cell)
        except (TypeError, ValueError, OverflowError):
            raise ValueError("a number") from None

    def _place(self, row: int) -> str:
        return f"row {row}"


class KnownFile(KnownTable):
    """A CSV file. Its header is the first row with the most of the `names`, and what stands above it is a title."""

    def __init__(self, path: Path, names: Sequence[Any], words: Iterable[str]) -> None:
        wanted = {_fold_name(str(name)) for name in names}

        def count_names(row: csv_file.FileRow) -> int:
            return len(wanted.intersection(map(_fold_name, row.cells)))

        self._path = path
        try:
            rows, self._separator = csv_file.read_rows(path, count_names, [*map(str, names), *words])
        except ValueError as error:
            raise ValueError(f"known: {path}: {error}.") from None
        if not rows:
            raise ValueError(f"known: {path} is empty. It needs a header, with the names of the variables and 'fun'.")
        header = max(rows, key=count_names)
        headings = header.cells[1:] if header.cells[0] == "#" and self._separator == " " else header.cells
        needed = max((index for index, cell in enumerate(headings, 1) if _fold_name(cell) in wanted), default=0)
        self._lines = []
        for row in rows[rows.index(header) + 1 :]:
            is_short = len(row.cells) < needed
            is_comment = row.cells[0].startswith("#") and (is_short or not any(map(csv_file.is_number, row.cells)))
            if is_comment or row.cells == header.cells:  # Joined files repeat their header.
                continue
            if needed and (is_short or any(row.cells[len(headings) :])):
                raise ValueError(
                    f"known: line {row.line} of {path} has {len(row.cells)} cells where the header has "
                    f"{len(headings)}. Correct or remove it."
                )
            self._lines.append(row)
        padded = [row.cells + [""] * len(headings) for row in self._lines]
        super().__init__((name, [cells[index] for cells in padded]) for index, name in enumerate(headings))

    @cached_property
    def _marks(self) -> str:
        """The decimal marks that the file's numbers allow. Both, if it mixes them."""
        cells = [cell for column in self.columns.values() for cell in column if csv_file.is_number(cell)]
        marks = csv_file.decimal_marks(cells, self._separator)
        return ".," if any(csv_file.to_number(cell, marks[0]) is None for cell in cells) else marks

    def number(self, cell: Any) -> float:
        if not csv_file.is_number(cell):
            return math.nan if csv_file.fold(cell) in csv_file.MISSING else super().number(cell)
        number, *others = {found for mark in self._marks if (found := csv_file.to_number(cell, mark)) is not None}
        if others:
            raise ValueError("a number whose mark cannot stand for thousands too, such as 1500 or 1.5000")
        return number

    def _place(self, row: int) -> str:
        return f"line {self._lines[row].line} of {self._path}"


def open_table(known: Any, names: Sequence[Any], words: Iterable[str]) -> KnownTable:
    """`names` and `words` are the headings and the cells to expect, by which a file's layout and encoding are told."""
    if isinstance(known, str | os.PathLike):
        return KnownFile(Path(known).expanduser(), names, words)
    if isinstance(getattr(known, "evaluations", None), Mapping):  # It is a whole result.
        known = known.evaluations
    if isinstance(known, Mapping) or (hasattr(known, "columns") and hasattr(known, "items")):
        return KnownTable(known.items())
    if isinstance(known, list | tuple) and all(isinstance(record, Mapping) for record in known):
        keys = dict.fromkeys(key for record in known for key in record)
        return KnownTable((key, [record.get(key) for record in known]) for key in keys)
    if isinstance(known, np.ndarray) and known.dtype.names:
        return KnownTable((name, np.atleast_1d(known[name])) for name in known.dtype.names)
    if hasattr(known, "columns"):
        return KnownTable((name, known[name]) for name in known.columns)
    raise TypeError(
        "known must be a table with named columns: a result's evaluations, the path of a CSV file, a DataFrame, a "
        f"dict of columns or a list of dicts, got {known!r:.200}."
    )


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    is_nan = isinstance(cell, float | np.floating) and math.isnan(cell)
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def _fold_name(name: str) -> str:
    """An underscore between two words counts as a space, and NumPy begins a header with "#"."""
    return re.sub("^#|_(?=[^_])", "", csv_file.fold(name))


def _grouped(pairs: Iterable[tuple[str, Any]]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups


def _cells(name: Any, column: Any) -> list[Any]:
    if not isinstance(column, str | Mapping):
        with suppress(TypeError):
            return list(column.tolist() if hasattr(column, "tolist") else column)
    raise ValueError(f"known[{name!r}] must be a column, with one entry for each evaluation, got {column!r:.200}.")
