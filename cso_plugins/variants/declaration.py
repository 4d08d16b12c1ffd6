"""What a class must be to count as a variant, and what it says of itself."""

import inspect
from dataclasses import MISSING, Field, fields
from typing import Any

from cso_plugins.engine.stateful import CLASSES, is_foreign
from cso_plugins.engine.strategy import Variant

_DECORATOR = "@dataclass(frozen=True, kw_only=True, repr=False)"
# The adapters and `cso compare` use these names, and a refusal should not depend on which of them is imported.
_RESERVED_NAMES = {"ConfiguredCSO", "DE", "PSO", "Permutation", "random"}
# Options are passed beside the arguments of `minimize`, `Swarm`, the pictures and the adapters.
_ARGUMENTS = (
    "args bounds budget callback catch checkpoint constraints constraints_func eliminate_duplicates evals_per_gen "
    "executor fun init_bounds known panels permutation progress repair sampling search_space seed target termination "
    "timeout variant vectorized verbose workers x0"
)
RESERVED_OPTIONS = frozenset(_ARGUMENTS.split())


def is_variant_class(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Variant)


def check_class(cls: Any) -> type[Variant]:
    """The class, if every host could run it. Otherwise the error says what to mend."""
    if isinstance(cls, Variant):
        raise ValueError(f"Pass the class {type(cls).__name__} and its options as keywords, not the object {cls!r}.")
    if not is_variant_class(cls):
        raise ValueError(
            "A variant is a class of options with a start method, derived from cso_plugins.kit.Classic or another "
            f"Variant. Got {cls!r:.200}."
        )
    name = cls.__name__
    if inspect.isabstract(cls):
        raise ValueError(f"{name} cannot run: it must define {' and '.join(sorted(cls.__abstractmethods__))}.")
    if is_foreign(cls):
        ours = CLASSES.get(name)
        if name in _RESERVED_NAMES or (ours and issubclass(ours, Variant) and not inspect.isabstract(ours)):
            raise ValueError(f"The name {name!r} is already in use by cso-plugins. Give your class another name.")
        if not name.isidentifier():
            raise ValueError(f"A variant's name must be a Python identifier, got {name!r}.")
        _check_options(cls)
    return cls


def _check_options(cls: type[Variant]) -> None:
    name, declared = cls.__name__, {spec.name: spec for spec in fields(cls)}
    for base in cls.__mro__:
        for key, value in vars(base).items():
            if isinstance(value, Field):
                raise ValueError(
                    f"{base.__name__} declares the option {key}, but is no dataclass yet. Put {_DECORATOR} directly "
                    "above the class, below any @register_variant."
                )
    for key, spec in declared.items():
        if key in RESERVED_OPTIONS:
            raise ValueError(f"{name}'s option {key!r} has the name of an argument of minimize or a host. Rename it.")
        if not {"check", "doc"} <= spec.metadata.keys() or spec.default is MISSING:
            raise ValueError(
                f"Declare {name}'s option as `{key}: ... = option(default, check, doc)`, or give a parent's option "
                f"another default with `inherited(Parent, {key!r}, default)`."
            )
        if getattr(cls, key) is not spec.default and repr(getattr(cls, key)) != repr(spec.default):
            raise ValueError(
                f"{name} sets {key} as a plain attribute, which would be ignored. Write "
                f"`{key}: ... = inherited(Parent, {key!r}, default)`, and put {_DECORATOR} above the class."
            )


def reconstructed_parts(cls: type[Variant]) -> str:
    """What a reconstruction had to supply, from its `reconstruction` attribute. A subclass does not inherit it."""
    return str(vars(cls).get("reconstruction") or "")


def description(cls: type[Variant]) -> str:
    """The class's docstring, followed by the mark of a reconstruction and by its options."""
    text = inspect.cleandoc(cls.__doc__ or "")
    if "\n\nOptions:\n" in text:
        return text
    if not text or text.startswith(f"{cls.__name__}("):  # a dataclass without a docstring gets its signature for one
        text = "A variant without a description."
    if parts := reconstructed_parts(cls):
        text += f"\n\nThis is a reconstruction. {parts}"
    lines = [f"    {spec.name}: {spec.metadata['doc']} Default: {spec.default!r}." for spec in fields(cls)]
    return "\n".join([text, "", "Options:", *lines])
