"""Writes an output folder without ever losing anything: the new files replace the old only once all are on disk."""

import hashlib
import json
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..hydraulics.errors import InputError, SimulationError
from .formats import json_bytes

MANIFEST = ".ariete-files.json"
"""What an earlier run wrote, with checksums: only those files, and only if unchanged, are ever deleted or replaced."""
_STAGING, _LOCK = ".ariete-staging-", ".ariete-lock"
_STALE_LOCK, _STALE_STAGING = 10.0, 3600.0
MAIN_FILES = ("report.html", "summary.json", "results.gpkg")


def check_folder(folder: Path, inputs: Collection[Path], names: Collection[str]) -> None:
    """Refuse a folder that cannot be one, or where one of `names` would overwrite an input or lead outside."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing}: this is a file, so it cannot hold the results. Choose another folder with -o.")
    for target in (folder / name for name in names):
        if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
            raise InputError(f"{target}: the results would overwrite this input. Choose another folder with -o.")
        if target.is_dir() or not target.parent.resolve().is_relative_to(folder.resolve()):
            raise InputError(
                f"{target}: a folder or a link is in the way of this result. Choose another folder with -o."
            )


def write_folder(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> dict[Path, Path]:
    """Gives the new names of files that were in the way, and that are not as an earlier run left them."""
    check_folder(folder, inputs, files)
    files = {**files, MANIFEST: json_bytes({name: hashlib.sha256(data).hexdigest() for name, data in files.items()})}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_STAGING, dir=folder) as staging:
            for i, data in enumerate(files.values()):
                (Path(staging) / f"new-{i}").write_bytes(data)
            with _locked(folder), _uninterrupted():
                ours = set(_written_before(folder))
                targets = {folder / name: data for name, data in files.items()}
                stale = [
                    path for path in ours - targets.keys() if not any(path.samefile(p) for p in inputs if p.exists())
                ]
                theirs = (path for path in targets if path.is_file() and path not in ours and path.name != MANIFEST)
                kept = {path: _spare_name(path) for path in theirs if path.read_bytes() != targets[path]}
                _swap(Path(staging), list(targets), stale, kept)
                _tidy(folder, stale)
                return kept
    except OSError as error:
        raise SimulationError(
            f"{folder}: the results could not be written ({error}). Earlier results are unchanged. Close any of them "
            "that is open in another program, free some space, or choose another folder with -o."
        ) from None


def _swap(staging: Path, targets: list[Path], stale: list[Path], kept: Mapping[Path, Path]) -> None:
    """Move the old files out and the new ones in; if one is locked, as by a spreadsheet, move them all back."""
    moves = [
        (path, kept.get(path, staging / f"old-{i}"))
        for i, path in enumerate([*targets, *stale])
        if path.is_symlink() or path.exists()
    ]
    moves += [(staging / f"new-{i}", path) for i, path in enumerate(targets)]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            target.replace(source)
        raise


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-yours{f'-{i}' if i > 1 else ''}") for i in count(1))
    return next(name for name in names if not (name.exists() or name.is_symlink()))


def _written_before(folder: Path) -> Iterator[Path]:
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes()))
    except (OSError, ValueError, TypeError):
        return
    for name, checksum in listed.items():
        path = folder / str(name)
        ours = path.resolve().is_relative_to(folder.resolve()) and path.is_file()
        if ours and hashlib.sha256(path.read_bytes()).hexdigest() == checksum:
            yield path


def _tidy(folder: Path, removed: list[Path]) -> None:
    for parent in sorted(
        {parent for path in removed for parent in path.parents if folder in parent.parents}, reverse=True
    ):
        with suppress(OSError):  # it still holds something
            parent.rmdir()
    for left in folder.glob(f"{_STAGING}*"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _STALE_STAGING:  # by a run that was killed
                shutil.rmtree(left)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Two runs that finish together take turns. A lock lasts milliseconds, so an old one is a dead run's."""
    lock, began = folder / _LOCK, time.monotonic()
    while time.monotonic() < began + _STALE_LOCK:
        with suppress(FileExistsError):
            lock.mkdir()
            break
        time.sleep(0.05)
    try:
        yield
    finally:
        shutil.rmtree(lock, ignore_errors=True)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a polite kill until the block ends."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, lambda number, _: caught.append(number)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])
