"""A record of finished runs, so that a study that was killed does not repeat them."""

import sqlite3
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Self

FORMAT = 1
NAME = ".ariete-journal.sqlite"


class Journal:
    """Results, as bytes, by key. `subject` is a digest of all else that they depend on: another's are dropped.

    The journal only saves time. Where it cannot be kept the study goes on without it, and `trouble` says why.
    """

    def __init__(self, folder: Path | None, subject: str) -> None:
        self._subject, self._store, self.trouble = subject, None, ""
        self.displaced: set[str] = set()
        """The subjects whose runs were dropped."""
        if folder is None:
            return
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if (folder / NAME).is_symlink():
                raise OSError("a link is in its place")
            self._store = store = sqlite3.connect(folder / NAME, timeout=10, isolation_level=None)
            store.execute("PRAGMA synchronous = OFF")  # enough against a kill; after a power cut the checksums tell
            if (found := store.execute("PRAGMA user_version").fetchone()[0]) not in (0, FORMAT):
                raise OSError(f"it has format {found}, and this version reads {FORMAT}")
            store.execute("PRAGMA journal_mode = PERSIST")  # making a file for every entry costs more than a quick run
            store.execute(
                "CREATE TABLE IF NOT EXISTS runs (subject, key, result, checksum, PRIMARY KEY (subject, key))"
            )
            store.execute(f"PRAGMA user_version = {FORMAT}")
            self.displaced = {row[0] for row in store.execute("SELECT DISTINCT subject FROM runs")} - {subject}
            store.execute("DELETE FROM runs WHERE subject != ?", (subject,))
        except (sqlite3.Error, OSError) as error:
            self._give_up(error)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._store:
            with suppress(sqlite3.Error):
                self._store.execute("PRAGMA journal_mode = DELETE")
            self._store.close()
        self._store = None

    def get(self, key: str) -> bytes | None:
        rows = self._execute("SELECT result, checksum FROM runs WHERE subject = ? AND key = ?", key)
        return next((data for data, checksum in rows if isinstance(data, bytes) and zlib.crc32(data) == checksum), None)

    def put(self, key: str, result: bytes) -> None:
        self._execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?)", key, result, zlib.crc32(result))

    def _execute(self, statement: str, *values: object) -> list[tuple[object, object]]:
        try:
            return self._store.execute(statement, (self._subject, *values)).fetchall() if self._store else []
        except sqlite3.Error as error:
            self._give_up(error)
            return []

    def _give_up(self, error: Exception) -> None:
        self.trouble = str(error)
        self.close()
