"""Studies and pickles from another release, another revision of the algorithm, or other arithmetic."""

import gzip
import math
import pickle
import pickletools
import shutil
import statistics
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path

import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

from cso_plugins import VARIANTS, Swarm, variants
from cso_plugins.engine.strategy import inherited
from cso_plugins.saving.released import options_of_release_1
from optuna_cso import CSOSampler, study_swarm
from optuna_cso.settings import plain

DATA = Path(__file__).parents[1] / "data/optuna"
RELEASED = ["CSO", "LocalCSO", "ADCSO", "CSOM", "CSOMTL", "VMCSO", "ICSO"]
RELEASED += ["PCSO", "AICSO", "EPCSO", "BCSO", "MOCSO", "AutoCSO"]
REVISED = "another revision"


def params(study):
    return [trial.params for trial in study.trials]


def options(study):
    return study.trials[-1].system_attrs["cso"]["options"]


def objective(trial):
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
    return (x - 1) ** 2 + (y + 2) ** 2 + len(trial.suggest_categorical("kind", ["a", "bb"])) - 1


def warm_start(study, sampler):
    """A new study with the same results, and none of the records."""
    fresh, trials = optuna.create_study(sampler=sampler), study.trials
    for trial in trials:
        trial.system_attrs.clear()
    fresh.add_trials(trials)
    return fresh


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Studies that the first release made. Each has a pruned, a failed, a running and an enqueued trial."""
    path = tmp_path_factory.mktemp("stored") / "studies.log"
    path.write_bytes(gzip.decompress((DATA / "studies.v1.log.gz").read_bytes()))
    journal = JournalStorage(JournalFileBackend(str(path)))

    def load(name, sampler):
        storage = optuna.storages.InMemoryStorage()
        optuna.copy_study(from_study_name=name, from_storage=journal, to_storage=storage)
        return optuna.load_study(study_name=name, storage=storage, sampler=sampler)

    return load


@pytest.fixture(scope="module")
def pickled():
    return pickle.loads(gzip.decompress((DATA / "samplers.v1.pickle.gz").read_bytes()))


@pytest.mark.parametrize("name", RELEASED)
def test_a_study_of_the_first_release_goes_on_whole_and_in_its_form(stored, pickled, swarms, name):
    study, form = stored(name, CSOSampler(name)), options_of_release_1(name, {})
    fresh, best = warm_start(study, CSOSampler(name, seed=1, **form)), study.best_value
    with pytest.warns(UserWarning, match=REVISED) as caught:
        study.optimize(objective, 1)
        assert [(swarm.nfev, swarm.result.fun) for swarm in swarms] == [(23, best)]
        study.optimize(objective, 3)
        study.sampler = pickled[name]
        study.optimize(objective, 3)
    assert len(caught) == 1
    assert options(study) == plain(form)
    fresh.optimize(objective, 7)
    assert params(study) == params(fresh)


def test_the_first_releases_form_is_not_todays(stored):
    with pytest.raises(ValueError, match=r"started with CSOSampler\(variant='CSO', .*step='random'"):
        stored("CSO", CSOSampler("CSO", step="fixed")).optimize(objective, 1)


@pytest.mark.filterwarnings(f"ignore:.*{REVISED}")
def test_a_stored_space_and_given_options_hold(stored, pickled):
    for sampler in (CSOSampler("CSO", 90, pop_size=4, selection="best"), pickled["declared"]):
        study = stored("declared", sampler)
        study.optimize(objective, 30)
        assert all(abs(point["x"]) <= 4 for point in params(study))
        assert options(study) == plain(options_of_release_1("CSO", {"pop_size": 4, "selection": "best"}))


@pytest.mark.filterwarnings(f"ignore:.*{REVISED}")
def test_a_stored_study_with_a_batch_goes_on(tmp_path, bowl, swarms):
    storage = JournalStorage(JournalFileBackend(str(shutil.copy(DATA / "batch.v1.jsonl", tmp_path))))
    study = optuna.load_study(study_name="stored", storage=storage, sampler=CSOSampler("ADCSO", 40, pop_size=4))
    best = study.best_trial
    study.optimize(bowl, 1)
    assert (swarms[-1].result.fun, swarms[-1].result.x.tolist()) == (best.value, [best.params["x"], best.params["y"]])
    study.optimize(bowl, 20)
    assert len({trial.value for trial in study.trials[-21:]}) == 21


def test_a_sampler_of_the_first_release_keeps_its_arguments_and_form(pickled, run):
    for name in RELEASED:
        study = optuna.create_study(sampler=pickled[name])
        study.optimize(objective, 3)
        assert options(study) == plain(options_of_release_1(name, {}))
        assert params(study) == params(run(objective, 3, name, seed=1, **options(study)))
    assert repr(pickled["declared"]) == "CSOSampler(variant='CSO', pop_size=4, selection='best', budget=90, seed=2)"
    assert repr(pickled["constrained"]) == "CSOSampler(variant='MOCSO', archive_size=7)"
    assert pickled["constrained"].__getstate__()["constraints_func"] is list


def test_a_pickle_names_no_inner_class_and_a_newer_one_is_refused(variant):
    sampler = CSOSampler(variant, 9, 1, {"x": optuna.distributions.FloatDistribution(0, 1)})
    sampler.note = "the user's own"
    named = {name for code, name, _ in pickletools.genops(pickle.dumps(sampler, 2)) if code.name == "GLOBAL"}
    assert named == {"optuna_cso.sampler CSOSampler", "optuna.distributions FloatDistribution"}
    twin = pickle.loads(pickle.dumps(sampler))
    assert (twin.__getstate__(), twin.note) == (sampler.__getstate__(), sampler.note)
    with pytest.raises(ValueError, match=r"newer cso-plugins.*version 3"):
        twin.__setstate__({"version": 3})


def test_a_later_change_of_a_default_changes_no_study_and_no_pickle(run, bowl, monkeypatch):
    @dataclass(frozen=True, kw_only=True, repr=False)
    class Retuned(VARIANTS["CSO"]):
        smp: int = inherited(VARIANTS["CSO"], "smp", 2)

    whole, study = run(bowl, 60, "CSO"), run(bowl, 30, "CSO")
    kept = pickle.dumps(study.sampler)
    monkeypatch.setattr(variants, "VARIANTS", VARIANTS | {"CSO": Retuned})
    assert options(run(bowl, 1, "CSO")) == plain(asdict(Retuned()))
    study.sampler = CSOSampler("CSO")
    study.optimize(bowl, 30)
    again = optuna.create_study(sampler=pickle.loads(kept))
    again.optimize(bowl, 60)
    assert params(study) == params(again) == params(whole)


class Drifting(Swarm):
    """From its eighth point on, its last digits differ."""

    def ask(self, n):
        batch = super().ask(n)
        if batch.ids[0] >= 7:
            batch.x[:] *= 1 - 1e-9
        return batch


@pytest.mark.parametrize("cause", ["revision", "moves", "arithmetic"])
@pytest.mark.parametrize("name", ["AutoCSO", "CSO"])
def test_a_study_that_cannot_be_replayed_resumes_as_a_warm_start(run, monkeypatch, swarms, name, cause):
    def bumpy(trial):
        return sum(math.cosh(trial.suggest_float(f"x{i}", -5, 5) - i) - 1 for i in range(3))

    with monkeypatch.context() as patch:
        if cause == "revision":
            patch.setattr(VARIANTS[name], "revision", 99)
        other = Drifting if cause == "arithmetic" else lambda *a, seed, **k: Swarm(*a, seed=5, **k)
        patch.setattr(study_swarm, "Swarm", other)
        study = run(bumpy, 30, name)
    fresh = warm_start(study, CSOSampler(name, seed=0))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        study.sampler = CSOSampler(name)
        study.optimize(bumpy, 1)
        assert sum(swarm.asks for swarm in swarms[:-1]) <= 8  # the old trials cost no proposals
        for _ in range(2):  # later processes find the warm start, and replay it
            study.optimize(bumpy, 6)
            study.sampler = CSOSampler(name)
    assert [REVISED in str(warning.message) for warning in caught] == [True] * (cause == "revision")
    fresh.optimize(bumpy, 13)
    assert params(study) == params(fresh)


def test_workers_whose_arithmetic_differs_both_converge(bowl, monkeypatch):
    def best(seed):
        first = optuna.create_study(sampler=CSOSampler(seed=seed))
        second = optuna.load_study(study_name=first.study_name, storage=first._storage, sampler=CSOSampler())
        for study, kind in [(first, Swarm), (second, Drifting)] * 30:
            monkeypatch.setattr(study_swarm, "Swarm", kind)
            study.optimize(bowl, 1)
        return first.best_value

    assert statistics.median(map(best, range(3))) < 1e-6
