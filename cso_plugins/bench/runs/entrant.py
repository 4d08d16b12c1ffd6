"""An algorithm that takes part."""

import inspect
import io
import pickle
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

from cso_plugins.bench.hosts.registry import load_host
from cso_plugins.bench.runs.fingerprint import fingerprint, variant_fingerprint
from cso_plugins.variants import VARIANTS
from cso_plugins.variants.declaration import is_variant_class, reconstructed_parts

FLOOR = "random"
RECONSTRUCTION = "reconstruction"
"""The last word in the description of a user's class or object that runs one."""


@dataclass(frozen=True)
class Entrant:
    """An algorithm in a host: our variant or a peer by name, or a user's `source`: object, factory or variant class."""

    label: str
    host: str
    name: str
    options: Mapping[str, Any] = field(default_factory=dict)
    source: Any = None

    def build(self, seed: int) -> Any:
        host = load_host(self.host)
        if self.source is None:
            return host.build(self.name, self.options)
        if is_variant_class(self.source):
            # A host from another package may know variants only by name. A host's own algorithm keeps its name.
            by_name = VARIANTS.get(self.name) is self.source and host.find_peer(self.name) is None
            return host.build(self.name if by_name else self.source, self.options)
        return self.source if host.accepts(self.source) else call_factory(self.source, self.options, seed)

    def describe(self) -> str:
        options = ", ".join(f"{key}={value!r}" for key, value in sorted(self.options.items()))
        words = [f"{self.host}:{self.name}({options})"]
        if self.source is not None and not is_variant_class(self.source):
            words.append(fingerprint(self.source))
        if variant := _variant_of(self.source):
            words += [variant_fingerprint(variant), *[RECONSTRUCTION] * bool(reconstructed_parts(variant))]
        return " ".join(words)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (pack_algorithm(vars(self)),)


def _variant_of(source: Any) -> Any:
    """The class of the variant that a user's source runs, if it is that class or an object of one of our adapters."""
    found = (source, getattr(source, "variant_class", None), type(getattr(source, "_variant", None)))
    return next(filter(is_variant_class, found), None)


def _unpack(packed: bytes) -> Entrant:
    return Entrant(**pickle.loads(packed))


def call_factory(factory: Any, options: Mapping[str, Any], seed: int) -> Any:
    seeded = {"seed": seed} if "seed" in inspect.signature(factory).parameters else {}
    return factory(**options, **seeded)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        """Some of optuna's samplers hold locks, which cannot be pickled. A copy gets new ones."""
        for make in (_lock, _reentrant_lock):
            if type(thing) is type(make()):
                return make, ()
        return super().reducer_override(thing)


def _lock() -> object:
    return threading.Lock()


def _reentrant_lock() -> object:
    return threading.RLock()


def pack_algorithm(algorithm: object) -> bytes:
    """For another run or another process: `pickle.loads` gives an independent copy."""
    packed = io.BytesIO()
    _Pickler(packed).dump(algorithm)
    return packed.getvalue()
