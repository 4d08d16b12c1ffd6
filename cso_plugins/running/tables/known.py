"""Reads `known`: a table of results from before the run, from an earlier result or from the user's own records."""

import difflib
import math
import re
from contextlib import suppress
from functools import partial
from itertools import count, takewhile
from typing import Any

import numpy as np

from cso_plugins.engine import limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Binary, Categorical, Integer, Permutation, Real, Variable, width
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.arguments.names import NamedVariables
from cso_plugins.running.evaluated import Evaluated
from cso_plugins.running.tables.choices import ROUNDING, ChoiceReader
from cso_plugins.running.tables.evaluations import ColumnNames
from cso_plugins.running.tables.known_table import KnownTable, open_table

# A number that has been through a text file may miss a step by this share of the step.
_STEP_ROUNDING = 1e-6


def read_known(known: Any, variables: list[Variable], functions: UserFunctions) -> tuple[Array, Evaluated] | None:
    """The points and their results, or None if there are none. An error names the column and the row."""
    if known is None:
        return None
    names = functions.names
    labels = ColumnNames(names, sum(map(width, variables)))
    words = (choice for each in (names.choices.values() if names else ()) for choice in each if type(choice) is str)
    table = open_table(known, [*labels.variables, labels.own("fun"), labels.own("fun0")], words)
    if not table.unused:
        return None
    value_names, constraint_names = _take_columns(table, labels, bool(functions.constraints))
    if not table.drop_empty_rows():
        return None
    functions.check_width(len(value_names))
    limits.check_constraints(len(constraint_names))

    x = _read_points(table, variables, names, labels)
    values = np.column_stack([table.read(name, table.number) for name in value_names])
    constraints = _read_constraints(table, constraint_names, functions, x)
    failed, duration = labels.own("failed"), labels.own("duration")
    if failed in table.columns:  # A user's record may hold a placeholder for the value.
        has_numbers = np.isfinite(values).all(axis=1) & (constraints < np.inf).all(axis=1)
        values[(table.read(failed, table.number) > 0) & has_numbers] = np.nan
    durations = np.full(len(x), np.nan)
    with suppress(KeyError, ValueError):  # A column of that name may be the user's own, with entries such as "2 h".
        durations = table.read(duration, table.number)
    return x, Evaluated(values, constraints, durations)


def _take_columns(table: KnownTable, labels: ColumnNames, constrained: bool) -> tuple[list[str], list[str]]:
    """Returns the names of the values' columns, and those of the constraints'."""

    def numbered(stem: str) -> list[str]:
        return list(takewhile(lambda name: not table.take([name]), (labels.own(f"{stem}{n}") for n in count())))

    lacking = table.take(labels.variables)
    values, constraints = numbered("fun") or labels.values(1), numbered("constraint")
    lacking += table.take(values)
    table.take([labels.own("failed"), labels.own("duration")])
    if lacking:
        others = {heading.casefold(): heading for heading, _ in table.unused if heading}
        nearest = difflib.get_close_matches(str(lacking[0]).casefold(), others, n=1, cutoff=0.0)
        hint = f" The nearest name among its other columns is {others[nearest[0]]!r:.200}." if nearest else ""
        raise ValueError(f"known lacks the column {lacking[0]!r}.{hint} It needs the variables and the values.")
    if constraints and not constrained:
        raise ValueError(
            f"known has the column {constraints[0]!r}, but the call has no constraints. Pass them, or drop it."
        )
    return values, constraints


def _read_points(
    table: KnownTable, variables: list[Variable], names: NamedVariables | None, labels: ColumnNames
) -> Array:
    unread, parts = iter(labels.variables), []
    for variable in variables:
        name = next(unread)
        if names is not None and name in names.choices:
            parts.append(table.read(name, ChoiceReader(names.choices[name], table, name)))
        elif not isinstance(variable, Permutation):
            parts.append(table.read(name, partial(_value, table, variable)))
        elif names is not None:
            parts.append(table.read(name, partial(_order, variable.n)))
        else:  # Without names each entry of an order has a column. The swarm checks that they form one.
            entries = [name, *(next(unread) for _ in range(variable.n - 1))]
            parts += [table.read(each, partial(_value, table, Categorical(variable.n))) for each in entries]
    return np.column_stack(parts)


def _read_constraints(table: KnownTable, names: list[str], functions: UserFunctions, x: Array) -> Array:
    if names:
        return np.column_stack([table.read(name, table.number) for name in names])
    if any(each.function is not None for each in functions.constraints):
        raise ValueError(
            "known lacks the column 'constraint0'. With constraints it needs a column for each of their numbers, "
            "'constraint0', 'constraint1' and so on, which is at most 0 where the constraint holds."
        )
    # Linear constraints cost nothing to work out.
    return np.hstack([x[:, :0], *(each.linear_violations(x)[0] for each in functions.constraints)])


def _value(table: KnownTable, variable: Real | Integer | Categorical | Binary, cell: Any) -> float:
    number = table.number(cell)
    if isinstance(variable, Categorical | Binary):
        variable = Integer(0, variable.n - 1 if isinstance(variable, Categorical) else 1)
    inside = min(max(number, variable.low), variable.high)
    if not (math.isfinite(number) and math.isclose(number, inside, rel_tol=ROUNDING)):
        raise ValueError(f"within its bounds, [{variable.low}, {variable.high}]")
    if variable.step:
        anchor = next((end for end in (variable.low, variable.high) if math.isfinite(end)), 0)
        if abs(math.remainder(inside - anchor, variable.step)) > _STEP_ROUNDING * variable.step:
            raise ValueError("a whole number" if variable.step == 1 and anchor % 1 == 0 else f"on a step of {variable}")
    return round(inside) if isinstance(variable, Integer) else inside


def _order(n: int, cell: Any) -> Array:
    with suppress(TypeError, ValueError):
        items = np.array(re.split(r"[,;\s]+", cell.strip("[]() \n")) if isinstance(cell, str) else cell, float)
        if items.shape == (n,) and (np.sort(items) == np.arange(n)).all():
            return items
    raise ValueError(f"an order of 0 to {n - 1}")
