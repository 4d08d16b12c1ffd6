"""A digest of what an object holds, which is the same in every process.

A pickle would not do. Its bytes depend on the order of sets, on which strings are shared and on how pandas has laid
out its blocks, and it knows a function by its name alone.
"""

import copyreg
import functools
import hashlib
import inspect
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PICKLE_PROTOCOL = 4
_STANDARD_VALUES = ("builtins", "datetime", "uuid")


def digest(content: bytes) -> str:
    return f"#{hashlib.sha256(content).hexdigest()[:16]}"


class ContentDigest:
    """Call it with an object. Afterwards `complete` says whether every part of the object could be read.

    Args:
        declared_only: Read only what defines an object: plain data, the fields of a dataclass, and the parameters of
            an estimator. Any other object counts by its name. Otherwise all state is read, and the code of functions.
    """

    def __init__(self, declared_only: bool = False) -> None:
        self._declared_only = declared_only
        self.complete = True
        # Each object is held beside its digest, so that no other object can take its id.
        self._seen: dict[int, tuple[Any, str]] = {}

    def __call__(self, value: Any) -> str:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Enum | os.PathLike):
            return str(value)
        if value is None or isinstance(value, Number | str | bytes):
            return repr(value)
        if id(value) not in self._seen:
            self._seen[id(value)] = value, "a reference to itself"
            try:
                text = repr([self(part) for part in self._parts(value)])
            except Exception:  # A lock, an open file or a connection refuses to be read, each in its own way.
                self.complete, text = False, ""
            self._seen[id(value)] = value, digest(f"{type(value).__name__}{text}".encode())
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if isinstance(value, type | ModuleType):
            return [value.__name__] if self._declared_only else [_module_of(value), value.__name__]
        if type(value) in (list, tuple):
            return value
        if isinstance(value, set | frozenset):
            return sorted(map(self._apart, value))
        if type(value) is dict:
            return [part for key in sorted(value, key=self._apart) for part in (key, value[key])]
        if isinstance(value, functools.partial):
            return value.func, value.args, value.keywords
        if (parts := _parts_of_table(value)) is not None:
            return parts
        return self._declared_parts(value) if self._declared_only else _state(value)

    def _apart(self, value: Any) -> str:
        """A digest that does not depend on what has been read before, and so can sort the members of a set."""
        other = ContentDigest(self._declared_only)
        text = other(value)
        self.complete &= other.complete
        return text

    def _declared_parts(self, value: Any) -> Any:
        if callable(getattr(value, "get_params", None)):
            # Parameters at their defaults are left out, since a library's next release may add more of them.
            defaults = {name: each.default for name, each in inspect.signature(type(value)).parameters.items()}
            given = value.get_params(deep=False)
            return [{name: each for name, each in given.items() if self(each) != self(defaults.get(name))}]
        if is_dataclass(value):
            return [getattr(value, field.name) for field in fields(value) if field.init]
        if isinstance(value, Mapping):
            return [dict(value)]
        if isinstance(value, list | tuple):
            return value
        if hasattr(value, "__name__"):
            return [value.__name__]
        return _state(value) if type(value).__module__ in _STANDARD_VALUES else []


def _parts_of_table(value: Any) -> Any:
    """The contents of an array, a sparse matrix or a pandas object, and None for anything else."""
    if isinstance(value, np.ma.MaskedArray):
        return np.asarray(value), np.ma.getmaskarray(value)
    if isinstance(value, np.ndarray):
        return [value.tolist()] if value.dtype.hasobject else [str(value.dtype), value.shape, digest(value.tobytes())]
    if hasattr(value, "tocoo"):
        entries = value.tocoo()
        return value.shape, *entries.coords, entries.data
    if type(value).__module__.partition(".")[0] == "pandas" and hasattr(value, "__array__"):
        columns = [each for _, each in value.items()] if value.ndim == 2 else [value]
        return *map(np.asarray, getattr(value, "axes", [])), *map(np.asarray, columns)
    return None


def _state(value: Any) -> Any:
    """What `pickle` would store of an object, or the code of a function with the values that it has captured."""
    if isinstance(value, FunctionType):
        captured = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__name__, value.__code__, value.__defaults__, value.__kwdefaults__, captured
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    reducer = copyreg.dispatch_table.get(type(value))
    reduced: Any = reducer(value) if reducer else value.__reduce_ex__(_PICKLE_PROTOCOL)
    if isinstance(reduced, str):
        return [reduced]
    # The callable that rebuilds the object is left out. The last entries are iterators over its items.
    return *reduced[1:3], *(None if items is None else list(items) for items in reduced[3:5])


def _module_of(value: Any) -> str:
    return str(getattr(value, "__module__", "")).replace("__mp_main__", "__main__")
