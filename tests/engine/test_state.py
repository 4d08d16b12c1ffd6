"""Saved and copied swarms. That they continue exactly from any moment is part of `check_variant`."""

import copy
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from cso_plugins import VARIANTS, Swarm, minimize
from cso_plugins.engine.evaluation_log import EvaluationLog

BOX = [(-4, 5)] * 3
COPIES = {
    "state": lambda swarm: Swarm.from_state(json.loads(json.dumps(swarm.state(), allow_nan=False))),
    "pickle": lambda swarm: pickle.loads(pickle.dumps(swarm)),
    "deepcopy": copy.deepcopy,
}


@pytest.mark.parametrize("how", COPIES)
def test_a_copy_shares_nothing_with_its_original(advance, bowl, variant, how):
    swarm = Swarm(BOX, variant, seed=1)
    advance(swarm, bowl, 50)
    batch = swarm.ask()
    before, twin = swarm.state(), COPIES[how](swarm)
    twin.tell(batch.ids, bowl(batch.x))
    advance(twin, bowl, twin.nfev + 200)
    assert swarm.state() == before


CONTINUE = """
import sys
from cso_plugins import minimize
from cso_plugins.engine.evaluation_log import EvaluationLog
from cso_plugins import Swarm

for path in sys.argv[1:]:
    swarm = Swarm.load(path)
    while not swarm.done:
        batch = swarm.ask()
        swarm.tell(batch.ids, (batch.x**2).sum(axis=1))
    swarm.save(path)
"""


def test_a_saved_swarm_continues_exactly_in_a_new_process(advance, tmp_path):
    def sphere(x):
        return (x**2).sum(axis=1)

    swarms = {tmp_path / name: Swarm(BOX, name, budget=400, seed=1) for name in VARIANTS}
    for path, swarm in swarms.items():
        advance(swarm, sphere, 100)
        swarm.save(path)
        advance(swarm, sphere, 400)
    subprocess.run([sys.executable, "-c", CONTINUE, *swarms], check=True)
    assert sorted(tmp_path.iterdir()) == sorted(swarms)
    for path, swarm in swarms.items():
        resumed = Swarm.load(path)
        assert resumed.result.fun == swarm.result.fun
        assert_array_equal(resumed.ask(20).x, swarm.ask(20).x)


def test_the_state_does_not_grow_with_the_evaluations(advance, bowl, variant):
    swarm, sizes = Swarm(BOX, variant, seed=1), []
    noise = np.random.default_rng(0)
    for nfev in range(1500, 12_001, 1500):
        advance(swarm, lambda x: bowl(x) + noise.random(len(x)), nfev)
        sizes.append(len(pickle.dumps(swarm)))
    assert max(sizes[4:]) < 1.5 * max(sizes[:4])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"budget": 100', '"budget": 900'), "damaged.*checksum"),
        (lambda text: text.replace('"data"', '"date"'), "damaged"),
        (lambda text: text.replace('"version": 2', '"version": 3'), "newer than this release.*Upgrade"),
        (lambda text: "[1, 2]", "not a saved swarm"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(tmp_path, damage, message):
    path = tmp_path / "swarm.json"
    Swarm(BOX, budget=100).save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=message):
        Swarm.load(path)


def test_a_pickle_is_refused(tmp_path):
    path = tmp_path / "swarm.pickle"
    path.write_bytes(pickle.dumps(Swarm(BOX)))
    with pytest.raises(ValueError, match="not a saved swarm"):
        Swarm.load(path)


def test_a_resume_accepts_the_saved_options_and_no_others():
    state = Swarm(BOX, "PCSO", pop_size=8, inertia=(0.9, 0.4)).state()
    assert len(Swarm.from_state(state, "PCSO", inertia=[0.9, 0.4]).ask()) == 8
    for other in ({"variant": "CSO"}, {"pop_size": 9}):
        with pytest.raises(ValueError, match=r"saved as PCSO\(pop_size=8, inertia=\(0.9, 0.4\)\) and cannot resume"):
            Swarm.from_state(state, **other)


def test_minimize_logs_each_evaluation_only_once(monkeypatch):
    """A second log, in the swarm, would take a quarter of a fast run's time."""
    logged, enter = [], EvaluationLog.enter

    def counted(log, first, x, *results):
        logged.append(len(x))
        enter(log, first, x, *results)

    monkeypatch.setattr(EvaluationLog, "enter", counted)
    result = minimize(lambda x: x @ x, [(-5, 5)] * 2, "CSO", budget=100, seed=1)
    assert sum(logged) == result.nfev == 100
