"""The package's one way to replace a file."""

import glob
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

# The length of the random part of a temporary file's name.
_TOKEN_BYTES = 4
# File systems allow names of 255 bytes, and a character takes up to four.
_LONGEST_STEM = 55


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace a file so that a kill, a full disk or a power cut leaves either the old content or the new.

    Text is written as UTF-8, with its line ends unchanged. A symbolic link is followed, and an existing file keeps its
    permissions. The folder must exist. A named pipe or a device is written to, since it has no content to replace.
    """
    content = content.encode() if isinstance(content, str) else content
    if os.path.exists(path) and not os.path.isfile(path):
        Path(path).write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".{target.name[:_LONGEST_STEM]}.{secrets.token_hex(_TOKEN_BYTES)}.partial")
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # The target may be new, and some file systems have no permissions.
            shutil.copymode(target, partial)
        os.replace(partial, target)
    except OSError as error:
        if error.filename is not None:  # The error should name the caller's file, not the temporary one.
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        with suppress(OSError):
            partial.unlink()
    _sync_folder(target.parent)


def remove_partial_files(path: Path) -> None:
    """Delete what killed writers of this file have left. The caller must know that no other process is writing it."""
    if len(path.name) < _LONGEST_STEM:  # A shortened name may belong to another file.
        for partial in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 2 * _TOKEN_BYTES}.partial"):
            with suppress(OSError):
                partial.unlink()


def _sync_folder(folder: Path) -> None:
    """Put the rename itself on the disk. Windows and some network file systems cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
