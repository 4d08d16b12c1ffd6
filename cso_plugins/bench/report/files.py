"""What a comparison's folder holds beside its settings, journal and report."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from cso_plugins.bench.runs.job import Job
from cso_plugins.bench.runs.task import Record

FORMAT = 2
SCHEDULE, RUNS, CONVERGENCE, FRONTS = "schedule.json", "runs.csv", "convergence.csv", "fronts.csv"
TABLES = (SCHEDULE, RUNS, CONVERGENCE, FRONTS)
HYPERVOLUMES = ("box", "union")
"""What the hypervolume is a share of."""
GOOD_AT_ORIGIN = (
    "The optimum or a good value lies at the origin, which favours algorithms that start or are drawn there"
)
"""How the note on such problems begins."""


@dataclass(frozen=True)
class Schedule:
    """What the tables need to know of the runs beside their records, as plain data."""

    runs: list[Record]
    """Each run's identity and stamp, with its `host`, `dim`, `seed`, `optimum` and number of `objectives`."""
    true_fronts: dict[str, list[list[float]]]
    notes: list[str]

    @classmethod
    def of(cls, jobs: Sequence[Job], notes: list[str]) -> Self:
        problems = {job.case.problem.name: job.case.problem for job in jobs}
        fronts = {name: problem.front.tolist() for name, problem in problems.items() if problem.front is not None}
        return cls([_row(job) for job in jobs], fronts, notes)

    def as_json(self) -> str:
        return json.dumps(vars(self))


def _row(job: Job) -> Record:
    problem = job.case.problem
    about = {"dim": problem.dim, "seed": job.case.seed, "optimum": problem.optimum, "objectives": problem.objectives}
    return job.identity | {"host": job.entrant.host} | about
