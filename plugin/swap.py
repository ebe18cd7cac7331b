"""Exchanges old files for new. The moves are written down first, so that they can be undone after a kill."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from itertools import count
from os.path import lexists
from pathlib import Path

_RECORD = "moves.json"


def side_files(path: Path) -> list[Path]:
    """Where a GIS keeps a GeoPackage's latest edits. It applies them to whatever file has that name."""
    endings = ("-wal", "-shm", "-journal") if path.suffix == ".gpkg" else ()
    return [path.with_name(path.name + ending) for ending in endings]


def spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}-yours{f'-{i}' if i > 1 else ''}") for i in count(1))
    return next(name for name in names if not any(map(lexists, _with_side_files(name))))


class Swap:
    """`staging` lies in the output folder. While it holds the record of the moves, the swap does not count."""

    def __init__(self, staging: Path) -> None:
        self._staging, self._folder, self._record = staging, staging.parent, staging / _RECORD

    def stage(self, new: Mapping[Path, bytes], stale: Iterable[Path], kept: Mapping[Path, Path]) -> None:
        """Files in `kept` go to their other name. The rest of the old ones go with the staging folder."""
        moves = []
        for i, path in enumerate([*new, *stale]):
            away = _with_side_files(kept.get(path, self._staging / f"old-{i}{path.suffix}"))
            moves += [(*pair, "") for pair in zip(_with_side_files(path), away, strict=False) if lexists(pair[0])]
        for i, (path, data) in enumerate(new.items()):
            (staged := self._staging / f"new-{i}").write_bytes(data)
            moves.append((staged, path, hashlib.sha256(data).hexdigest()))
        rows = [[*(path.relative_to(self._folder).as_posix() for path in paths), mark] for *paths, mark in moves]
        (draft := self._record.with_suffix(".draft")).write_text(json.dumps(rows), "utf-8")
        draft.replace(self._record)

    def carry_out(self) -> None:
        for source, target, _ in self._moves():
            target.parent.mkdir(parents=True, exist_ok=True)
            source.replace(target)

    def finish(self) -> None:
        """From here on the files stay where they are."""
        if self._record.exists():
            self._record.unlink()

    def undo(self) -> list[Path]:
        """Gives the places of the new files. It may itself be killed, and is then done again."""
        moves = self._moves()
        for source, target, checksum in reversed(moves):
            if checksum and not source.exists():
                unchanged = target.is_file() and hashlib.sha256(target.read_bytes()).hexdigest() == checksum
                if unchanged and not any(map(lexists, side_files(target))):
                    target.replace(source)
                else:
                    _set_aside(_with_side_files(target))
                    source.touch()
            elif not checksum and lexists(target):
                _set_aside([source])
                source.parent.mkdir(parents=True, exist_ok=True)
                target.replace(source)
        return [target for _, target, checksum in moves if checksum]

    def _moves(self) -> list[tuple[Path, Path, str]]:
        """From where, to where, and the checksum of a file that is new."""
        try:
            rows = json.loads(self._record.read_bytes())
            moves = [(self._folder / source, self._folder / target, mark) for source, target, mark in rows]
        except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
            return []
        inside = self._folder.resolve()
        return [move for move in moves if all(path.parent.resolve().is_relative_to(inside) for path in move[:2])]


def _with_side_files(path: Path) -> list[Path]:
    return [path, *side_files(path)]


def _set_aside(group: list[Path]) -> None:
    """What the user has made or changed since the kill."""
    for path, spare in zip(group, _with_side_files(spare_name(group[0])), strict=False):
        if lexists(path):
            path.replace(spare)
