"""Argument checks. Each returns the value in its normal form, or raises an error that names the argument."""

import difflib
import importlib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among `known`, with the closest match."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""
    return ValueError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(by_lower_case.values())}.")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module.partition(".")[0] and error.name != module:
            raise
        raise ModuleNotFoundError(
            f'{error.name} is not installed. Install it with: pip install "cso-plugins[{extra}]"', name=error.name
        ) from error


def whole(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    if (
        not _is_number(value)
        or not least <= value <= most
        or not (isinstance(value, (int, Integral)) or value % 1 == 0)
    ):
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {limits}, got {value!r}.")
    return int(value)


def share(name: str, value: Any) -> float:
    if not _is_number(value) or not 0 <= value <= 1:
        raise ValueError(f"{name} must be a share in [0, 1] (0.2 for 20%), got {value!r}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if not _is_number(value) or not 0 < value < math.inf:
        raise ValueError(f"{name} must be a finite number above 0, got {value!r}.")
    return float(value)


def non_negative(name: str, value: Any) -> float:
    if not _is_number(value) or not 0 <= value < math.inf:
        raise ValueError(f"{name} must be a finite number of at least 0, got {value!r}.")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}.")
    return bool(value)


def numbers(name: str, value: Any) -> Array:
    """The value as a new float array.

    None is refused. NumPy would turn it into NaN, which would hide an objective that forgot its `return`.
    """
    try:
        array = np.asarray(value)
        if array.dtype.kind in "fiub":
            return array.astype(float)
        if array.dtype.kind == "O":
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be real numbers in rows of equal length, got {value!r:.200}.")


def _is_number(value: Any) -> bool:
    # The test for an abstract class is slow, so the usual types come first.
    return type(value) in (int, float) or (isinstance(value, Real) and not isinstance(value, bool))
