"""The stored format, and resuming from it."""

import base64
import json
import zlib
from dataclasses import asdict

import optuna
import pytest
from optuna.distributions import FloatDistribution

from cso_plugins import VARIANTS
from optuna_cso import CSOSampler, records, study_swarm


def params(study):
    return [trial.params for trial in study.trials]


def test_a_record_is_small_plain_data(run, bowl):
    study = run(bowl, 2, "CSO", 50, smp=3, study={"study_name": "name"})
    batch = [study.ask() for _ in range(100)]
    study.tell(batch[3], bowl(batch[3]))
    study.ask()
    assert json.loads(json.dumps(study.trials[-1].system_attrs)) == {
        "cso": {
            "version": 2,
            "study": "name",
            "number": 102,
            "unfinished": [[2, 4], [6, 101]],
            "variant": "CSO",
            "revision": VARIANTS["CSO"].revision,
            "options": asdict(VARIANTS["CSO"](smp=3)),
            "seed": 0,
            "budget": 50,
        }
    }


def test_each_trial_is_read_once_and_no_study_attribute_is_written(run, bowl, monkeypatch):
    read, real = [], records.TrialRecord.of
    monkeypatch.setattr(records.TrialRecord, "of", lambda trial: read.append(trial.number) or real(trial))
    study = run(bowl, 50)
    assert read == list(range(50))
    assert study._storage.get_study_system_attrs(study._study_id) == {}


def test_a_record_is_never_rewritten(run, bowl):
    study = run(bowl, 3)
    first, second = study.ask(), study.ask()
    before = study.trials[-1].system_attrs
    study.tell(first, bowl(first))
    study.sampler = CSOSampler(seed=5)
    bowl(optuna.Trial(study, second._trial_id))
    assert study.trials[-1].system_attrs == before


def test_resuming_at_every_trial_gives_the_uninterrupted_run(run, variant):
    def objective(trial):
        kind = trial.suggest_categorical("kind", ["a", "b"])
        value = trial.suggest_float(f"x_{kind}", 0, 1 + trial.number // 12) + trial.suggest_int("i", 0, 3)
        trial.report(value, 0)
        if trial.number % 5 == 3:
            raise optuna.TrialPruned
        return value

    study = run(objective, 1, variant, 25, pop_size=4)
    for _ in range(24):
        study.sampler = CSOSampler(variant, 25, pop_size=4)
        study.optimize(objective, 1)
    assert params(study) == params(run(objective, 25, variant, 25, pop_size=4))


@pytest.mark.parametrize("other", [{"variant": "ADCSO"}, {"variant": "CSO", "smp": 3}])
def test_other_options_are_refused_and_nothing_is_lost(run, bowl, other):
    study = run(bowl, 25, "CSO")
    study.sampler = CSOSampler(**other)
    with pytest.raises(ValueError, match=r"started with CSOSampler\(variant='CSO'\) and cannot resume"):
        study.optimize(bowl, 1)
    assert study.trials[-1].state.name == "FAIL"
    study.sampler = CSOSampler("CSO")
    study.optimize(bowl, 25)
    assert [point for point in params(study) if point] == params(run(bowl, 50, "CSO"))


def test_trials_carried_into_another_study_resume_or_warm_start(run, bowl):
    old = run(bowl, 25, "CSO")
    same, other = (optuna.create_study(sampler=CSOSampler(name)) for name in ("CSO", "ADCSO"))
    for study in (same, other):
        study.add_trials(old.trials)
        study.optimize(bowl, 10)
    assert params(same) == params(run(bowl, 35, "CSO"))
    assert len({trial.value for trial in other.trials}) == 35


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3, "unfinished": "anything"}, "newer cso-plugins.*version 3.*pip install --upgrade"),
        *(
            (change, "record in trial 1 is damaged")
            for change in (
                "text",
                None,
                {"version": "1"},
                {"number": None},
                {"seed": -1},
                {"budget": "many"},
                {"options": []},
                {"variant": 3},
                {"unfinished": [[0, 10**12]]},
                {"unfinished": [0]},
                {"space": {"x": {"kind": "float", "low": 1, "high": 0}}},
                {"space": {"x": {"kind": "complex", "low": 0, "high": 1}}},
                {"space": ["x"]},
                {"unfinished": [[0, 0], [0, 0]]},
                {"revision": "new"},
                {"fixed": [1]},
                {"joined": 1},
                {"parts": 1},
                {"version": 1, "options": None},
            )
        ),
    ],
)
def test_a_damaged_or_newer_record_fails_the_trial_with_the_cause(run, bowl, change, message):
    trials = run(bowl, 3).trials
    attributes = trials[1].system_attrs
    attributes["cso"] = attributes["cso"] | change if isinstance(change, dict) else change
    study = optuna.create_study(sampler=CSOSampler())
    study.add_trials(trials)
    with pytest.raises(ValueError, match=message):
        study.optimize(bowl, 1)
    assert study.trials[-1].state.name == "FAIL"


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"options": {"pop_size": 10**12}}, "pop_size"),
        ({"version": 1, "options": {"smp": 10**8}}, "smp"),
        ({"space": {"x": {"kind": "categorical", "low": 0, "high": 10**12, "step": 1}}}, "choices"),
        ({"parts": 10**12}, "parts"),
        ({"parts": 1}, "bytes"),
    ],
)
def test_a_size_past_the_limits_is_refused_by_name(run, bowl, change, name):
    (trial,) = run(bowl, 1, "CSO", study={"study_name": "same"}).trials
    trial.system_attrs["cso"] |= change
    if name == "bytes":
        trial.system_attrs["cso:0"] = base64.b64encode(zlib.compress(bytes(2**25 + 1), 1)).decode()
    study = optuna.create_study(sampler=CSOSampler("CSO"), study_name="same")
    study.add_trial(trial)
    with pytest.raises(ValueError, match=f"trial 0 .*{name}.* at most"):
        study.optimize(bowl, 1)


def test_a_large_space_is_stored_in_small_attributes(run):
    space = {f"weight of feature {i}": FloatDistribution(-1 / (i + 1), 1 + i / 7) for i in range(2000)}
    study = run(lambda trial: 0, 1, "CSO", search_space=space)
    sizes = [len(json.dumps(value)) for value in study.trials[0].system_attrs.values()]
    assert len(sizes) > 2 and max(sizes) < 2**14
    newcomer = CSOSampler("CSO")
    study.sampler = newcomer
    study.ask()
    trial, first = study.trials[1], optuna.create_study(sampler=CSOSampler("CSO", seed=0, search_space=space))
    first.ask()
    assert newcomer.sample_relative(study, trial, space) == first.sampler.sample_relative(first, first.trials[0], space)


def test_options_that_are_left_out_are_the_studys(run, bowl):
    study = run(bowl, 15, "CSO", pop_size=4, smp=3)
    study.sampler = CSOSampler("CSO", smp=3)
    study.optimize(bowl, 15)
    assert params(study) == params(run(bowl, 30, "CSO", pop_size=4, smp=3))


def test_an_interrupt_in_the_middle_of_a_replay_loses_nothing(run, bowl, monkeypatch, assert_one_search):
    study = run(bowl, 25)

    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(study_swarm.Swarm, "tell", interrupt)
        study.optimize(bowl, 1)
    study.optimize(bowl, 25)
    assert_one_search(study)
