"""IPOP-CMA-ES and lq-CMA-ES, from the `cma` package."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from cso_plugins.bench.hosts.standard_box import LIMIT, random_start, stretch
from cso_plugins.bench.objective import Objective
from cso_plugins.engine.checks import positive, require, unknown

_SIGMA = 2.0  # the usual setting on BBOB
_RESTARTS = 20  # the population doubles each time, so the budget always ends first


def build(name: str, options: Mapping[str, Any]) -> Callable[[Objective, int], None]:
    known = require("cma", "bench").CMAOptions.defaults()
    for option in options:
        if option not in known:
            raise unknown(f"option of {name}", option, list(known))
    positive("popsize_factor", options.get("popsize_factor", 1))
    return partial(_run, name == "lq-CMA-ES", options)


def population(dim: int, workers: int, factor: float = 1) -> int:
    """The usual size times `factor`, raised until it leaves no worker idle."""
    return workers * math.ceil(factor * (4 + int(3 * math.log(dim))) / workers)


def _run(modelled: bool, options: Mapping[str, Any], objective: Objective, seed: int) -> None:
    cma, problem = require("cma", "bench"), objective.problem
    rng, from_standard, workers = np.random.default_rng(seed), stretch(problem), objective.conditions.workers
    worst = -math.inf
    # The package rounds integer variables itself, so they keep their own units, with a step size to match.
    whole = problem.rounded & (not modelled)

    def start() -> Any:
        z = random_start(rng, problem.dim)
        return np.where(whole, from_standard(z), z)

    def to_box(z: Any) -> Any:
        return np.where(whole, z, from_standard(z))

    def values(z: Any) -> list[float]:
        return objective(to_box(z)).tolist()

    def finite_value(z: Any) -> float:
        """A model cannot be fitted to infinity, so a failure counts as the worst value so far."""
        nonlocal worst
        while (value := values(z)[0]) == math.inf and worst == -math.inf:
            pass
        worst = worst if value == math.inf else max(worst, value)
        return min(value, worst)

    def follow_mean(search: Any) -> None:
        objective.answer = lambda: to_box(search.result.xfavorite)

    settings: dict[str, Any] = {"bounds": [-LIMIT, LIMIT], "seed": seed, "verbose": -9, "signals_filename": ""}
    if whole.any():
        low, high = np.where(whole, problem.bounds.T, [[-LIMIT], [LIMIT]])
        settings["bounds"], settings["CMA_stds"] = [low, high], (high - low) / (2 * LIMIT)
        settings["integer_variables"] = np.flatnonzero(whole).tolist()
    settings.update(options)
    factor = settings.pop("popsize_factor", 1)
    if factor != 1 or (workers > 1 and not modelled):
        settings.setdefault("popsize", population(problem.dim, 1 if modelled else workers, factor))
    if modelled:
        cma.fmin_lq_surr2(finite_value, start, _SIGMA, settings, restarts=_RESTARTS, callback=follow_mean)
    else:
        cma.fmin2(None, start, _SIGMA, settings, parallel_objective=values, restarts=_RESTARTS, callback=follow_mean)
