"""Named variables: the user's dicts, to and from the swarm's rows of floats."""

from collections.abc import Iterator, Mapping
from numbers import Real as Number
from typing import Any

import numpy as np

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Binary, Categorical, Integer, Permutation, Real, Variable, width


class NamedVariables:
    """The `bounds` that were given as a dict.

    Attributes:
        variables: The variable of each name.
        choices: The list of each name that was given a list of choices.
        columns: Where each name's entries lie in a row.
    """

    def __init__(self, bounds: Mapping[Any, Any]) -> None:
        if not bounds:
            raise ValueError("bounds must name at least one variable, got an empty dict.")
        self.variables: dict[Any, Variable] = {}
        self.choices: dict[Any, list[Any]] = {}
        self.columns: dict[Any, slice] = {}
        end = 0
        for name, item in bounds.items():
            try:
                self.variables[name] = self._parse(name, item)
            except ValueError as error:
                raise ValueError(f"bounds[{name!r}]: {error}") from None
            start, end = end, end + width(self.variables[name])
            self.columns[name] = slice(start, end)

    def point(self, row: Array) -> dict[Any, Any]:
        """One point by name. Each value is a float, an int, a choice, or an array of ints for a permutation."""
        entries = row.tolist()
        return {name: self._value(name, entries[columns]) for name, columns in self.columns.items()}

    def table(self, x: Array, exact: bool = False) -> dict[Any, Array]:
        """Many points, as an array for each name. Unless it is `exact`, a whole number among floats becomes a float."""
        return {name: self._column(name, x[:, columns], exact) for name, columns in self.columns.items()}

    def rows(self, x0: Any) -> Array:
        """The rows of floats for a dict of values, or a list of such dicts."""
        points = [x0] if isinstance(x0, Mapping) else x0
        if not isinstance(points, list | tuple) or not all(isinstance(point, Mapping) for point in points):
            raise ValueError(f"With named variables x0 must be a dict, or a list of dicts, got {x0!r:.200}.")
        return np.array([list(self._entries(point)) for point in points])

    def initial_ranges(self, init_bounds: Any) -> list[Variable]:
        """A variable that `init_bounds` does not name starts anywhere within its bounds."""
        init_bounds = {} if init_bounds is None else init_bounds
        if not isinstance(init_bounds, Mapping):
            raise ValueError(f"With named variables init_bounds must be a dict of pairs, got {init_bounds!r:.200}.")
        self._check_known("init_bounds", init_bounds)
        ranges = []
        for name, variable in self.variables.items():
            if name in init_bounds:
                variable = self._narrowed(name, init_bounds[name])
            if isinstance(variable, Real | Integer) and not np.isfinite([variable.low, variable.high]).all():
                raise ValueError(f"{name!r} has an infinite bound. Give it a finite range to start in, in init_bounds.")
            ranges.append(variable)
        return ranges

    def _parse(self, name: Any, item: Any) -> Variable:
        if isinstance(item, Variable):
            return item
        if isinstance(item, range) and item:
            first, last = sorted((item[0], item[-1]))
            return Integer(first, last, step=abs(item.step))
        if isinstance(item, tuple) and len(item) == 2 and all(map(_is_end, item)):
            return Real(-np.inf if item[0] is None else item[0], np.inf if item[1] is None else item[1])
        if (isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim)) and len(item):
            limits.check({"The number of choices": len(item)}, limits.CHOICES)
            self.choices[name] = item.tolist() if isinstance(item, np.ndarray) else list(item)
            return Categorical(len(item))
        raise ValueError(
            f"Give a (low, high) tuple, a list of choices, or a variable such as Real or Integer, not {item!r:.200}."
        )

    def _value(self, name: Any, entries: list[float]) -> Any:
        variable = self.variables[name]
        if isinstance(variable, Real):
            return entries[0]
        if isinstance(variable, Permutation):
            return np.array(entries, int)
        return self.choices[name][int(entries[0])] if name in self.choices else int(entries[0])

    def _column(self, name: Any, entries: Array, exact: bool) -> Array:
        variable = self.variables[name]
        if isinstance(variable, Permutation):
            return entries.astype(int)
        column = entries[:, 0].astype(float if isinstance(variable, Real) else int)
        if name not in self.choices:
            return column
        choices = self.choices[name]
        if (kinds := set(map(type, choices))) <= {int, float} or kinds == {bool}:
            numbers = np.array(choices)
            if not exact or kinds == {type(numbers.item(0))}:
                return numbers[column]
        return np.fromiter(choices, object)[column]

    def _entries(self, point: Mapping[Any, Any]) -> Iterator[float]:
        self._check_known("x0", point)
        for name, variable in self.variables.items():
            if name not in point:
                raise ValueError(f"x0 must give every variable a value, but lacks {name!r}.")
            if name in self.choices:
                if (index := index_of(self.choices[name], point[name])) is None:
                    raise ValueError(
                        f"x0[{name!r}] must be one of {self.choices[name]!r:.200}, got {point[name]!r:.200}."
                    )
                yield index
                continue
            entries = checks.numbers(f"x0[{name!r}]", point[name]).ravel()
            if not _holds(variable, entries):
                raise ValueError(f"x0[{name!r}] must be a value of {variable}, got {point[name]!r:.200}.")
            yield from entries

    def _narrowed(self, name: Any, pair: Any) -> Variable:
        variable = self.variables[name]
        if not isinstance(variable, Real | Integer):
            raise ValueError(f"init_bounds can narrow only a range of numbers, which {name!r} is not.")
        given = [pair.low, pair.high] if isinstance(pair, Real | Integer) else pair
        ends = checks.numbers(f"init_bounds[{name!r}]", given)
        if ends.shape != (2,) or not variable.low <= ends[0] <= ends[1] <= variable.high:
            raise ValueError(f"init_bounds[{name!r}] must be a (low, high) pair within {variable}, got {pair!r}.")
        return Real(*ends)

    def _check_known(self, argument: str, given: Mapping[Any, Any]) -> None:
        for name in given:
            if name not in self.variables:
                raise checks.unknown(f"variable in {argument}:", name, map(str, self.variables))


def index_of(choices: list[Any], value: Any) -> int | None:
    """The place of a value among the choices. One of the same type is preferred, since True equals 1."""
    equal = [index for index, choice in enumerate(choices) if choice is value or _equal(choice, value)]
    return min(equal, key=lambda index: type(choices[index]) is not type(value), default=None)


def _is_end(value: Any) -> bool:
    return value is None or (isinstance(value, Number) and not isinstance(value, bool))


def _equal(choice: Any, value: Any) -> bool:
    if isinstance(choice, np.ndarray) or isinstance(value, np.ndarray):
        return np.array_equal(choice, value)
    return np.all(choice == value).item()


def _holds(variable: Variable, entries: Array) -> bool:
    if len(entries) != width(variable):
        return False
    if isinstance(variable, Permutation):
        return sorted(entries) == list(range(variable.n))
    if isinstance(variable, Binary | Categorical):
        return entries[0] in range(2 if isinstance(variable, Binary) else variable.n)
    return variable.low <= entries[0] <= variable.high
