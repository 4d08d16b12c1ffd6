import numpy as np
import optuna
import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from cso_plugins import Swarm
from cso_plugins.bench import compare as compare_loudly
from cso_plugins.bench.conditions import DISTORTIONS, Conditions, parse_distortion
from cso_plugins.bench.hosts.registry import host_names
from cso_plugins.bench.objective import Finished, IndirectObjective, Objective
from cso_plugins.bench.problem import Problem
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.bench.runs.job import Case, Job
from cso_plugins.bench.simulation import serve

LINE = Problem("line", lambda x: x[:, 0], np.array([[0.0, 1.0]]), optimum=0.0)
BOX = [(-1, 2)] * 2
PEERS = {"engine": "IPOP-CMA-ES", "pymoo": "CMA-ES", "nevergrad": "DE", "optuna": "NSGA-II"}


def compare(algorithms, problems=lambda x: x @ x, **settings):
    own = {"bounds": BOX, "runs": 1} if callable(problems) else {}
    return compare_loudly(algorithms, problems, **{"host": "engine", "budget": 40, "progress": False} | own | settings)


def batches(algorithm, budget, host="engine", **conditions):
    sizes, (name, options) = [], algorithm
    problem = Problem("bowl", lambda x: sizes.append(len(x)) or (x**2).sum(axis=1), np.array(BOX, float))
    record = Job(Entrant(name, host, name, options), Case(problem, 1, 1), budget, Conditions(**conditions)).run()
    assert record["status"] == "ok", record["message"]
    return sizes


@pytest.mark.parametrize("host", host_names())
@pytest.mark.parametrize("timing", ["step", "random"])
def test_every_host_takes_all_conditions_at_once_and_repeats_itself(host, timing):
    settings = {"noise": 0.5, "failures": 0.2, "workers": 3, "timing": timing, "hide_budget": True, "budget": 24}
    first, second = (compare(["AutoCSO(noisy=True)", PEERS[host]], host=host, **settings) for _ in range(2))
    assert set(first["status"]) == {"ok"}
    assert first["x"].tolist() == second["x"].tolist()
    assert first["best"].tolist() == pytest.approx([np.dot(x, x) for x in first["x"]])
    assert first["evaluations"].between(8, 24).all()


def test_noise_has_its_size_and_the_luckiest_draw_is_scored_by_its_true_value():
    objective = IndirectObjective(LINE, 2000, 1e-8, Conditions(noise=3.0), 1, np.array([2000]))
    x = np.linspace(0, 1, 2000)
    told = objective(x[:, None])
    objective.close()
    assert np.std(told - x) == pytest.approx(3, rel=0.05)
    assert objective.best == x[told.argmin()] > 0


def test_noise_in_percent_vanishes_at_the_optimum():
    conditions = Conditions.checked("10%", 0, 1, "step", None, False)
    told = IndirectObjective(LINE, 2000, 1e-8, conditions, 1, np.array([2000]))([[0], [0.5]] * 1000)
    assert not told[::2].any()
    assert np.log(told[1::2]).std() == pytest.approx(0.1, rel=0.1)


def test_the_algorithms_own_answer_counts_even_when_it_gets_worse():
    objective = IndirectObjective(LINE, 2, 1e-8, Conditions(noise=1.0), 1, np.array([1, 2]))
    for belief in (0.25, 0.75):
        objective([[0.0]])
        objective.answer = lambda belief=belief: [belief]
    objective.close()
    assert objective.history.tolist() == [[1, 0.25], [2, 0.75]]


@pytest.mark.parametrize("host", host_names())
def test_a_noisy_swarm_is_judged_by_its_belief(host, monkeypatch):
    def believing(swarm):
        result = usual(swarm)
        beliefs.append(result.x)
        return result

    beliefs, usual = [], Swarm.result.fget
    monkeypatch.setattr(Swarm, "result", property(believing))
    runs = compare("AutoCSO(noisy=True)", host=host, noise=5, budget=20)
    assert beliefs[-1] is not None
    assert runs["x"][0] == pytest.approx(beliefs[-1])


def test_cma_es_is_judged_by_its_mean_which_beats_its_luckiest_point():
    seen = []
    runs = compare("IPOP-CMA-ES(popsize_factor=4)", lambda x: seen.append(x) or x @ x, noise=1, budget=480, runs=3)
    errors = runs.groupby("algorithm")["best"].mean()
    assert errors.iloc[0] < errors["random"]
    assert sum((x == runs["x"][0]).all() for x in seen) == 1  # only to be scored


def test_popsize_factor_holds_through_restarts():
    assert batches(("IPOP-CMA-ES", {"popsize_factor": 4, "maxiter": 1}), 170) == [
        24,
        1,
        48,
        1,
        96,
    ]  # and each last mean


def test_failures_have_their_share_and_do_not_count():
    objective = Objective(LINE, 2000, conditions=Conditions(failures=0.3))
    told = objective(np.linspace(0, 1, 2000)[:, None])
    assert np.isinf(told).mean() == pytest.approx(0.3, abs=0.03)
    assert objective.best == told.min()


def test_in_optuna_a_failure_is_a_failed_trial(monkeypatch):
    study = optuna.create_study()
    monkeypatch.setattr(optuna, "create_study", lambda **settings: study)
    compare("optuna:random", failures=0.5, budget=8)
    assert {trial.state.name for trial in study.trials} == {"COMPLETE", "FAIL"}


@pytest.mark.parametrize("peer", ["lq-CMA-ES", "SLSQP", "COBYQA", "L-SRTDE", "jSO"])
def test_peers_outlast_failures(peer):
    assert sum(batches((peer, {}), 40, failures=0.4)) == 40


def test_workers_who_wait_spend_the_budget():
    assert batches(("SLSQP", {}), 40, workers=4) == [1] * 10
    assert batches(("IPOP-CMA-ES", {"popsize": 5}), 40, workers=4) == [5] * 5
    assert batches(("IPOP-CMA-ES", {}), 40, workers=4) == [8] * 5
    assert 250 < sum(batches(("IPOP-CMA-ES", {}), 800, workers=8, timing="random")) < 550


@pytest.mark.parametrize("host", ["engine", "nevergrad", "optuna"])
def test_a_variant_keeps_every_worker_busy(host):
    assert batches(("CSO", {}), 22, host, workers=4) == [4] * 5 + [2]
    assert batches(("CSO", {}), 22, host, workers=4, timing="random") == [1] * 22


def test_at_random_times_results_come_out_of_order_with_all_workers_busy():
    def ask(count):
        asked.extend(tickets := range(len(asked), len(asked) + count))
        out.append(len(asked) - len(told))
        return tickets, np.ones((count, 1))

    asked, told, out = [], [], []
    objective = Objective(LINE, 50, conditions=Conditions(workers=4, timing="random"))
    serve(objective, ask, lambda tickets, result: told.extend(tickets))
    assert told != asked == sorted(told) == list(range(50))
    assert set(out) == {4}
    with pytest.raises(Finished):
        objective([[1]])


@pytest.mark.parametrize("host", host_names())
def test_with_a_hidden_budget_a_short_run_is_the_start_of_a_long_one(host):
    def points(budget, hide_budget):
        seen, settings = [], {"host": host, "budget": budget, "hide_budget": hide_budget}
        compare("CSOMTL(pop_size=3)", lambda x: seen.append(x.tolist()) or x @ x, **settings)
        return seen[:30]

    assert points(30, True) == points(45, True)
    assert points(30, False) != points(45, False)


@pytest.mark.parametrize("distort", [name.replace("=N", "=6") for name in DISTORTIONS])
def test_a_distortion_leaves_the_optimum_within_reach_and_is_scored_truly(distort):
    runs = compare("jSO", "bbob:1", instances=[1], dim=2, budget=1000, distort=distort)
    assert 0 <= runs["error"][0] < 1e-3 < runs["error"][1]


@pytest.mark.parametrize(
    ("distort", "error", "told"),
    [
        ("digits=3", 12345.0, 12300),
        ("digits=1", 0.00026, 0.0003),
        ("decimals=2", 1.23456, 1.23),
        ("sqrt, digits=3", 2.0, 1.41),
        ("digits=1,sqrt", 4.4, 2),
        ("offset,digits=6", 14.0, 1_000_010),
        ("log", 0.0, np.log(1e-16)),
        ("saturate,edge", 3.0, 0.75),
        ("saturate", np.inf, np.inf),
    ],
)
def test_distortions_are_applied_in_turn(distort, error, told):
    assert parse_distortion(distort).told(np.array([error])).tolist() == [told]


@hypothesis_settings(max_examples=40, derandomize=True)
@given(
    st.lists(st.sampled_from(["sqrt", "saturate", "offset", "tiny", "digits=2", "decimals=3"]), max_size=3),
    st.lists(st.floats(-1e-9, 1e12), min_size=2, max_size=9),
)
def test_no_chain_of_distortions_makes_a_worse_point_better(names, errors):
    told = parse_distortion(",".join([*names, "log", *names])).told(np.sort(errors))
    assert np.isfinite(told).all() and (np.diff(told) >= -1e-12 * np.abs(told[1:])).all()


def test_a_method_that_only_ranks_is_blind_to_a_rising_curve():
    plain, curved = (
        compare("pymoo:DE(pop_size=5)", "bbob:8", instances=[1], dim=2, distort=distort)
        for distort in ("units", "sqrt,log,units")
    )
    assert curved["error"].tolist() == plain["error"].tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"distort": "digits"}, "from 1 to 17, as in digits=6"),
        ({"distort": "digits=0"}, "from 1 to 17"),
        ({"distort": "sqrt,"}, "Unknown distortion"),
        ({"distort": ["sqrt"]}, "must be a text"),
        ({"distort": "log,plateaus"}, "only one of log and plateaus"),
        ({"distort": "edge,corner"}, "only one of units"),
        ({"distort": "sqrt,edge", "problems": "sphere"}, "only to bbob"),
        ({"noise": -1}, "noise must be"),
        ({"noise": "loud"}, "such as 10%"),
        ({"noise": "10%"}, "no known optimum"),
        ({"noise": 1, "problems": "zdt1"}, "only to one objective"),
        ({"failures": 5}, "failures must be a share"),
        ({"failures": 1}, "below 1"),
        ({"workers": 0}, "workers must be"),
        ({"timing": "random"}, "only to several workers"),
        ({"distort": "corner"}, "only to bbob"),
        ({"algorithms": "jSO", "hide_budget": True}, "cannot run with `hide_budget`"),
    ],
)
def test_bad_conditions_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        compare(**{"algorithms": "AutoCSO"} | settings)
