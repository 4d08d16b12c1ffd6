"""Variants as nevergrad's configured optimizers."""

import inspect
from dataclasses import asdict, fields
from typing import Any, Unpack

from nevergrad.optimization.base import ConfiguredOptimizer, registry

from cso_plugins.engine.stateful import is_foreign
from cso_plugins.engine.strategy import Variant
from cso_plugins.saving import foreign, released
from cso_plugins.saving.document import check_version
from cso_plugins.variants import DEFAULT, built_in, configure, variant_class
from cso_plugins.variants.keywords import Options
from nevergrad_cso.optimizer import VERSION, CatSwarm


class ConfiguredCSO(ConfiguredOptimizer):
    """A variant with options. Call it with (parametrization, budget, num_workers) to get an optimizer.

    Args:
        variant: A name in `cso_plugins.VARIANTS`, or a variant's class.
        **options: The variant's options. `help(nevergrad_cso.CSO)` and the like explain them.

    >>> optimizer = ConfiguredCSO("CSO", pop_size=10)(2, budget=100)
    >>> optimizer.minimize(lambda x: float(x @ x)).value.shape
    (2,)
    """

    def __init__(self, variant: str | type[Variant] = DEFAULT, **options: Unpack[Options]) -> None:
        configured = configure(variant, options)
        # A user's variant is held as its class, whose name may be unknown in a worker, or come to mean another.
        variant = type(configured) if is_foreign(type(configured)) else type(configured).__name__
        # The base class wants one entry for each name in this signature. Everything else wants them flat.
        super().__init__(CatSwarm, {"variant": variant, "options": options}, as_config=True)
        self._config = {"variant": variant, **asdict(configured)}
        self.name, self.__doc__ = repr(configured), type(configured).__doc__

    @property
    def variant_class(self) -> type[Variant]:
        """The class of the variant that it runs."""
        return variant_class(self._config["variant"])

    def __getstate__(self) -> dict[str, Any]:
        config = self._config | {"variant": foreign.name_or_class(self.variant_class)}
        return {"cso_version": VERSION, "attributes": vars(self) | {"_config": config}}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        saved = saved if "cso_version" in saved else released.read_nevergrad_configuration(saved)
        check_version("optimizer", saved["cso_version"], VERSION)
        self.__dict__.update(saved["attributes"])
        self._config["variant"] = foreign.unwrapped(self._config["variant"])


ConfiguredCSO.__doc__ = "\n".join(
    [
        inspect.cleandoc(ConfiguredCSO.__doc__ or ""),
        "",
        "Options:",
        *(f"    {variant.__name__}: {', '.join(spec.name for spec in fields(variant))}" for variant in built_in()),
    ]
)


class NevergradNames:
    """Keeps the variants in nevergrad's registry, and as attributes of this package, whose `namespace` it gets."""

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace

    def check(self, cls: type[Variant]) -> None:
        name = cls.__name__
        for holder, names in (("nevergrad's registry", registry), ("nevergrad_cso", self._namespace)):
            if name in names and not _is_variant(names[name], name):
                raise ValueError(f"The name {name!r} is already in use in {holder}. Give your class another name.")

    def add(self, cls: type[Variant]) -> None:
        name = cls.__name__
        if name not in registry or registry[name].variant_class is not cls:  # a reload keeps the objects
            registry.unregister(name)
            ConfiguredCSO(cls).set_name(name, register=True)
        self._namespace[name] = registry[name]
        if name not in self._namespace["__all__"]:
            self._namespace["__all__"].append(name)

    def remove(self, name: str) -> None:
        if _is_variant(self._namespace.get(name), name):
            registry.unregister(name)
            del self._namespace[name]
            self._namespace["__all__"].remove(name)


def _is_variant(holder: object, name: str) -> bool:
    """A configuration that the user has registered under a name of their own is not ours to replace."""
    return isinstance(holder, ConfiguredCSO) and holder.variant_class.__name__ == name
