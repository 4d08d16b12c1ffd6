"""A description of any object, by which a checkpoint or a folder of results notices that the object has changed.

It is the same in every process. A pickle would not be: its bytes depend on the order of sets, on which strings are
shared and on how pandas has laid out its blocks, and it knows a function by its name alone.
"""

import copyreg
import dis
import functools
import hashlib
import inspect
import io
import itertools
import marshal
import os
import random
import sys
import time
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping, MappingView
from contextlib import suppress
from dataclasses import dataclass, field, fields, is_dataclass
from enum import Enum
from numbers import Number
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

# A description reads at most this many bytes. Each part of an object counts as `_BYTES_PER_PART` more.
_MOST_BYTES = 2**30
_BYTES_PER_PART = 2**11
# This limit is reached only by objects whose own methods are slow.
_MOST_SECONDS = 10
# An array that is too large is judged by this many evenly spaced entries.
_SAMPLE = 10_000
# A text of more characters is cut, and ends in a digest. A container with more parts does not name them.
_LONGEST = 200
_MOST_NAMED_PARTS = 1000
# A longer list of scalars is read in one piece, which is faster.
_LONGEST_ITEMISED = 4

_SCALARS = {type(None), bool, int, float, complex, str, bytes}
# The objects of these packages, such as locks, pools and loggers, hold no data of a problem.
_MACHINERY = {"_thread", "threading", "multiprocessing", "concurrent", "queue", "logging", "_csv", "weakref", "tqdm"}
_STANDARD_VALUES = {"builtins", "datetime", "uuid"}

# Each part comes with what it adds to a name, such as ".size" or "['key']". An item of a list or a set adds nothing.
Parts = Iterable[tuple[str, Any]]


class Fingerprint(NamedTuple):
    """What `fingerprint` has found.

    Attributes:
        text: The whole object. Short data can be read in it.
        parts: The digests of the object and of its outer parts, by names such as `fun.model.size`.
        unread: Why a part could not be read, by the name of the part or of the nearest one around it.
    """

    text: str
    parts: dict[str, str]
    unread: dict[str, str]


TOO_LARGE, UNREADABLE = "too large", "unreadable"


def fingerprint(value: Any, name: str = "", *, outline: bool = False) -> Fingerprint:
    """Describe all that an object holds. For a function that is its code, and the data that it holds or names.

    An `outline` has only what a caller has spelt out: data, the fields of dataclasses and the parameters of
    estimators. Any other object counts by its name, and 1.0 is the same as 1.
    """
    return _Walk(outline).describe(value, name)


def digest(content: Any) -> str:
    return f"#{hashlib.sha256(content).hexdigest()[:16]}"


@dataclass(slots=True, eq=False)
class _Node:
    value: Any  # It is held, so that no other object can take its id.
    depth: int
    name: str
    named: bool  # Otherwise `name` is that of an object around it.
    parts: list[tuple[str, "_Node | str"]] = field(default_factory=list)
    own_text: str = ""  # The text of its scalar parts alone.
    text: str = ""

    def join(self, deep: bool) -> str:
        texts = []
        for suffix, part in self.parts:
            if isinstance(part, _Node):
                part = "..." if not deep else part.text if part.depth > self.depth else part.own_text
            texts.append(f"{suffix.lstrip('.')}={part}" if suffix else part)
        inner = ", ".join(sorted(texts) if _is_unordered(self.value) else texts)
        return _shorten(f"[{inner}]" if type(self.value) is list else f"{type(self.value).__name__}({inner})")


class _Walk:
    """Reads each object once, breadth first, so that neither a cycle nor a deep nest matters.

    A node's text holds the texts of its parts in the next level. A part that was reached earlier, as in a cycle,
    gives only its own scalars. Levels do not depend on the order in which a set gives its members, so no text does.
    """

    def __init__(self, outline: bool) -> None:
        self._outline = outline
        self._nodes: list[_Node] = []
        self._by_id: dict[int, _Node] = {}
        self._named: dict[str, _Node | str] = {}
        self._unread: dict[str, str] = {}
        self._bytes_left, self._deadline = _MOST_BYTES, time.perf_counter() + _MOST_SECONDS

    def describe(self, value: Any, name: str) -> Fingerprint:
        root = self._enter(value, 0, name, named=True)
        for node in self._nodes:  # The list grows as they are read.
            try:
                self._read(node)
            except MemoryError:
                self._unread[node.name] = TOO_LARGE
            except Exception:  # A connection or a generator refuses to be read, each in its own way.
                self._unread.setdefault(node.name, UNREADABLE)
                with suppress(Exception):
                    self._add_parts(node, _attributes(vars(node.value)))
            node.own_text = node.own_text or node.join(deep=False)
        for node in reversed(self._nodes):
            node.text = node.join(deep=True) if node.parts else node.own_text
        parts = {key: digest(_text_of(part).encode(errors="replace")) for key, part in self._named.items()}
        return Fingerprint(_text_of(root), parts, self._unread)

    def _enter(self, value: Any, depth: int, name: str, named: bool) -> _Node | str:
        """The text of a short scalar, or else the object's node."""
        if isinstance(value, np.generic):
            value = value.item()
        if self._outline and type(value) is float and value.is_integer():
            value = int(value)
        part: _Node | str
        if _is_short_scalar(value):
            part = repr(value)
        elif id(value) in self._by_id:
            part = self._by_id[id(value)]
        else:
            part = self._by_id[id(value)] = _Node(value, depth, name, named)
            self._nodes.append(part)
        if named:
            self._named[name] = part
        return part

    def _read(self, node: _Node) -> None:
        self._spend(_BYTES_PER_PART)
        contents = self._data(node)
        if contents is None:
            contents = _outline_of(node.value) if self._outline else _contents_of(node.value)
        if isinstance(contents, str):
            node.own_text = _shorten(contents)
        else:
            self._add_parts(node, contents)

    def _add_parts(self, node: _Node, contents: Parts) -> None:
        parts = list(itertools.islice(contents, self._bytes_left // _BYTES_PER_PART + 1))
        self._spend(len(parts) * _BYTES_PER_PART)
        room = node.named and len(parts) <= min(_LONGEST, _MOST_NAMED_PARTS - len(self._named))
        for index, (suffix, value) in enumerate(parts):
            named = room and bool(suffix or not _is_unordered(node.value))
            name = node.name + (suffix or f"[{index}]") if named else node.name
            node.parts.append((suffix, self._enter(value, node.depth + 1, name, named)))

    def _spend(self, n_bytes: int) -> None:
        if n_bytes > self._bytes_left or time.perf_counter() > self._deadline:
            self._bytes_left = 0  # Otherwise each later node would begin to list its parts.
            raise MemoryError
        self._bytes_left -= n_bytes

    def _data(self, node: _Node) -> Parts | str | None:
        """The text or the parts of plain data and of tables, and None for any other object."""
        value, kind = node.value, type(node.value)
        if kind in _SCALARS:
            self._spend(sys.getsizeof(value))
            return digest(marshal.dumps(value, 2))  # Version 2 of marshal does not record which objects are shared.
        is_long = kind in (list, tuple) and len(value) > (_LONGEST if self._outline else _LONGEST_ITEMISED)
        if is_long and _SCALARS.issuperset(map(type, value)):
            self._spend(2 * sum(map(sys.getsizeof, value)))
            return digest(marshal.dumps(value, 2))
        if kind in (list, tuple, set, frozenset) or isinstance(value, MappingView):
            return _items(value)
        if kind in (dict, MappingProxyType):
            return ((f"[{key!r}]", item) if _is_short_scalar(key) else ("", (key, item)) for key, item in value.items())
        if isinstance(value, Enum):
            return _attributes({"name": value.name, "value": value.value})
        if isinstance(value, os.PathLike):
            return repr(os.fspath(value))
        if isinstance(value, Number | range):
            return repr(value)
        if isinstance(value, np.ma.MaskedArray):
            return _items([np.asarray(value), np.ma.getmaskarray(value)])
        if isinstance(value, np.ndarray | memoryview):
            return self._array(node, np.asarray(value))
        return _parts_of_table(value)

    def _array(self, node: _Node, array: np.ndarray) -> Parts | str:
        shape = array.shape
        if array.nbytes > self._bytes_left // 2:  # The other parts of the object must get their turn too.
            self._unread[node.name] = TOO_LARGE
            array = array.flat[:: max(1, array.size // _SAMPLE)]
        self._spend(array.nbytes)
        entries = np.ascontiguousarray(array).reshape(-1)
        if array.dtype.hasobject or (self._outline and array.size <= _LONGEST):
            return _items([shape, entries.tolist()])
        return f"array{shape} of {array.dtype} {digest(entries.view(np.uint8))}"


def _parts_of_table(value: Any) -> Parts | None:
    """A sparse matrix, a pandas object, a k-d tree or a tensor as arrays, without its caches and addresses."""
    kind = type(value)
    if hasattr(kind, "tocoo"):
        entries = value.tocoo()
        return _items([value.shape, *entries.coords, entries.data])
    if _package_of(kind) == "pandas" and hasattr(kind, "__array__"):
        columns = (column for _, column in value.items()) if value.ndim == 2 else [value]
        parts = itertools.chain(getattr(value, "axes", []), columns)
        # Times with a zone would otherwise become an object each.
        return _items(np.asarray(part, "datetime64[ns]" if part.dtype.kind == "M" else None) for part in parts)
    if hasattr(kind, "query_ball_point"):
        return _items([value.data])
    if hasattr(kind, "__dlpack__"):
        return _items([np.asarray(value.detach().cpu() if hasattr(kind, "detach") else value)])
    return None


def _outline_of(value: Any) -> Parts | str:
    kind = type(value)
    if isinstance(value, type | FunctionType | MethodType | ModuleType | np.ufunc) or inspect.isbuiltin(value):
        return value.__name__
    if hasattr(kind, "get_params"):
        # Parameters at their defaults are left out, since a library's next release may add more of them.
        defaults = {name: repr(each.default) for name, each in inspect.signature(kind).parameters.items()}
        given = value.get_params(deep=False).items()
        plain = _SCALARS | {tuple}
        return _attributes({k: each for k, each in given if type(each) not in plain or repr(each) != defaults.get(k)})
    if is_dataclass(value):
        return _attributes({spec.name: getattr(value, spec.name) for spec in fields(value) if spec.init})
    if isinstance(value, str | list | tuple | Mapping | functools.partial) or _package_of(kind) in _STANDARD_VALUES:
        return _state(value)
    return kind.__name__


def _contents_of(value: Any) -> Parts | str:
    if isinstance(value, FunctionType):
        return _parts_of_function(value)
    if isinstance(value, CodeType):
        return digest(value.co_code + repr(value.co_names).encode()) + _Walk(False).describe(value.co_consts, "").text
    if isinstance(value, MethodType | classmethod | staticmethod):
        return _attributes({name: getattr(value, name, None) for name in ("__func__", "__self__")})
    if isinstance(value, property | functools.cached_property):
        return _items([value.fget if isinstance(value, property) else value.func])
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, type):
        return value.__name__ if _is_library(value.__module__) else _parts_of_class(value)
    if isinstance(value, np.random.RandomState | np.random.BitGenerator | random.Random):
        return _seed_of(value)
    if isinstance(value, itertools.count):
        return "a counter"
    if isinstance(value, io.IOBase) and not isinstance(value, io.BytesIO | io.StringIO):
        return f"file {getattr(value, 'name', '')}"
    if _package_of(type(value)) in _MACHINERY:
        return _items([bytes(value.get_obj())] if hasattr(type(value), "get_obj") else [])  # a shared Value or Array
    return _state(value)


def _state(value: Any) -> Parts:
    """What `pickle` would store of an object, with its attributes by name."""
    reducer = copyreg.dispatch_table.get(type(value))
    reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # It is known by its name, as a built-in function or one behind `lru_cache` is.
        return _attributes({"__name__": reduced, "__wrapped__": getattr(value, "__wrapped__", None)})
    _, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    if type(state) is tuple and len(state) == 2 and type(state[1]) is dict and type(state[0] or {}) is dict:
        state = (state[0] or {}) | state[1]  # The second dict holds the values of `__slots__`.
    if type(state) is not dict or not all(type(name) is str for name in state):
        state = {"__state__": state}
    own = {"__class__": type(value), "__args__": arguments} | state
    return itertools.chain(_attributes(own), _items(items or ()), _items(pairs or ()))


def _parts_of_function(function: FunctionType) -> Parts:
    code, held = function.__code__, {}
    # A library's globals hold its caches and its other functions, and no data of a problem.
    if not _is_library(function.__globals__.get("__name__")):
        steps = list(_steps_of(code))
        used = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        attributes = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")}
        held = {name: function.__globals__[name] for name in used & function.__globals__.keys()}
        for name, module in list(held.items()):
            if isinstance(module, ModuleType) and not _is_library(module.__name__):
                held |= {f"{name}.{key}": vars(module)[key] for key in attributes & vars(module).keys()}
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # The enclosing function has not given this variable a value yet.
            held[name] = cell.cell_contents
    own = {"__code__": code, "__defaults__": function.__defaults__, "__kwdefaults__": function.__kwdefaults__}
    return _attributes(vars(function) | held | own)


def _steps_of(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # an inner function, or a comprehension
            yield from _steps_of(constant)


def _parts_of_class(cls: type) -> Parts:
    """Its bases, methods and constants. What Python itself has put into it is left out."""
    written = {
        name: part
        for name, part in vars(cls).items()
        if (isinstance(part, FunctionType) and not name.startswith("__annotate"))
        or not (name.startswith(("__", "_abc_")) or inspect.ismemberdescriptor(part))
    }
    return _attributes(written | {"__name__": cls.__name__, "__bases__": cls.__bases__})


def _seed_of(generator: Any) -> str:
    """A generator's state changes with each draw, so only a seed that a person has chosen counts, if it is kept."""
    seed = getattr(generator, "seed_seq", None)
    if seed is None or (isinstance(seed.entropy, int) and seed.entropy >= 2**64):
        return "a generator"
    return f"a generator with the seed {seed.entropy} {seed.spawn_key}"


@functools.cache
def _is_library(module: str | None) -> bool:
    if module in sys.builtin_module_names or str(module).startswith("cso_plugins."):
        return True
    file = getattr(sys.modules.get(str(module)), "__file__", None) or ""
    return "site-packages" in file or "dist-packages" in file or file.startswith(os.path.dirname(os.__file__) + os.sep)


def _package_of(cls: type) -> str:
    return cls.__module__.partition(".")[0]


def _items(values: Iterable[Any]) -> Parts:
    return (("", value) for value in values)


def _attributes(values: dict[str, Any]) -> Parts:
    return ((f".{name}", values[name]) for name in sorted(values))


def _is_short_scalar(value: Any) -> bool:
    if type(value) in (str, bytes):
        return len(value) <= _LONGEST
    return value.bit_length() <= _LONGEST if type(value) is int else type(value) in _SCALARS


def _is_unordered(value: Any) -> bool:
    return isinstance(value, set | frozenset | dict | MappingProxyType) and not isinstance(value, OrderedDict)


def _text_of(part: _Node | str) -> str:
    return part if isinstance(part, str) else part.text


def _shorten(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}... {digest(text.encode(errors='replace'))}"
