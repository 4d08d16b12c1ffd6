"""Translates between the conventions of `scipy.optimize.minimize` and those of our `minimize`."""

import inspect
import math
import sys
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Integer, Permutation, Real, Variable, parse_bounds, width
from cso_plugins.running.arguments.stopping import BUDGET_SPENT, CALLBACK_STOPPED, TIME_IS_UP
from cso_plugins.summary.progress import has_settled
from cso_plugins.swarm import Result, summary_of
from cso_plugins.variants import DEFAULT, variant_class

_UNUSED = ("jac", "hess", "hessp", "tol")
_NAMES_OF_THE_BUDGET = ("budget", "maxfev", "maxfun")
# A warning names the line that called `scipy.optimize.minimize`.
_CALLER = 4

_MAXITER_DONE = "maxiter rounds are done."
_NOT_CONVERGED = "The search had not converged."
_SUCCESS = 0
_INFEASIBLE = 1
_STATUS_IF_CUT_SHORT = {_MAXITER_DONE: 2, BUDGET_SPENT: 3, TIME_IS_UP: 4}
_STOPPED_BY_CALLBACK = 99  # as in SciPy


@dataclass(frozen=True)
class ScalarFunction:
    """Tells `minimize` that this objective must return a single number."""

    function: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        return self.function(*args)


def refuse_several_values(n: int) -> None:
    if n > 1:
        raise ValueError(
            f"The objective function must return a scalar value, but returned {n:,}. If they are residuals, return "
            "the sum of their squares. For several objectives, call cso_plugins.minimize."
        )


def keywords(options: dict[str, Any], accepted: Collection[str]) -> dict[str, Any]:
    """The options that `minimize` takes: those in `accepted`, and the variant's. Any other gives a warning."""
    from scipy.optimize import OptimizeWarning

    if unused := [name for name in _UNUSED if options.get(name) is not None]:
        message = f"scipy_method does not use {' or '.join(unused)}. It stops at its budget, target or timeout."
        warnings.warn(message, RuntimeWarning, stacklevel=_CALLER)
    budgets = [name for name in _NAMES_OF_THE_BUDGET if options.get(name) not in (None, math.inf)]
    if len(budgets) > 1:
        raise ValueError(f"{budgets[-1]} is another name for budget. Give only one of them.")
    given = {name: value for name, value in options.items() if name not in (*_UNUSED, *_NAMES_OF_THE_BUDGET)}
    known = [*accepted, *(spec.name for spec in fields(variant_class(options.get("variant", DEFAULT))))]
    # SciPy's own `workers` may be a map, or -1, for its finite differences.
    has_scipys_workers = callable(given.get("workers")) or given.get("workers") == -1
    unknown = [name for name in given if name not in known or (name == "workers" and has_scipys_workers)]
    if unknown:
        message = f"Unknown solver options: {', '.join(unknown)}. scipy_method takes {', '.join(known)}."
        warnings.warn(message, OptimizeWarning, stacklevel=_CALLER)
    taken = {name: value for name, value in given.items() if name not in unknown}
    return taken | {"budget": options[budgets[0]]} if budgets else taken


def start(x0: Any, bounds: Any) -> dict[str, Any]:
    """The `bounds`, `x0` and `init_bounds` for `minimize`."""
    x0 = checks.numbers("x0", x0).ravel()
    if not np.isfinite(x0).all():
        raise ValueError(f"x0 must be finite, got {x0}.")
    variables = parse_bounds([(None, None)] if bounds is None else bounds)
    if len(variables) == 1 and not isinstance(variables[0], Permutation):
        variables *= len(x0)
    columns = [variable for variable in variables for _ in range(width(variable))]
    if len(columns) != len(x0):
        raise ValueError(f"bounds must cover the {len(x0)} variables of x0, but covers {len(columns)}.")
    inside = [_clip(value, variable) for value, variable in zip(x0.tolist(), columns, strict=True)]
    if inside != x0.tolist():
        message = "x0 lies outside the bounds. The search starts from the nearest point inside."
        warnings.warn(message, stacklevel=_CALLER)
    ranges = [_initial_range(inside[first], variable) for first, variable in _with_first_columns(variables)]
    return {"bounds": variables, "x0": inside, "init_bounds": None if ranges == variables else ranges}


class ScipyIterations:
    """Counts rounds as SciPy's iterations, passes them to a callback of SciPy's kind, and converts the result."""

    def __init__(self, callback: Callable[..., object] | None, maxiter: Any) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be a function, got {callback!r:.200}.")
        self.callback, self.count = callback, 0
        self.most = None if maxiter in (None, math.inf) else checks.whole("maxiter", maxiter, 0)
        self._wants_result = callback is not None and _parameter_names(callback) == {"intermediate_result"}
        self._callback_stopped = False

    def note(self, result: Result) -> bool:
        """The callback for `minimize`."""
        self.count += 1
        answer = None
        try:
            if self.callback is not None and result.x is not None and self._wants_result:
                answer = self.callback(intermediate_result=self._entries(result))
            elif self.callback is not None and result.x is not None:
                answer = self.callback(result.x)
        except StopIteration:
            answer = True
        self._callback_stopped |= answer is True or answer is np.True_
        return self._callback_stopped or (self.most is not None and self.count >= self.most)

    def convert(self, result: Result, x0: Array) -> Any:
        """The result at the end of the run. If no evaluation gave a value, `x` is the starting point."""
        converted = self._entries(result)
        if result.x is None:
            converted.x = np.array(x0, float)
        if not self._callback_stopped:
            converted.message = result.message.replace(CALLBACK_STOPPED, _MAXITER_DONE)
        limit = next((limit for limit in _STATUS_IF_CUT_SHORT if converted.message.startswith(limit)), None)
        if converted.message.startswith(CALLBACK_STOPPED):
            converted.status = _STOPPED_BY_CALLBACK
        elif result.success and limit is not None and not has_settled(summary_of(result).observe()):
            converted.status = _STATUS_IF_CUT_SHORT[limit]
            converted.message = converted.message.replace(limit, f"{limit} {_NOT_CONVERGED}")
        converted.success = converted.status == _SUCCESS
        return converted

    def _entries(self, result: Result) -> Any:
        from scipy.optimize import OptimizeResult

        entries = {spec.name: getattr(result, spec.name) for spec in fields(result)}
        status = _SUCCESS if result.success else _INFEASIBLE
        return OptimizeResult(entries, nit=self.count, status=status, summary=summary_of(result))


def _parameter_names(callback: Callable[..., object]) -> set[str]:
    unevaluated: dict[str, Any] = {}
    if sys.version_info >= (3, 14):  # It would evaluate the annotations, which may name what is not imported.
        from annotationlib import Format

        unevaluated["annotation_format"] = Format.FORWARDREF
    try:
        return set(inspect.signature(callback, **unevaluated).parameters)
    except (ValueError, TypeError, NameError):  # A built-in may have no signature, and an annotation may still fail.
        code = getattr(callback, "__code__", None)
        if code is None:
            return set()
        return set(code.co_varnames[inspect.ismethod(callback) : code.co_argcount + code.co_kwonlyargcount])


def _with_first_columns(variables: list[Variable]) -> list[tuple[int, Variable]]:
    firsts = np.cumsum([0, *map(width, variables[:-1])])
    return list(zip(firsts.tolist(), variables, strict=True))


def _clip(value: float, variable: Variable) -> float:
    return min(max(value, variable.low), variable.high) if isinstance(variable, Real | Integer) else value


def _initial_range(value: float, variable: Variable) -> Variable:
    if not isinstance(variable, Real | Integer) or np.isfinite([variable.low, variable.high]).all():
        return variable
    radius = max(1.0, abs(value))
    return Real(_clip(value - radius, variable), _clip(value + radius, variable))
