import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.scorecard import command, pages, rows, running, store
from benchmarks.scorecard.measures import EXCESS, FLOOR, GAIN, HYPERVOLUME, RANK, SCORE, Estimate
from benchmarks.scorecard.row import FULL, QUICK, Row
from benchmarks.scorecard.running import FinalValues
from benchmarks.scorecard.standing import Standing, has_fallen
from benchmarks.scorecard.store import RESULTS, Stores
from cso_plugins.bench import cli, compare, load_runs
from cso_plugins.bench.runs import workers
from cso_plugins.bench.runs.execution import Execution

TINY = Row("tiny", "Two bowls", "bbob:1,2", {"dim": 2, "budget": 8}, (rows.IPOP, FLOOR), (2, 3))
HERE = Execution(progress=False)


def final(*problems):
    return FinalValues(np.array(problems, dtype=float), 10.0)


@pytest.fixture
def scorecard(tmp_path, monkeypatch, capsys):
    """Runs the command on one tiny row, and gives its exit code and output."""
    monkeypatch.setattr(rows, "ROWS", {"tiny": TINY})

    def call(*words):
        return command.main(["--jobs", "1", "--results", str(tmp_path), *words]), capsys.readouterr()

    return call


def test_the_standard_error_leaves_out_the_spread_between_problems():
    assert Estimate.of(np.array([[0.0, 2.0], [100.0, 102.0]])) == pytest.approx((51, 0.5**0.5))
    assert Estimate.of(np.array([[0.0], [2.0]])) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("measure", "ours", "peer"),
    [(SCORE, 31 / 51, 16 / 51), (RANK, 1, 2), (GAIN, 0.9999, 0.9), (HYPERVOLUME, 1e-4, 0.1)],
)
def test_the_measures_by_hand(measure, ours, peer):
    peers = {FLOOR: final([1, 1]), "peer": final([0.0999999] * 2)}
    standing = Standing(replace(TINY, measure=measure), final([0.999999e-4] * 2), peers)
    assert (standing.figure().mean, standing.figure("peer").mean) == pytest.approx((ours, peer), rel=1e-5)
    assert standing.peers_from_best[0] == (FLOOR if measure is HYPERVOLUME else "peer")
    assert (standing.lead("peer").mean > 0) == (measure is not HYPERVOLUME)


def test_the_excess_is_over_the_best_of_each_run_and_is_capped():
    excesses = EXCESS.of_runs({"one": np.array([[2, 5, np.inf]]), "other": np.array([[2.1, 4, 1]])})
    assert np.ravel(list(excesses.values())) == pytest.approx([0, 25, 100, 5, 0, 0])


def test_a_peer_with_fewer_runs_is_set_against_the_same_runs_of_ours():
    standing = Standing(TINY, final([1, 1e-8], [5, 1e-8]), {"dear": final([1], [5])})
    assert standing.lead("dear") == (0, 0)


@pytest.mark.parametrize("measure", [SCORE, RANK, GAIN, EXCESS])
def test_a_steady_loss_is_a_fall_and_a_gain_or_one_bad_run_is_not(measure):
    row, peers = replace(TINY, measure=measure), {FLOOR: final([2] * 6)}
    good, bad, unlucky = final([1] * 6), final([30] * 6), final([1] * 5 + [30])
    falls = [has_fallen(Standing(row, now, peers).change_from(was)) for now, was in [(bad, good), (good, bad)]]
    assert falls == [True, False]
    assert not has_fallen(Standing(row, unlucky, peers).change_from(good))


def test_a_row_holds_the_runs_of_its_cso_compare_command(tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "in_processes", lambda tasks, count, timeout: workers.in_this_process(tasks))
    monkeypatch.setattr("cso_plugins.bench.comparison.comparison.render", lambda results: "")
    row = replace(TINY, settings={**TINY.settings, "hide_budget": True, "distort": "log"})
    assert not cli.main([*shlex.split(command.as_command(row, FULL))[1:], "--out", str(tmp_path)])
    errors = load_runs(tmp_path).query("algorithm == 'IPOP-CMA-ES'")["error"].to_numpy()
    assert running.run(rows.IPOP, row.arguments(FULL), HERE).values == pytest.approx(errors.reshape(2, 3), rel=1e-6)


def test_peers_run_once_and_again_after_a_change_of_version_or_settings(scorecard, monkeypatch):
    def peers_run():
        return scorecard("--peers")[1].err.count("not cached")

    assert (peers_run(), peers_run()) == (2, 0)
    monkeypatch.setitem(rows.PACKAGES, rows.IPOP, "a-package-that-is-not-installed")
    assert peers_run() == 0
    monkeypatch.setitem(rows.PACKAGES, rows.IPOP, "numpy")
    assert (peers_run(), peers_run()) == (1, 0)
    monkeypatch.setitem(rows.ROWS, "tiny", replace(TINY, settings={"dim": 2, "budget": 9}))
    assert peers_run() == 2


def test_a_fall_from_the_baseline_is_flagged(scorecard, tmp_path):
    assert "no baseline" in scorecard("--save-baseline")[1].out
    code, shown = scorecard()
    assert code == 0 and "+0.000 ± 0.000" in shown.out
    Stores(tmp_path, QUICK).baseline.put(TINY, "AutoCSO", FinalValues(np.full((2, 2), 1e-8), 0.1))
    code, shown = scorecard()
    assert code == 1 and "FELL" in shown.out and "SLOWER" in shown.out


def test_a_failed_run_fails_its_row_and_is_not_stored(scorecard, tmp_path, monkeypatch):
    monkeypatch.setattr("cso_plugins.Swarm.ask", lambda *_: 1 / 0)
    code, shown = scorecard("--save-baseline")
    assert code == 1 and "ZeroDivisionError" in shown.out
    assert Stores(tmp_path, QUICK).baseline.get(TINY, "AutoCSO") is None


def test_a_run_without_a_feasible_point_is_stored_as_plain_json(tmp_path):
    Stores(tmp_path, QUICK).peers.put(TINY, FLOOR, final([1, np.inf], [2, 3]))
    assert "Infinity" not in (tmp_path / "quick-peers.json").read_text()
    assert Stores(tmp_path, QUICK).peers.get(TINY, FLOOR).values.tolist() == [[1, np.inf], [2, 3]]


@pytest.mark.parametrize(
    ("content", "message"), [("{", "damaged"), ("[]", "damaged"), ('{"format": 2, "entries": {}}', "has format 2")]
)
def test_a_file_that_cannot_be_read_is_named_and_kept(scorecard, tmp_path, capsys, content, message):
    (tmp_path / "quick-peers.json").write_text(content)
    with pytest.raises(SystemExit, match="2"):
        scorecard()
    assert message in capsys.readouterr().err
    assert (tmp_path / "quick-peers.json").read_text() == content


@pytest.mark.parametrize(("words", "message"), [(["tini"], "tiny"), (["tiny", "--without", "purring"], "purring")])
def test_a_wrong_name_is_refused_before_any_run(scorecard, tmp_path, capsys, words, message):
    with pytest.raises(SystemExit, match="2"):
        scorecard(*words)
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_full_form_fills_marked_tables_and_nothing_else(scorecard, tmp_path):
    blocks = (f"<!-- scorecard {style}: tiny -->\nold\n<!-- /scorecard -->\n" for style in ("brief", "ablation"))
    page = tmp_path / "README.md"
    page.write_text("Before\n" + "Between\n".join(blocks) + "After\n", encoding="utf-8")
    assert pages.filled(page.read_text("utf-8"), Stores(tmp_path, FULL)).count("Not measured: `tiny`.") == 2
    scorecard("--full")
    assert "| seeking | " in scorecard("tiny", "--full", "--without", "seeking")[1].out
    assert pages.write(tmp_path, Stores(tmp_path, FULL)) == [page]
    assert pages.write(tmp_path, Stores(tmp_path, FULL)) == []
    text = page.read_text("utf-8")
    runs = compare("AutoCSO", **TINY.arguments(FULL), progress=False).query("algorithm == 'AutoCSO'")
    assert f"| Two bowls | Score | {runs['score'].mean():.3f} |" in text and "| seeking | " in text
    assert [line for line in text.splitlines() if line.isalpha()] == ["Before", "Between", "After"]
    with pytest.raises(ValueError, match="each table needs"):
        pages.filled(text.replace("<!-- /scorecard -->", "", 1), Stores(tmp_path, FULL))


def test_rows_are_chosen_by_name_first_words_or_pattern():
    def names(*patterns):
        return [row.name for row in rows.select(patterns, QUICK)]

    assert names("trials-30") == ["trials-30"]
    assert names("pbo", "mix*", "pbo-100") == ["pbo-100", "pbo-600", "mixint", "mixed"]
    assert names(*rows.FOR_ABLATION) == list(rows.FOR_ABLATION)


@pytest.mark.parametrize("row", rows.ROWS.values(), ids=rows.ROWS)
def test_a_row_is_sound(row):
    assert set(row.peers) <= {*rows.PACKAGES, FLOOR} and (row.measure is not GAIN or FLOOR in row.peers)
    for form in (QUICK, FULL) if row.runs_each(QUICK) else (FULL,):
        sizes = {row.runs_each(form, peer) for peer in row.peers_in(form)}
        assert max(sizes) <= row.runs_each(form) and (row.measure is SCORE or sizes == {row.runs_each(form)})
        arguments = row.arguments(form)
        first, last = map(int, arguments.get("instances", "0-0").split("-"))
        assert (last - first + 1) * arguments["runs"] == row.runs_each(form)
        assert not first or (first > 10 if form is FULL else last <= 6 or row.problems == "ma-bbob")
    assert not (row.runs_each(QUICK) and row.problems.startswith(("cec2017", "cec2020", "cec2022")))
    assert rows.GP not in row.peers_in(QUICK) or not row.runs_each(QUICK)
    if row.measure is HYPERVOLUME:  # Without a true front, a hypervolume would depend on the other runs.
        assert all(job.case.problem.front is not None for job in running.plan(FLOOR, row.arguments(QUICK)).jobs)


@pytest.mark.parametrize("page", pages.pages(pages.ROOT), ids=lambda page: page.name)
def test_the_tables_of_a_page_match_the_stored_results(page):
    text = page.read_text(encoding="utf-8")
    assert pages.filled(text, Stores(RESULTS, FULL)) == text, "run: python -m benchmarks.scorecard --tables"


def test_the_stored_results_belong_to_rows_that_exist():
    for path in store.RESULTS.glob("*.json"):
        assert {key.split()[0] for key in json.loads(path.read_text("utf-8"))["entries"]} <= rows.ROWS.keys()
