"""What an algorithm holds of its run, and how a pickle stores it."""

from typing import Any

from pymoo.core.individual import Individual

from cso_plugins import Swarm
from cso_plugins.engine.arrays import Array
from cso_plugins.saving import released
from cso_plugins.saving.copying import CopiedDirectly
from cso_plugins.saving.document import check_version
from pymoo_cso.individuals import IndividualStore
from pymoo_cso.tolerance import Tolerance

_VERSION = 3
_RUN = {
    "_swarm",
    "_is_order",
    "_evaluations",
    "_out",
    "_twins",
    "_generation",
    "_individuals",
    "_tolerance",
    "_space",
    "_running",
}


class RunState(CopiedDirectly):
    """These attributes exist from `setup` on. `_space` and `_running` are not stored, but worked out again."""

    _swarm: Swarm
    _is_order: bool
    _evaluations: int
    _out: dict[int, Array]
    _twins: dict[int, int]  # for each duplicate that was held back, the id of the point whose result it awaits
    _generation: list[Individual]
    _individuals: IndividualStore
    _tolerance: Tolerance | None

    def __getstate__(self) -> dict[str, Any]:
        """pymoo's attributes and the arguments as they are, and the run as data: see docs/formats.md."""
        attributes = {name: value for name, value in vars(self).items() if name not in _RUN}
        run = None
        if "_swarm" in vars(self):
            run = {
                "swarm": self._swarm,
                "is_order": self._is_order,
                "evaluations": self._evaluations,
                "out": self._out,
                "twins": self._twins,
                "generation": self._generation,
                "individuals": vars(self._individuals),
                "tolerance": self._tolerance and vars(self._tolerance),
            }
        return {"cso_version": _VERSION, "attributes": attributes, "run": run}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        saved = saved if "cso_version" in saved else released.read_pymoo_algorithm(saved)
        check_version("algorithm", saved["cso_version"], _VERSION)
        self.__dict__.update(saved["attributes"])
        if (run := saved["run"]) is not None:
            self._swarm, self._is_order, self._evaluations = run["swarm"], run["is_order"], run["evaluations"]
            self._out, self._twins, self._generation = run["out"], run.get("twins", {}), run["generation"]
            self._individuals = IndividualStore(**run["individuals"])
            self._tolerance = run["tolerance"] and Tolerance(**run["tolerance"])

    def _forget_run(self) -> None:
        for name in _RUN:
            self.__dict__.pop(name, None)
