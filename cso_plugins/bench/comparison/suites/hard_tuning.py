"""Tuning scikit-learn models in ranges so wide that many settings give a useless model.

Each training takes milliseconds: it has few rows, few epochs or trees, and one split.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import numpy as np

from cso_plugins.bench.comparison.suites.family import Family
from cso_plugins.bench.comparison.suites.training import MeanError, TuningTask, fresh_seeds, load, sklearn
from cso_plugins.bench.problem import Array, Problem
from cso_plugins.engine.checks import require
from cso_plugins.engine.variables import Categorical, Integer, Real

_TRAINING_ROWS = 240
_MOST_TEST_ROWS = 400
_FRESH_SEEDS = fresh_seeds(8)


def _seeded(module: str, name: str, seed: int, **chosen: Any) -> Any:
    return getattr(sklearn(module), name)(random_state=seed, **chosen)


def _kernel_regression(seed: int, **chosen: Any) -> Any:
    return sklearn("svm").SVR(max_iter=2000, **chosen)


def _elastic_net(seed: int, degree: int, **chosen: Any) -> Any:
    steps = sklearn("preprocessing").PolynomialFeatures(degree), sklearn("linear_model").ElasticNet(**chosen)
    return sklearn("pipeline").make_pipeline(*steps)


def _decades(low: int, high: int) -> Real:
    return Real(10.0**low, 10.0**high, log=True)


_TREE_LIMITS: dict[str, Real | Integer | list[Any]] = {
    "max_depth": Integer(1, 15),
    "min_samples_split": Real(0.01, 0.99),
    "min_samples_leaf": Real(0.01, 0.49),
    "max_features": Real(0.01, 0.99),
    "min_impurity_decrease": Real(0, 0.2),
}
_TASKS = {
    "tree": TuningTask(
        "digits",
        partial(_seeded, "tree", "DecisionTreeClassifier"),
        {**_TREE_LIMITS, "min_weight_fraction_leaf": Real(0, 0.49), "criterion": ["gini", "entropy"]},
    ),
    "forest": TuningTask(
        "digits",
        partial(_seeded, "ensemble", "ExtraTreesClassifier"),
        {**_TREE_LIMITS, "n_estimators": Integer(2, 8), "bootstrap": [False, True]},
    ),
    "boosting": TuningTask(
        "diabetes",
        partial(_seeded, "ensemble", "GradientBoostingRegressor"),
        {
            "n_estimators": Integer(2, 20),
            "learning_rate": _decades(-4, 1),
            "max_depth": Integer(1, 8),
            "min_samples_leaf": Integer(1, 150),
            "subsample": Real(0.1, 1),
            "min_impurity_decrease": _decades(-2, 8),
        },
    ),
    "network": TuningTask(
        "digits",
        partial(_seeded, "neural_network", "MLPClassifier", max_iter=6),
        {
            "hidden_layer_sizes": Integer(2, 64),
            "activation": ["relu", "tanh", "logistic"],
            "solver": ["adam", "sgd"],
            "learning_rate_init": _decades(-6, 0),
            "alpha": _decades(-7, 3),
            "batch_size": Integer(32, 240),
        },
    ),
    "regression_network": TuningTask(
        "diabetes",
        partial(_seeded, "neural_network", "MLPRegressor", max_iter=8),
        {
            "hidden_layer_sizes": Integer(2, 64),
            "learning_rate_init": _decades(-5, 1),
            "alpha": _decades(-6, 4),
            "batch_size": Integer(32, 240),
            "beta_1": Real(0, 0.99),
            "beta_2": Real(0.5, 0.9999),
            "epsilon": _decades(-9, 1),
        },
    ),
    "svm": TuningTask(
        "breast_cancer",
        partial(_seeded, "svm", "SVC", max_iter=2000),
        {"kernel": ["rbf", "sigmoid"], "C": _decades(-5, 5), "gamma": _decades(-8, 2), "tol": _decades(-5, 0)},
    ),
    "svr": TuningTask(
        "diabetes",
        _kernel_regression,
        {"C": _decades(-5, 5), "gamma": _decades(-5, 5), "epsilon": _decades(-3, 3)},
    ),
    "elastic_net": TuningTask(
        "diabetes",
        _elastic_net,
        {"degree": Integer(1, 3), "alpha": _decades(-6, 4), "l1_ratio": Real(0, 1), "max_iter": Integer(1, 50)},
    ),
}
_CLASSIFIERS = ("tree", "forest", "network", "svm")
_LEARNERS = {
    "digits": _CLASSIFIERS,
    "breast_cancer": _CLASSIFIERS,
    "diabetes": ("boosting", "regression_network", "svr", "elastic_net"),
}


@contextmanager
def _split(data: str, seed: int) -> Iterator[list[tuple[Array, Array]]]:
    """The features and targets to train on, and those to test on. Within the block, scikit-learn is quiet."""
    x, y = load(data)
    rows = np.random.default_rng(seed).permutation(len(y))
    # The checks of the input would take a good part of so short a training.
    unchecked = require("sklearn", "bench").config_context(assume_finite=True, skip_parameter_validation=True)
    with unchecked, warnings.catch_warnings(action="ignore"):
        yield [(x[part], y[part]) for part in (rows[:_TRAINING_ROWS], rows[_TRAINING_ROWS:][:_MOST_TEST_ROWS])]


def _test_error(name: str, point: Array, seed: int, data: str = "") -> float:
    """One minus the accuracy or R² on rows that the training did not see. A seed decides the split and the training."""
    task = _TASKS[name]
    with _split(data or task.data, seed) as (train, test):
        return 1 - float(task.model(seed, **task.settings(point)).fit(*train).score(*test))


def _error_of_chosen(data: str, point: Array, seed: int) -> float:
    """`point` holds the choice of a learner, and then the settings of each learner in turn."""
    names, chosen = _LEARNERS[data], int(point[0])
    settings = np.split(point[1:], np.cumsum([len(_TASKS[name].parameters) for name in names]))
    return _test_error(names[chosen], settings[chosen], seed, data)


@lru_cache(maxsize=1)  # a trial asks for its curve, and then for the last value
def _learning_curve(name: str, seed: int, *point: float) -> list[float]:
    """A network's test error after each epoch."""
    task = _TASKS[name]
    model = task.model(seed, **task.settings(np.array(point)))
    with _split(task.data, seed) as (train, test):
        classes = {"classes": np.unique(train[1])} if name in _CLASSIFIERS else {}
        return [1 - float(model.partial_fit(*train, **classes).score(*test)) for _ in range(model.max_iter)]


def _make(name: str, instance: int, dim: int) -> Problem:
    return Problem.over(
        _TASKS[name].variables, name, MeanError(_test_error, name, range(instance, instance + 1)), instance=instance
    )


def _make_noisy(name: str, instance: int, dim: int) -> Problem:
    error = MeanError(_test_error, name, _FRESH_SEEDS)
    return Problem.over(_TASKS[name].variables, name, error, sample=error.sample)


def _make_choice(data: str, instance: int, dim: int) -> Problem:
    names = _LEARNERS[data]
    owned = [(choice, variable) for choice, name in enumerate(names) for variable in _TASKS[name].variables]
    variables = [Categorical(len(names)), *(variable for _, variable in owned)]
    only_if = {index: (0, choice) for index, (choice, _) in enumerate(owned, 1)}
    error = MeanError(_error_of_chosen, data, range(instance, instance + 1))
    return Problem.over(variables, data, error, only_if=only_if, instance=instance)


def _make_prunable(name: str, instance: int, dim: int) -> Problem:
    curve = partial(_learning_curve, name, instance)
    return Problem.over(
        _TASKS[name].variables, name, lambda x: [curve(*point)[-1] for point in x], curve=curve, instance=instance
    )


_family = partial(Family, members=tuple(_TASKS), packages=("scikit-learn",))
HARD_TUNING = _family("hard-tuning", "scikit-learn models in wide ranges, where many learn nothing", make=_make)
NOISY_HARD_TUNING = _family(
    "noisy-hard-tuning", "the same, with a new split and training seed in each trial", make=_make_noisy, instances=False
)
LEARNERS = _family(
    "learners",
    "a choice of four scikit-learn models, each with its own settings",
    members=tuple(_LEARNERS),
    make=_make_choice,
)
PRUNING = _family(
    "pruning",
    "networks, whose trials optuna may prune after any epoch",
    members=("network", "regression_network"),
    make=_make_prunable,
)
