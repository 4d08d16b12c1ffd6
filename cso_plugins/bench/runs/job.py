"""One algorithm on one problem, the same in any process, and the plain record that it leaves."""

import contextlib
import random
import threading
import time
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import moocore
import numpy as np
from threadpoolctl import ThreadpoolController

from cso_plugins.bench.conditions import CLEAN, Conditions
from cso_plugins.bench.host import Host
from cso_plugins.bench.hosts.registry import load_host
from cso_plugins.bench.objective import Finished, Objective, objective_for
from cso_plugins.bench.problem import TARGETS, Array, Problem
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.bench.runs.task import Record

KEY = ("algorithm", "problem", "placement", "instance", "run")
MOST_EVALUATIONS = 10**12
_CHECKPOINTS = 60

# Peers draw from the global generators and time is measured per process, so a process does one run at a time.
EXCLUSIVE = threading.RLock()


def checkpoints(budget: int) -> Any:
    """The evaluation counts at which convergence is kept: evenly spaced in log, and ending at the budget."""
    return np.unique(np.rint(np.geomspace(1, budget, _CHECKPOINTS)).astype(int))


def key_of(record: Record) -> tuple[Any, ...]:
    return tuple(record[name] for name in KEY)


@dataclass(frozen=True)
class Case:
    """One run that every algorithm makes, with the same seed."""

    problem: Problem
    run: int
    seed: int
    code: str = ""
    """What the problem is, whatever its label: its spec, or the fingerprint of a user's own."""
    packages: tuple[str, ...] = ()
    """The distributions that the problem comes from."""


@dataclass(frozen=True)
class Job:
    entrant: Entrant
    case: Case
    budget: int
    conditions: Conditions = CLEAN
    stamp: str = ""
    """A digest of all that decides the run. A kept record with another stamp is not this job's."""

    @property
    def identity(self) -> Record:
        problem = self.case.problem
        values = (self.entrant.label, problem.name, problem.placement, problem.instance, self.case.run)
        return dict(zip(KEY, values, strict=True)) | {"stamp": self.stamp}

    def prepare(self) -> None:
        load_host(self.entrant.host)

    def run(self) -> Record:
        """Never raises an Exception: a crash is recorded."""
        marks = checkpoints(self.budget)
        objective = objective_for(self.case.problem, self.budget, TARGETS[-1], self.conditions, self.case.seed, marks)
        try:
            with EXCLUSIVE:
                algorithm = self.entrant.build(self.case.seed)
                started = time.process_time()
                drive(load_host(self.entrant.host), algorithm, objective, self.case.seed)
                seconds = time.process_time() - started - objective.seconds
        except (Exception, SystemExit) as error:
            return self.failure(f"{type(error).__name__}: {error}", objective.evaluations)
        if not objective.evaluations:
            return self.failure("the algorithm stopped before its first evaluation")
        history = objective.history
        record = self.identity | {
            "status": "ok",
            "message": "",
            "evaluations": objective.evaluations,
            "seconds": max(seconds, 0.0),
            "violation": objective.violation,
        }
        if self.case.problem.objectives > 1:
            return record | {"front": _fronts(history, marks).tolist()}
        curve = np.append(np.inf, history[:, 1])[np.searchsorted(history[:, 0], marks, side="right")]
        return record | {"curve": curve.tolist(), "x": None if objective.x is None else objective.x.tolist()}

    def failure(self, message: str, evaluations: int = 0) -> Record:
        return self.identity | {"status": "failed", "message": " ".join(message.split()), "evaluations": evaluations}


def _fronts(history: Array, marks: Any) -> Array:
    """The rows of `history` that are non-dominated at some checkpoint."""
    front, kept = np.empty(0, dtype=int), np.zeros(len(history), dtype=bool)
    for arrivals in np.split(np.arange(len(history)), np.searchsorted(history[:, 0], marks, side="right")):
        if len(arrivals):
            front = np.append(front, arrivals)
            front = front[moocore.is_nondominated(history[front, 1:])]
            kept[front] = True
    return history[kept]


def solve(
    problem: Problem,
    algorithm: str,
    options: Mapping[str, Any] | None = None,
    *,
    host: str = "pymoo",
    budget: int,
    seed: int,
) -> Objective:
    """Run a variant or a peer for the whole budget. The result has `best`, `x` and `evaluations`."""
    found, objective = load_host(host), Objective(problem, budget)
    drive(found, found.build(algorithm, options or {}), objective, seed)
    return objective


def drive(host: Host, algorithm: Any, objective: Objective, seed: int) -> None:
    """Run a built algorithm to its end: seeded, quiet, and on one thread, since sums depend on the thread count."""
    with (
        EXCLUSIVE,
        _global_seed(seed),
        _thread_pools(host.name).limit(limits=1),
        warnings.catch_warnings(action="ignore"),
    ):
        with contextlib.suppress(Finished):
            host.run(algorithm, objective, seed)
        objective.close()


@cache
def _thread_pools(host: str) -> ThreadpoolController:
    """Finding the loaded libraries is slow, so it is done once after each host is imported."""
    return ThreadpoolController()


@contextlib.contextmanager
def _global_seed(seed: int) -> Iterator[None]:
    numpy_state, python_state = np.random.get_state(), random.getstate()  # noqa: NPY002
    np.random.seed(seed)  # noqa: NPY002
    random.seed(seed)
    try:
        yield
    finally:
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)
