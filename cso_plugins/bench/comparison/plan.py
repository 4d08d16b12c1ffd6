"""From a comparison's settings to its jobs. Nothing here is slow to import, so bad input is refused at once."""

import contextlib
import itertools
import math
import platform
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata
from numbers import Real
from typing import Any

from cso_plugins import VARIANTS, __version__
from cso_plugins.bench.comparison.algorithms import check_sizes, line_up
from cso_plugins.bench.comparison.spec import parse_numbers
from cso_plugins.bench.comparison.suites.selection import (
    DEFAULT_PROBLEMS,
    MOST_RUNS,
    PLACEMENTS,
    RUNS_ON_DEFAULT_PROBLEMS,
    Selection,
)
from cso_plugins.bench.conditions import Conditions
from cso_plugins.bench.hosts.registry import load_host
from cso_plugins.bench.problem import MOST_OBJECTIVES, Problem
from cso_plugins.bench.report.files import FORMAT, GOOD_AT_ORIGIN, HYPERVOLUMES
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.bench.runs.fingerprint import digest, engine_fingerprint, source_fingerprint
from cso_plugins.bench.runs.job import MOST_EVALUATIONS, Case, Job
from cso_plugins.engine import limits
from cso_plugins.engine.checks import unknown, whole

REVISION = 1
"""Raise it when a change to the bench alters a seeded run, so that no folder keeps runs from before."""
_HIGHEST_INSTANCE = 2**31 - 1  # ioh and COCO take a C int


class Plan:
    """Everything that decides the results, checked before any run starts. `compare` explains the arguments."""

    def __init__(
        self,
        algorithms: object,
        problems: object,
        conditions: Conditions,
        *,
        host: str,
        budget: int | None,
        dim: int | None,
        runs: int | None,
        instances: Sequence[int] | str | None,
        placement: str | None,
        seed: int,
        bounds: Any,
        optimum: float | None,
        objectives: int,
        vectorized: bool,
        hypervolume: str,
    ) -> None:
        if placement is None:
            placement = "both" if problems is None else "shifted"
        if runs is None and problems is None:
            runs = RUNS_ON_DEFAULT_PROBLEMS
        if placement not in PLACEMENTS:
            raise unknown("placement", placement, list(PLACEMENTS))
        if hypervolume not in HYPERVOLUMES:
            raise unknown("hypervolume", hypervolume, HYPERVOLUMES)
        if optimum is not None and not (isinstance(optimum, Real) and math.isfinite(optimum)):
            raise ValueError(f"optimum must be a finite number, got {optimum!r}")
        budget = None if budget is None else limits.count("budget", budget, MOST_EVALUATIONS)
        selection = Selection(
            dim=None if dim is None else limits.count("dim", dim, limits.VARIABLES),
            runs=None if runs is None else limits.count("runs", runs, limits.RUNS),
            instances=None if instances is None else _instances(instances),
            placement=placement,
            seed=whole("seed", seed, least=0),
            bounds=bounds,
            optimum=None if optimum is None else float(optimum),
            objectives=limits.count("objectives", objectives, MOST_OBJECTIVES),
            vectorized=vectorized,
            box_distortion=conditions.distortion.box,
        )
        limits.check({"workers": conditions.workers, "dim": selection.dim or 1}, limits.NUMBERS)
        cases = selection.cases(DEFAULT_PROBLEMS if problems is None else problems, check_sizes(algorithms))
        distinct = list({case.problem.name: case.problem for case in cases}.values())
        for problem in distinct:
            _check_fit(problem, conditions, hypervolume)
        entrants = line_up(algorithms, host, distinct, conditions)
        limits.check({"(problems × instances × runs)": len(cases), "algorithms": len(entrants)}, MOST_RUNS)
        budget = budget or load_host(host).default_budget

        makers = [digest(REVISION, budget, conditions.unusual, _maker(entrant)) for entrant in entrants]
        tasks = [digest(_identity(case), _versions(case.packages)) for case in cases]
        self.jobs = [
            Job(entrant, case, budget, conditions, digest(maker, task))
            for case, task in zip(cases, tasks, strict=True)
            for entrant, maker in zip(entrants, makers, strict=True)
        ]
        hosts = [load_host(name) for name in dict.fromkeys(entrant.host for entrant in entrants)]
        self.notes = [host.lacks for host in hosts if host.lacks]
        if flattering := [problem.name for problem in distinct if problem.good_at_origin]:
            self.notes.append(f"{GOOD_AT_ORIGIN}: {', '.join(flattering)}.")
        packages = [*(case.packages for case in cases), *map(_packages, entrants)]
        versions = _versions(tuple(dict.fromkeys(name for names in packages for name in names)))
        self.settings: dict[str, Any] = {
            "format": FORMAT,
            "budget": budget,
            "seed": selection.seed,
            "conditions": conditions.unusual,
            "hypervolume": hypervolume,
            "algorithms": {entrant.label: entrant.describe() for entrant in entrants},
            "problems": _describe(cases),
            "versions": versions | {"cso-plugins": __version__},
            "engine's source code": digest(REVISION, engine_fingerprint(), _adapters(entrants)),
        }


def _instances(instances: Sequence[int] | str) -> list[int]:
    if isinstance(instances, str):
        return parse_numbers(instances, "instances", _HIGHEST_INSTANCE)
    if isinstance(instances, Real) or not len(first := list(itertools.islice(instances, limits.RUNS + 1))):
        raise ValueError(f"instances must be a list or a range such as '1-5', got {instances!r}")
    if len(first) > limits.RUNS:
        raise ValueError(f"The number of instances must be at most {limits.RUNS:,}, got more.")
    return list(dict.fromkeys(limits.count("each instance", instance, _HIGHEST_INSTANCE) for instance in first))


def _check_fit(problem: Problem, conditions: Conditions, hypervolume: str) -> None:
    limits.check({"workers": conditions.workers, "dim": problem.dim}, limits.NUMBERS)
    of_error = conditions.relative_noise or conditions.distortion.steps
    if problem.objectives > 1 and (conditions.noisy or of_error):
        raise ValueError(f"`noise` and `distort` apply only to one objective, and {problem.name} has several")
    if of_error and problem.optimum is None:
        raise ValueError(f"noise in percent and `distort` act on the error, and {problem.name} has no known optimum")
    if problem.objectives == 1 and hypervolume != HYPERVOLUMES[0]:
        raise ValueError(f"`hypervolume` applies only to several objectives, and {problem.name} has one; leave it out")


def _may_run_the_engine(entrant: Entrant) -> bool:
    return entrant.name in VARIANTS or entrant.source is not None


def _adapters(entrants: Iterable[Entrant]) -> list[str]:
    """The source code of the hosts through which the engine runs."""
    hosts = {entrant.host for entrant in entrants if _may_run_the_engine(entrant)}
    return sorted(source_fingerprint(type(load_host(host)).__module__.partition(".")[0]) for host in hosts)


def _maker(entrant: Entrant) -> tuple[object, ...]:
    """All that an entrant's runs depend on. A peer's do not depend on our engine."""
    ours = (engine_fingerprint(), _adapters([entrant])) if _may_run_the_engine(entrant) else ()
    return entrant.describe(), _versions(_packages(entrant)), *ours


def _packages(entrant: Entrant) -> tuple[str, ...]:
    host = load_host(entrant.host)
    peer = host.find_peer(entrant.name)
    return (*host.packages, *(peer.packages if peer else ()))


def _describe(cases: Sequence[Case]) -> dict[str, str]:
    groups: dict[str, list[Case]] = {}
    for case in cases:
        groups.setdefault(f"{case.problem.name} {case.problem.placement}".strip(), []).append(case)
    return {
        name: f"{group[0].problem.dim} variables, {len(group)} runs, id {digest(*map(_identity, group))}"
        for name, group in groups.items()
    }


def _identity(case: Case) -> tuple[object, ...]:
    problem = case.problem
    space = problem.bounds.tobytes(), problem.variables
    return case.seed, case.code, problem.instance, space, problem.optimum, problem.objectives


@cache
def _versions(packages: tuple[str, ...]) -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for package in ("numpy", "scipy", *packages):
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
