"""Folders that we write in, without `tempfile`.

On Windows its folders have a private access list, which files keep when they are moved out, and it tries again
for hours where it may not write.
"""

import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_LONGEST_TURN = 600.0


def new_folder(parent: Path, prefix: str) -> Path:
    """With the access that anything else made in `parent` has."""
    (folder := parent / f"{prefix}{uuid.uuid4().hex[:12]}").mkdir()
    return folder


def try_writing(folder: Path) -> None:
    """Raises `OSError` unless a folder and a file can be made there. Leaves nothing."""
    trial = new_folder(folder, ".ariete-trial-")
    try:
        (trial / "trial").write_bytes(b"trial")
    finally:
        shutil.rmtree(trial, ignore_errors=True)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Processes take turns. The system frees the lock of one that is killed, and a turn leaves no file behind."""
    began = time.monotonic()
    while (descriptor := _take(path)) is None:
        if time.monotonic() > began + _LONGEST_TURN:
            raise TimeoutError(f"another run holds {path}")
        time.sleep(0.05)
    try:
        yield
    finally:
        with suppress(OSError):
            _give_back(path, descriptor)


if sys.platform == "win32":

    def _take(path: Path) -> int | None:
        with suppress(OSError):  # it cannot be deleted while its holder lives
            path.unlink()
        try:
            return os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY)
        except FileExistsError:
            return None
        except PermissionError:  # either it is being deleted, or the folder is closed to us
            try_writing(path.parent)
            return None

    def _give_back(path: Path, descriptor: int) -> None:
        os.close(descriptor)
        path.unlink()

else:
    import fcntl

    def _take(path: Path) -> int | None:
        try:
            descriptor = os.open(path, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o666)
        except PermissionError:  # a colleague's
            descriptor = os.open(path, os.O_CREAT | os.O_RDONLY | os.O_NOFOLLOW, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if os.path.samestat(os.fstat(descriptor), path.stat()):  # else its last holder has just deleted it
                return descriptor
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError:  # some network drives have no locks
            return descriptor
        os.close(descriptor)
        return None

    def _give_back(path: Path, descriptor: int) -> None:
        try:
            path.unlink()
        finally:
            os.close(descriptor)
