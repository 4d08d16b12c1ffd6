"""Our own hybrid. Its parts are in `cso_plugins.auto`."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from cso_plugins.auto import plan
from cso_plugins.auto.conductor import Conductor
from cso_plugins.auto.evidence import AutoSettings
from cso_plugins.auto.plan import LABELS
from cso_plugins.engine import checks, limits
from cso_plugins.engine.arrays import Array
from cso_plugins.engine.run import Run
from cso_plugins.engine.strategy import Strategy, Variant, one_of, option, optional
from cso_plugins.variants.options import archive_option

_LEAST_POP_SIZE = 4


def _check_modes(name: str, value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        raise ValueError(f"{name} must be the name of a mode or a list of them, got {value!r}.")
    return tuple(sorted({one_of(*LABELS)(f"mode in {name}", each) for each in names}))


def _check_pop_size(name: str, value: Any) -> int:
    return limits.count(name, value, math.isqrt(limits.NUMBERS))  # A table compares all pairs of members.


@dataclass(frozen=True, kw_only=True, repr=False)
class AutoCSO(Variant):
    """Our own hybrid, with nothing to tune: modes that learn as they go share the budget."""

    multi_objective: ClassVar[bool] = True
    plans_by_time: ClassVar[bool] = True
    knows_conditions: ClassVar[bool] = True
    revision: ClassVar[int] = 4

    pop_size: int | None = option(
        None,
        optional(_check_pop_size),
        "Size of the initial design and the first population, at least 4. None suits the problem.",
    )
    archive_size: int = archive_option()
    without: str | tuple[str, ...] = option(
        (), _check_modes, f"Modes to leave out, to see what they earn: {', '.join(LABELS)}."
    )
    noisy: bool = option(
        False,
        checks.flag,
        "A point may give another value next time. The result is then the point believed best, with an estimate.",
    )

    @property
    def expects_noise(self) -> bool:
        return self.noisy

    @property
    def front_size(self) -> int:
        return self.archive_size

    def first_size(self, run: Run) -> int:
        return self._pop_size or max(plan.first_size(run, tuple(self.without)), run.workers)

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return Conductor(run, x, scores, AutoSettings(self, self._pop_size, tuple(self.without)))

    @property
    def _pop_size(self) -> int | None:
        return self.pop_size and max(self.pop_size, _LEAST_POP_SIZE)
