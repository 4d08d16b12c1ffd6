"""The runs that `archive_release.py` stores, and that the tests go on with: a user's bounds, functions and objects.

Archives refer to this module. Their pickles name its functions, and their checkpoints and folders hold digests of its
objects and code. So add cases, and neither rename nor change those that a release has stored.
"""

import functools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array
from sklearn.linear_model import Ridge

import cso_plugins
from cso_plugins import VARIANTS, Binary, Categorical, Integer, Real

# The first release has no orders. It refuses the text that stands in for one, so those runs are left out.
Permutation: Any = getattr(cso_plugins, "Permutation", "an order of {} items".format)

BOX = [(-4, 5)] * 2
MIXED = [
    Real(0.1, 9, log=True),
    Integer(-9, 9),
    Categorical(3),
    (2, 2),
    Real(0, 2, step=0.25),
    Integer(1, 99, log=True),
]
OPEN = [(None, None), Real(1e-3, np.inf, log=True), Integer(-np.inf, np.inf), Integer(1, 99, log=True)]
ROWS = np.random.default_rng(0).normal(size=(12, 2))

# The words of a name say what the objective is like.
SPACES: dict[str, dict[str, Any]] = {
    "box": {"bounds": [(-4, 5)] * 4},
    "mixed": {"bounds": MIXED},
    "open": {"bounds": OPEN, "init_bounds": [(-1, 2), (0.5, 4), (-3, 6), (1, 20)]},
    "guess": {"bounds": [(None, None)] * 2, "x0": [[300, 0.01], [2, 2]], "init_bounds": [(0, 400), (-1, 3)]},
    "bits": {"bounds": [Binary()] * 40},
    "small": {"bounds": [Integer(1, 40, log=True), Categorical(7)]},
    "order": {"bounds": [Permutation(9)]},
    "order-beside": {"bounds": [Permutation(5), (-4, 5), Categorical(3)]},
}
_AUTO: dict[str, tuple[dict[str, Any], tuple[int, ...]]] = {
    **{name: (space, (0, 60)) for name, space in SPACES.items()},
    "short": (SPACES["box"] | {"budget": 300}, (1, 5, 30, 250)),
    "endless": (SPACES["box"] | {"budget": None}, (30, 230)),
    "rugged": (SPACES["box"], (12, 150, 500, 1500)),
    "rugged-constrained": (SPACES["box"] | {"budget": 6000}, (40, 900)),
    "failing": (SPACES["mixed"] | {"workers": 4}, (20, 300)),
    "noisy": (SPACES["box"] | {"noisy": True, "budget": 500}, (20, 300, 470)),
    "noisy-order": (SPACES["order"] | {"noisy": True}, (200,)),
    "front": (SPACES["box"], (3, 30, 400)),
    "front-constrained": (SPACES["mixed"], (60,)),
    "front-order": (SPACES["order"], (150,)),
    "options": (SPACES["box"] | {"without": ["stalking", "tracing"], "pop_size": 6}, (60,)),
}
"""AutoCSO's arguments, and the numbers of results after which it is saved."""
SWARMS: dict[str, tuple[dict[str, Any], int]] = {
    **{f"{name}-constrained": ({"bounds": BOX, "variant": name, "pop_size": 4}, 40) for name in VARIANTS},
    **{f"CSO-{name}": (space | {"variant": "CSO"}, 60) for name, space in SPACES.items()},
    "MOCSO-front": ({"bounds": MIXED, "variant": "MOCSO", "pop_size": 4}, 40),
    **{f"AutoCSO-{name}-{told}": (case, told) for name, (case, stages) in _AUTO.items() for told in stages},
}


def evaluate(name: str, x: Any) -> tuple[Any, Any]:
    """The values and violations of some rows."""
    traits, noise = name.split("-"), np.random.default_rng(list(x.tobytes()))
    centres = (1.3, -2.1) if "front" in traits else (1.3,)
    values = np.column_stack([np.square((x - centre).cumsum(axis=1)).sum(axis=1) for centre in centres])
    if "rugged" in traits:
        values += 9 * abs(x % 1 - 0.5).sum(axis=1, keepdims=True)
    if "noisy" in traits:
        values += noise.random(values.shape)
    if "failing" in traits:
        values[noise.random(len(x)) < 0.2] = np.nan
    return values, x[:, 0] - 1 if "constrained" in traits else None


class Interrupted(Exception):
    """Ends a run half way."""


class Cost:
    """For `minimize`, with any form of point. It counts its calls."""

    def __init__(self, name: str, most_calls: float = np.inf) -> None:
        self.name, self.most_calls, self.calls = name, most_calls, 0

    def __call__(self, x: Any, shift: float = 0, note: Any = None) -> Any:
        if self.calls >= self.most_calls:
            raise Interrupted
        rows = _numbers(x) - shift
        self.calls += len(rows)
        if "caught" in self.name and self.calls % 7 == 0:
            raise ZeroDivisionError
        values = evaluate(self.name, rows)[0]
        return values[:, 0] if "vectorized" in self.name else values[0].squeeze().tolist()


def _numbers(x: Any) -> Any:
    if isinstance(x, dict):
        x = np.hstack([len(str(value)) if isinstance(value, str | tuple | None) else value for value in x.values()])
    return np.array(x, dtype=float, ndmin=2)


def _circle(x: Any) -> float:
    return float(x @ x)


class _Mode(Enum):
    FAST = 1


@dataclass
class _Material:
    density: float
    grades: tuple[str, ...] = ("a", "b")


class _Model:
    """A callable object that refers to itself."""

    def __init__(self, factor: float) -> None:
        self.factor, self.owner = factor, self

    def __call__(self, x: Any) -> Any:
        return self.factor * x[0] - 3

    def limit(self, x: Any, *unused: Any) -> Any:
        return self(x)


def _scaled(factor: float) -> Callable[[Any], Any]:
    return lambda x: factor * x[0] - 3


def _logging(cost: Cost) -> Callable[..., Any]:
    def logged(x: Any, shift: float, log: list[float]) -> Any:
        log.append(value := cost(x, shift))
        return value

    return logged


def _ignoring_choice(cost: Cost) -> Callable[[Any], Any]:
    return lambda x: cost([x["size"]])


_NAMED = {"rate": Real(1e-3, 9, log=True), "depth": Integer(1, 9), "kind": ["a", "bb", None, (1, 2)], "on": Binary()}
_CALLS: dict[str, dict[str, Any]] = SPACES | {
    "scipy-bounds": {"bounds": Bounds([-4, -4], [5, 5])},
    "named": {"bounds": _NAMED, "x0": {"rate": 1, "depth": 2, "kind": "bb", "on": 1}},
    "named-order": {"bounds": {"route": Permutation(6), "speed": (0.5, 3)}},
    "linear": {"bounds": BOX, "constraints": LinearConstraint([1, 1], ub=1)},
    "equality": {"bounds": BOX, "constraints": [NonlinearConstraint(_circle, 1, 1), {"type": "ineq", "fun": _circle}]},
    "args": {"bounds": BOX, "args": (0.5, {"any": "thing"})},
    "vectorized": {"bounds": BOX, "vectorized": True},
    "caught": {"bounds": BOX, "catch": ZeroDivisionError},
    "killed": {"bounds": BOX},
}
_ONLY_AUTO: dict[str, Any] = {
    "front": {"bounds": BOX},
    "finished": {"bounds": BOX},
    "noisy": {"bounds": BOX, "noisy": True},
}
_CALLS_BY_VARIANT: dict[str, dict[str, Any]] = {
    "CSO": _CALLS,
    "MOCSO": {"front": {"bounds": _NAMED}},
    "AutoCSO": {**_CALLS, **_ONLY_AUTO},
}
_CHECKPOINTS: dict[str, dict[str, Any]] = {
    f"{variant}-{name}": {"variant": variant, **call}
    for variant, calls in _CALLS_BY_VARIANT.items()
    for name, call in calls.items()
}
# A run may change its objects, and a resumed run has equal ones but not the same, so they are made for each call.
_ARGUMENTS: dict[str, Callable[[], Any]] = {
    "plain": lambda: ("text", b"bytes", None, True, np.float32(2), _Mode.FAST, PurePosixPath("data/table.csv")),
    "array": lambda: np.arange(6.0).reshape(2, 3),
    "long-array": lambda: np.arange(1000.0),
    "containers": lambda: {"list": [1, (2, 3)], "set": {"a", "b", "c"}, "array": np.arange(3)},
    "table": lambda: pd.DataFrame({"size": [1.5, 2.5], "name": ["a", "b"]}),
    "sparse": lambda: csr_array(np.eye(3)),
    "dataclass": lambda: _Material(7.8),
    "estimator": lambda: Ridge(alpha=2),
    "function": lambda: _circle,
    "closure": lambda: _scaled(2),
    "callable": lambda: _Model(2),
    "generator": lambda: np.random.default_rng(1),
    "lock": threading.Lock,
}
_CHOICES: dict[str, Callable[[], list[Any]]] = {
    "functions": lambda: [np.sin, _circle, _scaled(2)],
    "estimators": lambda: [Ridge(alpha=2), Ridge(alpha=3)],
    "objects": lambda: [_Material(7.8), _Material(2.7), _Model(2), {"depth": [1, 2]}],
}
_FUNCTIONS: dict[str, Callable[[Cost], dict[str, Any]]] = {
    "closure": lambda cost: {"fun": lambda x: cost(x, 0.5), "constraints": _scaled(2)},
    "partial": lambda cost: {"fun": functools.partial(cost, shift=0.5, note=_Material(7.8))},
    "callable": lambda cost: {"constraints": _Model(2)},
    "method": lambda cost: {"constraints": {"type": "ineq", "fun": _Model(2).limit, "args": ([1], _Material(7.8))}},
    "log": lambda cost: {"fun": _logging(cost), "args": (0.5, [])},
    "known": lambda cost: {"known": {"x0": [1.0, 2.0], "x1": [0.0, 3.0], "fun": [7.0, 8.0]}},
}
CHECKPOINTS = [
    *_CHECKPOINTS,
    *(f"CSO-argument-{name}" for name in _ARGUMENTS),
    *(f"CSO-choices-{name}" for name in _CHOICES),
    *(f"CSO-function-{name}" for name in _FUNCTIONS),
]


def call_of(name: str, cost: Cost) -> dict[str, Any]:
    """The arguments of `minimize` for one of `CHECKPOINTS`."""
    call = {"fun": cost, "bounds": BOX, "variant": "CSO", "budget": 60, "seed": 1}
    match name.split("-", 2):
        case [_, "argument", kind]:
            return call | {"args": (0.5, _ARGUMENTS[kind]())}
        case [_, "choices", kind]:
            return call | {"fun": _ignoring_choice(cost), "bounds": {"size": (-4, 5), "choice": _CHOICES[kind]()}}
        case [_, "function", kind]:
            return call | _FUNCTIONS[kind](cost)
    return call | _CHECKPOINTS[name]


STUDIES: dict[str, dict[str, Any]] = {
    **{name: {"variant": name, "pop_size": 4} for name in VARIANTS if name != "AutoCSO"},
    "MOCSO-front": {"variant": "MOCSO", "pop_size": 4},
    "AutoCSO": {},
    "AutoCSO-budget": {"budget": 60, "without": "sweeping"},
    "AutoCSO-constrained": {},
    "AutoCSO-front": {},
    "AutoCSO-noisy": {"noisy": True},
}


def trial_value(trial: Any) -> Any:
    """An objective with a conditional parameter, a pruned trial and a failed one."""
    import optuna

    name = trial.study.study_name
    x = [trial.suggest_float("x", -4, 5), trial.suggest_int("n", 1, 99, log=True)]
    if trial.suggest_categorical("kind", ["a", None]):
        x.append(trial.suggest_float("y", 0, 2, step=0.25))
    if trial.number == 5:
        raise optuna.TrialPruned
    if trial.number == 8:
        return [np.nan] * len(trial.study.directions)
    if "constrained" in name:
        trial.set_user_attr("excess", x[0] - 1)
    return evaluate(name, np.array([x], dtype=float))[0][0].tolist()


def excess(trial: Any) -> list[float]:
    return [trial.user_attrs.get("excess", 0.0)]


def sampler(name: str) -> Any:
    from optuna_cso import CSOSampler

    return CSOSampler(seed=1, constraints_func=excess if "constrained" in name else None, **STUDIES[name])


HOST_RUNS = [*VARIANTS, "AutoCSO-mixed", "AutoCSO-front", "CSO-order", "AutoCSO-order", "AutoCSO-noisy"]
"""The runs in pymoo and in nevergrad."""


def bowl(name: str, x: Any) -> tuple[Any, Any]:
    """The values and violations of some rows, in pymoo and in the first release's swarms."""
    if name.endswith("valley"):
        return (abs((x - 1.3).cumsum(axis=1)) ** 1.5).sum(axis=1, keepdims=True), None
    centres = (1.3, -2.1) if name.endswith("front") else (1.3,)
    return np.column_stack([((x - centre) ** 2).sum(axis=1) for centre in centres]), x[:, 0] - 3


def loss(name: str, value: Any) -> Any:
    """Evaluates for nevergrad."""
    if name.endswith(("order", "noisy")):
        return Cost(name)(value)
    numbers = np.hstack(list(value.values())) if isinstance(value, dict) else value
    losses = [float(((side * numbers - 1.3) ** 2).sum()) for side in (1, -1)]
    return losses if name.endswith("front") else losses[0]


def score(name: str, individuals: Any) -> None:
    """Evaluates for pymoo."""
    if name.endswith(("order", "noisy")):
        individuals.set("F", np.array([[Cost(name)(x)] for x in individuals.get("X")]))
        return
    x = np.array([list(each.values()) if isinstance(each, dict) else each for each in individuals.get("X")], float)
    values, violations = bowl(name, x)
    individuals.set("F", values, "G", violations[:, None])


own_closure, own_callable = _scaled(2), _Model(2)
_OWN = " ".join(f"{__name__}:{name}" for name in ("_circle", "own_closure", "own_callable"))
FOLDERS = {
    "one": "compare -a AutoCSO CSO optuna:TPE --host engine -p sphere bbob:2 g6 --budget 12 --runs 1 --instances 1-2",
    "conditions": "compare -a CSO -p bbob:1 --budget 12 --dim 2 --noise 10% --workers 2 --distort plateaus",
    "several": "compare -a AutoCSO NSGA-II -p zdt1 bnh --budget 12 --runs 2 --hypervolume union",
    "discrete": "compare -a CSO -p orders:tour mixed:gear_train tuning:tree --budget 5 --runs 1 --instances 1-2",
    "own": f"compare -a CSO PSO -p {_OWN} --bounds -4 5 --dim 2 --budget 12 --runs 2",
    "chapter": "reproduce chapter --runs 2 --generations 2",
    "adcso": "reproduce adcso --runs 2 --generations 2 --only trid",
}
