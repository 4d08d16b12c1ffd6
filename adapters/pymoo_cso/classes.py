"""A pymoo algorithm class for each variant, whose signature and help show the variant's options."""

import copyreg
import importlib.util
import inspect
from dataclasses import fields
from functools import cache
from typing import Any, cast

from pymoo.core.algorithm import Algorithm

from cso_plugins.engine.stateful import is_foreign
from cso_plugins.engine.strategy import Variant
from cso_plugins.saving import foreign
from cso_plugins.variants.declaration import description
from pymoo_cso.algorithm import CatSwarm
from pymoo_cso.options import OptionAttribute

_EXAMPLE = """\
>>> from pymoo.optimize import minimize
>>> from pymoo.problems import get_problem
>>> from pymoo_cso import {name}
>>> minimize(get_problem("sphere", n_var=3), {name}(), ("n_eval", 100), seed=1).X.shape
(3,)"""


class AlgorithmType(type):
    """The type of the variants' classes, through which pickle learns to make them again."""


def check_option_names(variant: type[Variant]) -> None:
    """Options become attributes of the algorithm, where they must not hide pymoo's or ours."""
    taken = {*dir(CatSwarm), *vars(Algorithm()), *CatSwarm.__annotations__}
    for spec in fields(variant):
        if spec.name in taken:
            raise ValueError(
                f"{variant.__name__}'s option {spec.name!r} has the name of an attribute of pymoo's algorithms. "
                "Rename it."
            )


@cache
def algorithm_class(variant: type[Variant]) -> type[CatSwarm]:
    """Pickles of a user's variant name this function."""

    def __init__(self: CatSwarm, **options: Any) -> None:
        CatSwarm.__init__(self, **options)

    check_option_names(variant)
    name = variant.__name__
    first, *shared = inspect.signature(CatSwarm.__init__).parameters.values()
    own = [
        inspect.Parameter(spec.name, inspect.Parameter.KEYWORD_ONLY, default=spec.default, annotation=spec.type)
        for spec in fields(variant)
    ]
    __init__.__signature__ = inspect.Signature([first, *own, *shared])  # type: ignore[attr-defined]
    __init__.__qualname__ = f"{name}.__init__"
    _, _, arguments = inspect.cleandoc(CatSwarm.__doc__ or "").partition("\n\n")
    doc = f"{description(variant)}\n\n{arguments}\n\n{_EXAMPLE.format(name=name)}"
    members: dict[str, Any] = {"__init__": __init__, "__doc__": doc, "__module__": "pymoo_cso", "variant": name}
    members |= {"variant_class": variant} | {spec.name: OptionAttribute(spec) for spec in fields(variant)}
    return cast(type[CatSwarm], AlgorithmType(name, (CatSwarm,), members))


def _reduce_class(cls: Any) -> Any:
    """The class of a user's variant is made again from that variant, so that a worker need not register it."""
    if "variant_class" in vars(cls) and is_foreign(cls.variant_class):
        return algorithm_class, (foreign.for_pickle(cls.variant_class),)
    return cls.__qualname__


copyreg.pickle(AlgorithmType, _reduce_class)


class PymooNames:
    """Keeps a class for each variant as an attribute of this package, whose `namespace` it gets."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace

    def check(self, cls: type[Variant]) -> None:
        name = cls.__name__
        taken = name in self._namespace or (name.islower() and importlib.util.find_spec(f"pymoo_cso.{name}"))
        if taken and not isinstance(self._namespace.get(name), AlgorithmType):
            raise ValueError(f"The name {name!r} is already in use in pymoo_cso. Give your class another name.")
        check_option_names(cls)

    def add(self, cls: type[Variant]) -> None:
        self._namespace[cls.__name__] = algorithm_class(cls)
        if cls.__name__ not in self._namespace["__all__"]:
            self._namespace["__all__"].append(cls.__name__)

    def remove(self, name: str) -> None:
        if isinstance(self._namespace.get(name), AlgorithmType):
            del self._namespace[name]
            self._namespace["__all__"].remove(name)
