"""Turns the attributes of pymoo algorithms and nevergrad optimizers that the first release pickled into format 2."""

from typing import Any

from cso_plugins.saving.record import options_of
from cso_plugins.saving.released.options import options_of_release_1, read_variant

_PYMOO = ("options", "_space", "_roster", "_out", "_generation", "_evaluations", "_swarm")
_NEVERGRAD = (
    "_variant",
    "_space",
    "_desk",
    "_front",
    "_out",
    "_offered",
    "_asked_before",
    "_violations",
    "_best",
    "_best_score",
)


def read_pymoo_algorithm(old: dict[str, Any]) -> dict[str, Any]:
    # This is the copy inside one of pymoo's wrappers. The attributes that it shares are not unpickled yet.
    if "options" not in old:
        return {"cso_version": 2, "attributes": old, "run": None}
    attributes = _without(old, _PYMOO) | options_of(read_variant(old["options"])) | {"permutation": None}
    run = None
    if "_swarm" in old:
        run = {
            "swarm": old["_swarm"],
            "is_order": False,
            "evaluations": old["_evaluations"],
            "out": old["_out"],
            "generation": old["_generation"],
            "individuals": {"recent": old["_roster"].recent, "best": old["_roster"].best},
            "tolerance": None,
        }
    return {"cso_version": 2, "attributes": attributes, "run": run}


def read_nevergrad_optimizer(old: dict[str, Any]) -> dict[str, Any]:
    variant, desk = read_variant(old["_variant"]), old.get("_desk")
    run = {
        "variant": type(variant).__name__,
        "options": options_of(variant),
        "queue": desk
        and {"swarm": desk._swarm, "waiting": desk._waiting, "results": desk._results, "n_out": desk._n_out},
        "front": old.get("_front"),
        "out": old["_out"],
        "best": old["_best"],
        "best_score": old["_best_score"],
        "losses": None,
    }
    return {"cso_version": 2, "attributes": _without(old, _NEVERGRAD), "run": run}


def read_nevergrad_configuration(old: dict[str, Any]) -> dict[str, Any]:
    config = options_of_release_1(old["_config"]["variant"], old["_config"])
    return {"cso_version": 2, "attributes": old | {"_config": config}}


def _without(attributes: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if name not in names}
