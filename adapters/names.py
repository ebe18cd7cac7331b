"""How the IDs of a model are compared."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cached_property

_ASCII_UPPER = {c: c - 32 for c in range(ord("a"), ord("z") + 1)}


def folded(name: str) -> str:
    """A name as SWMM compares it: without regard to the case of ASCII letters."""
    return name.translate(_ASCII_UPPER)


def _loosely(name: str, ignore_case: bool) -> str:
    """A name as people compare it, whichever way its accents and spaces are stored."""
    return unicodedata.normalize("NFC", " ".join((name.casefold() if ignore_case else name).split()))


class Spellings:
    """Finds an ID as the model spells it: first as its engine compares names, then as people do."""

    def __init__(self, names: Iterable[str], ignore_case: bool) -> None:
        self._ignore_case = ignore_case
        self._by_key = {self._key(name): name for name in names}
        self.names = list(self._by_key.values())

    def find(self, name: str) -> str | None:
        found = self._by_key.get(self._key(name))
        return self._by_look.get(_loosely(name, self._ignore_case)) if found is None else found

    def like(self, pattern: str) -> list[str]:
        """Those that match a pattern with wildcards."""
        wanted = _loosely(pattern, self._ignore_case)
        return [name for name in self.names if fnmatchcase(_loosely(name, self._ignore_case), wanted)]

    def _key(self, name: str) -> str:
        return folded(name) if self._ignore_case else name

    @cached_property
    def _by_look(self) -> dict[str, str]:
        """Without those that look alike, since to choose one would be a guess."""
        looks = [_loosely(name, self._ignore_case) for name in self.names]
        counts = Counter(looks)
        return {look: name for look, name in zip(looks, self.names, strict=True) if counts[look] == 1}
