"""A saved swarm: a record, and a snapshot that is used only by the revision that wrote it.

JSON and pickles hold the same document. A pickle leaves its tables as arrays, and has no checksum.
"""

import hashlib
import json
import warnings
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cso_plugins.engine.search import Search, Setup
from cso_plugins.engine.stateful import is_foreign
from cso_plugins.engine.strategy import Variant
from cso_plugins.saving import foreign, released, snapshot
from cso_plugins.saving.rebuilding import put_on_record, rebuild
from cso_plugins.saving.record import Record, plain

FORMAT = "cso-plugins/swarm"
VERSION = 2

Attributes = dict[str, Any]  # those that a subclass of Swarm, or its user, has added
_DAMAGE = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)
_WARNED: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


class _Load:
    """Lives as long as one call of `pickle.load`."""


def to_json(search: Search, attributes: Attributes) -> dict[str, Any]:
    data = {
        "record": plain(put_on_record(search).to_data()),
        "snapshot": _snapshot(
            search, snapshot.encode(search, _shared(search.setup), variant=type(search.setup.variant))
        ),
    }
    if attributes:
        data["attributes"] = snapshot.encode(attributes)
    return {"format": FORMAT, "version": VERSION, "sha256": _digest(data), "data": data}


def from_json(document: Any, variant: str | type[Variant] | None = None) -> tuple[Search, Attributes]:
    """A `variant` class of the stored name is used in place of any other of that name."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError("This is not a saved swarm, or it is damaged. Pass what Swarm.state() or Swarm.save() gave.")
    version = document.get("version")
    check_version("swarm", version, VERSION)
    with _reading():
        data = document["data"]
        if version not in (1, VERSION) or _digest(data) != document["sha256"]:
            raise ValueError("its checksum or version does not match")
        if version == 1:
            record, attributes = released.read_json(data)
        else:
            record = Record.from_data(data["record"], variant)
            attributes = snapshot.decode(data.get("attributes", {"dict": []}))
        search, notice = _resume(record, data.get("snapshot"))
    if notice:
        warnings.warn(notice, stacklevel=3)
    return search, attributes


def to_pickle(search: Search, attributes: Attributes) -> dict[str, Any]:
    try:
        objects = snapshot.encode(search, _shared(search.setup), for_pickle=True)
    except snapshot.NotPlainError:  # a user's variant may hold anything
        objects = {"verbatim": search}
    data: dict[str, Any] = {
        "record": put_on_record(search).to_data(),
        "snapshot": _snapshot(search, objects),
        "attributes": attributes,
    }
    if is_foreign(variant_class := type(search.setup.variant)):
        data["variant_class"] = foreign.for_pickle(variant_class)
    return {"format": FORMAT, "version": VERSION, "data": data}


def from_pickle(document: dict[str, Any]) -> tuple[Search, Attributes]:
    old = released.is_swarm(document)
    data = {} if old else document["data"]
    check_version("swarm", 1 if old else document["version"], VERSION)
    with _reading():
        if old:
            record, attributes = released.read_swarm(document)
        else:
            record = Record.from_data(data["record"], foreign.unwrapped(data.get("variant_class")))
            attributes = data["attributes"]
        search, notice = _resume(record, data.get("snapshot"))
    # A pymoo result holds a swarm for each generation, and should warn only once. The entry in `_WARNED` lasts as long
    # as `document`, which the unpickler keeps until it has finished.
    if notice and notice not in _WARNED:
        warnings.warn(notice, stacklevel=3)
        document["load"] = _WARNED[notice] = _Load()
    return search, attributes


def check_version(what: str, version: Any, newest: int) -> None:
    if isinstance(version, int) and version > newest:
        raise ValueError(
            f"The {what} was saved in format version {version}, which is newer than this release reads ({newest}). "
            "Upgrade cso-plugins."
        )


def _resume(record: Record, saved: dict[str, Any] | None) -> tuple[Search, str]:
    """The search, and what the user must be told of it."""
    rebuilt, variant = rebuild(record), record.setup.variant  # this also checks the record against its space
    revision = released.REVISION if saved is None else saved["revision"]
    if saved is None or revision != variant.revision:
        cause = f"by revision {revision} of {type(variant).__name__}, and this is revision {variant.revision}"
    elif (search := _restore(saved["objects"], rebuilt)) is None:
        cause = "with a snapshot that does not fit this release or its own record"
    else:
        return search, ""
    return rebuilt, (
        f"The swarm was saved {cause}. The search is rebuilt from its saved points: the best result, the counts, the "
        "options and the ids that are out are kept, but it will not ask the same points as the original would have."
    )


def _restore(objects: Any, rebuilt: Search) -> Search | None:
    try:
        search = snapshot.decode(objects, _shared(rebuilt.setup), variant=type(rebuilt.setup.variant))
        return search if _counts(search) == _counts(rebuilt) else None
    except _DAMAGE:
        return None


def _counts(search: Search) -> tuple[Any, ...]:
    run = search.run
    return run.budget, run.workers, run.told, run.space.dim, search.rounds.pending


def _snapshot(search: Search, objects: Any) -> dict[str, Any]:
    return {"revision": search.setup.variant.revision, "objects": objects}


def _shared(setup: Setup) -> list[Any]:
    """What the snapshot takes from the record."""
    return [setup, setup.variant]


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, allow_nan=False).encode()).hexdigest()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except foreign.UnknownVariantError:
        raise
    except _DAMAGE as error:
        reason = f"{error} is missing or unknown" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise ValueError(f"The saved swarm is damaged or unusable ({reason}). Load an earlier copy.") from error
