"""Table 11 of Kumar and Singh (2018)."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np

from cso_plugins.bench.objective import Objective
from cso_plugins.bench.problem import Problem
from cso_plugins.bench.reproduce.datasets import Dataset
from cso_plugins.bench.reproduce.icso import BASELINE, PROPOSED
from cso_plugins.bench.reproduce.plan import (
    Cell,
    Effort,
    Outcome,
    Printed,
    Reproduction,
    Subject,
    Trial,
    best,
    final_values,
    on_engine,
    printed_rows,
    variant,
    worst,
)
from cso_plugins.bench.reproduce.readings import explanations
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import ClusteringProblem

_TABLE = "Table 11: sum of distances to the nearest centre, and mean F-measure"
_FACTOR = 1.02  # all methods end within a few percent of each other


def bundled_datasets(n_clusters: int | None = None) -> list[Dataset]:
    """scikit-learn's copies of Iris and Wine."""
    loaders = checks.require("sklearn.datasets", "bench")
    n_clusters = 3 if n_clusters is None else checks.whole("--clusters", n_clusters, most=150)
    return [
        Dataset(name, features, classes, n_clusters)
        for name, load in (("iris", loaders.load_iris), ("wine", loaders.load_wine))
        for features, classes in [load(return_X_y=True)]
    ]


def f_measure(classes: Array, clusters: Array) -> float:
    """Each class's F1 score against the cluster that matches it best, weighted by the class's size."""
    shared = np.zeros((classes.max() + 1, clusters.max() + 1))
    np.add.at(shared, (classes, clusters), 1)
    sizes = shared.sum(axis=1)
    return float(sizes @ (2 * shared / (sizes[:, None] + shared.sum(axis=0))).max(axis=1) / len(classes))


def _f_measures(dataset: Dataset, classes: Array, outcome: Outcome) -> Array:
    runs = zip(outcome.shifts, outcome.points, strict=True)
    return np.array([f_measure(classes, _clustering(_problem(dataset, shift)).labels(x)) for shift, x in runs])


def _clustering(problem: Problem) -> ClusteringProblem:
    return cast(ClusteringProblem, problem.function)


def _problem(dataset: Dataset, shift: int | None) -> Problem:
    data = dataset.features
    if shift is not None:
        data = data + np.ptp(data, axis=0) * np.random.default_rng(shift).uniform(5, 10, data.shape[1])
    function = ClusteringProblem(data, dataset.n_clusters)
    return Problem(dataset.name, function, function.bounds)


def _k_means(objective: Objective, seed: int) -> None:
    problem = _clustering(objective.problem)
    model = checks.require("sklearn.cluster", "bench").KMeans(problem.n_clusters, init="random", n_init=1)
    objective(model.set_params(random_state=seed).fit(problem.data).cluster_centers_.ravel())


_ENTRANTS = {
    "ICSO": variant("ICSO", **PROPOSED),
    "CSO": variant("CSO", **BASELINE),
    "PSO": Entrant("PSO", "pymoo", "PSO"),
    "k-means": on_engine("k-means", _k_means),
    "AutoCSO": variant("AutoCSO"),
}


def _printed(dataset: Dataset) -> dict[str, dict[str, str]]:
    """The paper's figures by algorithm, if it has a data set of this size."""
    size = [*dataset.features.shape, dataset.n_clusters]
    return {
        row["algorithm"]: row
        for row in printed_rows("clustering")
        if [int(row[name]) for name in ("rows", "features", "clusters")] == size
    }


def _cells(effort: Effort, datasets: Sequence[Dataset]) -> list[Cell]:
    cells = []
    for dataset in datasets:
        printed = _printed(dataset)
        statistics: dict[str, Callable[[Outcome], float | Array]] = {"best": best, "mean": final_values, "worst": worst}
        if dataset.classes is not None:
            statistics["F-measure"] = partial(_f_measures, dataset, dataset.classes)
        subject = Subject(dataset.key, partial(_problem, dataset))
        for label, entrant in _ENTRANTS.items():
            trial = Trial(entrant, subject, effort.length, effort.runs)
            for detail, statistic in statistics.items():
                paper = Printed(float(printed[label][detail]), factor=_FACTOR) if label in printed else None
                cells.append(Cell(_TABLE, dataset.name, detail, label, paper, trial, statistic))
    return cells


REPRODUCTION = Reproduction(
    **explanations("clustering"),
    unit="evaluations",
    quick=Effort(runs=3, length=10_000),
    full=Effort(runs=30, length=50_000),
    cells=_cells,
    reads_files=True,
    digits=7,
)
