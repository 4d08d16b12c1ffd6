import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from cso_plugins.bench.problem import Problem
from cso_plugins.bench.runs.job import solve
from cso_plugins.problems import ClusteringProblem
from sklearn_cso.polish import assign, polish
from sklearn_cso.relocation import relocate
from sklearn_cso.rows import Rows


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    rows=st.sampled_from([1, 2, 40, 30_000]),
    features=st.integers(1, 6),
    k=st.integers(1, 6),
    offset=st.sampled_from([0, 1e8]),
    outlier=st.sampled_from([0, 1e9]),
    squared=st.booleans(),
)
def test_values_and_labels_match_scipy(rows, features, k, offset, outlier, squared):
    rng = np.random.default_rng(0)
    data, weights = rng.normal(offset, 1, (rows, features)), rng.uniform(1, 2, rows)
    data[0] += outlier
    problem = pickle.loads(pickle.dumps(ClusteringProblem(data, k, squared=squared, weights=weights)))
    points = rng.uniform(*problem.bounds.T, (4, k * features))
    points[0] = np.resize(data, k * features)
    distances = [cdist(data, x.reshape(k, features)) for x in points]
    expected = [weights @ each.min(axis=1) ** (1 + squared) for each in distances]
    assert problem(points) == pytest.approx(expected, rel=1e-8)
    assert problem(points[1]) == pytest.approx(expected[1], rel=1e-8)
    assert problem.labels(points[0]).tolist() == distances[0].argmin(axis=1).tolist()


def test_memory_does_not_grow_with_rows_times_points():
    rng = np.random.default_rng(0)
    problem = ClusteringProblem(rng.random((100_000, 10)), 8)
    points = rng.random((50, 80))
    tracemalloc.start()
    problem(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6


@pytest.mark.parametrize("host", ["engine", "pymoo", "nevergrad", "optuna"])
def test_every_host_finds_two_groups_despite_a_constant_feature(host):
    clustering = ClusteringProblem([[1, 3], [2, 3], [9, 3], [10, 3]], 2)
    result = solve(Problem("two groups", clustering, clustering.bounds), "AutoCSO", host=host, budget=150, seed=1)
    assert result.best < 3
    assert clustering.labels(result.x).tolist() in ([0, 0, 1, 1], [1, 1, 0, 0])


@pytest.mark.parametrize(
    ("data", "squared", "centre"),
    [
        ([[0], [1], [11]], True, [4]),
        ([[0], [1], [11]], False, [1]),
        ([[0, 0], [0, 0], [0, 0], [1, 0], [0, 1]], False, [0, 0]),
        ([[0, 0], [2, 0], [1, 5]], False, [1, 3**-0.5]),  # the Fermat point
    ],
)
def test_polish_finds_the_mean_or_the_geometric_median(data, squared, centre):
    rows = Rows(np.array(data, float), np.ones(len(data)), squared)
    assert polish(rows, assign(rows, rows.data[:1])).centres[0] == pytest.approx(centre, abs=1e-3)


def test_polish_puts_idle_centres_to_work():
    rows = Rows(np.array([[0.0], [5], [9]]), np.ones(3), False)
    assert sorted(polish(rows, assign(rows, np.zeros((3, 1)))).centres[:, 0]) == pytest.approx([0, 5, 9], abs=1e-6)


@pytest.mark.parametrize("squared", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_relocation_keeps_its_books_and_parts_merged_clusters(seed, squared):
    rng = np.random.default_rng(seed)
    grid = 10.0 * np.indices((4, 4)).reshape(2, -1).T
    rows = Rows(grid.repeat(15, axis=0) + rng.normal(size=(240, 2)), rng.uniform(1, 2, 240), squared)
    found = relocate(rows, polish(rows, assign(rows, rows.data[:16])), 0, rng, 30)
    distances = cdist(rows.data, found.centres)
    assert found.labels.tolist() == distances.argmin(axis=1).tolist()
    assert found.cost == pytest.approx(rows.weights @ distances.min(axis=1) ** (1 + squared))
    assert cdist(grid, found.centres).min(axis=1).max() < 2


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_holds_the_rare_far_rows_and_estimates_the_objective(seed):
    rng = np.random.default_rng(seed)
    rows = Rows(np.vstack([rng.normal(size=(20_000, 2)), rng.normal(500, 1, (3, 2))]), rng.uniform(1, 2, 20_003), True)
    sample = rows.sample(1000, rows.data[[0, -1]], rng)
    for centres in (np.zeros((1, 2)), np.array([[1.0, 0], [500, 500]])):
        assert assign(sample, centres).cost == pytest.approx(assign(rows, centres).cost, rel=0.25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"data": [[1, "setosa"]]}, "leave out labels"),
        ({"data": [1, 2]}, "n_rows, n_features"),
        ({"data": [[1, 2], [np.nan, 3]]}, r"data\[1, 0\] is nan"),
        ({"n_clusters": 0}, "n_clusters"),
        ({"weights": [1]}, "one for each row"),
        ({"weights": [1, -1]}, "negative"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ClusteringProblem(**{"data": [[0], [1]], "n_clusters": 1, **arguments})
