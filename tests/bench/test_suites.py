import sys

import cocoex
import ioh
import minionpy
import numpy as np
import optuna
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from scipy.optimize import minimize

import pymoo_cso
from cso_plugins import Binary, Categorical, Integer, Real
from cso_plugins.bench import compare as compare_loudly
from cso_plugins.bench.cli import main
from cso_plugins.bench.comparison.suites import papers
from cso_plugins.bench.comparison.suites.catalogue import FAMILIES
from cso_plugins.bench.comparison.suites.tuning import NOISY_TUNING
from cso_plugins.bench.hosts.registry import host_names
from cso_plugins.bench.problem import Coding
from cso_plugins.bench.report import text
from cso_plugins.bench.runs.job import solve
from cso_plugins.engine.variables import Permutation
from cso_plugins.problems import make_order_problem

KINDS = [Real(1e-3, 10, log=True), Integer(1, 30, log=True), Permutation(3), Integer(-2, 2), Categorical(3), Binary()]


def compare(algorithms, problems, **settings):
    usual = {"host": "engine", "budget": 20, "runs": 1, "progress": False}
    runs = compare_loudly(algorithms, problems, **usual | settings)
    assert set(runs["status"]) == {"ok"}
    return runs


@settings(max_examples=20)
@given(st.lists(st.floats(0, 1), min_size=8, max_size=8))
def test_every_point_of_the_box_stands_for_values_that_survive_coding(shares):
    coding = Coding(KINDS)
    low, high = coding.box.T
    values = coding.decode(low + (high - low) * np.array([shares]))
    assert ((coding.low <= values) & (values <= coding.high)).all()
    assert coding.decode(coding.encode(values)) == pytest.approx(values)


@pytest.mark.parametrize("host", host_names())
def test_every_host_gives_a_function_valid_values_of_every_kind(host):
    seen = []
    compare(None, lambda x: seen.append(x) or x.sum(), bounds=KINDS, host=host, budget=12)
    x = np.array(seen)
    assert (np.sort(x[:, 2:5]) == [0, 1, 2]).all()
    assert [set(column) for column in x[:, 5:].T] == [{-2, -1, 0, 1, 2}, {0, 1, 2}, {0, 1}]
    assert set(x[:, 1]) <= set(range(1, 31))
    assert 1e-3 <= x[:, 0].min() < np.median(x[:, 0]) < 1


def test_a_rotated_function_keeps_its_optimum_and_is_no_longer_a_sum():
    plain, rotated = (papers.make(name, "", 2, 7, None).function for name in ("rastrigin", "rotated-rastrigin"))
    corners = plain.x_optimum + np.array([[0, 0], [0.3, 0.4], [0.3, 0], [0, 0.4]])
    assert plain(corners) @ [1, 1, -1, -1] == pytest.approx(0, abs=1e-9)
    assert abs(rotated(corners) @ [1, 1, -1, -1]) > 0.1
    assert rotated(corners)[0] == pytest.approx(0)


def test_bbob_constrained_is_cocos_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = compare("SLSQP", "bbob-constrained:2", instances=[3], dim=2, budget=300).iloc[0]
    suite = cocoex.Suite("bbob-constrained", "instances: 3", "dimensions: 2 function_indices: 2")
    problem = suite[0]
    assert run.best == pytest.approx(max(problem(run.x), run.optimum) + problem.constraint(run.x).clip(0).sum())
    assert run.error < 1e-6
    assert not list(tmp_path.iterdir())


def test_cec_2014_is_minionpys():
    for run in compare(["L-SRTDE", "jSO"], "cec2014:1,17", budget=300).itertuples():
        number = int(run.problem.partition(" f")[2])
        assert run.error == pytest.approx(minionpy.CEC2014Functions(number, 10)([run.x])[0] - 100 * number)
        assert run.evaluations == 300


@pytest.mark.parametrize(("year", "number", "optimum"), [(2017, 4, 400), (2020, 2, 1100), (2022, 12, 2700)])
def test_the_later_competitions_are_minionpys(year, number, optimum):
    run = compare("ARRDE", f"cec{year}:{number}", budget=300).iloc[0]
    assert run.error == pytest.approx(getattr(minionpy, f"CEC{year}Functions")(number, 10)([run.x])[0] - optimum)
    assert run.evaluations == 300


@pytest.mark.parametrize("dim", [10, 20])
@pytest.mark.parametrize(("suite", "expected"), [("cec2014", range(23, 31)), ("cec2020", [4]), ("cec2022", [])])
def test_the_cec_functions_that_are_good_at_the_origin_are_found(suite, expected, dim):
    family = FAMILIES[suite]
    assert [number for number in family.members if family.make(number, 0, dim).good_at_origin] == list(expected)


def test_a_good_origin_is_named_in_the_terminal_the_report_and_a_papers_table(tmp_path, capsys):
    compare("CSO", "cec2020:3,4", out=tmp_path / "runs")
    assert main(["report", str(tmp_path / "runs"), "--latex", str(tmp_path / "table.tex")]) == 0
    written = [(tmp_path / name).read_text(encoding="utf-8") for name in ("runs/report.html", "table.tex")]
    assert all("drawn there: cec2020 f4." in shown for shown in [capsys.readouterr().out, *written])


@pytest.mark.parametrize("suite", ["bbob:1,2", "flat", "ma-bbob", "pbo:1,2", "bbob-mixint:1,2"])
def test_only_bbob_is_called_bbob(suite):
    runs = compare("CSO", suite, instances=[1])
    assert ("BBOB" in text.ranked_table(runs, [])) == suite.startswith("bbob:")


def test_ipop_cma_es_is_told_of_whole_numbers_and_gains_by_it():
    def fun(x):
        return (x[:6] - 7) ** 2 @ np.logspace(-3, 0, 6) + 1e3 * (x[6:] - 1) @ (x[6:] - 1)

    bounds = [Integer(0, 15)] * 6 + [Real(-5, 5)] * 2
    algorithms = {"told": "IPOP-CMA-ES", "not told": "IPOP-CMA-ES(integer_variables=[])"}
    medians = compare(algorithms, fun, bounds=bounds, budget=1000, runs=7).groupby("algorithm")["best"].median()
    assert medians["told"] < medians["not told"]
    assert Coding(KINDS).rounded.tolist() == [False] * 5 + [True] * 3


def test_ma_bbob_is_iohs_and_has_fifty_instances():
    runs = compare("random", "ma-bbob", dim=2, budget=3)
    assert runs["instance"].tolist() == list(range(1, 51))
    for run in runs.head(3).itertuples():
        assert run.error == pytest.approx(ioh.problem.ManyAffine(run.instance, 2)(run.x))


def test_pbo_is_maximised_over_bits():
    runs = compare("random", "pbo", instances=[2], dim=16)
    for number, run in enumerate(runs.itertuples(), start=1):
        assert run.best == -ioh.get_problem(number, 2, 16, ioh.ProblemClass.PBO)([int(bit) for bit in run.x])
    assert len(runs) == 25
    with pytest.raises(ValueError, match="pbo:20 lies on a square board"):
        compare("random", "pbo", dim=20)


def test_bbob_mixint_has_whole_numbers_and_its_optimum_can_be_reached():
    problem = FAMILIES["bbob-mixint"].make(1, 3, 5)
    assert problem.space == [Integer(0, 1), Integer(0, 3), Integer(0, 7), Integer(0, 15), Real(-5, 5)]
    run = compare("jSO", "bbob-mixint:1", instances=[3], dim=5, budget=3000).iloc[0]
    assert run.best == pytest.approx(run.optimum, abs=1e-7)


@pytest.mark.parametrize(("atoms", "rings"), [("7", [(0, 1, 0)]), ("13", [(0.5, 1, 0), (-0.5, 1, 0.5)])])
def test_a_cluster_relaxes_from_its_known_shape_to_its_optimum(atoms, rings):
    """A pentagonal bipyramid, and an icosahedron around one atom."""
    turns = [(np.pi * (index + shift) * 0.4, height, size) for height, size, shift in rings for index in range(5)]
    axis = [-0.6, 0.6] if atoms == "7" else [-1.1, 0, 1.1]
    shape = [(size * np.cos(angle), size * np.sin(angle), z) for angle, z, size in turns] + [(0, 0, z) for z in axis]
    problem = FAMILIES["lennard-jones"].make(atoms, 0, 0)
    relaxed = minimize(lambda x: problem.function(x[None])[0], np.ravel(shape))
    assert relaxed.fun == pytest.approx(problem.optimum, abs=1e-8)
    assert problem.function(np.zeros((1, problem.dim))) == np.inf


def test_an_idle_constraint_changes_neither_the_problem_nor_the_seeds():
    free, idle = (compare("pymoo:DE(pop_size=5)", f"{name}:3,8", instances="1-2") for name in ("bbob", "bbob-idle"))
    assert idle["error"].tolist() == free["error"].tolist()
    problem = FAMILIES["bbob-idle"].make(1, 1, 3)
    assert (problem.function(problem.bounds.T)[:, 1] < 0).all()


@pytest.mark.parametrize("name", FAMILIES["structures"].members)
def test_a_structure_s_constraints_bind_and_no_violation_pays(name):
    problem = FAMILIES["structures"].make(name, 1, 50)
    limits = {"type": "ineq", "fun": lambda x: -problem.function(x[None])[0, 1:]}
    best = minimize(
        lambda x: problem.function(x[None])[0, 0],
        np.full(50, 0.5),
        bounds=problem.bounds,
        constraints=limits,
        options={"maxiter": 500},
    )
    assert limits["fun"](best.x).min() == pytest.approx(0, abs=1e-4)
    near = problem.function(best.x * np.random.default_rng(0).uniform(0.99, 1.001, (50, 50)))
    assert (near[:, 0] + near[:, 1:].clip(0).sum(axis=1) > best.fun).all()


@pytest.mark.parametrize("dim", [1, 4, 20])
@pytest.mark.parametrize(
    ("name", "least", "most"), [("plateau", 0.94, 0.98), ("rough_plateau", 0.94, 0.98), ("penalty", 0.87, 0.93)]
)
def test_most_of_a_flat_problem_tells_nothing(name, least, most, dim):
    values = FAMILIES["flat"].make(name, 1, dim).function(np.random.default_rng(0).random((3000, dim)))
    assert least < np.mean(values >= (1e10 if name == "penalty" else 1)) < most


def test_the_optima_of_the_flat_problems_can_be_reached():
    runs = compare("jSO", "flat", dim=2, instances="1-3", budget=2000).query("algorithm == 'jSO'")
    assert runs["best"].between(0, 1e-6).all()


@pytest.mark.parametrize("name", FAMILIES["hard-tuning"].members)
def test_a_hard_tuning_task_takes_every_corner_and_often_learns_nothing(name):
    problem = FAMILIES["hard-tuning"].make(name, 1, 0)
    x = problem.decode(
        np.vstack([np.random.default_rng(0).uniform(*problem.bounds.T, (14, problem.dim)), *problem.bounds.T])
    )
    errors = np.array(problem.function(x))
    # A model that knows two of the ten digits, one of the two diagnoses, or only the mean target does no better.
    guessing = {"svm": 0.3, "tree": 0.8, "forest": 0.8, "network": 0.8}.get(name, 0.95)
    assert np.mean(errors > guessing) >= 0.2 and errors.min() < guessing
    assert problem.function(x[:1]) == [errors[0]]


def test_each_instance_and_each_noisy_trial_of_hard_tuning_has_another_split():
    x = np.array([[100, 1, 1.0]])
    fixed = [FAMILIES["hard-tuning"].make("svr", instance, 0).function(x)[0] for instance in (1, 2)]
    noisy = FAMILIES["noisy-hard-tuning"].make("svr", 0, 0)
    draws = noisy.sample(x.repeat(6, axis=0), np.random.default_rng(0))
    assert len({*fixed, *draws}) == 8
    assert min(draws) < noisy.function(x)[0] < max(draws)


def test_a_chosen_learner_is_trained_with_its_own_settings_alone():
    choice, svr = FAMILIES["learners"].make("diabetes", 2, 0), FAMILIES["hard-tuning"].make("svr", 2, 0)
    x = choice.decode(np.random.default_rng(0).uniform(*choice.bounds.T, (3, choice.dim)))
    x[:, 0] = 2
    own = [index for index, switch in choice.only_if.items() if switch == (0, 2)]
    assert choice.function(x) == svr.function(x[:, own])
    assert set(choice.only_if) == set(range(1, choice.dim))


@pytest.mark.parametrize("name", FAMILIES["pruning"].members)
def test_a_pruned_trial_spends_an_evaluation_and_gives_no_result(name, monkeypatch):
    studies, create = [], optuna.create_study
    monkeypatch.setattr(optuna, "create_study", lambda **given: studies.append(create(**given)) or studies[-1])
    found = solve(FAMILIES["pruning"].make(name, 1, 0), "random", host="optuna", budget=12, seed=1)
    (study,) = studies
    assert {trial.state.name for trial in study.trials} == {"COMPLETE", "PRUNED"}
    assert (len(study.trials), found.evaluations, found.best) == (12, 12, study.best_value)
    assert len(study.best_trial.intermediate_values) >= 5


def test_each_instance_of_orders_is_measured_from_its_own_best():
    runs = compare(["CSO", "OrderGA(pop_size=5)", "GA"], "orders", host="pymoo", dim=6, instances="1-2")
    for run in runs.itertuples():
        assert run.best == make_order_problem(run.problem.split()[1], 6, instance=run.instance)(run.x)
    assert (runs.groupby(["problem", "instance"])["error"].min() == 0).all()


def test_pymoos_own_tours_are_orders():
    tour = create_random_tsp_problem(5)
    runs = compare("OrderGA(pop_size=5)", tour, host="pymoo")
    assert runs["best"].tolist() == pytest.approx([tour.get_route_length(np.array(x, int)) for x in runs["x"]])


def test_a_pymoo_problem_with_vars():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            assert (type(x["n"]), type(x["on"])) == (int, bool)
            out["F"] = len(x["word"]) + x["n"] + x["on"] + x["route"][0]

    kinds = {
        "word": variable.Choice(options=["ab", "c"]),
        "n": variable.Integer(bounds=(1, 2)),
        "on": variable.Binary(),
    }
    kinds = {"route": pymoo_cso.Permutation(2)} | kinds
    runs = compare(["AutoCSO", "MixedVariableGA", "nevergrad:DE", "optuna:random"], Mixed(vars=kinds), host="pymoo")
    assert runs["best"].min() == 2


def test_the_mixed_suite_runs_against_pymoos_ga():
    runs = compare(["CSO", "MixedVariableGA(pop_size=5)"], "mixed", host="pymoo", instances=[1], budget=10)
    assert runs["problem"].nunique() == 6


def test_the_tuning_tasks_give_errors():
    runs = compare("random", "tuning", host="optuna", budget=1)
    assert runs["best"].between(0, 2).sum() == 6


def test_noisy_tuning_is_scored_by_a_mean_over_fresh_seeds():
    run = compare("random", "noisy-tuning:tree", budget=2).iloc[0]
    draws = NOISY_TUNING.make("tree", 0, 0).sample(np.array([run.x] * 8), np.random.default_rng(0))
    assert len(set(draws)) == 8
    assert run.best not in draws
    assert run.best == pytest.approx(np.mean(draws), abs=2 * np.std(draws))


def test_c_taea_and_the_hypervolume_as_a_share_of_the_union():
    alone = compare("random", "bnh", hypervolume="union")
    among = compare("pymoo:C-TAEA(pop_size=6)", ["bnh", "dtlz2"], hypervolume="union", runs=2)
    assert alone["hypervolume"].tolist() == pytest.approx([1])
    assert among["hypervolume"].between(0.2, 1, inclusive="neither").all()


@pytest.mark.parametrize(
    ("module", "algorithm", "problem", "cure"),
    [
        ("torch", "optuna:GP", "sphere", "pip install torch"),
        ("minionpy", "jSO", "sphere", r"cso-plugins\[suites\]"),
        ("cocoex", "CSO", "bbob-constrained:54", r"cso-plugins\[suites\]"),
    ],
)
def test_a_missing_package_is_named(module, algorithm, problem, cure, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=cure):
        compare(algorithm, problem)
