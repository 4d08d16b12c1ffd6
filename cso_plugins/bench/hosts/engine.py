"""The bare engine as a host, beside optimizers that need no framework."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from cso_plugins import Swarm
from cso_plugins.bench.host import ENGINE, Host, Peer
from cso_plugins.bench.hosts import peers
from cso_plugins.bench.hosts.peers import Run
from cso_plugins.bench.objective import Evaluation, Objective
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.bench.simulation import serve
from cso_plugins.engine.strategy import Variant
from cso_plugins.variants import configure

_RANDOM_BATCH = 100


def _variant(name: Any, options: Mapping[str, Any], objective: Objective, seed: int) -> None:
    problem, workers = objective.problem, objective.conditions.workers
    swarm = Swarm(problem.space, name, budget=objective.known_budget, seed=seed, workers=workers, **options)

    def ask(count: int) -> tuple[Any, Array]:
        batch = swarm.ask(0 if swarm.done else count if workers > 1 else None)
        # Without a budget of its own, the swarm does not cut its last round.
        return batch.ids[: objective.left], problem.encode(batch.x[: objective.left])

    def tell(ids: Sequence[int], result: Evaluation) -> None:
        swarm.tell(ids, result.objectives, result.constraints if problem.constraints else None)

    objective.answer = lambda: None if (x := swarm.result.x) is None else problem.encode(x)
    serve(objective, ask, tell)


def _random(objective: Objective, seed: int) -> None:
    rng, (low, high) = np.random.default_rng(seed), objective.problem.bounds.T
    while not objective.finished:
        objective.evaluate(rng.uniform(low, high, (_RANDOM_BATCH, len(low))), others_wait=False)


def _build_random(name: str, options: Mapping[str, Any]) -> Run:
    if options:
        raise ValueError(f"{name} takes no options; got {', '.join(options)}")
    return _random


_winner = partial(Peer, constraints=False, needs_budget=True, packages=("minionpy",))
_PEERS: dict[str, tuple[Callable[[str, Mapping[str, Any]], Run], Peer]] = {
    "IPOP-CMA-ES": (peers.build_cma_es, Peer("CMA-ES that doubles its population at each restart", constraints=False)),
    "lq-CMA-ES": (peers.build_cma_es, Peer("the same, guided by a linear or quadratic model", constraints=False)),
    "COBYQA": (peers.build_local, Peer("SciPy's quadratic models in a trust region, with restarts")),
    "SLSQP": (peers.build_local, Peer("SciPy's SQP on finite differences, with restarts")),
    "L-SRTDE": (peers.build_minion, _winner("differential evolution adapted by its success rate, from minionpy")),
    "jSO": (peers.build_minion, _winner("differential evolution of the L-SHADE family, from minionpy")),
    "ARRDE": (peers.build_minion, _winner("differential evolution that restarts and refines, from minionpy")),
    "random": (_build_random, Peer("uniform random search, the floor of every comparison", multi_objective=True)),
}


class _Engine(Host):
    name = ENGINE
    packages = ("cma",)
    default_peers = ("IPOP-CMA-ES", "lq-CMA-ES")
    default_multi_objective_peers = ("pymoo:NSGA-II",)
    simulates = ("workers", "hide_budget")
    note = "The variants run in a cso_plugins.Swarm, and both CMA-ES come from the cma package."

    def __init__(self) -> None:
        self.peers = {name: peer for name, (_, peer) in _PEERS.items()}

    def usual_peers(self, problem: Problem) -> tuple[str, ...]:
        if problem.objectives == 1 and problem.variables:
            return ("pymoo:OrderGA",) if problem.is_order else ("pymoo:MixedVariableGA",)
        return ("SLSQP",) if problem.objectives == 1 and problem.constraints else super().usual_peers(problem)

    def build(self, name: str | type[Variant], options: Mapping[str, Any]) -> Run:
        if isinstance(name, str) and name in _PEERS:
            return _PEERS[name][0](name, options)
        configure(name, {key: value for key, value in options.items() if key not in ("x0", "init_bounds")})
        return partial(_variant, name, options)

    def run(self, algorithm: Any, objective: Objective, seed: int) -> None:
        algorithm(objective, seed)


HOST: Host = _Engine()
