"""Finds the choice that a cell of a table stands for."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from cso_plugins.running.arguments.names import index_of
from cso_plugins.running.tables.csv_file import FLAGS, MISSING, fold
from cso_plugins.running.tables.known_table import KnownFile, KnownTable, is_empty

# A number that has been through a text file or a spreadsheet may be off by this share of its size.
ROUNDING = 1e-12


class ChoiceReader:
    """A cell is found by its type and value, or else by its text, or else by the number or flag that it reads as.

    A cell that two different choices could have become is refused.
    """

    def __init__(self, choices: list[Any], table: KnownTable, name: Any) -> None:
        self._choices, self._table, self._has_types = choices, table, table.has_types(name)
        self._texts = {cell for cell in table.columns[name] if isinstance(cell, str)}
        self._found: dict[Any, int] = {}

    @cached_property
    def _by_key(self) -> dict[Any, list[int]]:
        by_key = defaultdict(list)
        for index, choice in enumerate(self._choices):
            # A file holds None as an empty cell.
            for key in _keys("" if choice is None else str(choice), float):
                by_key[key].append(index)
        return by_key

    def __call__(self, cell: Any) -> int:
        key = (type(cell), cell if isinstance(cell, str | int | float) else id(cell))
        if key not in self._found:
            self._found[key] = self._choose(self._matches(cell))
        return self._found[key]

    def _choose(self, matches: list[int]) -> int:
        if not matches:
            raise ValueError(f"one of {self._choices!r:.200}")
        alike = [self._choices[index] for index in matches]
        if any(type(each) is not type(alike[0]) or index_of(alike[:1], each) is None for each in alike[1:]):
            raise ValueError(f"text or an object that tells the choices {alike!r:.200} apart")
        return matches[0]

    def _matches(self, cell: Any) -> list[int]:
        if self._has_types and (equal := self._equal(cell)) and type(self._choices[equal[0]]) is type(cell):
            return equal
        if is_empty(cell) and not isinstance(cell, str):
            # pandas reads words such as "NA" as missing. It has not done so with one that the column still holds.
            missing = ((index, self._choices[index]) for index in self._by_key["missing"])
            return [index for index, choice in missing if not (isinstance(choice, str) and choice in self._texts)]
        keys = _keys(str(cell), self._table.number if isinstance(cell, str) else float)
        if isinstance(cell, bool | int | float):  # Its text is no longer the file's.
            keys = keys[-1:]
        elif isinstance(self._table, KnownFile):  # Its cells have been trimmed.
            keys = keys[1:]
        return next(filter(None, map(self._by_key.get, keys)), None) or self._equal(cell) or self._near(keys[-1])

    def _equal(self, cell: Any) -> list[int]:
        with suppress(TypeError, ValueError, AttributeError):  # Not every two objects can be compared.
            if (index := index_of(self._choices, cell)) is not None:
                return [index]
        return []

    def _near(self, number: Any) -> list[int]:
        if not isinstance(number, int | float):
            return []
        keys = [key for key in self._by_key if isinstance(key, int | float)]
        return [index for key in keys if math.isclose(key, number, rel_tol=ROUNDING) for index in self._by_key[key]]


def _keys(text: str, to_number: Callable[[str], float]) -> list[Any]:
    """What a text is looked up by, from the strictest to the loosest. The last is what it reads as, if anything."""
    word = fold(text)
    keys: list[Any] = [("exact", text), ("trimmed", unicodedata.normalize("NFC", text.strip())), ("folded", word)]
    if word in MISSING or word == "none":
        return [*keys, "missing"]
    if word in FLAGS:
        return [*keys, ("flag", FLAGS[word])]
    for read in (int, to_number):  # A float would not tell large whole numbers apart.
        with suppress(ValueError):
            return [*keys, read(text)]
    return keys
