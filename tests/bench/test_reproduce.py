"""The `cso reproduce` command: its tables, folder, page and verdicts."""

import copy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from cso_plugins import Swarm
from cso_plugins.bench.cli import main
from cso_plugins.bench.reproduce import adcso, evidence, measure, verdicts
from cso_plugins.bench.reproduce.clustering import f_measure
from cso_plugins.bench.reproduce.command import REPRODUCTIONS
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.measure import Attempt
from cso_plugins.bench.reproduce.plan import READINGS, Effort, Outcome, Printed, benchmark_function
from cso_plugins.bench.runs.execution import Execution


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def in_this_process(monkeypatch):
    """A worker process takes longer to start than these runs take."""
    monkeypatch.setattr(Execution, "from_arguments", lambda args: Execution(progress=False))


def reproduce(*arguments, out="folder", status=0):
    assert main(["reproduce", *map(str, arguments), "--out", out]) == status
    return pd.read_csv(Path(out, "cells.csv"))


def journal():
    return Path("folder/journal.jsonl").read_text().strip().splitlines()


@pytest.mark.parametrize(
    ("name", "length", "only", "printed", "plots"),
    [
        ("chapter", 3, "sphere", 4, 0),
        ("adcso", 1, "trid", 6 + 3, 2),
        ("csom", 150, "sphere", 7 + 14 + 3, 2),
        ("vmcso", 1, "ackley", 30 + 36, 4),
        ("icso", 1, "sphere", 27 + 20, 2),
        ("clustering", 150, "iris", 16, 0),
    ],
)
@pytest.mark.usefixtures("in_this_process")
def test_each_table_has_the_papers_figure_ours_moved_and_a_verdict(capsys, name, length, only, printed, plots):
    figures = reproduce(name, "--runs", 1, f"--{REPRODUCTIONS[name].unit}", length, "--only", only)
    assert figures["paper"].count() == figures["verdict"].count() == printed
    made = figures[figures["verdict"] != verdicts.NOT_RUN]
    counted = made[made["table"] != READINGS]
    assert np.isfinite([*made["ours"], *counted["moved"]]).all()
    assert (counted["ours"] != counted["moved"]).any()
    assert counted["evidence"].notna().equals(counted["verdict"].isin(verdicts.DIFFERING))
    page = Path("folder/report.html").read_text(encoding="utf-8").replace("&#39;", "'")
    assert page.count("<figure>") == plots
    for shown in (capsys.readouterr().out, page):
        assert all(word in shown for word in [*figures["table"], *figures["algorithm"], *figures["subject"]])


@pytest.mark.usefixtures("in_this_process")
def test_an_interrupted_table_can_be_reported_and_resumes_to_the_same_figures(monkeypatch, capsys):
    whole, run = reproduce("chapter", "--runs", 3, out="whole"), Attempt.run

    def interrupted(attempt):
        if attempt.number == 2:
            raise KeyboardInterrupt
        return run(attempt)

    with monkeypatch.context() as patch:
        patch.setattr(Attempt, "run", interrupted)
        assert main(["reproduce", "chapter", "--runs", "3", "--out", "folder"]) == 130
    assert "resumes" in capsys.readouterr().err
    assert set(reproduce("chapter", "--runs", 3, "--report-only")["moved_runs"]) == {2}
    pd.testing.assert_frame_equal(reproduce("chapter", "--runs", 3), whole)
    assert len(journal()) == 3 * 2 * 2
    assert whole["ours_sd"][2] > 0
    assert main(["reproduce", "chapter", "--seed", "2", "--out", "folder"]) == 2


def test_processes_and_a_cluster_give_the_same_figures_and_a_csv_file_gets_a_copy():
    arguments = ["adcso", "--only", "Griewank", "--generations", "2"]
    here = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **here) as cluster:
        there = reproduce(*arguments, "--dask", cluster.scheduler_address)
    assert main(["reproduce", *arguments, "--jobs", "1", "--out", "figures.csv"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("figures.csv"), there)
    assert " ".join(there.columns[:10]) == "table subject detail algorithm paper ours moved runs budget seed"
    assert len(list(Path("cso-results").glob("adcso-*/report.html"))) == 1


@pytest.mark.usefixtures("in_this_process")
def test_a_failed_run_is_reported_and_the_rest_goes_on(monkeypatch, capsys):
    run = Cats.run
    monkeypatch.setattr(Cats, "run", lambda cats, *rest: 1 / 0 if cats.name == "CSO" else run(cats, *rest))
    figures = reproduce("adcso", "--only", "trid", "--generations", 1, status=1)
    failed = figures["algorithm"] == "CSO"
    assert (figures["verdict"] == "failed").tolist() == figures["ours"].isna().tolist() == failed.tolist()
    assert "CSO failed on trid" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["adcso", "csom", "vmcso", "icso"])
def test_every_cell_and_reading_gets_its_first_run_before_any_gets_its_second(name):
    cells = REPRODUCTIONS[name].cells(Effort(runs=3, length=100))
    planned = measure.attempts(cells + evidence.reading_cells(REPRODUCTIONS[name].reasons, cells), seed=1)
    assert [each.number for each in planned] == sorted(each.number for each in planned)
    assert len({tuple(each.identity.values()) for each in planned}) == len(planned)


@pytest.mark.parametrize("name", ["CSO", "PCSO", "EPCSO", "VMCSO"])
def test_a_run_of_generations_is_the_run_that_a_swarm_makes(name):
    problem = benchmark_function("sphere", 30).build(1)
    swarm = Swarm(problem.bounds, name, seed=1)
    record = Cats(name).run(problem, 5, copy.deepcopy(swarm._run.rng))
    while swarm.nfev < record["evaluations"]:
        batch = swarm.ask()
        swarm.tell(batch.ids, problem.function(batch.x))
    assert (swarm.result.fun, swarm.result.x.tolist()) == (record["curve"][-1], record["x"])
    assert record["steps"] == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("paper", "ours", "lowest", "verdict"),
    [
        (Printed(10), 19, 0, "agrees"),
        (Printed(10), 21, 0, "higher"),
        (Printed(10), 4, 0, "lower"),
        (Printed(1, sd=5, runs=100), 2.4, 0, "agrees"),  # two standard errors are 1.41
        (Printed(1, sd=5, runs=100), 2.5, 0, "higher"),
        (Printed(1, runs=1), 60, 0, "agrees"),  # one draw is judged by our scatter
        (Printed(0, precision=0.5), 0.4, 0, "agrees"),
        (Printed(1e-80), 1e-9, 0, "both solve"),
        (Printed(1e-80), 1e-7, 0, "higher"),
        (Printed(-194), -150, -210, "higher"),
        (None, 1, 0, ""),
    ],
)
def test_verdicts_follow_the_stated_rule(paper, ours, lowest, verdict):
    assert verdicts.judge(paper, ours, sd=100, lowest=lowest) == verdict


def test_adcsos_best_iteration_and_average_come_from_the_mean_curve():
    curves = np.array([[6, 2, 0, 0, 0], [2, 2, 2, 8e-7, 0]])
    outcome = Outcome(np.arange(5), curves, np.zeros((2, 1)), [None] * 2, 5)
    assert adcso.best_iteration(outcome) == 3
    assert adcso.average_solution(3, outcome).mean() == pytest.approx((4 + 2 + 1) / 4)


@pytest.mark.usefixtures("in_this_process")
def test_ranks_follow_the_papers_text():
    figures = reproduce("csom", "--only", "griewank", "--runs", 1, "--evaluations", 50)
    ranks = figures[figures["subject"] == "average rank"].set_index("algorithm")["paper"]
    assert dict(ranks) == {"CSOM": 1, "CSOMTL": 1, "PSO": 3, "DE/rand": 3, "DE/c2b": 5, "CSO": 5, "DE/best": 7}


def test_icsos_tests_give_the_printed_figures_from_its_table_2():
    reproduction = REPRODUCTIONS["icso"]
    figures = measure.tabulate(reproduction, reproduction.cells(Effort(1, 1)), {}, seed=1)
    derived = reproduction.derive(figures.assign(ours=figures["paper"]))
    ours = derived.assign(table=derived["table"].str[6]).set_index(["table", "subject", "detail", "algorithm"])["ours"]
    printed = {
        ("6", "test", "statistic", "all five"): 32.73,
        ("6", "test", "p", "all five"): 1.354e-6,
        ("7", "CSO", "statistic", "ICSO"): 8.7667,
        ("7", "BCSO", "p", "AICSO"): 0.086507,
        ("9", "test", "statistic", "ICSO against EPCSO"): -60,
        ("9", "test", "p", "ICSO against EPCSO"): 0.016113,
        ("9", "median", "", "EPCSO"): 0.0045653,
        ("9", "mean", "", "ICSO"): 13.98,
    }
    assert {key: ours[key] for key in printed} == pytest.approx(printed, rel=1e-3)
    assert ours["8"].tolist() == [-3, -10, -7, -8, -5, -4, -11, -6, -12, -1, 9, -2]
    assert set(derived["verdict"]) == {"agrees", ""}


@pytest.mark.parametrize(
    ("name", "length", "row", "algorithm", "bound"),
    [
        ("adcso", 1000, ("rastrigin", "best"), "CSO", 5),
        ("adcso", 1000, ("rastrigin", "best"), "ADCSO", 1),
        *(("vmcso", 6000, ("sphere", "10-D"), algorithm, 1e-30) for algorithm in ("CSO", "VMCSO")),
        ("vmcso", 3000, ("sphere", "10-D"), "PCSO-4", 1e-30),
    ],
)
def test_the_papers_headline_cells_are_reached_before_their_full_length(name, length, row, algorithm, bound):
    cells = REPRODUCTIONS[name].cells(Effort(runs=1, length=length))
    cell = next(each for each in cells if (each.subject, each.detail, each.algorithm) == (*row, algorithm))
    assert Attempt(cell.trial, algorithm, "ours", 0, seed=1).run()["curve"][-1] < bound


def test_cso_and_csomtl_match_the_cso_m_paper_only_at_the_origin():
    reproduction = REPRODUCTIONS["csom"]
    cells = reproduction.cells(Effort(runs=6, length=20_000))
    cells = [cell for cell in cells if cell.subject == "sphere" and cell.algorithm in ("CSO", "CSOMTL")]
    planned = measure.attempts(cells, seed=1)
    outcomes = measure.gather(planned, [each.run() for each in planned])
    figures = measure.tabulate(reproduction, cells, outcomes, seed=1).set_index(["subject", "algorithm"]).loc["sphere"]
    assert figures.loc["CSO", "ours"] == pytest.approx(226, rel=0.25)
    assert figures.loc["CSOMTL", "ours"] < 1e-9
    assert figures.loc["CSOMTL", "moved"] > 10


def test_f_measure_by_hand():
    # Class 0 has precision 1 and recall 2/3 in cluster 2; class 1 has precision 1/2 and recall 1 in cluster 0.
    assert f_measure(np.array([0, 0, 0, 1]), np.array([2, 2, 0, 0])) == pytest.approx(3 / 4 * 0.8 + 1 / 4 * 2 / 3)


@pytest.mark.usefixtures("in_this_process")
def test_a_users_file_is_clustered():
    Path("pairs.csv").write_text("x;kind\n0,5;a\n1,5;a\n9,5;b\n10,5;b\n", encoding="utf-16")
    figures = reproduce("clustering", "pairs.csv", "--runs", 1, "--evaluations", 300).set_index("detail")
    assert figures["paper"].isna().all()
    assert figures.loc["best", ["ours", "moved"]].to_numpy() == pytest.approx(2, abs=0.3)
    assert (figures.loc["F-measure", "ours"] == 1).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["icso", "--only", "spere"], "Did you mean 'sphere'"),
        (["icso", "--runs", "0"], "--runs"),
        (["icso", "--runs", "100000000"], "--runs must be at most"),
        (["icso", "--generations", "100000000"], "--generations must be at most"),
        (["csom", "--evaluations", "-1"], "--evaluations"),
        (["icso", "--jobs", "0"], "jobs"),
        (["icso", "--out", __file__], "exists already"),
        (["icso", "--out", "no/such/folder.csv"], "not a folder"),
        (["icso", "--report-only"], "finds no runs"),
        (["icso", "--report-only", "--overwrite"], "would delete"),
        (["clustering", "absent.csv"], "absent.csv: No such file"),
    ],
)
def test_bad_input_is_refused_before_any_run(capsys, arguments, message):
    assert main(["reproduce", *arguments]) == 2
    shown = capsys.readouterr()
    assert message in shown.err
    assert not shown.out
    assert not list(Path().iterdir())


def test_without_a_name_the_reproductions_are_listed(capsys):
    assert main(["reproduce"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == list(REPRODUCTIONS)
