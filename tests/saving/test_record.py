"""The record holds no inner name, and a search that is rebuilt from it alone loses nothing."""

import json
import pickle
import pickletools
from collections import deque
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import cso_plugins.variants
from cso_plugins import VARIANTS, Binary, Categorical, Integer, Permutation, Real, Swarm, checks
from cso_plugins.engine.stateful import CLASSES
from cso_plugins.strategy import option
from cso_plugins.variants.cats import ClassicCats
from cso_plugins.variants.options import Classic
from tools.archived_runs import bowl

pytestmark = pytest.mark.filterwarnings("ignore:The swarm was saved by revision")

BOX = [(-4, 5)] * 4
EVERY_KIND = [Real(0.1, 9, log=True), Integer(-9, 9), Categorical(3), Binary(), Permutation(4), (2, 2), (0, None)]
START = [*EVERY_KIND[:-1], (1, 2)]


@pytest.fixture
def upgraded(signed):
    """The swarm as another revision loads it."""

    def load(swarm):
        state = json.loads(json.dumps(swarm.state(), allow_nan=False))
        state["data"]["snapshot"] = {"revision": 0, "objects": "of no use"}
        return Swarm.from_state(signed(state))

    return load


def advance(swarm, name, nfev):
    asked = []
    while swarm.nfev < nfev and not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch.ids, *bowl(name, batch.x))
        asked += batch.x.tolist()
    return asked


def names_in(pickled):
    """The package's modules and classes that a pickle asks for."""
    globals_ = (argument for code, argument, _ in pickletools.genops(pickled) if code.name == "GLOBAL")
    return {name for name in globals_ if "cso" in name}


@pytest.mark.parametrize(
    ("variant", "objective"),
    [(name, "plain") for name in VARIANTS] + [(name, "front") for name in VARIANTS if VARIANTS[name].multi_objective],
)
def test_another_revision_keeps_all_that_is_on_record_and_says_so_once(upgraded, variant, objective):
    swarm = Swarm(EVERY_KIND, variant, init_bounds=START, budget=500, workers=2, seed=1, pop_size=6)
    lost = swarm.ask(2)
    advance(swarm, objective, 25)
    last = swarm.ask(3)
    with pytest.warns(UserWarning, match="revision 0 of .* rebuilt") as caught:
        loaded = upgraded(swarm)
        again = Swarm.from_state(loaded.state())
    assert len(caught) == 1
    before, after = (each.state()["data"]["record"] for each in (swarm, again))
    assert all(point in after["population"]["x"] for point in before.pop("population")["x"])
    assert before.items() <= after.items()

    asked = advance(loaded, objective, 45)
    for batch in (last, lost):
        loaded.tell(batch.ids, *bowl(objective, batch.x))
    assert loaded.nfev == swarm.nfev + len(asked) + 5
    with pytest.raises(ValueError, match="Unknown id"):
        loaded.tell(lost.ids, *bowl(objective, lost.x))


@pytest.mark.parametrize("variant", ["CSO", "AutoCSO"])
def test_a_run_without_a_result_is_rebuilt_too(upgraded, variant):
    swarm = Swarm(BOX, variant, seed=1, x0=np.arange(4)[:, None].repeat(4, axis=1))
    batch = upgraded(swarm).ask(3)
    assert_array_equal(swarm.ask(3).x, batch.x)
    swarm.tell(batch.ids[:2], [np.nan, np.inf], [0, 2])
    loaded = upgraded(swarm)
    assert loaded.result.x is None and loaded.ask(1).x.tolist() == [[3] * 4]
    loaded.tell(batch.ids[2], 7.0, -1)
    assert (loaded.result.fun, loaded.nfev) == (7, 3)


@pytest.mark.parametrize("variant", ["CSO", "AutoCSO"])
def test_a_small_space_is_finished_without_a_repeat(upgraded, variant):
    swarm = Swarm([Integer(0, 3), Permutation(3)], variant, seed=1, pop_size=4)
    asked = advance(swarm, "plain", 12)
    asked += advance(swarm := upgraded(swarm), "plain", 99)
    assert len(asked) == len(set(map(tuple, asked))) == 24 and upgraded(swarm).done


def test_an_estimate_is_not_displaced_by_a_lucky_draw(upgraded):
    swarm = Swarm(BOX, noisy=True, seed=1)
    swarm.add([[1] * 4, [2] * 4], [5.0, 3.0])
    swarm._run.believe(np.ones(4), np.array([0, 4.5]))
    loaded = upgraded(swarm)
    assert (loaded.result.x.tolist(), loaded.result.fun) == ([1] * 4, 4.5)
    loaded.add([4] * 4, 2.0)
    assert loaded.result.x.tolist() == [1] * 4


@pytest.mark.parametrize(
    ("objective", "options"),
    [("valley", {}), ("plain", {"variant": "CSOM", "seeking": "adaptive"})],
)
def test_a_nearly_converged_run_goes_on_converging(upgraded, objective, options):
    gains = []
    for seed in range(3):
        swarm = Swarm(BOX[:3], budget=10_000, seed=seed, **options)
        while swarm.result.fun > 1e-4 and not swarm.done:
            advance(swarm, objective, swarm.nfev + 1)
        advance(loaded := upgraded(swarm), objective, 3 * swarm.nfev)
        gains.append(loaded.result.fun / swarm.result.fun)
    assert np.median(gains) < 1e-4


@pytest.mark.parametrize("name", ["AutoCSO-valley", "CSOM-adaptive-valley"])
def test_so_does_one_that_release_0_1_0_saved(stored, name):
    swarm = Swarm.from_state(json.loads(stored[f"state/{name}.json"]))
    before = swarm.result.fun
    advance(swarm, name, 3 * swarm.nfev)
    assert swarm.result.fun < before / 100 < 1e-5


def test_a_snapshot_that_cannot_be_read_costs_only_the_exact_resume(signed):
    swarm = Swarm(BOX, "CSO", seed=1)
    advance(swarm, "plain", 30)
    state = json.loads(json.dumps(swarm.state()).replace('"Rounds"', '"Gone"'))
    with pytest.warns(UserWarning, match="snapshot that does not fit"):
        assert Swarm.from_state(signed(state)).result.fun == swarm.result.fun


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("variant", "CSOO", "Did you mean 'CSO'"),
        ("variables", [{"kind": "complex"}], "'complex' is missing or unknown"),
        ("evaluations", -1, "evaluations must be"),
        ("best", {"x": [[9, 9, 9, 9]], "scores": [[0, 1]]}, "must lie within the bounds"),
        ("results", {"x": [[0, 0, 0, 0]], "scores": [[0]]}, "damaged"),
        ("out", {"ids": [5], "x": [[0, 0, 0, 0]]}, "below next_id"),
    ],
)
def test_a_record_that_makes_no_sense_is_refused(signed, field, value, message):
    state = Swarm(BOX, "CSO").state()
    state["data"]["record"][field] = value
    with pytest.raises(ValueError, match=message):
        Swarm.from_state(signed(state))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_an_editor_has_saved_again_loads(tmp_path, encoding):
    swarm = Swarm(BOX, "CSO")
    (tmp_path / "swarm.json").write_text(json.dumps(swarm.state(), indent=2), encoding, newline="\r\n")
    assert_array_equal(Swarm.load(tmp_path / "swarm.json").ask().x, swarm.ask().x)


@pytest.mark.parametrize("variant", VARIANTS)
def test_neither_the_record_nor_a_pickle_names_an_inner_class(variant):
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    import nevergrad_cso
    import pymoo_cso

    swarm, optimizer = Swarm(BOX, variant, seed=1), getattr(nevergrad_cso, variant)(2, budget=15)
    advance(swarm, "plain", 25)
    optimizer.minimize(np.linalg.norm)
    result = minimize(get_problem("g6"), getattr(pymoo_cso, variant)(), ("n_eval", 15), save_history=True)
    record = json.dumps(swarm.state()["data"]["record"])
    assert [name for name in CLASSES if f'"{name}"' in record] == [variant]
    assert names_in(pickle.dumps([swarm, optimizer, result], protocol=3)) == {
        "cso_plugins.swarm Swarm",
        f"pymoo_cso {variant}",
        "nevergrad_cso.optimizer CatSwarm",
        "nevergrad_cso.configured ConfiguredCSO",
    }


class BrakingCats(ClassicCats):
    def inertia(self):
        if self.options.untidy:
            vars(self).setdefault("log", deque([self.run], maxlen=1))
            return 1 - self.options.brake * self.log[0].progress
        return 1 - self.options.brake * self.run.progress


@dataclass(frozen=True, kw_only=True, repr=False)
class BrakingCSO(Classic):
    brake: float = option(0.5, checks.share, "")
    untidy: bool = option(False, checks.flag, "Whether its cats hold what is not plain data.")

    def start(self, run, x, scores):
        return BrakingCats(self, run, x, scores)


class LabelledSwarm(Swarm):
    pass


@pytest.mark.parametrize("untidy", [False, True])
def test_a_users_own_variant_and_subclass_resume_exactly(untidy):
    cso_plugins.register_variant(BrakingCSO)
    swarm = LabelledSwarm(BOX, "BrakingCSO", budget=400, seed=1, brake=0.9, untidy=untidy)
    swarm.label = ("mine", 1)
    advance(swarm, "plain", 100)
    if untidy:
        with pytest.raises(TypeError, match="A deque cannot be saved as JSON"):
            swarm.state()
    twins = [] if untidy else [LabelledSwarm.from_state(swarm.state())]
    twins.append(pickle.loads(pickle.dumps(swarm)))
    rest = advance(swarm, "plain", 400)
    for twin in twins:
        assert type(twin) is LabelledSwarm and twin.label == ("mine", 1) and advance(twin, "plain", 400) == rest
