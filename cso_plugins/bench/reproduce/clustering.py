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
    Reason,
    Reproduction,
    Subject,
    Trial,
    best,
    final_values,
    on_engine,
    variant,
    worst,
)
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.engine import checks
from cso_plugins.engine.arrays import Array
from cso_plugins.problems import ClusteringProblem

_TABLE = "Table 11: sum of distances to the nearest centre, and mean F-measure"
_FACTOR = 1.02  # all methods end within a few percent of each other
# The paper's data sets, known by their (rows, features, clusters), with its best, mean, worst and F-measure.
_PRINTED: dict[tuple[int, ...], dict[str, tuple[float, ...]]] = {
    (150, 4, 3): {  # Iris
        "ICSO": (95.78, 97.05, 97.63, 0.784),
        "CSO": (96.94, 97.86, 98.58, 0.781),
        "PSO": (96.48, 98.56, 99.67, 0.78),
        "k-means": (97.12, 112.44, 122.46, 0.781),
    },
    (683, 9, 2): {  # Cancer
        "ICSO": (2943.24, 3036.41, 3253.56, 0.835),
        "CSO": (2985.16, 3124.15, 3443.56, 0.831),
        "PSO": (2978.68, 3116.64, 3358.43, 0.826),
        "k-means": (2989.46, 3248.25, 3566.94, 0.832),
    },
    (1473, 9, 3): {  # CMC
        "ICSO": (5654.11, 5761.48, 5896.25, 0.339),
        "CSO": (5712.78, 5804.52, 5921.28, 0.334),
        "PSO": (5792.48, 5846.63, 5936.14, 0.333),
        "k-means": (5828.25, 5903.82, 5974.46, 0.337),
    },
    (178, 13, 3): {  # Wine
        "ICSO": (16296.44, 16342.21, 16483.62, 0.526),
        "CSO": (16431.76, 16395.18, 16589.54, 0.521),
        "PSO": (16483.61, 16417.47, 16594.26, 0.516),
        "k-means": (16768.18, 18061.24, 18764.49, 0.519),
    },
    (214, 9, 6): {  # Glass
        "ICSO": (249.25, 268.45, 281.73, 0.427),
        "CSO": (256.53, 264.44, 282.27, 0.416),
        "PSO": (264.56, 278.71, 283.52, 0.412),
        "k-means": (222.43, 246.51, 258.38, 0.426),
    },
}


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


def _cells(effort: Effort, datasets: Sequence[Dataset]) -> list[Cell]:
    cells = []
    for dataset in datasets:
        printed = _PRINTED.get((*dataset.features.shape, dataset.n_clusters), {})
        statistics: dict[str, Callable[[Outcome], float | Array]] = {"best": best, "mean": final_values, "worst": worst}
        if dataset.classes is not None:
            statistics["F-measure"] = partial(_f_measures, dataset, dataset.classes)
        subject = Subject(dataset.key, partial(_problem, dataset))
        for label, entrant in _ENTRANTS.items():
            trial = Trial(entrant, subject, effort.length, effort.runs)
            for index, (detail, statistic) in enumerate(statistics.items()):
                paper = Printed(printed[label][index], factor=_FACTOR) if label in printed else None
                cells.append(Cell(_TABLE, dataset.name, detail, label, paper, trial, statistic))
    return cells


REPRODUCTION = Reproduction(
    summary="Clustering: Table 11 of Kumar and Singh (2018), on Iris and Wine or on CSV files",
    setting="Raw features, random starts and no polish. ICSO and CSO are set as for Table 2; AutoCSO and pymoo's PSO "
    "have their defaults; k-means is scikit-learn's, once from random rows. To move the optimum, the data is moved by "
    "5 to 10 times its range.",
    notes=(
        "The paper's figures are shown for data with the size of its Iris, Wine, CMC, Cancer or Glass. scikit-learn's "
        "Iris differs from the UCI file in two rows, and its lowest known sum is 96.54 against 96.66.",
        "The paper states no run length, and its number of runs is misprinted; --full makes 30, as in its Table 2.",
        "Its objective (eq. 10) is squared, but its figures are sums of plain distances, and so are ours.",
        "A figure agrees within 2%.",
        "It does not define its F-measure. Ours weights each class's best F1 score by the class's size.",
    ),
    reasons=(
        Reason(
            "The paper's figures are no target: it prints bests below the lowest known sums (Iris 95.78, Cancer "
            "2943.24) and means below their own bests (Wine), and states neither its run length nor its F-measure.",
        ),
    ),
    unit="evaluations",
    quick=Effort(runs=3, length=10_000),
    full=Effort(runs=30, length=50_000),
    cells=_cells,
    reads_files=True,
    digits=7,
)
