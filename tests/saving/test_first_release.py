"""Swarms that the first release saved or pickled open whole, and run on."""

import importlib
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from cso_plugins import VARIANTS, Swarm
from cso_plugins.saving.released import options_of_release_1
from tools.archive_release import DATA, read
from tools.archived_runs import BOX, MIXED, OPEN, SPACES, bowl

SWARMS = [Path(path).stem for path in read(DATA / "release-0.1.0.tar.xz") if path.startswith("state/")]

pytestmark = pytest.mark.filterwarnings("ignore:The swarm was saved by revision")


def load(stored, name):
    return Swarm.from_state(json.loads(stored[f"state/{name}.json"]))


def run_on(swarm, name, evaluations):
    asked, end = [], swarm.nfev + evaluations
    while swarm.nfev < end and not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch.ids, *bowl(name, batch.x))
        asked.append(batch)
    return np.concatenate([batch.ids for batch in asked]), np.vstack([batch.x for batch in asked])


@pytest.mark.parametrize("name", SWARMS)
def test_nothing_is_lost_and_the_run_goes_on(stored, expected, name):
    was = expected[f"state/{name}.json"]
    with pytest.warns(UserWarning, match="revision 1 of .* rebuilt") as caught:
        swarm = load(stored, name)
    assert len(caught) == 1 and caught[0].filename == __file__
    with pytest.warns(UserWarning, match="rebuilt"):
        assert pickle.loads(stored[f"swarm/{name}.pkl"]).state() == swarm.state()

    record = swarm.state()["data"]["record"]
    assert record["options"].items() >= was["options"].items()
    assert record["options"].get("step", "random") == "random"
    assert (swarm.nfev, swarm.budget) == (was["nfev"], 2000 if name == "AutoCSO-valley" else 1500)
    assert (record["out"]["ids"], record["out"]["x"]) == (was["ids"], was["out"])
    assert_array_equal(swarm.result.x, was["x"])
    assert_array_equal(swarm.result.fun, was["fun"])
    for points in (record["population"], record["results"]):
        if points["x"]:
            values = bowl(name, np.array(points["x"]))[0]
            assert_allclose(np.array(points["scores"], float)[:, 1 : 1 + values.shape[1]], values)

    ids, _ = run_on(swarm, name, 12)
    assert not set(ids.tolist()) & set(was["ids"])
    swarm.tell(was["ids"], *bowl(name, np.array(was["out"])))
    assert swarm.nfev == was["nfev"] + len(ids) + 2
    assert np.min(swarm.result.fun) <= np.min(was["fun"])


@pytest.mark.parametrize(("name", "bounds"), [("CSO", BOX), ("AutoCSO-mixed", MIXED), ("AutoCSO-open", OPEN)])
def test_the_variables_and_their_initial_range_are_kept(stored, name, bounds):
    space, original = (
        load(stored, name)._run.space,
        Swarm(bounds, init_bounds=SPACES["open"]["init_bounds"] if bounds is OPEN else None)._run.space,
    )
    for attribute in ("value_low", "value_high", "step", "log", "unordered", "init_low", "init_high"):
        assert_allclose(getattr(space, attribute), getattr(original, attribute))


def test_a_starting_point_that_was_not_handed_out_still_comes_first(stored):
    assert_array_equal(load(stored, "CSO-unasked").ask(1).x, [[0, 1]])


def test_a_small_space_is_finished_without_a_repeat(stored):
    swarm = load(stored, "CSO-small")
    run_on(swarm, "small", 1000)
    assert swarm.done and swarm.nfev + 2 == 9 * 7


def test_a_saved_variant_is_accepted_by_name_although_its_defaults_have_changed(stored):
    assert Swarm.from_state(json.loads(stored["state/CSO.json"]), "CSO", pop_size=4).nfev == 40


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_defaults_of_that_release_are_known(expected, variant):
    if (was := expected.get(f"unused/{variant}.pkl")) is not None:
        options = json.loads(json.dumps(options_of_release_1(variant, {})))
        assert options.items() >= was["options"].items()
        assert options.keys() == vars(VARIANTS[variant]()).keys(), "A new option needs its former value."
    assert options_of_release_1(variant, {"pop_size": 7})["pop_size"] == 7


def test_a_new_process_needs_nothing_but_pickle(stored):
    """Each package must offer its old names by the time that pickle has imported it."""
    kinds = ["swarm/AutoCSO-mixed", "pymoo/AutoCSO-mixed", "nevergrad/AutoCSO-mixed"]
    script = "import pickle, sys\nfor each in pickle.load(sys.stdin.buffer): pickle.loads(each)"
    pickles = pickle.dumps([stored[f"{kind}.pkl"] for kind in kinds])
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], input=pickles, check=True)


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("cso_plugins", "VARIANTS Batch Binary Categorical Integer Real Result Swarm minimize checks"),
        ("cso_plugins.checks", "whole share positive non_negative flag"),
        ("cso_plugins.strategy", "Strategy Variant option inherited one_of optional"),
        ("cso_plugins.variables", "Real Integer Categorical Binary"),
        ("cso_plugins.variants.cats", "ClassicCats"),
        ("cso_plugins.variants.options", "Classic"),
        ("cso_plugins.problems", "FUNCTIONS ClusteringProblem Problem make_problem"),
        ("cso_plugins.bench", "compare summarize"),
        ("cso_plugins.bench.host", "Host Peer"),
        ("pymoo_cso.bench", "HOST"),
        ("nevergrad_cso.bench", "HOST"),
        ("optuna_cso.bench", "HOST"),
    ],
)
def test_released_import_paths_lead_to_the_real_things(module, names):
    for name in names.split():
        found = getattr(importlib.import_module(module), name)
        assert "released" not in getattr(found, "__module__", "")
