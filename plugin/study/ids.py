"""Finds the elements that a study names, by ID or by pattern."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any, TypeVar

from ...adapters.inp import InpFile, folded, loosely
from ...hydraulics.errors import SettingError, suggestion
from .table import Table

T = TypeVar("T", bound=Table)


@dataclass(frozen=True)
class Ids:
    """The IDs of one kind of element."""

    kind: str
    model: str
    by_spelling: dict[str, str]
    ignore_case: bool

    @classmethod
    def of(cls, kind: str, names: Iterable[str], file: InpFile) -> "Ids":
        swmm = file.engine == "SWMM"
        return cls(kind, file.path.name, {folded(name) if swmm else name: name for name in names}, swmm)

    def exact(self, name: str) -> str | None:
        found = self.by_spelling.get(folded(name) if self.ignore_case else name)
        return self._by_look.get(loosely(name, self.ignore_case)) if found is None else found

    @cached_property
    def _by_look(self) -> dict[str, str]:
        return {loosely(name, self.ignore_case): name for name in self.by_spelling.values()}

    def one(self, name: str, key: str) -> str:
        """The ID as the model spells it. `key` is the place in the study, for the message."""
        if (found := self.exact(name)) is None:
            raise SettingError(
                f'{key}: no {self.kind} "{name}" in {self.model}. {suggestion(name, self.by_spelling.values())}'
            )
        return found

    def matching(self, pattern: str, key: str) -> list[str]:
        if self.exact(pattern) is None:
            wanted = loosely(pattern, self.ignore_case)
            found = [name for name in self.by_spelling.values() if fnmatchcase(loosely(name, self.ignore_case), wanted)]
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
    return type(tables[0]).model_construct(**values)
