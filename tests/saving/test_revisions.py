"""A revision does what it did when it was written down, and files in format 2 go on loading."""

import json
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest

from cso_plugins import VARIANTS, Swarm
from tools import archive_release, revisions
from tools.archived_runs import bowl, score

REFERENCE = json.loads(revisions.REFERENCE.read_text("utf-8"))
# Runs of the first release, as they were first stored in format 2.
FILES = archive_release.read(archive_release.DATA / "format-2.tar.xz")


@pytest.mark.parametrize("name", revisions.CASES)
def test_a_seeded_run_changes_only_with_its_revision(name):
    was, revision = REFERENCE["runs"].get(name, {}), VARIANTS[name.split()[0]].revision
    assert was.get("revision") == revision, "run: python -m tools.revisions"
    changed = revisions.has_changed(was, *revisions.run(name), REFERENCE["arithmetic"] == revisions.arithmetic())
    assert not changed, "raise the variant's revision, and run: python -m tools.revisions"


@pytest.mark.parametrize("same_arithmetic", [True, False])
def test_a_small_change_to_a_run_is_noticed(monkeypatch, same_arithmetic):
    monkeypatch.setitem(revisions.CASES, "CSO", {"c1": VARIANTS["CSO"]().c1 + 0.01})
    assert revisions.has_changed(REFERENCE["runs"]["CSO"], *revisions.run("CSO"), same_arithmetic)


def test_only_an_unreleased_revision_may_change_without_a_new_number(monkeypatch):
    monkeypatch.setitem(revisions.CASES, "CSO", {"c1": VARIANTS["CSO"]().c1 + 0.01})
    changed = {"CSO": revisions.run("CSO")}
    with pytest.raises(SystemExit, match="Raise its variant's revision"):
        revisions.check(changed, unreleased=True)
    monkeypatch.setattr(revisions, "LAST_RELEASED", VARIANTS["CSO"].revision - 1)
    revisions.check(changed, unreleased=True)
    with pytest.raises(SystemExit, match="Raise its variant's revision"):
        revisions.check(changed, unreleased=False)


def test_an_archive_of_fixtures_is_never_written_over(tmp_path):
    archive_release.write(tmp_path / "archive", [("file", b"first", {})])
    with pytest.raises(FileExistsError):
        archive_release.write(tmp_path / "archive", [("file", b"second", {})])
    assert archive_release.read(tmp_path / "archive")["file"] == b"first"


@pytest.mark.parametrize("name", [Path(path).stem for path in FILES if path.startswith("state/")])
def test_a_saved_file_goes_on_and_warns_only_across_revisions(name):
    was, state = json.loads(FILES["expected.json"])[f"state/{name}.json"], json.loads(FILES[f"state/{name}.json"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        swarm = Swarm.from_state(state)
    assert len(caught) == (state["data"]["snapshot"]["revision"] != swarm._variant.revision)
    assert (np.asarray(swarm.result.fun).tolist(), swarm.nfev) == (was["fun"], was["nfev"])
    swarm.tell(was["ids"], *bowl(name, np.array(was["out"])))
    for _ in range(3):
        batch = swarm.ask()
        swarm.tell(batch.ids, *bowl(name, batch.x))
    assert np.min(swarm.result.fun) <= np.min(was["fun"])


@pytest.mark.filterwarnings("ignore:The swarm was saved by revision")
@pytest.mark.parametrize("name", ["CSO", "AutoCSO-mixed"])
def test_pickles_go_on(name):
    swarm, (algorithm, out), optimizer = (
        pickle.loads(FILES[f"{kind}/{name}.pkl"]) for kind in ("swarm", "pymoo", "nevergrad")
    )
    assert swarm.nfev == 40 and len(swarm.ask())
    score(name, out)
    algorithm.tell(out)
    assert not algorithm._out and len(algorithm.ask())
    optimizer.tell(optimizer.pending[0], -1.0)
    assert optimizer.recommend().loss == -1 and not optimizer.num_tell_not_asked
