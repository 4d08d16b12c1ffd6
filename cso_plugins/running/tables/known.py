"""Reads `known`: a table of results from before the run, from an earlier result or from the user's own records."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, takewhile
from typing import Any

import numpy as np

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Binary, Categorical, Integer, Permutation, Real, Variable, width
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.arguments.names import NamedVariables, index_of
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.running.tables.evaluations import ColumnNames

# A number that has been through a text file may miss a bound or a step by this share of its size.
_ROUNDING = 1e-12
_STEP_ROUNDING = 1e-6
# pandas gives this name to the index that `to_csv` has written, and to an empty column.
_UNNAMED = re.compile(r"Unnamed: \d+|")
_FLAGS = {"true": 1.0, "false": 0.0}


def read_known(known: Any, variables: list[Variable], functions: UserFunctions) -> tuple[Array, Evaluated] | None:
    """The points and their results, or None if there are none. An error names the column and the row."""
    if known is None or not (columns := _columns(known)):
        return None
    names = functions.names
    labels = ColumnNames(names, sum(map(width, variables)))
    table = KnownTable(columns, labels.variables)
    value_names = table.numbered(labels, "fun") or labels.values(1)
    constraint_names = table.numbered(labels, "constraint") if functions.constraints else []
    _check_columns(table, labels, value_names, constraint_names, bool(functions.constraints))
    if not table.rows:
        return None
    functions.check_width(len(value_names))
    limits.check_constraints(len(constraint_names))

    x = _read_points(table, variables, names, labels)
    values = np.column_stack([table.read(name, _number) for name in value_names])
    constraints = _read_constraints(table, constraint_names, functions, x)
    if (failed := labels.own("failed")) in table.columns:  # A user's record may hold a placeholder for the value.
        has_numbers = np.isfinite(values).all(axis=1) & (constraints < np.inf).all(axis=1)
        values[(table.read(failed, _number) > 0) & has_numbers] = np.nan
    duration = labels.own("duration")
    durations = table.read(duration, _number) if duration in table.columns else np.full(len(x), np.nan)
    return x, Evaluated(values, constraints, durations)


class KnownTable:
    """The user's columns by name. `rows` are the indices of the rows that are not empty."""

    def __init__(self, columns: list[tuple[Any, Any]], variables: Sequence[Any]) -> None:
        # A text file turns every name into a string, and may add spaces or a byte-order mark.
        by_text = {str(name): name for name in variables}
        self.columns: dict[Any, list[Any]] = {}
        for given, cells in columns:
            text = str(given).strip("\ufeff \t\xa0")
            name = by_text.get(str(given), by_text.get(text, text))
            if name in self.columns:
                raise ValueError(f"known has two columns named {name!r}.")
            if text in by_text or not _UNNAMED.fullmatch(text):
                self.columns[name] = _cells(name, cells)
        lengths = {name: len(cells) for name, cells in self.columns.items()}
        if len(set(lengths.values())) > 1:
            short, long = min(lengths, key=lengths.__getitem__), max(lengths, key=lengths.__getitem__)
            raise ValueError(f"known[{short!r}] has {lengths[short]} rows, but known[{long!r}] has {lengths[long]}.")
        rows = enumerate(zip(*self.columns.values(), strict=True))
        self.rows = [row for row, cells in rows if not all(map(_is_empty, cells))]

    def numbered(self, labels: ColumnNames, stem: str) -> list[str]:
        """The columns that are named `stem` with 0, 1 and so on."""
        return list(takewhile(self.columns.__contains__, (labels.own(f"{stem}{index}") for index in count())))

    def read(self, name: Any, convert: Callable[[Any], Any]) -> Array:
        """A column as floats. `convert` refuses a cell by raising a ValueError that says what it must be."""
        converted = []
        for row in self.rows:
            cell = self.columns[name][row]
            try:
                converted.append(convert(cell))
            except ValueError as error:
                raise ValueError(f"known[{name!r}] must be {error}, but row {row} holds {cell!r:.200}.") from None
        return np.array(converted, float)


def _columns(known: Any) -> list[tuple[Any, Any]]:
    if isinstance(getattr(known, "evaluations", None), Mapping):  # It is a whole result.
        known = known.evaluations
    if isinstance(known, Mapping) or (hasattr(known, "columns") and hasattr(known, "items")):
        return list(known.items())
    if isinstance(known, list | tuple) and all(isinstance(record, Mapping) for record in known):
        names = dict.fromkeys(name for record in known for name in record)
        return [(name, [record.get(name) for record in known]) for name in names]
    if isinstance(known, np.ndarray) and known.dtype.names:
        return [(name, np.atleast_1d(known[name])) for name in known.dtype.names]
    if hasattr(known, "columns"):
        return [(name, known[name]) for name in known.columns]
    hint = " Read a file with pandas.read_csv first." if isinstance(known, str | os.PathLike) else ""
    raise TypeError(
        "known must be a table with named columns: a result's evaluations, a DataFrame, a dict of columns or a list "
        f"of dicts, got {known!r:.200}.{hint}"
    )


def _cells(name: Any, column: Any) -> list[Any]:
    if not isinstance(column, str | Mapping):
        with suppress(TypeError):
            return list(column.tolist() if hasattr(column, "tolist") else column)
    raise ValueError(f"known[{name!r}] must be a column, with one entry for each evaluation, got {column!r:.200}.")


def _check_columns(
    table: KnownTable, labels: ColumnNames, values: list[str], constraints: list[str], constrained: bool
) -> None:
    required = [*labels.variables, *values]
    optional = ["nfev", "failed", "duration", *["violation"] * constrained]
    allowed = dict.fromkeys([*required, *constraints, *map(labels.own, optional)])
    lacking = [name for name in required if name not in table.columns]
    for name in table.columns:
        if name in allowed:
            continue
        if not constrained and re.fullmatch(r"constraint\d+|violation", name):
            raise ValueError(f"known has the column {name!r}, but the call has no constraints. Pass them, or drop it.")
        cure = f"It lacks {', '.join(map(repr, lacking)):.200}." if lacking else "Drop that column."
        raise ValueError(f"{checks.unknown('column in known:', name, map(str, allowed))!s:.600} {cure}")
    if lacking:
        raise ValueError(f"known lacks the column {lacking[0]!r}. It needs one for each variable, and the values.")


def _read_points(
    table: KnownTable, variables: list[Variable], names: NamedVariables | None, labels: ColumnNames
) -> Array:
    unread, parts = iter(labels.variables), []
    for variable in variables:
        name = next(unread)
        if names is not None and name in names.choices:
            parts.append(table.read(name, ChoiceReader(names.choices[name])))
        elif not isinstance(variable, Permutation):
            parts.append(table.read(name, partial(_value, variable)))
        elif names is not None:
            parts.append(table.read(name, partial(_order, variable.n)))
        else:  # Without names each entry of an order has a column. The swarm checks that they form one.
            entries = [name, *(next(unread) for _ in range(variable.n - 1))]
            parts += [table.read(each, partial(_value, Categorical(variable.n))) for each in entries]
    return np.column_stack(parts)


def _read_constraints(table: KnownTable, names: list[str], functions: UserFunctions, x: Array) -> Array:
    if names:
        return np.column_stack([table.read(name, _number) for name in names])
    if any(each.function is not None for each in functions.constraints):
        raise ValueError(
            "known lacks the column 'constraint0'. With constraints it needs a column for each of their numbers, "
            "'constraint0', 'constraint1' and so on, which is at most 0 where the constraint holds."
        )
    # Linear constraints cost nothing to work out.
    return np.hstack([x[:, :0], *(each.linear_violations(x)[0] for each in functions.constraints)])


class ChoiceReader:
    """Finds a cell among the choices: by its value, or else by its text, as a file holds it."""

    def __init__(self, choices: list[Any]) -> None:
        self._choices = choices
        self._found: dict[Any, int] = {}

    def __call__(self, cell: Any) -> int:
        key = (type(cell), cell if isinstance(cell, str | int | float) else id(cell))
        if key not in self._found:
            self._found[key] = self._find(cell)
        return self._found[key]

    def _find(self, cell: Any) -> int:
        choices = self._choices
        with suppress(TypeError, ValueError, AttributeError):  # Not every two objects can be compared.
            if (index := index_of(choices, cell)) is not None:
                return index
        if _is_empty(cell):  # pandas reads None, and words such as "None" and "NA", as a missing value.
            matches = [index for index, choice in enumerate(choices) if _is_empty(choice)]
        else:
            texts = {_text(cell), f"{cell:g}" if isinstance(cell, float) and cell.is_integer() else None}
            matches = [index for index, choice in enumerate(choices) if _text(choice) in texts]
        if len(matches) != 1:
            raise ValueError(f"one of {choices!r:.200}")
        return matches[0]


def _text(value: Any) -> str:
    return unicodedata.normalize("NFC", str(value).strip())


def _is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return (
        cell is None or (isinstance(cell, float) and math.isnan(cell)) or type(cell).__name__ in ("NAType", "NaTType")
    )


def _number(cell: Any) -> float:
    if _is_empty(cell):
        return math.nan
    try:
        return _FLAGS[word] if isinstance(cell, str) and (word := cell.strip().lower()) in _FLAGS else float(cell)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("a number") from None


def _value(variable: Real | Integer | Categorical | Binary, cell: Any) -> float:
    number = _number(cell)
    if isinstance(variable, Categorical | Binary):
        variable = Integer(0, variable.n - 1 if isinstance(variable, Categorical) else 1)
    inside = min(max(number, variable.low), variable.high)
    if not (math.isfinite(number) and math.isclose(number, inside, rel_tol=_ROUNDING)):
        raise ValueError(f"within its bounds, [{variable.low}, {variable.high}]")
    if variable.step:
        anchor = next((end for end in (variable.low, variable.high) if math.isfinite(end)), 0)
        if abs(math.remainder(inside - anchor, variable.step)) > _STEP_ROUNDING * variable.step:
            raise ValueError("a whole number" if variable.step == 1 and anchor % 1 == 0 else f"on a step of {variable}")
    return round(inside) if isinstance(variable, Integer) else inside


def _order(n: int, cell: Any) -> Array:
    with suppress(TypeError, ValueError):
        items = np.array(re.split(r"[,\s]+", cell.strip("[]() \n")) if isinstance(cell, str) else cell, float)
        if items.shape == (n,) and (np.sort(items) == np.arange(n)).all():
            return items
    raise ValueError(f"an order of 0 to {n - 1}")
