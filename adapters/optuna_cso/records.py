"""The stored format: one record in the system attributes of each trial. It is written once and never changed."""

import base64
import json
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from optuna.trial import FrozenTrial

from cso_plugins.engine import checks, limits
from optuna_cso import released
from optuna_cso.ranges import Range
from optuna_cso.settings import Settings  # the first release's pickles look for it here

KEY = "cso"
VERSION = 2
_LONGEST = 16_000  # characters; MySQL's attributes hold 65,535 bytes
_MOST_BYTES = 2**25  # of a whole record: room for 300,000 declared parameters


@dataclass(frozen=True)
class TrialRecord:
    """What a trial saw as it began.

    `unfinished` holds the lower trial numbers that had no result yet, and `fixed` the values that were not the
    sampler's to choose. `joined` marks a sampler's first trial in the study.
    """

    study: str
    number: int
    unfinished: frozenset[int]
    settings: Settings
    revision: int
    fixed: dict[str, Any] = field(default_factory=dict)
    joined: bool = False

    def to_attributes(self) -> dict[str, Any]:
        settings = self.settings
        body: dict[str, Any] = {
            "study": self.study,
            "unfinished": _spans(self.unfinished),
            "variant": settings.variant,
            "revision": self.revision,
            "options": settings.options,
            "seed": settings.seed,
            "budget": settings.budget,
        }
        if settings.module is not None:
            body["variant_module"] = settings.module
        if settings.space is not None:
            body["space"] = {name: asdict(span) for name, span in settings.space.items()}
        if self.fixed:
            body["fixed"] = self.fixed
        if self.joined:
            body["joined"] = True
        return _split({"version": VERSION, "number": self.number}, body)

    @classmethod
    def of(cls, trial: FrozenTrial) -> Self | None:
        """The trial's own record. One that was copied from another trial, as by a retry, does not count."""
        if KEY not in trial.system_attrs:
            return None
        head = trial.system_attrs[KEY]
        try:
            version = checks.whole("version", head["version"])
            if version <= VERSION:
                if checks.whole("number", head["number"], 0) != trial.number:
                    return None
                return cls._parse(released.record(head) if version == 1 else _join(trial.system_attrs))
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise damaged(trial.number, error) from error
        raise released.too_new(f"Trial {trial.number}", version, VERSION)

    @classmethod
    def _parse(cls, data: dict[str, Any]) -> Self:
        number = int(data["number"])
        settings = Settings(
            _typed("variant", data["variant"], str),
            _typed("options", data["options"], dict),
            checks.whole("seed", data["seed"], 0),
            None if data["budget"] is None else checks.whole("budget", data["budget"]),
            _parse_space(data["space"]) if "space" in data else None,
            module=_typed("variant_module", data["variant_module"], str) if "variant_module" in data else None,
        )
        return cls(
            _typed("study", data["study"], str),
            number,
            _parse_spans(data["unfinished"], number),
            settings,
            checks.whole("revision", data["revision"]),
            _typed("fixed", data.get("fixed", {}), dict),
            checks.flag("joined", data.get("joined", False)),
        )


def is_written(trial: FrozenTrial) -> bool:
    """Whether the trial has a record of its own, without judging it."""
    data = trial.system_attrs.get(KEY)
    return isinstance(data, dict) and data.get("number") == trial.number


def damaged(number: int, cause: Exception) -> ValueError:
    return ValueError(
        f"CSOSampler's record in trial {number} is damaged ({cause!r}). Restore the storage from a backup, or add the "
        "results to a new study with optuna.trial.create_trial(params=..., distributions=..., values=...)."
    )


def _spans(numbers: Iterable[int]) -> list[list[int]]:
    """[first, last] of each run of numbers, which keeps the records of a large batch small."""
    spans: list[list[int]] = []
    for number in sorted(numbers):
        if spans and spans[-1][1] == number - 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return spans


def _parse_spans(spans: Any, end: int) -> frozenset[int]:
    numbers: list[int] = []
    for first, last in spans:
        first = checks.whole("unfinished", first, numbers[-1] + 1 if numbers else 0)
        numbers += range(first, checks.whole("unfinished", last, first, end - 1) + 1)
    return frozenset(numbers)


def _typed(name: str, value: Any, kind: type) -> Any:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {value!r:.200}")
    return value


def _parse_space(data: dict[str, Any]) -> dict[str, Range]:
    limits.check({"parameters": len(data)}, limits.VARIABLES)
    space = {name: Range(**span) for name, span in data.items()}
    for name, span in space.items():
        if span.kind not in ("float", "int", "categorical") or not span.searchable:
            raise ValueError(f"{data[name]} is no range")
        span.variable()
    return space


def _split(head: dict[str, Any], body: dict[str, Any]) -> dict[str, Any]:
    """A record that is too long for one system attribute is compressed, and spread over several.

    Write the attributes in the order returned: whoever sees the head then sees the parts too.
    """
    text = json.dumps(body)
    if len(text) <= _LONGEST:
        return {KEY: head | body}
    packed = base64.b64encode(zlib.compress(text.encode())).decode()
    pieces = [packed[start : start + _LONGEST] for start in range(0, len(packed), _LONGEST)]
    return {f"{KEY}:{index}": piece for index, piece in enumerate(pieces)} | {KEY: head | {"parts": len(pieces)}}


def _join(attributes: Mapping[str, Any]) -> dict[str, Any]:
    head = attributes[KEY]
    if "parts" not in head:
        return head
    packed = "".join(attributes[f"{KEY}:{index}"] for index in range(limits.count("parts", head["parts"])))
    try:
        text = zlib.decompressobj().decompress(base64.b64decode(packed), _MOST_BYTES + 1)
    except zlib.error as error:
        raise ValueError(f"its parts cannot be unpacked: {error}") from error
    limits.check({"the record's bytes": len(text)}, _MOST_BYTES)
    return json.loads(text) | head
