"""The reasons for which cells differ from the papers, and the evidence that `cso reproduce` asks of them."""

from dataclasses import replace

import numpy as np
import pytest

from cso_plugins.bench.reproduce import evidence, measure, readings, text
from cso_plugins.bench.reproduce.command import REPRODUCTIONS
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.measure import Attempt
from cso_plugins.bench.reproduce.plan import (
    READINGS,
    Effort,
    Outcome,
    Reading,
    Reason,
    Trial,
    benchmark_function,
    printed_rows,
)

READING = Reading("another way", [])
BY_READING = Reason("", readings=(READING,))
RUNS = Outcome(np.arange(1), np.zeros((1, 1)), np.zeros((1, 1)), [None], 1)


def explained(reasons, verdict="higher", reread="not run", table="Table 1"):
    row = {"table": table, "subject": "sphere", "algorithm": "CSO", "verdict": verdict}
    return evidence.explain(reasons, row, RUNS, {READING: {"verdict": reread}})


@pytest.mark.parametrize(
    ("verdict", "reread", "expected"),
    [
        ("higher", "agrees", (1, "met")),
        ("higher", "both solve", (1, "met")),
        ("higher", "lower", (1, "spanned")),
        ("lower", "higher", (1, "spanned")),
        ("higher", "higher", (None, "unexplained")),
        ("lower", "lower", (None, "unexplained")),
        ("higher", "failed", (None, "unexplained")),
        ("higher", "not run", (None, "unexplained")),
        ("agrees", "agrees", (None, "")),
        ("failed", "agrees", (None, "")),
    ],
)
def test_a_reason_is_given_only_where_its_reading_bears_it_out(verdict, reread, expected):
    assert explained([BY_READING], verdict, reread) == expected


def test_the_best_supported_reason_among_those_that_cover_a_cell_is_given():
    proof = Reason("", holds=lambda row, outcome: True, evidence=evidence.IMPOSSIBLE)
    assert explained([Reason(""), BY_READING]) == (1, "untested")
    assert explained([Reason(""), BY_READING], reread="lower") == (2, "spanned")
    assert explained([BY_READING, proof], reread="agrees") == (2, "impossible")
    assert explained([replace(proof, holds=lambda row, outcome: False)]) == (None, "unexplained")
    assert explained([replace(proof, subjects=("ackley",))]) == (None, "unexplained")
    assert explained([proof], table=READINGS) == (None, "")


@pytest.mark.parametrize(("ours", "sd", "expected"), [(19.9, 8, True), (20.1, 8, False), (10, np.nan, False)])
def test_chance_is_two_standard_errors_of_both_means_and_needs_several_runs(ours, sd, expected):
    row = {"paper": 10, "paper_sd": 9, "ours": ours, "ours_sd": sd, "runs": 4}  # errors of 3 and 4 make 5
    assert evidence.within_chance(paper_runs=9)(row, RUNS) is expected


def figures_of(name, length, runs, subject, algorithm, detail="", table="Table"):
    """A paper's cell and its readings, run as published only."""
    reproduction = replace(REPRODUCTIONS[name], derive=None)
    cells = [
        cell
        for cell in reproduction.cells(Effort(runs, length))
        if (cell.subject, cell.algorithm, cell.detail) == (subject, algorithm, detail) and cell.table.startswith(table)
    ]
    cells += evidence.reading_cells(reproduction.reasons, cells)
    planned = [each for each in measure.attempts(cells, seed=1) if each.placement == "ours"]
    outcomes = measure.gather(planned, [each.run() for each in planned])
    return measure.tabulate(reproduction, cells, outcomes, seed=1).set_index("detail", drop=False)


def test_the_vmcso_papers_schwefel_needs_one_draw_for_all_coordinates():
    figures = figures_of("vmcso", 300, 5, "schwefel", "CSO", "30-D")
    assert figures.loc["30-D", "ours"] > 3000
    assert figures.loc["30-D, one draw in seeking too", "ours"] < 100


@pytest.mark.parametrize("algorithm", ["PCSO-2", "VMCSO"])
def test_the_vmcso_papers_ackley_is_that_of_a_swarm_that_follows_its_current_best(algorithm):
    figures = figures_of("vmcso", 1500, 3, "ackley", algorithm, "30 cats")
    assert figures.loc["30 cats", "ours"] < 0.3
    assert 1 < figures.loc["30 cats, current leader", "ours"] < 4


def test_the_cso_m_papers_rosenbrock_has_no_inner_square():
    figures = figures_of("csom", 20_000, 3, "rosenbrock", "CSO")
    assert figures.loc["", ["verdict", "evidence"]].tolist() == ["higher", "met"]
    assert figures.loc["no inner square", "verdict"] == "agrees"
    assert text.counts(figures) == ["Table 2: 0 of 1 cells agree, 1 higher. The differences: 1 met."]


@pytest.mark.parametrize(
    ("subject", "algorithm", "table", "expected"),
    [
        ("schaffer", "ICSO", "Table 2", "impossible"),
        ("michalewicz", "ICSO", "Table 2", "impossible"),
        ("ackley", "ICSO", "Table 3", "impossible"),  # 0.0648 there, and 6.48e-5 in Table 2
        ("sphere", "ICSO", "Table 3", "follows"),
        ("sphere", "ICSO", "Table 2", "unexplained"),
    ],
)
def test_what_the_icso_paper_itself_rules_out_shows_in_the_shortest_run(subject, algorithm, table, expected):
    assert figures_of("icso", 1, 3, subject, algorithm, table=table).loc["", "evidence"] == expected


def test_the_icso_papers_michalewicz_figures_are_above_those_of_its_first_cats():
    problem = benchmark_function("michalewicz", 30).build(None)
    first = np.random.default_rng(0).uniform(0, np.pi, (30 * 100, 30))
    assert problem.function(first).reshape(30, 100).min(axis=1).mean() == pytest.approx(-7, abs=0.5)


def test_the_vmcso_papers_standard_deviations_are_those_of_five_runs():
    rows = [row for row in printed_rows("vmcso") if row["subject"] == "sphere"]
    ratios = np.array([float(row["sd"]) / float(row["mean"]) for row in rows])
    one_in_five = np.eye(5)[0]
    assert (len(rows), np.isclose(ratios, one_in_five.std() / one_in_five.mean(), rtol=0.02).sum()) == (30, 15)


@pytest.mark.parametrize("name", ["CSO", "PCSO", "AICSO", "VMCSO", "ICSO"])
def test_with_one_draw_tracing_cats_stay_on_the_diagonal(name):
    seen, options = [], {"mr": 1.0, "local_rate": 0} if name == "ICSO" else {"mr": 1.0}
    trial = Trial(Cats(name, options), benchmark_function("sphere", 4), 9, 1)
    trial = readings.with_formula("watched", lambda x: seen.append(x) or x.sum(axis=1) ** 2)(readings.one_draw(trial))
    assert Attempt(trial, name, "ours", 0, seed=1).run()["status"] == "ok"
    assert len(np.unique(np.concatenate(seen))) > 20
    assert not np.ptp(np.concatenate(seen), axis=1).any()


def test_with_one_draw_in_seeking_too_the_whole_search_is_of_the_diagonal():
    trial = Trial(Cats("CSO"), benchmark_function("rosenbrock", 4), 200, 1)
    record = Attempt(readings.one_draw_in_seeking_too(trial), "CSO", "ours", 0, seed=1).run()
    assert np.ptp(record["x"]) == 0
    assert record["x"][0] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("algorithm", "row"), [("CSO", "average"), ("ADCSO", "average, as programmed")])
def test_the_adcso_papers_averages_of_axis_parallel_end_at_the_same_generation(algorithm, row):
    figures = figures_of("adcso", 450, 5, "axis_parallel", algorithm, "average")
    assert figures.loc[row, "ours"] == pytest.approx(figures.loc[row, "paper"], rel=0.2)
