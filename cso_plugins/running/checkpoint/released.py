"""Compares a call with a checkpoint of format 1 or 2. Those hold the arguments in the spelling that is kept here."""

import functools
import os
from dataclasses import fields, is_dataclass
from enum import Enum
from numbers import Number
from typing import Any

import numpy as np

from cso_plugins.engine.fingerprint import digest
from cso_plugins.running.checkpoint.same_call import CallArguments, differences

_LONGEST = 200
_DEEPEST = 6


def compare_with_released(first_line: dict[str, Any], call: CallArguments) -> tuple[list[str], list[str]]:
    """The differences that refuse the call, and those that give a warning."""
    functions, essentials = call.functions, call.essentials()
    constraints = functions.constraints
    essentials |= {
        "bounds": essentials["bounds"] if functions.names is None else dict(essentials["bounds"]),
        "args": _unchanging(functions.args),
        "constraints": [(each.matrix, each.low, each.high, _unchanging(each.args)) for each in constraints],
    }
    if (known := essentials["known"]) is not None:
        essentials["known"] = f"{len(known)} rows {digest(known.tobytes())}"
    hints = {"fun": functions.fun, "args": functions.args, "constraints": [each.function for each in constraints]}
    hints |= {"x0": call.x0, "init_bounds": call.init_bounds}

    def compare(stored: dict[str, str], given: dict[str, Any]) -> list[str]:
        # Format 1 is older than `known`, and so had none.
        spelt = {name: _short(_text(value, [])) for name, value in given.items()}
        return differences({name: stored.get(name, "None") for name in given}, spelt)

    calls = [each for each in (first_line["call"], first_line.get("call_at_end")) if each]
    refused, doubts = min(
        ((compare(each["essentials"], essentials), compare(each["hints"], hints)) for each in calls),
        key=lambda found: list(map(len, found)),
    )
    objects: list[str] = []
    _text([functions.args, call.choices, [each.args for each in constraints]], objects)
    if objects or any(name.startswith("the content of") for name in calls[0]["hints"]):
        doubts.append("the objects in this call cannot be compared with those that an earlier release stored")
    return refused, doubts


def _unchanging(args: tuple[Any, ...]) -> list[Any]:
    return [type(each) if isinstance(each, list | dict | set) or is_dataclass(each) else each for each in args]


def _text(value: Any, objects: list[str], depth: int = 0) -> str:
    """Plain data in full, and any other object by its name, which is also added to `objects`."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return repr(int(value) if value.is_integer() and abs(value) < 2**53 else value)
    if isinstance(value, Enum | os.PathLike):
        return str(value)
    if value is None or isinstance(value, Number | str | bytes):
        return repr(value)
    inner = functools.partial(_text, objects=objects, depth=depth + 1)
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
            if value.size <= _LONGEST or value.dtype.hasobject:
                return inner(value.tolist())
            return f"array{value.shape} {digest(value.tobytes())}"
    objects.append(str(getattr(value, "__name__", type(value).__name__)))
    return objects[-1]


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST // 2]}... {digest(text.encode())}"
