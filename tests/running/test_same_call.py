"""A checkpoint notices a change in the objects of a call, and takes equal objects for the same."""

import datetime
import gzip
import os
import subprocess
import sys
import threading
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from cso_plugins import VARIANTS, minimize

pytestmark = pytest.mark.filterwarnings("error")


class Model:
    def __init__(self, size):
        self._size, self.itself = size, self


class Slotted:
    __slots__ = ("size",)

    def __init__(self, size):
        self.size = size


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
    "generator": np.random.default_rng,
    "column names": lambda n: pd.DataFrame({f"c{n}": [1.0, 2.0], "text": ["p", "q"]}),
    "index": lambda n: pd.Series([1.0], [n]),
    "mask": lambda n: np.ma.array([0, 0], mask=[n == 1, False]),
    "sparse": lambda n: sparse.csr_array([[0, n]]),
    "objects in an array": lambda n: np.array([Model(n)]),
}


def zero(x, *args):
    return 0


PLACES = {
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
    with pytest.raises(ValueError, match=r"the content of bounds\['model'\] has changed"):
        run(path, bounds={"model": [Ridge(50), Ridge(1)]})


@pytest.mark.parametrize("place", PLACES)
def test_what_cannot_be_compared_warns(place, path):
    run(path, **PLACES[place](Model(threading.Lock())))
    with pytest.warns(UserWarning, match="cannot be compared"):
        run(path, **PLACES[place](Model(threading.Lock())))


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
        "import types; from cso_plugins.running.checkpoint.contents import ContentDigest\n"
        "things = [set('abcdef'), types.SimpleNamespace(a={('p', 'q'), ('q',)}), lambda x: x in {'r', 's', 't'}]\n"
        "print(ContentDigest()(things))"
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
