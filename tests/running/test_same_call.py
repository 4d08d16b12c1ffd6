"""A checkpoint notices a change in the objects of a call, and takes equal objects for the same."""

import collections
import datetime
import functools
import gzip
import itertools
import multiprocessing
import os
import sqlite3
import subprocess
import sys
import threading
import warnings
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, spatial, stats
from scipy.optimize import LinearConstraint
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from cso_plugins import VARIANTS, minimize
from cso_plugins.engine.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("error")


class Model:
    def __init__(self, size):
        self._size, self.itself = size, self


class Slotted:
    __slots__ = ("size",)

    def __init__(self, size):
        self.size = size


class Society:
    """Each member knows it, and the set of all others."""

    def __init__(self, size):
        self.members = {Model(number * size) for number in range(9)}
        for member in self.members:
            member.society, member.others = self, self.members - {member}


@dataclass
class Settings:
    inner: object


OBJECTS = {
    "estimator": Ridge,
    "pipeline": lambda n: make_pipeline(Ridge(n)),
    "object": Model,
    "slots": Slotted,
    "dataclass": lambda n: Settings(Model(n)),
    "closure": lambda n: lambda x: x * n,
    "code": lambda n: (lambda x: x + 1) if n == 1 else (lambda x: x - 1),
    "partial": lambda n: partial(max, Model(n)),
    "method": lambda n: Ridge(n).fit,
    "list": lambda n: [n],
    "deep list": lambda n: [[[[[[[[n]]]]]]]],
    "set": lambda n: {"a", n},
    "range": range,
    "date": lambda n: datetime.date(2020, 1, n),
    "complex": lambda n: Model(n * 1j),
    "frozenset": lambda n: frozenset({(0, n), (1, 0)}),
    "deque": lambda n: collections.deque([n]),
    "fraction": lambda n: Fraction(n, 7),
    "long text": lambda n: ["é" * 999 + str(n)],
    "long list": lambda n: [0.5] * 999 + [n],
    "distribution": lambda n: stats.norm(0, n),
    "cycles through sets": Society,
    "behind a lock": lambda n: Model([threading.Lock(), n]),
    "behind a cache": lambda n: functools.lru_cache(lambda x: n),
    "class": lambda n: type("Made", (), {"size": n})(),
    "global": lambda n: eval("lambda x: [size for _ in x]", {"size": n}),
    "tree": lambda n: spatial.KDTree(np.arange(99)[:, None] * n),
    "kinds of columns": lambda n: pd.DataFrame(
        {"time": pd.date_range("2020", periods=2, tz="UTC"), "kind": pd.Categorical(["p", str(n)])}
    ),
    "shared value": lambda n: multiprocessing.Value("i", n),
    "text column": lambda n: pd.DataFrame({"text": ["p"] * 999 + [str(n)]}),
    "generator": np.random.default_rng,
    "column names": lambda n: pd.DataFrame({f"c{n}": [1.0, 2.0], "text": ["p", "q"]}),
    "index": lambda n: pd.Series([1.0], [n]),
    "mask": lambda n: np.ma.array([0, 0], mask=[n == 1, False]),
    "sparse": lambda n: sparse.csr_array([[0, n]]),
    "objects in an array": lambda n: np.array([Model(n)]),
}


def zero(x, *args):
    return 0


class Holder:
    def __init__(self, thing):
        self.thing = thing

    def __call__(self, x):
        return 0


PLACES = {
    "closure": lambda thing: {"fun": lambda x: zero(x, thing)},
    "bound method": lambda thing: {"fun": Holder(thing).__call__},
    "callable constraint": lambda thing: {"constraints": Holder(thing)},
    "choices": lambda thing: {"bounds": {"a": [thing, None], "b": (0, 1)}},
    "args": lambda thing: {"args": (thing,)},
    "constraint": lambda thing: {"constraints": {"type": "ineq", "fun": zero, "args": (thing,)}},
}


def run(path, fun=zero, **arguments):
    return minimize(fun, **{"bounds": [(0, 1)], "variant": "CSO", "budget": 2, "checkpoint": path} | arguments)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("kind", OBJECTS)
def test_an_equal_object_resumes_in_silence_and_a_changed_one_does_not(kind, place, path):
    for _ in range(2):
        run(path, **PLACES[place](OBJECTS[kind](1)))
    with pytest.raises((ValueError, UserWarning), match=r"different call|Going on from .* (has changed|was)"):
        run(path, **PLACES[place](OBJECTS[kind](2)))


def test_other_models_among_the_choices_are_refused(path):
    run(path, bounds={"model": [Ridge(1), Ridge(50)]})
    with pytest.raises(ValueError, match=r"different call: bounds was .*alpha=50"):
        run(path, bounds={"model": [Ridge(50), Ridge(1)]})


@pytest.mark.parametrize("place", PLACES)
def test_what_cannot_be_compared_warns(place, path):
    with closing(sqlite3.connect(":memory:")) as connection:
        run(path, **PLACES[place](Model(connection)))
        with pytest.warns(UserWarning, match="_size cannot be compared"):
            run(path, **PLACES[place](Model(connection)))


class Busy:
    """An objective that keeps all kinds of records."""

    def __init__(self, target):
        self.target, self.calls, self.cache, self.count = target, 0, {}, itertools.count()
        self.rng, self.lock, self.state = np.random.default_rng(), threading.Lock(), {"target": target, "log": []}

    def __call__(self, x):
        self.calls, self.last = self.calls + 1, x
        self.state["log"].append(next(self.count))
        return self.cache.setdefault(x[0], abs(x[0] - self.target) + self.rng.random())


def test_a_counter_or_a_cache_is_no_change_and_hides_none(path):
    fun = Busy(1)
    for budget, each in enumerate([fun, fun, Busy(1), fun, fun], 1):
        assert run(path, each, budget=min(budget, 4)).nfev == min(budget, 4)
        fun(np.array([budget]))  # as a user checks an answer
    fun.state["target"] = 2
    with pytest.warns(UserWarning, match=r"though fun.state\['target'\] has changed\.") as caught:
        run(path, fun)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match=r"type\(fun\) has changed"):
        run(path, zero)


def test_a_global_that_is_only_named_like_an_attribute_is_not_read():
    assert len({fingerprint(eval("lambda x: x.size", {"size": n})).text for n in (1, 2)}) == 1


def test_a_run_that_was_killed_knows_its_cache_too(path, tmp_path):
    fun, copy = Busy(1), tmp_path / "copy.json"
    run(path, fun, budget=30, callback=lambda result: copy.write_bytes(path.read_bytes()) > 0)
    assert run(copy, fun, budget=30).nfev == 30


class Endless:
    def __reduce__(self):
        return Endless, (), {"first": Endless(), "second": Endless()}, itertools.count()


def test_a_description_ends_whatever_the_object(monkeypatch):
    monkeypatch.setattr("cso_plugins.engine.fingerprint._MOST_BYTES", 2**25)
    for thing in (Endless(), np.broadcast_to(1.0, (10**6, 10**6)), [[[n] for n in range(10**5)]]):
        assert set(fingerprint(thing).unread.values()) == {"too large"}
    chains = [functools.reduce(lambda inner, _: [inner, inner], range(3000), end) for end in (1, 1, 2)]
    first, equal, other = map(fingerprint, chains)
    assert first == equal and first.text != other.text and not first.unread


@pytest.mark.filterwarnings("ignore:It looks like `register_random`")  # Hypothesis warns of its own on Python 3.15
@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.sets(st.integers(0, 7)), min_size=8, max_size=8), st.permutations(range(8)), st.integers(0, 7))
def test_a_graph_is_described_alike_in_any_order_of_its_sets(edges, order, changed):
    def graph(hashes, changed=None):
        kind = type("Node", (), {"__hash__": lambda node: ranks[id(node)], "__module__": "builtins"})
        nodes = [kind() for _ in edges]
        ranks = dict(zip(map(id, nodes), hashes, strict=True))
        for index, node in enumerate(nodes):
            node.changed, node.next = index == changed, {nodes[other] for other in edges[index]}
        return fingerprint(set(nodes)).text

    assert graph(range(8)) == graph(order) != graph(order, changed)


def test_what_the_run_itself_does_to_its_objects_is_no_change(path):
    def fun(x, log):
        log.append(x["model"].set_params(alpha=x["alpha"]).fit([[0], [1]], [0, 1]).alpha)
        return 0

    def fresh():
        return {"bounds": {"model": [Ridge(), Ridge(fit_intercept=False)], "alpha": (1, 2)}, "args": ([],)}

    used = fresh()
    for budget, arguments in enumerate([used, used, used, fresh()], 1):
        assert run(path, fun, budget=budget, **arguments).nfev == budget


def test_a_digest_is_the_same_in_every_process():
    code = (
        "import types; from cso_plugins.engine.fingerprint import fingerprint\n"
        "things = [set('abcdef'), types.SimpleNamespace(a={('p', 'q'), ('q',)}), lambda x: x in {'r', 's', 't'}]\n"
        "print(fingerprint(things))"
    )
    environments = (os.environ | {"PYTHONHASHSEED": seed} for seed in "12")
    assert len({subprocess.check_output([sys.executable, "-c", code], env=each) for each in environments}) == 1


def test_a_variants_name_and_class_are_one_call_and_a_class_of_ones_own_resumes(path, tmp_path):
    run(path)
    assert run(path, variant=VARIANTS["CSO"], budget=4).nfev == 4

    class UnregisteredCSO(VARIANTS["CSO"]):
        """The original, under another name."""

    for budget in (2, 30):
        assert run(tmp_path / "own.json", variant=UnregisteredCSO, budget=budget).nfev == budget


def test_a_checkpoint_of_format_1_gives_its_results_to_the_table_and_takes_no_known(path):
    warnings.filterwarnings("ignore", ".*(rebuilt|fun was fun)")
    path.write_bytes(gzip.decompress((Path(__file__).parents[1] / "data/checkpoint.v1.jsonl.gz").read_bytes()))
    call = {"bounds": {"a": (0, 1), "b": ["p", "q"]}, "args": np.arange(500), "pop_size": 5, "seed": 1}
    call |= {"constraints": LinearConstraint([1, 0], ub=0.9), "budget": 40}
    with pytest.raises(ValueError, match="known was None"):
        run(path, known={"a": [0], "b": ["p"], "fun": [1]}, **call)
    for _ in range(2):
        result = run(path, lambda x, data: 1 + x["a"], **call)
        assert result.evaluations["fun"].min() == result.fun == 0 and result.evaluations["nfev"].max() == 40
        assert result.summary().startswith("Best value 0 after 40 evaluations.")
