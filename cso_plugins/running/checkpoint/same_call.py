"""A description of a call of `minimize`, by which a checkpoint is known to belong to it."""

import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import Variable
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.checkpoint.contents import ContentDigest, digest
from cso_plugins.running.evaluated import Evaluated

# A longer text is cut, and ends in a digest.
_LONGEST_TEXT = 200
# Containers that are nested deeper are described by their type.
_DEEPEST = 6
# The levels that the description itself puts around a choice or an argument.
_OUTER_LEVELS = 3
# The prefix of a hint that holds the digest of an argument.
_CONTENT = "the content of "
# The suffix of a digest that could not read all of its object.
_INCOMPLETE = " (in part unreadable)"


class CallDescription(NamedTuple):
    """The arguments as text, by name.

    Two calls with other `essentials` solve other problems. Other `hints` only suggest it: a function may have been
    mended under a new name, and a list or an object may be a log or a cache.
    """

    essentials: dict[str, str]
    hints: dict[str, str]


def describe_call(
    functions: UserFunctions,
    variables: list[Variable],
    variant: Variant,
    options: Mapping[str, Any],
    seed: Any,
    known: tuple[Array, Evaluated] | None,
    **start: Any,
) -> CallDescription:
    names, constraints = functions.names, functions.constraints
    choices = {} if names is None else names.choices
    essentials = {
        "bounds": variables if names is None else names.variables | choices,
        "variant": type(variant).__name__,
        "options": {key: getattr(variant, key) for key in sorted(options)},
        "seed": seed,
        "args": _unchanging(functions.args),
        "constraints": [(each.matrix, each.low, each.high, _unchanging(each.args)) for each in constraints],
        "known": known and _describe_known(*known),
    }
    hints = {"fun": functions.fun, "args": functions.args, "constraints": [each.function for each in constraints]}
    call = CallDescription(*({key: _short(_text(part[key])) for key in part} for part in (essentials, hints | start)))
    objects = {f"bounds[{name!r}]": each for name, each in choices.items() if not _is_plain(each)}
    for name, each in objects.items():
        call.essentials[_CONTENT + name] = ContentDigest(declared_only=True)(each)
    for name, each in [*objects.items(), *_arguments_beyond_text(functions)]:
        reader = ContentDigest()
        call.hints[_CONTENT + name] = reader(each) + ("" if reader.complete else _INCOMPLETE)
    return call


def compare_calls(stored: CallDescription, given: CallDescription) -> tuple[list[str], list[str], list[str]]:
    """The differences in the essentials, those in the hints, and the names of what cannot be compared."""
    unchecked = [
        key
        for key, text in given.hints.items()
        if key.startswith(_CONTENT) and (key not in stored.hints or text.endswith(_INCOMPLETE))
    ]
    essentials = {"known": _text(None)} | stored.essentials  # Format 1 is older than that argument.
    return _differences(essentials, given.essentials), _differences(stored.hints, given.hints), unchecked


def _differences(stored: Mapping[str, str], given: Mapping[str, str]) -> list[str]:
    return [
        f"{key} has changed" if key.startswith(_CONTENT) else f"{key} was {stored[key]}, and is now {given[key]}"
        for key in stored
        if key in given and stored[key] != given[key]
    ]


def _describe_known(x: Array, results: Evaluated) -> str:
    return f"{len(x)} rows {digest(np.hstack([x, results.values, results.violations]).tobytes())}"


def _arguments_beyond_text(functions: UserFunctions) -> Iterator[tuple[str, Any]]:
    """The further arguments of the functions that `_text` does not describe in full, each with its name."""
    owners = [("fun", functions.fun, functions.args)]
    owners += [(each.name, each.function, each.args) for each in functions.constraints if each.function is not None]
    for owner, function, args in owners:
        for index, each in enumerate(args):
            if not _is_plain(each) or (owner != "fun" and isinstance(each, list | dict)):
                yield f"args[{index}]" + ("" if owner == "fun" else f" of {owner}"), each
        if isinstance(function, functools.partial) and not _is_plain([function.args, function.keywords]):
            yield f"the arguments bound to {owner}", [function.args, function.keywords]


def _is_plain(value: Any, depth: int = _OUTER_LEVELS) -> bool:
    """Whether `_text` shows every change in it."""
    if value is None or isinstance(value, Number | str | bytes | Enum | os.PathLike | np.bool_):
        return True
    if type(value) is np.ndarray:
        return value.dtype.kind in "biufcSU" and depth + value.ndim <= _DEEPEST
    if depth >= _DEEPEST or type(value) not in (list, tuple, dict):
        return False
    items = [*value, *value.values()] if isinstance(value, dict) else value
    return all(_is_plain(item, depth + 1) for item in items)


def _unchanging(args: tuple[Any, ...]) -> list[Any]:
    """A container counts by its type alone, since the function may fill it."""
    return [type(each) if isinstance(each, list | dict | set) or is_dataclass(each) else each for each in args]


def _text(value: Any, depth: int = 0) -> str:
    """Plain data in full, and any other object by its name. Released checkpoints hold this text, so it must stay."""
    inner = functools.partial(_text, depth=depth + 1)
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, Enum | os.PathLike):
        return str(value)
    if value is None or isinstance(value, Number | str | bytes):
        return repr(value)
    if depth < _DEEPEST and not isinstance(value, type):
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(inner, value))}]"
        if isinstance(value, dict):
            return "{" + ", ".join(f"{inner(key)}: {inner(item)}" for key, item in value.items()) + "}"
        if isinstance(value, functools.partial):
            return f"{inner(value.func)}{inner(value.args)}{inner(value.keywords)}"
        if is_dataclass(value):
            return f"{type(value).__name__}({', '.join(inner(getattr(value, f.name, None)) for f in fields(value))})"
        if hasattr(value, "tocoo"):
            return inner([value.shape, *value.nonzero(), value.tocoo().data])
        if hasattr(value, "to_numpy"):
            value = value.to_numpy()
        if isinstance(value, np.ndarray):
            if value.size <= _LONGEST_TEXT or value.dtype.hasobject:
                return inner(value.tolist())
            return f"array{value.shape} {digest(value.tobytes())}"
    return str(getattr(value, "__name__", type(value).__name__))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT // 2]}... {digest(text.encode())}"
