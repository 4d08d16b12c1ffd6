"""Tells whether a checkpoint belongs to this call of `minimize`."""

from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.fingerprint import fingerprint
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import Variable
from cso_plugins.running.arguments.functions import UserFunctions
from cso_plugins.running.evaluated import Evaluated

# A warning names at most so many parts.
_MOST_DOUBTS = 3


class CallDescription(NamedTuple):
    """The arguments of a call, as text by name.

    Attributes:
        essentials: Two calls that differ in these solve different problems.
        hints: A digest for each part of the functions and objects. A difference only suggests another problem, since
            a function may have been mended. It is None for a part that the run itself changes, such as a counter.
        unread: The parts that cannot be compared.
    """

    essentials: dict[str, str]
    hints: dict[str, str | None]
    unread: list[str]

    def without_changes(self, later: "CallDescription") -> "CallDescription":
        """This description, without the hints that the run has changed or added since."""
        changed = {name: None for name, text in later.hints.items() if self.hints.get(name) != text}
        return self._replace(hints=self.hints | changed)


@dataclass(frozen=True, eq=False)
class CallArguments:
    """The arguments of `minimize` that decide which problem a run solves, and how."""

    functions: UserFunctions
    variables: list[Variable]
    variant: Variant
    options: Mapping[str, Any]
    seed: Any
    known: tuple[Array, Evaluated] | None
    x0: Any
    init_bounds: Any

    @property
    def choices(self) -> dict[Any, list[Any]]:
        return {} if self.functions.names is None else self.functions.names.choices

    def essentials(self) -> dict[str, Any]:
        names, constraints, known = self.functions.names, self.functions.constraints, self.known
        return {
            "bounds": self.variables if names is None else list((names.variables | self.choices).items()),
            "variant": type(self.variant).__name__,
            "options": {key: getattr(self.variant, key) for key in sorted(self.options)},
            "seed": self.seed,
            "args": _unchanging(self.functions.args),
            "constraints": [(each.matrix, each.low, each.high, _unchanging(each.args)) for each in constraints],
            "known": known and np.hstack([known[0], known[1].values, known[1].violations]),
        }

    def describe(self) -> CallDescription:
        """The description of the arguments as they now stand."""
        objects = {"fun": self.functions.fun, "args": self.functions.args, "bounds": self.choices}
        for each in self.functions.constraints:
            objects |= {each.name: each.function, f"{each.name}['args']": each.args}
        # A function and an object have no parts in common, by which to tell them apart if both keep a counter.
        objects |= {"type(fun)": type(self.functions.fun).__name__, "x0": self.x0, "init_bounds": self.init_bounds}
        found = [fingerprint(value, name) for name, value in objects.items()]
        return CallDescription(
            {name: fingerprint(value, outline=True).text for name, value in self.essentials().items()},
            {name: text for each in found for name, text in each.parts.items()},
            [name for each in found for name in each.unread],
        )


def differences(stored: Mapping[str, str], given: Mapping[str, str]) -> list[str]:
    return [f"{name} was {text}, and is now {given[name]}" for name, text in stored.items() if text != given[name]]


def doubts(stored: CallDescription, given: CallDescription) -> list[str]:
    """What suggests that the given call solves another problem."""
    changed = [name for name, text in stored.hints.items() if text is not None and given.hints.get(name, text) != text]
    # An object changes with its parts, so the innermost say most.
    innermost = [name for name in changed if not any(other.startswith((f"{name}.", f"{name}[")) for other in changed)]
    unread = [name for name in given.unread if stored.hints.get(name, "") is not None]
    found = [f"{name} has changed" for name in innermost] + [f"{name} cannot be compared" for name in unread]
    return found[:_MOST_DOUBTS]


def _unchanging(args: tuple[Any, ...]) -> list[Any]:
    """A container or an estimator counts by its type alone, since the function may fill it or set it."""
    return [
        type(each) if isinstance(each, list | dict | set) or is_dataclass(each) or hasattr(each, "get_params") else each
        for each in args
    ]
