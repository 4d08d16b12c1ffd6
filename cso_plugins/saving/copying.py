"""Lets `copy` bypass `__getstate__`, which writes the stored format and is slower."""

import copy
from typing import Any, Self


class CopiedDirectly:
    """For a class whose `__getstate__` writes a stored format: a copy takes the attributes as they are."""

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = memo[id(self)] = object.__new__(type(self))
        vars(twin).update(copy.deepcopy(vars(self), memo))
        return twin
