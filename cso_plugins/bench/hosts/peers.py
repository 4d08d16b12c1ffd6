"""Optimizers that need no framework: those of `cma`, SciPy and `minionpy`."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cso_plugins.bench.objective import Evaluation, Objective
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.engine.checks import positive, require, unknown

Run = Callable[[Objective, int], None]

# Peers with a step size in the variables' own units see every box as BBOB's, for which their defaults are made.
_LIMIT = 5.0
_START_LIMIT = 4.0

_SIGMA = 2.0  # the usual setting on BBOB
_RESTARTS = 20  # the population doubles each time, so the budget always ends first

# SciPy's own tolerances and iteration limits would end each descent short of the last targets.
_LOCAL_SETTINGS: dict[str, dict[str, Any]] = {
    "COBYQA": {"final_tr_radius": 1e-8, "feasibility_tol": 1e-10, "initial_tr_radius": 1.0},
    "SLSQP": {"ftol": 1e-12, "maxiter": 1000, "eps": np.finfo(float).eps ** 0.5},
}

_MINION_CLASSES = {"L-SRTDE": "LSRTDE", "jSO": "jSO", "ARRDE": "ARRDE"}
_MINION_OPTIONS = ("population_size", "memory_size", "bound_strategy")
_MOST_EVALUATIONS = 2**31 - 1


def _check_options(name: str, options: Iterable[str], known: Iterable[str]) -> None:
    for option in options:
        if option not in known:
            raise unknown(f"option of {name}", option, list(known))


def _stretch(problem: Problem) -> Callable[[ArrayLike], Array]:
    """The map from the standard box onto the problem's."""
    low, high = problem.bounds.T
    centre, scale = (low + high) / 2, (high - low) / (2 * _LIMIT)
    return lambda z: np.clip(centre + scale * np.asarray(z), low, high)


def _random_start(rng: np.random.Generator, dim: int) -> Array:
    return rng.uniform(-_START_LIMIT, _START_LIMIT, dim)


def build_cma_es(name: str, options: Mapping[str, Any]) -> Run:
    """IPOP-CMA-ES and lq-CMA-ES, from the `cma` package."""
    known = require("cma", "bench").CMAOptions.defaults()
    _check_options(name, options, known)
    positive("popsize_factor", options.get("popsize_factor", 1))
    return partial(_run_cma_es, name == "lq-CMA-ES", options)


def population(dim: int, workers: int, factor: float = 1) -> int:
    """The usual size times `factor`, raised until it leaves no worker idle."""
    return workers * math.ceil(factor * (4 + int(3 * math.log(dim))) / workers)


def _run_cma_es(modelled: bool, options: Mapping[str, Any], objective: Objective, seed: int) -> None:
    cma, problem = require("cma", "bench"), objective.problem
    rng, from_standard, workers = np.random.default_rng(seed), _stretch(problem), objective.conditions.workers
    worst = -math.inf
    # The package rounds integer variables itself, so they keep their own units, with a step size to match.
    whole = problem.rounded & (not modelled)

    def start() -> Any:
        z = _random_start(rng, problem.dim)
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

    settings: dict[str, Any] = {"bounds": [-_LIMIT, _LIMIT], "seed": seed, "verbose": -9, "signals_filename": ""}
    if whole.any():
        low, high = np.where(whole, problem.bounds.T, [[-_LIMIT], [_LIMIT]])
        settings["bounds"], settings["CMA_stds"] = [low, high], (high - low) / (2 * _LIMIT)
        settings["integer_variables"] = np.flatnonzero(whole).tolist()
    settings.update(options)
    factor = settings.pop("popsize_factor", 1)
    if factor != 1 or (workers > 1 and not modelled):
        settings.setdefault("popsize", population(problem.dim, 1 if modelled else workers, factor))
    if modelled:
        cma.fmin_lq_surr2(finite_value, start, _SIGMA, settings, restarts=_RESTARTS, callback=follow_mean)
    else:
        cma.fmin2(None, start, _SIGMA, settings, parallel_objective=values, restarts=_RESTARTS, callback=follow_mean)


class _Lost(Exception):
    """The method has asked for a point that is not finite, as it may after a failed evaluation."""


def build_local(name: str, options: Mapping[str, Any]) -> Run:
    """SciPy's COBYQA and SLSQP, started at the centre of the box and then again from random points."""
    _check_options(name, options, _LOCAL_SETTINGS[name])
    return partial(_run_local, require("scipy.optimize", "bench").minimize, name, {**_LOCAL_SETTINGS[name], **options})


def _run_local(minimize: Any, method: str, options: dict[str, Any], objective: Objective, seed: int) -> None:
    problem, rng = objective.problem, np.random.default_rng(seed)
    to_box, box = _stretch(problem), [(-_LIMIT, _LIMIT)] * problem.dim

    # SciPy asks for the value and the constraints of a point, and for their slopes, apart. That is one evaluation.
    @lru_cache(maxsize=2 * problem.dim + 2 if problem.constraints else 0)
    def evaluate(point: bytes) -> Evaluation:
        if not np.isfinite(z := np.frombuffer(point)).all():
            raise _Lost
        return objective.evaluate(to_box(z))

    def part(name: str, sign: int, z: Array) -> Array:
        return sign * getattr(evaluate(z.tobytes()), name)[0]

    constraints = [
        {"type": kind, "fun": partial(part, name, -1)}
        for kind, name in [("ineq", "inequalities"), ("eq", "equalities")]
        if getattr(problem, name)
    ]
    value, start = partial(part, "objectives", 1), np.zeros(problem.dim)
    while not objective.finished:
        with contextlib.suppress(_Lost, np.linalg.LinAlgError):
            minimize(value, start, method=method, bounds=box, constraints=constraints, options=options)
        start = _random_start(rng, problem.dim)


def build_minion(name: str, options: Mapping[str, Any]) -> Run:
    """L-SRTDE (Stanovov and Semenkin 2024), jSO (Brest, Maučec and Bošković 2017) and ARRDE, from `minionpy`."""
    _check_options(name, options, _MINION_OPTIONS)
    return partial(_run_minion, getattr(require("minionpy", "suites"), _MINION_CLASSES[name]), dict(options))


def _run_minion(kind: Any, options: dict[str, Any], objective: Objective, seed: int) -> None:
    raised: list[BaseException] = []

    def values(x: list[list[float]]) -> list[float]:
        try:
            return objective(x).tolist()
        except BaseException as error:
            raised.append(error)
            raise

    bounds = [(low, high) for low, high in objective.problem.bounds.tolist()]
    try:
        while not objective.finished:  # a population that has collapsed stops early, and a new one gets the rest
            budget = min(objective.left, _MOST_EVALUATIONS)
            kind(values, bounds, maxevals=budget, seed=seed + objective.evaluations, options=options).optimize()
    except RuntimeError:
        if raised:  # the C++ code turns it into a RuntimeError
            raise raised[0] from None
        raise
