"""What each release stored opens whole, and runs on. A variant with a later revision is rebuilt."""

import contextlib
import json
import pickle
import sys
import warnings
from pathlib import PurePosixPath

import cloudpickle
import numpy as np
import optuna
import pandas as pd
import pymoo.optimize
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from optuna.storages.journal import JournalFileBackend, JournalStorage
from pymoo.termination import get_termination
from sklearn.base import clone

import nevergrad_cso
from cso_plugins import VARIANTS, Swarm, minimize
from cso_plugins.bench import load_runs
from cso_plugins.bench.cli import main
from cso_plugins.bench.comparison import comparison
from cso_plugins.bench.runs.execution import Execution
from cso_plugins.saving.record import options_of
from tools import archived_runs
from tools.archive_release import DATA, read
from tools.archived_runs import FOLDERS, MIXED, ROWS, Cost, call_of, evaluate, loss, score, trial_value


class Release:
    """An archive, with the revisions that its release had."""

    def __init__(self, name, autocso, others):
        self.name, self.autocso, self.others = name, autocso, others
        self.files = read(DATA / f"release-{name}.tar.xz")
        self.expected = json.loads(self.files["expected.json"])

    def is_revised(self, run):
        variant = run.partition("-")[0]
        return VARIANTS[variant].revision != (self.autocso if variant == "AutoCSO" else self.others)

    @contextlib.contextmanager
    def one_warning_if_revised(self, run, allowed="nan is not acceptable"):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
        messages = [str(each.message) for each in caught if allowed not in str(each.message)]
        assert len(messages) == self.is_revised(run) and all("revision" in each for each in messages), messages

    def assert_same_form(self, options, was):
        assert as_json(options).items() >= was.get("options", {}).items()
        assert self is not FIRST or options.get("step", "random") == "random"


RELEASES = [Release("0.1.0", 1, 1), Release("f5c3e2c", 2, 2), Release("9190ae0", 3, 2)]
FIRST, *LATER = RELEASES


def each_stored(pattern, releases=RELEASES):
    """Runs a test on every release's files with such a name. Its `name` is the part that the star stands for."""
    before, after = pattern.split("*")
    return pytest.mark.parametrize(
        ("release", "name"),
        [
            pytest.param(release, name, id=f"{release.name}-{name}")
            for release in releases
            for path in release.files
            if PurePosixPath(path).match(pattern) and (name := path.removeprefix(before).removesuffix(after))
        ],
    )


def as_json(data):
    return json.loads(json.dumps(data))


def test_every_archive_is_tested():
    assert {path.name for path in DATA.glob("release-*")} == {f"release-{each.name}.tar.xz" for each in RELEASES}


@each_stored("state/*.json", LATER)  # test_first_release.py has the others.
def test_a_swarm_keeps_its_record_and_goes_on(release, name):
    was, state = release.expected[f"state/{name}.json"], json.loads(release.files[f"state/{name}.json"])
    with release.one_warning_if_revised(name):
        swarm = Swarm.from_state(state)
    before, now = state["data"]["record"], as_json(swarm.state()["data"]["record"])
    assert now["options"].items() >= before["options"].items()
    for field in ("variables", "init_bounds", "seed", "budget", "workers", "evaluations", "best", "starts", "out"):
        assert now[field] == before[field], field
    assert_array_equal(swarm.result.x, was["x"])
    assert_array_equal(swarm.result.fun, was["fun"])
    if pickled := release.files.get(f"swarm/{name}.pkl"):
        with release.one_warning_if_revised(name):
            assert as_json(pickle.loads(pickled).state()["data"]["record"]) == now

    batch = swarm.ask(3)
    if not release.is_revised(name):
        assert_allclose(batch.x, was["next"], rtol=1e-4, atol=1e-6)
    swarm.tell(was["ids"], *evaluate(name, np.array(was["out"])))
    for _ in range(4):
        assert not set(batch.ids.tolist()) & set(was["ids"]) and np.isfinite(batch.x).all()
        swarm.tell(batch.ids, *evaluate(name, batch.x))
        batch = swarm.ask(3)
    assert swarm.nfev == was["nfev"] + 2 + 4 * 3
    if was["nfev"] > 12 and "noisy" not in name:
        assert np.min(swarm.result.fun) <= np.min(was["fun"])


@each_stored("checkpoint/*.json")
def test_a_checkpoint_goes_on_and_repeats_no_finished_evaluation(release, name, tmp_path):
    was, path, cost = release.expected[f"checkpoint/{name}.json"], tmp_path / "run.json", Cost(name)
    path.write_bytes(release.files[f"checkpoint/{name}.json"])
    # A stored digest of a function's code holds only for the version of Python that made it.
    doubt = "cannot be compared" if sys.version_info[:2] == (3, 11) else "Going on from"
    has_objects = name.split("-")[1] in ("argument", "choices", "function")
    with release.one_warning_if_revised(name, doubt) if has_objects else release.one_warning_if_revised(name):
        result = minimize(**call_of(name, cost), checkpoint=path)
    assert result.nfev == 60
    assert cost.calls <= 60 - was["kept"] if "killed" in name else cost.calls == 60 - was["kept"]
    if not name.endswith(("noisy", "equality")):  # There the result may give way to one with a higher value.
        assert np.min(result.fun) <= np.min(was["fun"])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("CSO-args", {"args": (0.25, {"any": "thing"})}),
        ("CSO-argument-array", {"args": (0.5, np.ones((2, 3)))}),
        ("CSO-argument-long-array", {"args": (0.5, np.ones(1000))}),
        ("CSO-box", {"seed": 2}),
        ("CSO-box", {"bounds": [(-4, 6)] * 4}),
    ],
)
def test_a_checkpoint_still_refuses_another_call(name, change, tmp_path):
    path = tmp_path / "run.json"
    path.write_bytes(content := RELEASES[2].files[f"checkpoint/{name}.json"])
    with pytest.raises(ValueError, match="different call"):
        minimize(**call_of(name, Cost(name)) | change, checkpoint=path)
    assert path.read_bytes() == content


@each_stored("study/*.log")
def test_a_study_goes_on_with_its_pickled_sampler(release, name, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tools.second_release_fixtures", archived_runs)  # as f5c3e2c's pickles call it
    go_on_with_study(release, name, lambda: pickle.loads(release.files[f"sampler/{name}.pkl"]), tmp_path)


@each_stored("study/*.pkl")
def test_a_study_goes_on_with_a_new_sampler(release, name, tmp_path):
    go_on_with_study(release, name, lambda: archived_runs.sampler(name), tmp_path)


def go_on_with_study(release, name, sampler, tmp_path):
    was, path = release.expected[f"study/{name}.log"], tmp_path / "study.log"
    path.write_bytes(release.files[f"study/{name}.log"])
    storage = optuna.storages.InMemoryStorage()  # A journal waits for the disk at each step.
    optuna.copy_study(
        from_study_name=name, from_storage=JournalStorage(JournalFileBackend(str(path))), to_storage=storage
    )
    with release.one_warning_if_revised(name):
        study = optuna.load_study(study_name=name, storage=storage, sampler=sampler())
        study.optimize(trial_value, 4)
    *old, following, _, _, last = study.trials
    assert [trial.params for trial in old] == was["params"] and last.values
    if not release.is_revised(name):
        assert following.params.keys() == was["next"].keys() and following.params["n"] == was["next"]["n"]
        assert following.params["x"] == pytest.approx(was["next"]["x"], rel=1e-4)


@each_stored("study/*.pkl")
def test_a_pickled_study_goes_on(release, name):
    with release.one_warning_if_revised(name):
        study = pickle.loads(release.files[f"study/{name}.pkl"])
        best = study.best_value
        study.optimize(trial_value, 4)
    assert len(study.trials) == 28 and study.trials[-1].values and study.best_value <= best


@each_stored("pymoo/*.pkl")
def test_a_pymoo_algorithm_takes_its_batch_and_goes_on(release, name):
    was = release.expected[f"pymoo/{name}.pkl"]
    with release.one_warning_if_revised(name):
        algorithm, out = pickle.loads(pickle.dumps(pickle.loads(release.files[f"pymoo/{name}.pkl"])))
    release.assert_same_form(options_of(algorithm.options), was)
    told = algorithm.evaluator.n_eval
    assert algorithm.result().F.tolist() == was["fun"] and told == was.get("nfev", told)
    algorithm.termination = get_termination("n_eval", told + len(out) + 8)
    while algorithm.has_next():
        score(name, out)
        algorithm.tell(out)
        told += len(out)
        assert algorithm.evaluator.n_eval == told
        out = algorithm.ask()
    assert algorithm._swarm.nfev == algorithm.termination.n_max_evals and not algorithm._out
    assert "noisy" in name or algorithm.result().F.min() <= np.min(was["fun"])


@each_stored("result/*.pkl")
def test_a_pymoo_result_with_its_history_and_an_unused_algorithm(release, name):
    was = release.expected[f"result/{name}.pkl"]
    with release.one_warning_if_revised(name):
        result = pickle.loads(release.files[f"result/{name}.pkl"])
    assert result.F.tolist() == result.history[-1].opt[0].F.tolist() == was["fun"]
    assert result.X.tolist() == was.get("x", result.history[-1].opt[0].X.tolist())
    again = pymoo.optimize.minimize(
        result.problem, pickle.loads(release.files[f"unused/{name}.pkl"]), ("n_eval", 5), seed=1
    )
    release.assert_same_form(options_of(again.algorithm.options), release.expected[f"unused/{name}.pkl"])


@each_stored("wrapped/*.pkl")
def test_a_pymoo_algorithm_inside_a_wrapper(release, name):
    with release.one_warning_if_revised(name):
        algorithm = pickle.loads(cloudpickle.dumps(pickle.loads(release.files[f"wrapped/{name}.pkl"])))
    algorithm.run()
    assert algorithm._swarm.nfev == algorithm.evaluator.n_eval == 40 and algorithm.pop_size == 4


@each_stored("nevergrad/*.pkl")
def test_a_nevergrad_dump_takes_its_candidate_and_goes_on(release, name, tmp_path):
    was, several = release.expected[f"nevergrad/{name}.pkl"], name.endswith("front")
    (tmp_path / "dump").write_bytes(release.files[f"nevergrad/{name}.pkl"])
    has_swarm = release is not FIRST or "unasked" not in name  # The first release made it at the first ask.
    with release.one_warning_if_revised(name) if has_swarm else contextlib.nullcontext():
        optimizer = getattr(nevergrad_cso, name.partition("-")[0]).load(tmp_path / "dump")
    release.assert_same_form(options_of(optimizer._variant), was)
    if release is FIRST:  # A later configuration holds only the options that were given.
        release.assert_same_form(optimizer._configured_optimizer.config(), was)
    if "fun" in was:
        best = [each.losses for each in optimizer.pareto_front()] if several else optimizer.recommend().loss
        assert np.asarray(best).tolist() == was["fun"]
    else:
        assert_allclose(optimizer.recommend().value, was["x"])
    told = was.get("nfev", optimizer.num_tell)
    for candidate in [*(optimizer.ask() for _ in range(4)), *optimizer.pending]:
        optimizer.tell(candidate, loss(name, candidate.value))
    assert optimizer._queue.swarm.nfev == optimizer.num_tell == told + 4 + len(optimizer.pending)
    assert not optimizer.num_tell_not_asked and not optimizer._out


@each_stored("estimator/*.pkl")
def test_a_fitted_estimator(release, name):
    was, fitted = release.expected[f"estimator/{name}.pkl"], pickle.loads(release.files[f"estimator/{name}.pkl"])
    assert_array_equal(fitted.predict(ROWS), was["labels"])
    assert fitted.inertia_ == was["fun"] and fitted.transform(ROWS).shape == (len(ROWS), 2)
    assert clone(fitted).set_params(budget=10).fit(ROWS).labels_.shape == (len(ROWS),)


@each_stored("minimized/*.pkl")
def test_a_result_of_minimize_keeps_its_tables_and_its_summary(release, name):
    was, result = release.expected[f"minimized/{name}.pkl"], pickle.loads(release.files[f"minimized/{name}.pkl"])
    assert_array_equal(result.fun, was["fun"])
    assert len(pd.DataFrame(result.evaluations)) == result.nfev == was["nfev"] and len(pd.DataFrame(result.history))
    assert f"{result.nfev} evaluations" in result.summary()


@each_stored("problem/*.pkl")
def test_a_problem_its_variables_and_the_classes_of_variants(release, name):
    was, (problem, variables, variants) = (
        release.expected[f"problem/{name}.pkl"],
        pickle.loads(release.files[f"problem/{name}.pkl"]),
    )
    assert problem(np.arange(4)) == pytest.approx(was["fun"], rel=1e-12)
    assert variables == MIXED and variants == [VARIANTS[each] for each in was["variants"]]


def unpack(release, name, folder):
    files = {
        path.split("/")[2]: content for path, content in release.files.items() if path.startswith(f"folder/{name}/")
    }
    for file, content in files.items():
        (folder / file).write_bytes(content)
    return files


@each_stored("folder/*/runs.csv")
def test_a_comparison_opens_whole(release, name, tmp_path):
    files = unpack(release, name, tmp_path)
    assert load_runs(tmp_path).to_csv(index=False).splitlines() == files["runs.csv"].decode().splitlines()
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize(
    ("release", "name", "peer", "new_runs"),
    [*((release, "several", "NSGA-II", 2) for release in LATER), (RELEASES[2], "own", "PSO", 3)],
)
def test_a_comparison_is_reported_and_takes_more_runs(release, name, peer, new_runs, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Execution, "from_arguments", lambda args: Execution(progress=False))
    monkeypatch.setattr(comparison, "render", lambda results: "")
    files = unpack(release, name, tmp_path)
    assert main(["report", str(tmp_path)]) == 0
    assert peer in capsys.readouterr().out
    before = load_runs(tmp_path).query("algorithm == @peer")
    assert main([*FOLDERS[name].split(), "--runs", "3", "--update", "--out", str(tmp_path)]) == 0
    assert (tmp_path / "journal.jsonl").read_bytes().startswith(files["journal.jsonl"])
    assert len(load_runs(tmp_path).query("algorithm == @peer")) == len(before) + new_runs


@each_stored("folder/*/cells.csv")
def test_a_reproduction_is_reported_with_the_same_figures(release, name, tmp_path):
    files = unpack(release, name, tmp_path)
    before = pd.read_csv(tmp_path / "cells.csv")
    assert main([*FOLDERS[name].split(), "--report-only", "--out", str(tmp_path)]) == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "cells.csv")[before.columns], before)
    assert all((tmp_path / file).read_bytes() == files[file] for file in ("journal.jsonl", "settings.json"))
