"""Lets a plain `pickle.load` find the classes that a release named, wherever they have gone since.

A class that is gone is served as a `Relic`. The readers only look at attributes, so one that still exists does as well.
"""

import importlib
import sys
from functools import cache, partial
from types import ModuleType
from typing import Any

# The first release's, by package and module.
_CLASSES = {
    "cso_plugins": {
        "memory": "Memory",
        "opening": "Opening",
        "rounds": "Round Rounds",
        "run": "Run",
        "space": "Space",
        "moves": "",
        "moves.bits": "BitCode",
        "moves.differences": "Constants",
        "moves.kriging": "Kriging",
        "moves.odds": "Odds",
        "moves.shape": "EvolutionPath Learner Shape",
        "auto": "",
        "auto.conductor": "Conductor Wait",
        "auto.descent": "Descent",
        "auto.front": "FrontCats",
        "auto.hunt": "Hunt",
        "auto.litter": "Litter",
        "auto.pouncing": "Pouncing",
        "auto.prowling": "Prowling",
        "auto.ratio": "Ratio",
        "auto.seeking": "Seeking",
        "auto.stalking": "Stalking",
        "auto.sweeping": "Sweeping",
        "auto.tracing": "Tracing",
        "variants.adcso": "ADCSO BlendingCats",
        "variants.aicso": "AICSO AveragingCats",
        "variants.autocso": "AutoCSO",
        "variants.bcso": "BCSO BitCats",
        "variants.cats": "ClassicCats RememberingCats",
        "variants.cso": "CSO AlternatingCats",
        "variants.csom": "CSOM CSOMTL FixedRatioCats FocusingCats",
        "variants.epcso": "EPCSO TaguchiCats",
        "variants.icso": "ICSO GuidedCats",
        "variants.local": "LocalCSO NeighbourCats",
        "variants.mocso": "MOCSO BitParetoCats RealParetoCats",
        "variants.pcso": "PCSO GroupedCats",
        "variants.vmcso": "VMCSO VibratingCats",
    },
    "pymoo_cso": {"roster": "Roster", "space": "MixedSpace Space"},
    "nevergrad_cso": {"desk": "Desk", "leaves": "Numbers Softmax Standardized", "space": "Space"},
}
# Modules that only moved. Pickles name their classes, or users' variants import them.
_MOVED = {
    "cso_plugins": {
        **{name: f"engine.{name}" for name in ("arrays", "checks", "ranking", "variables")},
        **{f"cited{name}": f"kit_variants{name}" for name in ("", ".cqcso", ".crazy", ".mobcso", ".ncso")},
        "saving.search": "engine.search",
        "saving.shortlist": "engine.search",
        "variants.refining": "variants.cats",
    }
}


class Relic:
    """Holds the attributes of an object whose class is gone."""


@cache
def relic_class(name: str) -> type:
    return type(name, (Relic,), {})


def serve_old_names(package: str) -> None:
    """Call it at the end of the package's `__init__`, which pickle imports before any of its modules."""
    for old, new in _MOVED.get(package, {}).items():
        sys.modules[f"{package}.{old}"] = importlib.import_module(f"{package}.{new}")
    for name, classes in _CLASSES[package].items():
        module = _module(f"{package}.{name}")
        vars(module)["__getattr__"] = partial(_find, module.__name__, classes.split())


def _module(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name != name:
            raise
        return sys.modules.setdefault(name, ModuleType(name, "Stands in for a module that old pickles name."))


def _find(module: str, classes: list[str], name: str) -> Any:
    if name not in classes:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return relic_class(name)
