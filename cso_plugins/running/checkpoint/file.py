"""The checkpoint's file: a first line of JSON that is replaced now and then, and lines that are appended to it."""

import base64
import hashlib
import json
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.files import remove_partial_files, write_atomically

FORMAT = "cso-plugins/checkpoint"
VERSION = 3
_HEADER = {"format": FORMAT, "version": VERSION}
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
# An appended line survives a kill at once. Only a power cut needs fsync, which is slow, so it is called this seldom.
_SECONDS_BETWEEN_SYNCS = 1.0


class CheckpointFile:
    """`first_size` is the length of the first line in bytes, and `size` that of all whole lines."""

    def __init__(self, path: Any) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise TypeError(f"checkpoint must be the path of a file, got {path!r:.200}.")
        self.path = Path(path).expanduser().resolve()  # The objective may change the working directory.
        if self.path.exists() and not self.path.is_file():
            raise ValueError(f"checkpoint must be the path of a file, but {self.path} is not one.")
        self.first_size = self.size = 0
        self._synced_at = 0.0

    def beside(self, suffix: str) -> Path:
        """The path of a hidden file that belongs to this one."""
        return self.path.with_name(f".{self.path.name}.{suffix}")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other calls out. The operating system holds the lock, so it ends with the process, however that ends."""
        import filelock

        self.path.parent.mkdir(parents=True, exist_ok=True)
        # Without flock, filelock would mark the file instead. A killed run's mark would keep other nodes out for good.
        lock = filelock.FileLock(self.beside("lock"), fallback_to_soft=False)
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            raise ValueError(
                f"The checkpoint {self.path} is in use by another running call. Wait for that call to end, or name "
                "another file."
            ) from None
        except OSError as error:  # A full disk, or a file system without locks, must not keep a run from going on.
            warnings.warn(f"{self.path} cannot be locked ({error}). Do not start a second call on it.", stacklevel=1)
        else:
            remove_partial_files(self.path)
        try:
            yield
        finally:
            if lock.is_locked:
                with suppress(OSError):  # filelock rejects a lock on a deleted file, so no two calls can both win.
                    self.beside("lock").unlink()
                lock.release()

    def read(self) -> list[Any]:
        """The data of each line; none if the file is absent or empty. A last line that a kill cut short is left out."""
        content = self.path.read_bytes() if self.path.exists() else b""
        if not content:
            return []
        first, *others = content.split(b"\n")
        try:
            header = json.loads(first)
        except (ValueError, RecursionError):
            if first.startswith(_OPENING) or _OPENING.startswith(first):
                raise self.damaged("its first line is not whole") from None
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise ValueError(f"{self.path} is not a checkpoint of minimize, or is damaged. Name another file.")
        version = header.get("version")
        if isinstance(version, int) and version > VERSION:
            raise ValueError(
                f"{self.path} has format version {version}, which is newer than this release reads ({VERSION}). "
                "Upgrade cso-plugins."
            )
        if version not in range(1, VERSION + 1):
            raise self.damaged(f"its version is {version!r:.20}")
        self.first_size, self.size = len(first) + 1, content.rfind(b"\n") + 1
        return [self._data(number, line) for number, line in enumerate([first, *others[:-1]], 1)]

    def replace(self, data: Any) -> None:
        """Start the file anew. The old one stays until the new one is whole and on the disk."""
        line = _line(data, _HEADER)
        write_atomically(self.path, line)
        self.first_size = self.size = len(line)

    def append(self, data: Any) -> None:
        line = _line(data, {})
        with self.path.open("r+b") as file:
            if not 0 < self.size <= file.seek(0, os.SEEK_END):
                raise OSError(f"{self.path} lacks the lines that a new one would follow")
            file.truncate(self.size)  # An interrupted append may have left a part of a line.
            file.seek(self.size)
            file.write(line)
            if time.monotonic() >= self._synced_at + _SECONDS_BETWEEN_SYNCS:
                file.flush()
                with suppress(OSError):  # The line is written, and survives a kill, even if this fails.
                    os.fsync(file.fileno())
                self._synced_at = time.monotonic()
        self.size += len(line)

    def damaged(self, why: str) -> ValueError:
        return ValueError(f"The checkpoint {self.path} is damaged: {why}. Restore a copy, or delete it to start again.")

    def _data(self, number: int, line: bytes) -> Any:
        try:
            record = json.loads(line)
            if record["sha256"] == _digest(json.dumps(record["data"])):
                return record["data"]
        except (ValueError, KeyError, TypeError):
            pass
        raise self.damaged(f"line {number} does not match its checksum")


def pack(table: Array) -> dict[str, Any]:
    return {"shape": list(table.shape), "float64": base64.b64encode(table.astype("<f8").tobytes()).decode()}


def unpack(packed: dict[str, Any]) -> Array:
    return np.frombuffer(base64.b64decode(packed["float64"]), "<f8").reshape(packed["shape"]).astype(float)


def _line(data: Any, header: dict[str, Any]) -> bytes:
    text = json.dumps(data)
    return f'{json.dumps(header | {"sha256": _digest(text)})[:-1]}, "data": {text}}}\n'.encode()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
