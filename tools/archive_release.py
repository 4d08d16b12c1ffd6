"""Archive what a release stores, for the tests of later readers: `python -m tools.archive_release COMMIT`.

The code of that commit makes the runs of `archived_runs.py`, and stores them in every way that a user could. They go to
`tests/data/release-COMMIT.tar.xz`, whose `expected.json` says what each file held, by that release's own account. A run
that the release cannot make, for want of a later feature, is named and left out. An archive is never written over.
"""

import argparse
import contextlib
import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

import nevergrad as ng
import numpy as np
import optuna
from optuna.storages.journal import JournalFileBackend, JournalStorage

import nevergrad_cso
import pymoo_cso
from cso_plugins import VARIANTS, Swarm, minimize, problems
from sklearn_cso import CSOClustering
from tools import archived_runs as runs

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"

Stored = tuple[str, bytes, dict[str, Any]]
"""A file's name in the archive, its content, and what it held."""


def saved_swarm(name: str) -> Iterator[Stored]:
    case, told = runs.SWARMS[name]
    arguments: dict[str, Any] = {"budget": 2000, "seed": 1, **case}
    swarm = Swarm(**arguments)
    out = swarm.ask(1)  # This point is never told, so it is still out after its round has closed.
    while swarm.nfev < told:
        batch = swarm.ask(min(4, told - swarm.nfev))
        swarm.tell(batch.ids, *runs.evaluate(name, batch.x))
    last = swarm.ask(1)
    expected = _plain(x=swarm.result.x, fun=swarm.result.fun, nfev=swarm.nfev)
    expected |= _plain(ids=[*out.ids, *last.ids], out=[*out.x, *last.x])
    state, pickled = json.dumps(swarm.state()).encode(), pickle.dumps(swarm)
    yield f"state/{name}.json", state, expected | _plain(next=swarm.ask(3).x)
    if told <= 60:  # A pickle holds the same data, and the later ones are large.
        yield f"swarm/{name}.pkl", pickled, {}


def checkpoint(name: str) -> Iterator[Stored]:
    path, cost = Path(f"{name}.json"), runs.Cost(name, np.inf if "finished" in name else 37)
    seen: list[tuple[Any, bytes]] = []

    def look(result: Any) -> None:
        seen.append((result, path.read_bytes() if path.exists() else b""))

    with ThreadPoolExecutor(3) as pool, contextlib.suppress(runs.Interrupted):
        minimize(
            **runs.call_of(name, cost), checkpoint=path, callback=look, executor=pool if "killed" in name else None
        )
    if "killed" in name:  # A kill leaves the file as it was in the midst of the run, with points running.
        result, content = next(each for each in seen if each[0].nfev >= 20)
        kept = result.nfev
    else:
        result, content, kept = seen[-1][0], path.read_bytes(), cost.calls
    yield f"checkpoint/{name}.json", content, _plain(kept=kept, fun=result.fun)


def result_of_minimize(name: str) -> Iterator[Stored]:
    result = minimize(**runs.call_of(name, runs.Cost(name)))
    yield f"minimized/{name}.pkl", pickle.dumps(result), _plain(fun=result.fun, nfev=result.nfev)


def optuna_study(name: str) -> Iterator[Stored]:
    def run(storage: Any) -> Any:
        directions: Any = ["minimize"] * (1 + ("front" in name))
        study = optuna.create_study(storage=storage, study_name=name, sampler=runs.sampler(name), directions=directions)
        study.optimize(runs.trial_value, 10)
        runs.trial_value(study.ask())  # It is still running when the study is stored.
        study.enqueue_trial({"x": 0.5})
        study.optimize(runs.trial_value, 13)
        return study

    study = run(JournalStorage(JournalFileBackend(path := f"{name}.log")))
    stored, pickled = Path(path).read_bytes(), pickle.dumps(study.sampler)
    expected = {"params": [trial.params for trial in study.trials]}
    study.optimize(runs.trial_value, 1)
    yield f"study/{name}.log", stored, expected | {"next": study.trials[-1].params}
    yield f"sampler/{name}.pkl", pickled, {}
    if name in ("CSO", "AutoCSO"):
        yield f"study/{name}.pkl", pickle.dumps(run(None)), {}


def pymoo_algorithm(name: str) -> Iterator[Stored]:
    from pymoo.core import variable
    from pymoo.core.problem import Problem

    variant, _, trait = name.partition("-")
    space: dict[str, Any] = {"n_var": 2, "xl": -4, "xu": 5}
    if trait == "mixed":
        space = {"vars": {"a": variable.Real(bounds=(-4, 5)), "b": variable.Choice(options=[0, 1, 7])}}
    if trait == "order":
        space = {"vars": {"route": pymoo_cso.Permutation(7)}}
    problem = Problem(n_obj=1 + (trait == "front"), n_ieq_constr=int(trait not in ("order", "noisy")), **space)
    algorithm = getattr(pymoo_cso, variant)(**_options(trait)).setup(problem, termination=("n_eval", 150), seed=1)
    while algorithm.evaluator.n_eval < 20:
        runs.score(name, infills := algorithm.ask())
        algorithm.tell(infills)
    out, expected = algorithm.ask(), _plain(fun=algorithm.result().F) | {"options": asdict(algorithm.options)}
    yield f"pymoo/{name}.pkl", pickle.dumps((algorithm, out)), expected


def pymoo_result(variant: str) -> Iterator[Stored]:
    """A finished run with its history, an algorithm that never ran, and one inside a wrapper."""
    import cloudpickle
    from pymoo import optimize
    from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
    from pymoo.problems import get_problem

    make = getattr(pymoo_cso, variant)
    result = optimize.minimize(
        get_problem("sphere", n_var=2), make(pop_size=4), ("n_eval", 16), seed=1, save_history=True
    )
    yield f"result/{variant}.pkl", pickle.dumps(result), _plain(fun=result.F)
    yield f"unused/{variant}.pkl", pickle.dumps(make()), {"options": asdict(make().options)}
    if variant == "CSO":
        wrapped = AdaptiveEpsilonConstraintHandling(make(pop_size=4))
        wrapped.setup(get_problem("g6"), termination=("n_eval", 40), seed=1).next()
        yield "wrapped/CSO.pkl", cloudpickle.dumps(wrapped), {}  # pickle cannot save a wrapper's class.


def nevergrad_dump(name: str) -> Iterator[Stored]:
    variant, _, trait = name.partition("-")
    space: Any = nevergrad_cso.Permutation(7) if trait == "order" else ng.p.Array(shape=(2,))
    if trait == "mixed":
        space = ng.p.Dict(a=ng.p.Log(lower=0.1, upper=9), b=ng.p.Choice([0, 1, 7]), c=ng.p.Scalar() ** 3, d=space)
    space.random_state = np.random.RandomState(1)
    optimizer: Any = nevergrad_cso.ConfiguredCSO(variant, **_options(trait))(space, budget=100)
    for _ in range(0 if trait == "unasked" else 30):
        candidate = optimizer.ask()
        optimizer.tell(candidate, runs.loss(name, candidate.value))
    optimizer.pending = [optimizer.ask()] if optimizer.num_tell else []
    optimizer.dump("dump")
    if trait in ("order", "noisy"):
        expected = _plain(x=optimizer.recommend().value)
    elif trait == "front":
        expected = _plain(fun=[each.losses for each in optimizer.pareto_front()])
    else:
        expected = _plain(fun=optimizer.recommend().loss)
    yield f"nevergrad/{name}.pkl", Path("dump").read_bytes(), expected


def estimator(variant: str) -> Iterator[Stored]:
    fitted = CSOClustering(2, variant=variant, budget=60, n_init=1, random_state=0).fit(runs.ROWS)
    yield f"estimator/{variant}.pkl", pickle.dumps(fitted), _plain(labels=fitted.labels_, fun=fitted.inertia_)


def problem(name: str) -> Iterator[Stored]:
    """A problem is pickled with the variables and the variant's class that would be passed along with it."""
    made: Any
    if name == "clustering":
        made = problems.ClusteringProblem(runs.ROWS, 2)
    else:
        made = problems.make_order_problem(name, 4) if name == "tour" else problems.make_problem(name, 4, shift=1)
    pickled = pickle.dumps((made, runs.MIXED, list(VARIANTS.values())))
    yield f"problem/{name}.pkl", pickled, _plain(fun=made(np.arange(4)), variants=list(VARIANTS))


def result_folder(name: str) -> Iterator[Stored]:
    from cso_plugins.bench.cli import main as cso

    if cso([*runs.FOLDERS[name].split(), "--jobs", "1", "--out", name]):
        raise ValueError(f"cso {runs.FOLDERS[name]} failed")
    for file in Path(name).iterdir():
        if file.suffix != ".html" and not file.name.startswith("."):  # A report is drawn again from the others.
            yield f"folder/{name}/{file.name}", file.read_bytes(), {}


_WAYS_OF_STORING: dict[Callable[[str], Iterator[Stored]], Iterable[str]] = {
    saved_swarm: runs.SWARMS,
    checkpoint: runs.CHECKPOINTS,
    result_of_minimize: ["CSO-box", "AutoCSO-named", "AutoCSO-linear", "AutoCSO-front", "AutoCSO-noisy"],
    optuna_study: runs.STUDIES,
    pymoo_algorithm: runs.HOST_RUNS,
    pymoo_result: VARIANTS,
    nevergrad_dump: [*runs.HOST_RUNS, "CSO-unasked"],
    estimator: VARIANTS,
    problem: ["rastrigin", "clustering", "tour"],
    result_folder: runs.FOLDERS,
}


def _options(trait: str) -> dict[str, Any]:
    return {"noisy": True} if trait == "noisy" else {"pop_size": 4}


def _plain(**values: Any) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in values.items()}


def write(path: Path, stored: list[Stored]) -> None:
    """Refuses a file that exists, since a released archive is never written again."""
    files = {name: content for name, content, _ in stored}
    files["expected.json"] = json.dumps({name: expected for name, _, expected in stored}).encode()
    with tarfile.open(path, "x:xz") as archive:
        for name, content in sorted(files.items()):
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))


def read(path: Path) -> dict[str, bytes]:
    with tarfile.open(path) as archive:
        return {entry.name: file.read() for entry in archive if (file := archive.extractfile(entry))}


def store_all(archive: str) -> None:
    """Runs in a process that has imported the release, and whose current folder is for scratch files."""
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    stored: list[Stored] = []
    for store, names in _WAYS_OF_STORING.items():
        for name in names:
            try:
                stored += list(store(name))
            except (TypeError, ValueError, AttributeError, NotADirectoryError, SystemExit) as error:
                print(f"Left out {store.__name__} {name}: {error}", file=sys.stderr)
    write(Path(archive), stored)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit", help="the release's commit or tag")
    parser.add_argument("--folder", type=Path, default=DATA, help="where the archive goes")
    args = parser.parse_args()
    commit = subprocess.check_output(["git", "rev-parse", f"{args.commit}^{{commit}}"], cwd=ROOT, text=True)[:7]
    archive = args.folder.resolve() / f"release-{commit}.tar.xz"
    if archive.exists():
        parser.error(f"{archive} exists, and an archive is never written over.")
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(["git", "archive", commit, "cso_plugins", "adapters"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=source, cwd=folder, check=True)
        # The release comes before this checkout, which gives only `tools`.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([folder, f"{folder}/adapters", str(ROOT)])}
        code = f"from tools.archive_release import store_all; store_all({str(archive)!r})"
        subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)
    print(f"Wrote {archive}")


if __name__ == "__main__":
    main()
