"""The functions of four CEC competitions on bounded problems, from the `minionpy` package."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cso_plugins.bench.comparison.suites.family import Family, Rebuilt
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.engine.checks import require

# The origin is compared with this many random points in this share of each range around it.
_PROBES = 500
_NEIGHBOURHOOD = 0.25


def _function(year: int, number: int, dim: int) -> Any:
    return getattr(require("minionpy", "suites"), f"CEC{year}Functions")(number, dim)


def _make(year: int, number: int, instance: int, dim: int) -> Problem:
    function = Rebuilt(_function, (year, number, dim))
    bounds, optimum = np.array(function.function.bounds, float), function.function.f_opt
    return Problem(f"f{number}", function, bounds, optimum, good_at_origin=_is_good_at_origin(function, bounds))


def _is_good_at_origin(function: Callable[[Array], Any], bounds: Array) -> bool:
    """Whether the origin beats all of a sample around it. Over the whole box, the centre of any bowl would do so."""
    around = _NEIGHBOURHOOD * np.random.default_rng(0).uniform(bounds[:, 0], bounds[:, 1], (_PROBES, len(bounds)))
    return bool(function(np.zeros((1, len(bounds))))[0] < min(function(around)))


def _family(year: int, summary: str, functions: int, dims: tuple[int, ...]) -> Family:
    members = range(1, functions + 1)
    return Family(f"cec{year}", summary, members, partial(_make, year), dims, instances=False, packages=("minionpy",))


COMPETITIONS = (
    _family(
        2014, "CEC 2014; f17 to f22 add up different functions over groups of variables", 30, (10, 20, 30, 50, 100)
    ),
    _family(2017, "CEC 2017, with the f2 that the competition withdrew", 30, (10, 30, 50, 100)),
    _family(2020, "CEC 2020", 10, (5, 10, 15, 20)),
    _family(2022, "CEC 2022", 12, (10, 20)),
)
