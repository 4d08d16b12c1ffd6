"""The table of a run's evaluations, as columns by name."""

import sys
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.evaluation_log import EvaluationRows
from cso_plugins.running.arguments.names import NamedVariables

# NumPy prints arrays up to this length whole.
_LONGEST_PRINTED = 1000


class ColumnNames:
    """The names of the table's columns. One of ours that a variable has taken gets an underscore at its end."""

    def __init__(self, names: NamedVariables | None, n_columns: int) -> None:
        self.variables = [f"x{index}" for index in range(n_columns)] if names is None else list(names.variables)
        self._taken = set(self.variables)

    def own(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        return name

    def values(self, n: int) -> list[str]:
        return [self.own("fun")] if n == 1 else self.numbered("fun", n)

    def numbered(self, stem: str, n: int) -> list[str]:
        return [self.own(f"{stem}{index}") for index in range(n)]


class LongOrder(np.ndarray):
    """An order whose text is whole, so that it survives a CSV file. NumPy would leave out the middle."""

    def __str__(self) -> str:
        return np.array2string(np.asarray(self), threshold=self.size, max_line_width=sys.maxsize)


def columns_of(rows: EvaluationRows, names: NamedVariables | None) -> dict[Any, Array]:
    labels = ColumnNames(names, rows.x.shape[1])
    table = {labels.own("nfev"): rows.numbers}
    table |= zip(labels.variables, rows.x.T, strict=True) if names is None else _named_columns(rows.x, names)
    table |= zip(labels.values(rows.values.shape[1]), rows.values.T, strict=True)
    if n_constraints := rows.constraints.shape[1]:
        table |= zip(labels.numbered("constraint", n_constraints), rows.constraints.T, strict=True)
        table[labels.own("violation")] = rows.violations
    return table | {labels.own("failed"): rows.failed, labels.own("duration"): rows.durations}


def _named_columns(x: Array, names: NamedVariables) -> dict[Any, Array]:
    columns = names.table(x, exact=True)
    for name, column in columns.items():
        if column.ndim > 1:  # A DataFrame takes only flat columns, so each order becomes one cell.
            is_long = column.shape[1] > _LONGEST_PRINTED
            columns[name] = np.fromiter(column.view(LongOrder) if is_long else column, object)
    return columns
