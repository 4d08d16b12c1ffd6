"""optuna as a host of `cso compare`."""

import importlib
import inspect
import pickle
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import optuna
from optuna.samplers import BaseSampler
from optuna.trial import BaseTrial

import optuna_cso
from cso_plugins.bench.host import Host, Peer, check_options
from cso_plugins.bench.hosts.registry import load_host
from cso_plugins.bench.objective import Evaluation, Objective
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.bench.runs.entrant import pack_algorithm
from cso_plugins.bench.simulation import serve
from cso_plugins.engine.checks import require
from cso_plugins.engine.strategy import Variant
from cso_plugins.engine.variables import Binary, Categorical, Integer, Permutation, Variable

__all__ = ["HOST"]

_PEERS = {
    "TPE": ("TPESampler", Peer("tree-structured Parzen estimator, optuna's default", multi_objective=True)),
    "GP": ("GPSampler", Peer("Gaussian process; needs torch", multi_objective=True, packages=("torch",))),
    "CMA-ES": ("CmaEsSampler", Peer("CMA-ES with optuna's defaults", constraints=False)),
    "NSGA-II": ("NSGAIISampler", Peer("NSGA-II with optuna's defaults", multi_objective=True)),
    "random": ("RandomSampler", Peer("uniform random search", multi_objective=True)),
}
_FROM_PYMOO = {
    "DE": Peer("pymoo's differential evolution behind a sampler; 100 members", packages=("pymoo",)),
    "PSO": Peer("pymoo's particle swarm behind a sampler; 25 particles", packages=("pymoo",)),
}
_TRIALS_HOLD_CONSTRAINTS = hasattr(optuna.Trial, "set_constraint")  # from optuna 5


@dataclass(frozen=True)
class _Recipe:
    """A sampler that is still waiting for its run's seed and budget."""

    kind: type[BaseSampler]
    options: Mapping[str, Any]

    def make(self, seed: int, budget: int | None, constrained: bool = False, workers: int = 1) -> BaseSampler:
        given: dict[str, Any] = {"seed": seed, "budget": budget}
        if workers > 1:
            given |= {"workers": workers, "constant_liar": True}
        if constrained and not _TRIALS_HOLD_CONSTRAINTS:
            given["constraints_func"] = lambda trial: trial.user_attrs["constraints"]
        taken = inspect.signature(self.kind).parameters
        return self.kind(**{key: value for key, value in given.items() if key in taken} | dict(self.options))


@dataclass(frozen=True)
class _PymooRecipe:
    """One of pymoo's algorithms that is still waiting for its problem and seed."""

    algorithm: Any

    def make(self, problem: Problem, seed: int) -> BaseSampler:
        from optuna_cso.pymoo_sampler import PymooSampler  # the rest of this host works without pymoo

        return PymooSampler(self.algorithm, problem.bounds, problem.constraints, partial(_parameters, problem), seed)


def _reseed(sampler: BaseSampler, seeds: np.random.Generator) -> None:
    """optuna has no call that sets a sampler's seed, and without one every run of a user's sampler is the same run."""
    for name, part in vars(sampler).items():
        if isinstance(part, BaseSampler):
            _reseed(part, seeds)
        elif isinstance(generator := getattr(part, "rng", part), np.random.RandomState):
            generator.seed(seeds.integers(2**31))
        elif name.lstrip("_") == "seed":
            setattr(sampler, name, int(seeds.integers(2**31)))


def _load_torch() -> None:
    """Before the run's clock starts. No extra of ours installs torch, as it is large."""
    try:
        importlib.import_module("torch")
    except ImportError as error:
        raise ModuleNotFoundError("optuna's GPSampler needs torch. Install it with: pip install torch") from error


class _Optuna(Host):
    name = "optuna"
    packages = ("optuna", "cmaes")
    default_budget = 100
    default_peers = ("TPE", "CMA-ES", "random")
    default_multi_objective_peers = ("NSGA-II", "TPE", "random")
    simulates = ("workers", "hide_budget")
    lacks = "optuna ships no DE or PSO, so these names run pymoo's. For few trials, write DE(pop_size=10)."
    note = f"{lacks} Any sampler can be given as module:Class, such as optuna.samplers:QMCSampler."

    def __init__(self) -> None:
        self.peers = {name: peer for name, (_, peer) in _PEERS.items()} | _FROM_PYMOO

    def build(self, name: str | type[Variant], options: Mapping[str, Any]) -> _Recipe | _PymooRecipe:
        if isinstance(name, str) and name in _FROM_PYMOO:
            return _PymooRecipe(load_host("pymoo").build(name, options))
        if name == "CMA-ES":
            require("cmaes", "bench")
        if name == "GP":
            _load_torch()
        if not isinstance(name, str) or name not in _PEERS:
            recipe = _Recipe(optuna_cso.CSOSampler, {"variant": name, **options})
        else:
            recipe = _Recipe(getattr(optuna.samplers, _PEERS[name][0]), options)
            check_options(name, options, recipe.kind)
        recipe.make(seed=0, budget=1)  # so that a bad value is refused before any run
        return recipe

    def accepts(self, algorithm: object) -> bool:
        return isinstance(algorithm, BaseSampler)

    def run(self, algorithm: Any, objective: Objective, seed: int) -> None:
        problem, workers = objective.problem, objective.conditions.workers
        if isinstance(algorithm, _Recipe):
            sampler = algorithm.make(seed, objective.known_budget, problem.constraints > 0, workers)
        elif isinstance(algorithm, _PymooRecipe):
            sampler = algorithm.make(problem, seed)
        else:
            sampler = pickle.loads(pack_algorithm(algorithm))
            _reseed(sampler, np.random.default_rng(seed))
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        try:
            study = optuna.create_study(sampler=sampler, directions=["minimize"] * problem.objectives)
            trials = _Trials(study, objective)
            if isinstance(sampler, optuna_cso.CSOSampler):
                objective.answer = partial(_recommended, sampler, study, problem)
            if workers > 1:
                serve(objective, trials.ask, trials.tell)
            else:  # samplers that run out of points call `study.stop`, which only works inside `optimize`
                study.optimize(trials, n_trials=objective.budget)
        finally:
            optuna.logging.set_verbosity(verbosity)


@dataclass(frozen=True)
class _Trials:
    """The counting wrapper, as an optuna objective with the parameters x0, x1, ..."""

    study: optuna.Study
    objective: Objective

    def __call__(self, trial: optuna.Trial) -> list[float]:
        x = _suggest(trial, self.objective.problem)
        if self.objective.is_stopped_early(x, partial(_should_prune, trial)):
            raise optuna.TrialPruned
        (values,) = self._values([trial], self.objective.evaluate(x))
        if self.objective.finished:
            self.study.stop()
        return values

    def ask(self, count: int) -> tuple[list[optuna.Trial], list[Array]]:
        trials, points = [], []
        # A generation of pymoo's must end before the next begins, so workers may have to wait, as they do in pymoo.
        for _ in range(min(count, getattr(self.study.sampler, "available", count))):
            trials.append(self.study.ask())
            points.append(_suggest(trials[-1], self.objective.problem))
        return trials, points

    def tell(self, trials: Sequence[optuna.Trial], result: Evaluation) -> None:
        for trial, values in zip(trials, self._values(trials, result), strict=True):
            self.study.tell(trial, values)

    def _values(self, trials: Sequence[optuna.Trial], result: Evaluation) -> list[list[float]]:
        """Also gives the trials their constraints. A simulated failure is NaN, which fails the trial."""
        failed: Array = np.all(np.isinf(np.hstack(result)), axis=1) & (self.objective.conditions.failures > 0)
        for trial, constraints, skip in zip(trials, result.constraints.tolist(), failed, strict=True):
            if constraints and not skip:
                trial.set_user_attr("constraints", constraints)
                for index, value in enumerate(constraints if _TRIALS_HOLD_CONSTRAINTS else ()):
                    trial.set_constraint(f"g{index}", value)
        return np.where(failed[:, None], np.nan, result.objectives).tolist()


def _should_prune(trial: optuna.Trial, step: int, value: float) -> bool:
    trial.report(value, step)
    return trial.should_prune()


def _recommended(sampler: optuna_cso.CSOSampler, study: optuna.Study, problem: Problem) -> Array | None:
    try:
        trial, _ = sampler.recommend(study)
    except ValueError:  # no trial is complete and feasible yet
        return None
    return _suggest(trial, problem)


def _suggest(trial: BaseTrial, problem: Problem) -> Array:
    values: list[float] = []
    for index, variable in enumerate(problem.space):
        switch = problem.only_if.get(index)
        if switch and values[switch[0]] != switch[1]:
            values.append(getattr(variable, "low", 0))
        else:
            values += _suggest_variable(trial, f"x{index}", variable)
    return problem.encode(values)[0]


def _parameters(problem: Problem, x: Array) -> dict[str, Any]:
    """The parameters for which `_suggest` gives this point of the problem's box."""
    values = iter(problem.decode(x[None])[0].tolist())
    parameters: dict[str, Any] = {}
    for index, variable in enumerate(problem.space):
        if isinstance(variable, Permutation):
            parameters |= {f"x{index}_{next(values):.0f}": place / variable.n for place in range(variable.n)}
        else:
            parameters[f"x{index}"] = next(values)
    return parameters


def _suggest_variable(trial: BaseTrial, name: str, variable: Variable) -> list[Any]:
    if isinstance(variable, Permutation):  # random keys
        keys = [trial.suggest_float(f"{name}_{item}", 0, 1) for item in range(variable.n)]
        return np.argsort(keys, kind="stable").tolist()
    if isinstance(variable, Categorical | Binary):
        return [trial.suggest_categorical(name, list(range(variable.n if isinstance(variable, Categorical) else 2)))]
    if isinstance(variable, Integer):
        return [trial.suggest_int(name, int(variable.low), int(variable.high), log=variable.log)]
    return [trial.suggest_float(name, variable.low, variable.high, log=variable.log)]


HOST: Host = _Optuna()
