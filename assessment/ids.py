"""Finds the elements that a study names, by ID or by pattern."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from ..adapters.inp import InpFile
from ..adapters.names import Spellings
from ..hydraulics.errors import SettingError, suggestion
from .keys import StudyTable

T = TypeVar("T", bound=StudyTable)


@dataclass(frozen=True)
class Ids:
    """The IDs of one kind of element."""

    kind: str
    model: str
    spellings: Spellings

    @classmethod
    def of(cls, kind: str, names: Iterable[str], file: InpFile) -> "Ids":
        return cls(kind, file.path.name, Spellings(names, ignore_case=file.engine == "SWMM"))

    def exact(self, name: str) -> str | None:
        return self.spellings.find(name)

    def one(self, name: str, key: str) -> str:
        """The ID as the model spells it. `key` is the place in the study, for the message."""
        if (found := self.exact(name)) is None:
            raise SettingError(
                f'{key}: no {self.kind} "{name}" in {self.model}. {suggestion(name, self.spellings.names)}'
            )
        return found

    def matching(self, pattern: str, key: str) -> list[str]:
        if self.exact(pattern) is None:
            found = self.spellings.like(pattern)
            if found or pattern == "*":
                return found
        return [self.one(pattern, key)]

    def all_matching(self, patterns: Iterable[str], key: str) -> list[str]:
        return list(
            dict.fromkeys(name for i, pattern in enumerate(patterns) for name in self.matching(pattern, f"{key}[{i}]"))
        )

    def merged(self, tables: Mapping[str, T], key: str) -> dict[str, T]:
        """By ID, the keys of every table that matches. An exact ID beats a pattern, and a longer pattern a shorter."""
        chains: dict[str, tuple[str, ...]] = {}
        for pattern in sorted(tables, key=lambda p: (self.exact(p) is not None, len(p.replace("*", "")))):
            for name in self.matching(pattern, f'{key}."{pattern}"'):
                chains[name] = (*chains.get(name, ()), pattern)
        merged = {chain: _merge([tables[pattern] for pattern in chain]) for chain in set(chains.values())}
        return {name: merged[chain] for name, chain in chains.items()}


def _merge(tables: list[T]) -> T:
    values: dict[str, Any] = {}
    for table in tables:
        for key in table.model_fields_set:
            for other in table.overrides.get(key, ()):
                values.pop(other, None)
        values |= {key: getattr(table, key) for key in table.model_fields_set}
    return _blank(type(tables[0])).model_copy(update=values)


@cache
def _blank(table: type[T]) -> T:
    """To copy one is a hundred times as fast as to construct it."""
    return table.model_construct()
