import errno
import os

import pytest

from cso_plugins import Swarm
from cso_plugins.engine.files import write_atomically


def test_the_content_is_on_the_disk_before_the_rename_and_the_rename_after(path, monkeypatch):
    steps, replace = [], os.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: steps.append("sync"))
    monkeypatch.setattr(os, "replace", lambda *paths: steps.append("rename") or replace(*paths))
    Swarm([(0, 1)]).save(path)
    assert steps == ["sync", "rename", "sync"]


@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(step, path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_atomically(path, "µ\r\n")
    monkeypatch.setattr(os, step, full)
    with pytest.raises(OSError, match="No space"):
        write_atomically(path, b"new")
    assert path.read_bytes() == "µ\r\n".encode() and list(path.parent.iterdir()) == [path]


def test_a_link_and_the_permissions_are_kept(path, tmp_path):
    path.touch(0o600)
    (tmp_path / "link").symlink_to(path)
    write_atomically(tmp_path / "link", "new")
    assert path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


def test_a_named_pipe_is_written_to_and_stays_a_pipe(path):
    os.mkfifo(path)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(path, "µ")
        assert reader.read() == "µ".encode()
    assert path.is_fifo() and list(path.parent.iterdir()) == [path]


def test_an_error_names_the_callers_path(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent/run\.json'$"):
        write_atomically(tmp_path / "absent/run.json", "")
