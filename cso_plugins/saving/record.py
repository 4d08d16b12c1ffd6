"""The record: what a run has been given and has found, in the user's terms. docs/formats.md describes each field."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, NamedTuple, Self, get_args

import numpy as np

from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.search import Setup
from cso_plugins.engine.stateful import is_foreign, module_of
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import Variable
from cso_plugins.saving.foreign import stored_variant
from cso_plugins.variants import configure

_KINDS = {kind.__name__.lower(): kind for kind in get_args(Variable)}
_LARGEST_ID = 2**62


class Points(NamedTuple):
    """Points as the objective sees them, each with its row [total violation, objectives..., constraints...]."""

    x: Array
    scores: Array

    def take(self, rows: Any) -> "Points":
        return Points(self.x[rows], self.scores[rows])

    def join(self, *others: "Points") -> "Points":
        """These points, followed by those of `others` that are not among them with the same score."""
        every = Points(*map(np.vstack, zip(self, *others, strict=True)))
        first: dict[bytes, int] = {}
        for row, point in enumerate(np.hstack(every) + 0.0):
            first.setdefault(point.tobytes(), row)
        return every.take([*range(len(self.x)), *(row for row in first.values() if row >= len(self.x))])


@dataclass(frozen=True, kw_only=True)
class Record:
    setup: Setup
    budget: int | None
    workers: int
    evaluations: int
    objectives: int
    constraints: int
    best: Points
    best_is_estimate: bool
    population: Points
    results: Points
    starts: Array
    out_ids: Array
    out_x: Array
    next_id: int

    def to_data(self) -> dict[str, Any]:
        """The fields by their documented names. Tables are still arrays; `plain` makes JSON of the whole."""
        setup, variant = self.setup, self.setup.variant
        return {
            "variant": type(variant).__name__,
            **({"variant_module": module_of(type(variant))} if is_foreign(type(variant)) else {}),
            "options": options_of(variant),
            "variables": _describe(setup.variables),
            "init_bounds": None if setup.init_bounds is None else _describe(setup.init_bounds),
            "seed": setup.seed,
            "budget": self.budget,
            "workers": self.workers,
            "evaluations": self.evaluations,
            "objectives": self.objectives,
            "constraints": self.constraints,
            "best": self.best._asdict(),
            "best_is_estimate": self.best_is_estimate,
            "population": self.population._asdict(),
            "results": self.results._asdict(),
            "starts": self.starts,
            "out": {"ids": self.out_ids, "x": self.out_x},
            "next_id": self.next_id,
        }

    @classmethod
    def from_data(cls, data: Mapping[str, Any], given: str | type[Variant] | None = None) -> Self:
        """Checks all that does not depend on the space. `given` is the variant that a pickle or the caller brings."""
        variant = configure(stored_variant(data["variant"], data.get("variant_module"), given), data["options"])
        init_bounds = None if data["init_bounds"] is None else _variables(data["init_bounds"])
        objectives = limits.count("objectives", data["objectives"], limits.VARIABLES)
        constraints = limits.count("constraints", data["constraints"], limits.VARIABLES, least=0)
        next_id = checks.whole("next_id", data["next_id"], 0, _LARGEST_ID)
        ids, out_x = np.array(data["out"]["ids"], np.int64), np.array(data["out"]["x"], float)
        if ids.shape != (len(out_x),) or len(np.unique(ids)) < len(ids) or not ((ids >= 0) & (ids < next_id)).all():
            raise ValueError("out must hold one id for each point, all different and below next_id.")
        width = 1 + objectives + constraints
        return cls(
            setup=Setup(variant, _variables(data["variables"]), init_bounds, checks.whole("seed", data["seed"], 0)),
            budget=data["budget"],
            workers=data["workers"],
            evaluations=checks.whole("evaluations", data["evaluations"], 0),
            objectives=objectives,
            constraints=constraints,
            best=_points(data["best"], width),
            best_is_estimate=checks.flag("best_is_estimate", data["best_is_estimate"]),
            population=_points(data["population"], width),
            results=_points(data["results"], width),
            starts=np.array(data["starts"], float),
            out_ids=ids,
            out_x=out_x,
            next_id=next_id,
        )


def options_of(variant: Variant) -> dict[str, Any]:
    return {spec.name: getattr(variant, spec.name) for spec in fields(variant)}


def plain(value: Any) -> Any:
    """What strict JSON can hold: lists for arrays and tuples, and "inf", "-inf" or "nan" for those numbers."""
    if isinstance(value, np.ndarray | np.generic):
        finite = value.dtype.kind in "fiub" and np.isfinite(value).all()
        return value.tolist() if finite else plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Real) and not isinstance(value, int):
        return float(value) if math.isfinite(value) else str(value)
    return value


def _describe(variables: list[Variable]) -> list[dict[str, Any]]:
    def describe(variable: Variable) -> dict[str, Any]:
        name, kind = next(item for item in _KINDS.items() if isinstance(variable, item[1]))
        return {"kind": name} | {spec.name: getattr(variable, spec.name) for spec in fields(kind)}

    return [describe(variable) for variable in variables]


def _variables(described: list[dict[str, Any]]) -> list[Variable]:
    def build(kind: str, **arguments: Any) -> Variable:
        return _KINDS[kind](**{key: float(each) if isinstance(each, str) else each for key, each in arguments.items()})

    limits.check({"variables": len(described)}, limits.VARIABLES)
    return [build(**each) for each in described]


def _points(data: Mapping[str, Any], width: int) -> Points:
    x = np.array(data["x"], float)
    return Points(x, np.array(data["scores"], float).reshape(len(x), width))
