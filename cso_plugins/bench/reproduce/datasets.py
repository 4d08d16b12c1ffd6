"""A data set to cluster, read from a CSV file as people save them, or refused with the line and the cure."""

import argparse
import hashlib
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cso_plugins.bench.runs.fingerprint import digest
from cso_plugins.running.tables.csv_file import MISSING, FileRow, decimal_marks, is_number, read_rows, to_number

_ID_NAMES = {"", "#", "id", "unnamed: 0"}


@dataclass(frozen=True, eq=False)
class Dataset:
    name: str
    features: NDArray[np.float64]
    classes: NDArray[np.intp] | None
    n_clusters: int
    notes: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        """What a folder knows its runs by. Released folders hold this text, so it must stay as it is."""
        content = hashlib.sha256(self.features.tobytes()).digest()
        return f"{self.name} {self.n_clusters} {digest('ndarray', 'tuple', *self.features.shape, content)}"

    def describe(self) -> str:
        rows, features = self.features.shape
        return "; ".join([f"{self.name}: {rows} rows, {features} features, {self.n_clusters} clusters", *self.notes])


def add_csv_arguments(parser: argparse.ArgumentParser) -> None:
    """The options that settle what a file leaves open."""
    group = parser.add_argument_group("reading CSV files (a COLUMN is a name, or a number from 1)")
    group.add_argument("--label", metavar="COLUMN", help="the class column, or 'none' (default: text, else the last)")
    group.add_argument("--ignore", metavar="COLUMN", action="append", default=[], help="leave a column out; repeatable")
    group.add_argument("--clusters", metavar="K", type=int, help="number of clusters (default: one for each class)")
    group.add_argument("--header", choices=["yes", "no"], help="whether the first row holds names (default: detect)")
    group.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',' (default: detect)")


def read_datasets(paths: Sequence[Path], args: argparse.Namespace) -> list[Dataset]:
    """Read each file with the options of `add_csv_arguments`. A ValueError names the file and the cause."""
    datasets = []
    stems = Counter(path.stem.casefold() for path in set(paths))
    for path in dict.fromkeys(paths):
        try:
            datasets.append(_read(path, path.stem if stems[path.stem.casefold()] == 1 else str(path), args))
        except OSError as error:
            raise ValueError(f"{path}: {error.strerror}") from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    return datasets


def _read(path: Path, name: str, args: argparse.Namespace) -> Dataset:
    rows, separator = read_rows(path)
    names, rows, notes = _split_header(rows, args.header)
    columns = {index: [row.cells[index] for row in rows] for index in range(len(rows[0].cells))}
    ignored = {_find_column(column, names, len(columns), "--ignore") for column in args.ignore}
    unlabelled = args.label == "none"
    label = None if unlabelled or args.label is None else _find_column(args.label, names, len(columns), "--label")
    for index, cells in list(columns.items()):
        if index == label:
            continue
        if index in ignored or not any(cells):
            del columns[index]
        elif _is_row_id(index, names, cells):
            notes.append(f"column {index + 1} identifies the rows and is left out")
            del columns[index]
    text = [index for index, cells in columns.items() if not any(re.match(r"\W*\d", cell) for cell in cells)]
    if label is None and columns and not unlabelled:
        label = _guess_label(columns, text)
    notes += [f"column {index + 1} is text and is left out" for index in text if index != label]
    numeric = [index for index in columns if index not in (*text, label)]
    if not numeric:
        raise ValueError("expected columns of numbers and a class column; without classes, pass --label none")
    classes = None if label is None else _classes(rows, label, notes, chosen=args.label is not None)
    features = _features(rows, numeric, separator, args.decimal)
    if args.clusters is not None:
        n_clusters = args.clusters
    elif classes is not None:
        n_clusters = int(classes.max()) + 1
    else:
        raise ValueError("without a class column, give the number of clusters with --clusters")
    if not 1 <= n_clusters <= len(features):
        raise ValueError(f"--clusters must be from 1 to the {len(features)} rows, got {n_clusters}")
    return Dataset(name, features, classes, n_clusters, tuple(notes))


def _split_header(rows: list[FileRow], header: str | None) -> tuple[list[str], list[FileRow], list[str]]:
    """Column names (none without a header), the data rows at one width, and notes on what was skipped."""
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        raise ValueError("found no rows of numbers separated by commas, semicolons, tabs, bars or spaces")
    width = Counter(map(_width, numeric)).most_common(1)[0][0]
    above = next((index for index, row in enumerate(rows) if not _is_text(row)), len(rows))
    titles, rows = rows[:above], [row for row in rows[above:] if not _is_comment(row)]
    if not rows:
        raise ValueError("found only titles and comments, and no rows of numbers")
    names = next((row.cells for row in reversed(titles) if _width(row) >= max(2, width - 1)), [])
    if not names and (header == "yes" or (header is None and _is_numeric_header(rows))):
        titles.append(rows.pop(0))
        names = titles[-1].cells
    notes = [f"line {row.line} is not data" for row in titles if row.cells is not names]
    rows = [row for row in rows if row.cells != names]  # joined files repeat their header
    if len(rows) < 2:
        raise ValueError(f"clustering needs at least 2 rows of data, found {len(rows)}")
    if len(names) == width - 1:
        names = ["", *names] if len({row.cells[0] for row in rows}) == len(rows) else names  # R's row names
    for row in rows:
        if len(row.cells) < width or _width(row) > width:
            raise ValueError(f"line {row.line} has {_width(row)} cells where most have {width}; correct or remove it")
    return names, [FileRow(row.line, row.cells[:width]) for row in rows], notes


def _width(row: FileRow) -> int:
    return max(index for index, cell in enumerate(row.cells, 1) if cell)


def _is_comment(row: FileRow) -> bool:
    return row.cells[0].startswith("#") and not any(map(is_number, row.cells[1:2]))


def _is_text(row: FileRow) -> bool:
    return _is_comment(row) or not any(map(is_number, row.cells))


def _is_numeric_header(rows: list[FileRow]) -> bool:
    """Whether a first row that holds numbers names the columns. Refuses where it could be either."""
    first, rest = rows[0], rows[1:]
    cells = [cell for cell in first.cells if cell]
    last = _width(first) - 1
    others = {row.cells[last] for row in rest if len(row.cells) > last}
    stands_out = first.cells[last] not in others and len(others) <= len(rest) / 2
    counts = len(cells) > 2 and cells[:-1] == [str(index) for index in range(len(cells) - 1)]
    fractions_below = any(is_number(cell) and not cell.isdigit() for row in rest for cell in row.cells)
    if counts and (stands_out or fractions_below):  # 0, 1, 2 and so on are the names that pandas gives
        return True
    if counts or stands_out:
        raise ValueError(f"line {first.line} could be column names or data; pass --header yes or --header no")
    return False


def _find_column(column: str, names: list[str], width: int, option: str) -> int:
    folded = [name.casefold() for name in names[:width]]
    if column.casefold() in folded:
        return folded.index(column.casefold())
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    choices = f" or one of {names}" if names else ""
    raise ValueError(f"{option} must be a number from 1 to {width}{choices}, got {column!r}")


def _is_row_id(index: int, names: list[str], cells: list[str]) -> bool:
    if index < len(names) and names[index].casefold() in _ID_NAMES and (names[index] or (index == 0 and any(names))):
        return True
    counted = ([str(number) for number in range(start, start + len(cells))] for start in (0, 1))
    return index == 0 and len(cells) >= 10 and cells in counted


def _guess_label(columns: dict[int, list[str]], text: list[int]) -> int:
    """The one text column that could hold classes, or else the last column."""
    likely = [index for index in text if all(columns[index]) and _are_few(set(columns[index]), len(columns[index]))]
    if len(likely) > 1:
        numbers = " and ".join(str(index + 1) for index in likely)
        raise ValueError(f"columns {numbers} could each hold the classes; choose with --label")
    return likely[0] if likely else max(columns)


def _are_few(classes: Collection[object], n_rows: int) -> bool:
    return 2 <= len(classes) <= max(2, n_rows / 2)


def _classes(rows: list[FileRow], column: int, notes: list[str], chosen: bool) -> NDArray[np.intp]:
    for row in rows:
        if row.cells[column] in ("", "?"):
            raise ValueError(f"line {row.line} has no class in column {column + 1}; fill it in or remove the row")
    cells = [row.cells[column] for row in rows]
    # A spreadsheet may write the same class as 1, 1.0 and 1,0.
    keys = [next((n for mark in ".," if (n := to_number(cell, mark)) is not None), cell) for cell in cells]
    codes = {key: code for code, key in enumerate(dict.fromkeys(keys))}
    fractional = any(isinstance(key, float) and not key.is_integer() for key in codes)
    if not chosen and (fractional or not _are_few(codes, len(rows))):
        raise ValueError(
            f"column {column + 1} does not look like classes ({len(codes)} values in {len(rows)} rows); "
            "name the class column with --label, or pass --label none --clusters K"
        )
    notes.append(f"classes from column {column + 1}")
    if len({str(key).casefold() for key in codes}) < len(codes):
        notes.append("classes that differ only in case are kept apart")
    notes += [f"class {key!r} has one row" for key, count in Counter(keys).items() if count == 1][:3]
    return np.array([codes[key] for key in keys])


def _features(rows: list[FileRow], columns: list[int], separator: str, decimal: str | None) -> NDArray[np.float64]:
    cells = [row.cells[column] for row in rows for column in columns]
    marks = decimal or decimal_marks(cells, separator)
    readings = [np.array([to_number(cell, mark) for cell in cells], dtype=float) for mark in marks]
    mark, values = marks[0], readings[0]

    def locate(faulty: NDArray[np.bool_]) -> tuple[str, str]:
        row, column = divmod(int(faulty.argmax()), len(columns))
        return f"line {rows[row].line}, column {columns[column] + 1}", cells[faulty.argmax()]

    if not np.isfinite(values).all():
        place, cell = locate(~np.isfinite(values))
        if cell.casefold() in MISSING:
            raise ValueError(f"{place}: a value is missing ({cell!r}); fill it in or remove the row")
        raise ValueError(
            f"{place}: {cell!r} is not a finite number with the decimal mark {mark!r}; "
            "correct it, or leave the column out with --ignore"
        )
    if np.any(readings[0] != readings[-1]):
        place, cell = locate(readings[0] != readings[-1])
        raise ValueError(f"{place}: {cell!r} could hold decimals or thousands; pass --decimal . or --decimal ,")
    return values.reshape(len(rows), len(columns))
