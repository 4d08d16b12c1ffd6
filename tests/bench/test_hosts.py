import threading
from importlib.metadata import EntryPoint, EntryPoints

import nevergrad as ng
import numpy as np
import optuna
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem

from cso_plugins import VARIANTS
from cso_plugins.bench import compare
from cso_plugins.bench.host import Host, Peer
from cso_plugins.bench.hosts import registry
from cso_plugins.bench.hosts.registry import host_names, load_host
from cso_plugins.bench.problem import Problem
from cso_plugins.bench.runs.job import solve
from optuna_cso import CSOSampler

BOX = np.array([[1.0, 3.0], [-200.0, 100.0]])
SMALL = {"problems": "sphere", "dim": 2, "budget": 30, "runs": 2, "progress": False}
SPECIAL = ("GP", "OrderGA", "C-TAEA")  # they need torch, an order, or several objectives
COSTLY = ("AutoCSO", "lq-CMA-ES", "COBYQA")
EVERY_ALGORITHM = [
    (host, name) for host in host_names() for name in [*VARIANTS, *load_host(host).peers] if name not in SPECIAL
]


def points_of(host, name, seed):
    seen = []
    problem = Problem("bowl", lambda x: seen.extend(x.tolist()) or ((x - 2) ** 2).sum(axis=1), BOX)
    budget = 37 if host not in ("pymoo", "engine") else 87 if name in COSTLY else 237
    result = solve(problem, name, host=host, budget=budget, seed=seed)
    assert result.evaluations == len(seen) == result.budget
    assert result.best == ((np.array(seen) - 2) ** 2).sum(axis=1).min()
    return np.array(seen)


@pytest.mark.parametrize(("host", "name"), EVERY_ALGORITHM)
def test_exact_budget_inside_the_box_and_decided_by_the_seed(host, name):
    points = points_of(host, name, seed=1)
    assert ((BOX[:, 0] <= points) & (points <= BOX[:, 1])).all()
    assert np.array_equal(points, points_of(host, name, seed=1))
    assert not np.array_equal(points, points_of(host, name, seed=2))


@pytest.mark.parametrize("host", host_names())
def test_a_variant_gets_its_options(host):
    runs = compare(["CSO(pop_size=3)", "CSO(pop_size=3, seeking=adaptive)"], host=host, **SMALL)
    assert (runs["status"] == "ok").all()
    assert runs["x"][::3].tolist() != runs["x"][1::3].tolist()


@pytest.mark.parametrize("host", host_names())
def test_constraints_steer_the_search(host):
    seen = []
    problem = Problem("wall", lambda x: seen.extend(x[:, 0]) or np.c_[x, 0.7 - x], np.array([[0.0, 1]]), inequalities=1)
    result = solve(problem, "CSOM", {"pop_size": 6}, host=host, budget=200, seed=1)
    assert 0.7 <= result.best < 0.75
    assert np.median(seen[100:]) > 0.55


@pytest.mark.parametrize("host", host_names())
@pytest.mark.parametrize("problem", ["bnh", "g11"])
def test_the_usual_algorithms_run_constrained_problems(host, problem):
    runs = compare(problems=problem, host=host, budget=25, runs=1, progress=False)
    assert set(runs["status"]) == {"ok"}
    assert set(runs["evaluations"]) == {25}
    assert runs["algorithm"].str.contains("NSGA-II").any() == (problem == "bnh")


@pytest.mark.parametrize("name", ["IPOP-CMA-ES", "lq-CMA-ES", "pymoo:CMA-ES"])
def test_cma_es_restarts_until_the_budget_ends_and_leaves_no_files(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runs = compare(name, lambda x: 1.0, host="engine", bounds=BOX, budget=150, runs=1, progress=False)
    assert runs["evaluations"].tolist() == [150, 150]
    assert not list(tmp_path.iterdir())


def test_sres_repeats_itself_under_constraints():
    settings = {"budget": 150, "runs": 1, "progress": False}
    first, second = (compare("SRES(n_offsprings=30)", "g4", **settings)["x"][0] for _ in range(2))
    assert first == second


def test_current_to_best_follows_its_formula():
    algorithm = load_host("pymoo").build("DE/current-to-best/1/bin", {"CR": 1.0})
    x = np.array([[1.0], [10.0], [100.0]])
    population = Population.new(X=x, rank=np.array([1, 0, 2]))
    wide = PymooProblem(n_var=1, xl=-1e3, xu=1e3)
    trials = algorithm.mating.do(wide, population, 3, random_state=np.random.default_rng(0)).get("X")
    assert np.abs(trials - (x + 0.5 * (10 - x))).ravel().tolist() == [45, 49.5, 4.5]


@pytest.mark.filterwarnings("ignore:QMCSampler is experimental")
def test_users_own_objects_run_in_their_hosts_with_each_runs_seed():
    algorithms = {
        "pymoo object": DE(pop_size=5),
        "nevergrad object": ng.families.DifferentialEvolution(popsize=5),
        "sampler": optuna.samplers.TPESampler(seed=0),
        "unseeded sampler": optuna.samplers.NSGAIISampler(population_size=4),
        "our sampler": CSOSampler("CSO", seed=0),
        "sampler class": optuna.samplers.RandomSampler,
        "factory": lambda seed: optuna.samplers.RandomSampler(seed),
        "imported": "optuna.samplers:QMCSampler(scramble=True)",
    }
    settings = {"bounds": BOX, "budget": 12, "runs": 2, "progress": False}
    first, second = (compare(algorithms, lambda x: x @ x, **settings) for _ in range(2))
    assert first["host"][:9].tolist() == ["pymoo", "nevergrad", *["optuna"] * 6, "engine"]
    assert first["best"].tolist() == second["best"].tolist()
    assert (first.groupby("algorithm")["best"].nunique() == 2).all()


def test_nevergrad_leaves_no_thread_even_after_a_crash():
    def fails_late(x):
        calls.append(x)
        return 1 / (len(calls) - 5)

    calls, threads = [], set(threading.enumerate())
    with pytest.warns(RuntimeWarning, match="Powell on fails_late: ZeroDivisionError"):
        runs = compare("Powell", fails_late, host="nevergrad", bounds=BOX, budget=8, runs=2, progress=False)
    assert runs["status"].tolist() == ["failed", "ok", "ok", "ok"]
    assert set(threading.enumerate()) <= threads


def test_a_host_that_knows_only_boxes_and_budgets_runs_or_gets_a_clear_error(monkeypatch):
    class Grid(Host):
        name, packages, default_peers, default_multi_objective_peers = "grid", (), ("diagonal",), ()

        def __init__(self):
            self.peers = {"diagonal": Peer("points along the diagonal")}

        def build(self, name, options):
            return name

        def run(self, algorithm, objective, seed):
            objective(np.linspace(*objective.problem.bounds.T, objective.budget))

    found = EntryPoints([EntryPoint("grid", "grid:HOST", "cso_plugins.hosts")])
    monkeypatch.setattr(EntryPoint, "load", lambda self: Grid())
    monkeypatch.setattr(registry, "entry_points", lambda group: found)
    runs = compare("diagonal", ["sphere", "orders:tour"], host="grid", noise=1, failures=0.1, runs=1, progress=False)
    assert set(runs["status"]) == {"ok"}
    with pytest.raises(ValueError, match="grid, which cannot simulate `workers`"):
        compare("diagonal", host="grid", workers=2)
