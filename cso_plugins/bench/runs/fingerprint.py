"""Digests that show when code or data has changed since a folder's runs were made."""

import functools
import hashlib
import sys
import warnings
from pathlib import Path

from cso_plugins.engine import fingerprint as objects
from cso_plugins.engine.stateful import Stateful, is_foreign, module_of


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def engine_fingerprint() -> str:
    """In a checkout the variants change while the version number stays."""
    return source_fingerprint("cso_plugins")


@functools.cache
def source_fingerprint(package: str) -> str:
    """Of an imported package, without its `bench`."""
    file = Path(getattr(sys.modules[package], "__file__", None) or "")
    root = file.parent
    sources = sorted(root.rglob("*.py")) if file.stem == "__init__" else [file]
    kept = (path for path in sources if path.is_file() and path.relative_to(root).parts[0] not in ("bench", "bench.py"))
    return digest(*(path.read_bytes() for path in kept))


def fingerprint(thing: object) -> str:
    """Covers a user's code and the data that it holds or names, but not the files that it reads."""
    found = objects.fingerprint(thing, getattr(thing, "__name__", type(thing).__name__))
    if large := [name for name, why in found.unread.items() if why == objects.TOO_LARGE]:
        warnings.warn(f"{large[0]} is too large to compare whole. If you change it, use a new folder.", stacklevel=1)
    return digest(found.text)


def variant_fingerprint(variant: type) -> str:
    """Covers a user's variant: the files of its classes, or in a script or notebook the classes that it names."""
    classes = [cls for cls in variant.__mro__ if issubclass(cls, Stateful) and is_foreign(cls)]
    files = {cls.__module__.partition(".")[0] for cls in classes if module_of(cls) != "__main__"} & sys.modules.keys()
    # The files are read anew, as a notebook may have reloaded them.
    return digest(fingerprint(classes), *map(source_fingerprint.__wrapped__, sorted(files)))
