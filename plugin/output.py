"""Writes an output folder without ever losing anything: the new files replace the old only once all are on disk."""

import hashlib
import json
import shutil
import signal
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ..execution.folders import locked, new_folder, try_writing
from ..hydraulics.errors import InputError, SimulationError
from .formats import json_bytes
from .swap import Swap, side_files, spare_name

MANIFEST = ".ariete-files.json"
"""What an earlier run wrote, with checksums: only those files, and only if unchanged, are ever deleted or replaced."""
_STAGING, _LOCK = ".ariete-staging-", ".ariete-writing"
MAIN_FILES = ("report.html", "summary.json", "results.gpkg")


def prepare_folder(folder: Path) -> None:
    """Before a run: see that it can be written, and put back an earlier result that a killed run left half replaced."""
    with _explained(folder):
        existing = _nearest(folder)
        used = {(folder / name).parent for name in _listed(folder)}
        for each in {existing, *(path for path in used if path.is_dir() and _is_inside(path, folder))}:
            try_writing(each)
        if any(folder.glob(f"{_STAGING}*")) or (folder / _LOCK).exists():
            with locked(folder / _LOCK), _uninterrupted():
                _recover(folder)


def check_folder(folder: Path, inputs: Collection[Path], names: Collection[str]) -> None:
    """Refuse a folder that cannot be one, or where one of `names` would overwrite an input or lead outside."""
    _nearest(folder)
    for target in (folder / name for name in names):
        if target.exists() and _is_among(target, inputs):
            raise InputError(f"{target}: the results would overwrite this input. Choose another folder with -o.")
        if target.is_dir() or not _is_inside(target.parent, folder):
            raise InputError(
                f"{target}: a folder or a link is in the way of this result. Choose another folder with -o."
            )


def write_folder(folder: Path, files: Mapping[str, bytes], inputs: Collection[Path]) -> dict[Path, Path]:
    """Gives the new names of files that were in the way, and that are not as an earlier run left them."""
    checksums = json_bytes({name: hashlib.sha256(data).hexdigest() for name, data in files.items()})
    targets = {folder / name: data for name, data in {**files, MANIFEST: checksums}.items()}
    with _explained(folder):
        check_folder(folder, inputs, files)
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / _LOCK):  # two runs that finish together take turns
            _recover(folder)
            ours = set(_written_before(folder))
            stale = [path for path in ours - targets.keys() if not _is_among(path, inputs)]
            theirs = (path for path in targets if path not in ours and path.name != MANIFEST)
            kept = {path: spare_name(path) for path in theirs if _would_be_lost(path, targets[path])}
            swap = Swap(new_folder(folder, _STAGING))
            try:
                swap.stage(targets, stale, kept)
                with _uninterrupted():
                    swap.carry_out()
                    _drop_empty_folders(folder, stale)
                    swap.finish()
            finally:  # after a failure, such as a file that a spreadsheet holds, this moves them all back
                with _uninterrupted():
                    _recover(folder)
            return kept


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SimulationError(
            f"{folder}: the results could not be written ({error}). Earlier results are unchanged. Close any of them "
            "that is open in another program, free some space, or choose a folder that you can write in with -o."
        ) from None


def _recover(folder: Path) -> None:
    """Under the lock, no staging folder is another run's."""
    for staging in list(folder.glob(f"{_STAGING}*")):
        _drop_empty_folders(folder, (swap := Swap(staging)).undo())
        swap.finish()
        shutil.rmtree(staging, ignore_errors=True)


def _nearest(folder: Path) -> Path:
    existing = next((path for path in (folder, *folder.absolute().parents) if path.exists()), None)
    if existing is None:
        raise InputError(f"{folder}: there is no such drive. Connect it, or choose another folder with -o.")
    if not existing.is_dir():
        raise InputError(f"{existing}: this is a file, so it cannot hold the results. Choose another folder with -o.")
    return existing


def _is_inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def _is_among(path: Path, inputs: Collection[Path]) -> bool:
    return any(each.exists() and path.samefile(each) for each in inputs)


def _has_pending_edits(path: Path) -> bool:
    return any(side.is_file() and side.stat().st_size and not side.name.endswith("-shm") for side in side_files(path))


def _would_be_lost(path: Path, replacement: bytes) -> bool:
    return _has_pending_edits(path) or (path.is_file() and path.read_bytes() != replacement)


def _listed(folder: Path) -> dict[str, object]:
    try:
        return {str(name): checksum for name, checksum in dict(json.loads((folder / MANIFEST).read_bytes())).items()}
    except (OSError, ValueError, TypeError):
        return {}


def _written_before(folder: Path) -> Iterator[Path]:
    for name, checksum in _listed(folder).items():
        path = folder / name
        ours = _is_inside(path, folder) and path.is_file() and not _has_pending_edits(path)
        if ours and hashlib.sha256(path.read_bytes()).hexdigest() == checksum:
            yield path


def _drop_empty_folders(folder: Path, removed: list[Path]) -> None:
    for parent in sorted(
        {parent for path in removed for parent in path.parents if folder in parent.parents}, reverse=True
    ):
        with suppress(OSError):  # it still holds something
            parent.rmdir()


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
