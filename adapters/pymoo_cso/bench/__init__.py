"""pymoo as a host of `cso compare`: its algorithms, and its problems for every host."""

import copy
import inspect
import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
from cma import CMAOptions
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES
from pymoo.algorithms.soo.nonconvex.de import DE, Variant
from pymoo.core.algorithm import Algorithm
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.termination import NoTermination
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem

from cso_plugins.bench.host import Host, check_options
from cso_plugins.bench.hosts.peers import population
from cso_plugins.bench.objective import Objective
from cso_plugins.bench.problem import MOST_OBJECTIVES, Problem
from cso_plugins.engine import limits
from cso_plugins.engine.checks import unknown
from cso_plugins.engine.strategy import Variant as CatVariant
from cso_plugins.engine.variables import Permutation
from cso_plugins.variants import variant_class
from pymoo_cso.algorithm import CatSwarm
from pymoo_cso.bench.counted import Counted, CountedOrder, CountedVars, CountedVarsAndOrders
from pymoo_cso.bench.peers import PEERS
from pymoo_cso.bench.problems import adopt
from pymoo_cso.classes import algorithm_class

__all__ = ["HOST"]


def _fill_workers(algorithm: Algorithm, objective: Objective) -> None:
    """pymoo evaluates batch by batch. These two make smaller batches than a user with workers would let them."""
    if (workers := objective.conditions.workers) == 1:
        return
    if isinstance(algorithm, CatSwarm):
        algorithm.workers = max(algorithm.workers, workers)
    elif isinstance(algorithm, CMAES):
        algorithm.parallelize = True
        algorithm.options.setdefault("popsize", population(objective.problem.dim, workers))


def _seeded_throughout(seed: int) -> AbstractContextManager[Any]:
    """Some of pymoo's operators, such as SRES's ranking, are not passed the run's generator and make a new one."""
    make, spare = np.random.default_rng, np.random.default_rng([seed, 6])
    return mock.patch.object(np.random, "default_rng", lambda seed=None: spare if seed is None else make(seed))


def _form(algorithm: Algorithm, problem: Problem) -> type[Counted]:
    if isinstance(algorithm, CatSwarm) and problem.is_order:
        algorithm.permutation = True
        return CountedOrder
    if isinstance(algorithm, CatSwarm):
        has_order = any(isinstance(variable, Permutation) for variable in problem.variables)
        return CountedVarsAndOrders if has_order else CountedVars if problem.variables else Counted
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    if problem.is_order and isinstance(sampling, PermutationRandomSampling):
        return CountedOrder
    return CountedVars if isinstance(sampling, MixedVariableSampling) else Counted


class _Pymoo(Host):
    name = "pymoo"
    packages = ("pymoo", "cma")
    default_budget = 4000
    default_peers = ("DE", "PSO")
    default_multi_objective_peers = ("NSGA-II",)
    simulates = ("workers", "hide_budget")
    note = "Any other pymoo algorithm can be given as module:Class, or in Python as an object."

    def __init__(self) -> None:
        self.peers = {name: peer for name, (_, peer) in PEERS.items()}

    def usual_peers(self, problem: Problem) -> tuple[str, ...]:
        if problem.objectives == 1 and problem.variables:
            return ("OrderGA",) if problem.is_order else ("MixedVariableGA",)
        return super().usual_peers(problem)

    def build(self, name: str | type[CatVariant], options: Mapping[str, Any]) -> Algorithm:
        if not isinstance(name, str) or name not in PEERS:
            return algorithm_class(variant_class(name))(**options)
        make = PEERS[name][0]
        kind = make.func if isinstance(make, partial) else make
        takers = [*inspect.getmro(kind)[:-1], *([Variant] if kind is DE else [])]  # type: ignore[arg-type]
        passed_on = CMAOptions.defaults() if kind is CMAES else ()
        check_options(name, [option for option in options if option not in passed_on], *takers)
        return make(**options)

    def accepts(self, algorithm: object) -> bool:
        return isinstance(algorithm, Algorithm)

    def run(self, algorithm: Any, objective: Objective, seed: int) -> None:
        if algorithm.problem is not None:
            raise ValueError("this algorithm is already set up for another problem; pass a new one")
        algorithm = copy.deepcopy(algorithm)
        _fill_workers(algorithm, objective)
        problem = _form(algorithm, objective.problem)(objective)
        objective.answer = lambda: None if algorithm.opt is None else problem.in_box([algorithm.opt[0].X])
        termination = NoTermination() if objective.known_budget is None else ("n_eval", objective.budget)
        with _seeded_throughout(seed):
            minimize(problem, algorithm, termination, seed=seed, copy_algorithm=False)

    def problem_names(self) -> list[str]:
        # pymoo keeps its table of problems inside the function.
        return re.findall(r'^\s+"(\S+)": \w+,$', inspect.getsource(get_problem), re.MULTILINE)

    def load_problem(self, name: str, options: Mapping[str, Any], dim: int | None) -> Problem:
        if name.lower() not in self.problem_names():
            raise unknown("pymoo problem", name, self.problem_names())
        if name.lower().startswith("wfg"):  # the one family with no default size
            options = {"n_var": dim or 10, "n_obj": 2, **options}
        limits.count("n_var", options.get("n_var", 1), limits.VARIABLES)
        limits.count("n_obj", options.get("n_obj", 1), MOST_OBJECTIVES)
        try:
            problem = get_problem(name, **options)
            if dim and "n_var" not in options and "n_var" in inspect.signature(type(problem)).parameters:
                problem = get_problem(name, n_var=dim, **options)
        except Exception as error:  # pymoo raises the base class
            raise ValueError(f"pymoo cannot make {name}: {error}. Options go in brackets: {name}(key=value)") from error
        return adopt(name, problem)

    def adopt_problem(self, problem: object) -> Problem | None:
        return adopt(problem.name(), problem) if isinstance(problem, PymooProblem) else None


HOST: Host = _Pymoo()
