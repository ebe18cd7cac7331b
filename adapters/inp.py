"""An editor for the sectioned text of SWMM and EPANET models, which keeps every byte it is not asked to change."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from ..hydraulics.errors import InputError
from ..hydraulics.notes import Notes
from .names import folded
from .text import Encoding, read_text

Engine = Literal["SWMM", "EPANET"]
Release = Literal["2.2", "2.3"]
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_TOKEN = re.compile(r'"[^"\r\n]*"?|[^ \t\r\n]+')
_ONLY_SWMM = ("CONDUIT", "SUBCATCHMENT", "XSECT", "OUTFALL", "RAINGAGE", "STORAGE", "TIMESERIES")
_ONLY_EPANET = ("PIPES", "RESERVOIRS", "TANKS", "VALVES", "DEMANDS", "TIMES]")
_FREE_TEXT = ("TITLE", "LABEL", "PROFILE", "BACKDROP")
_JOINER = "\N{NO-BREAK SPACE}"


def quoted(token: str) -> str:
    return f'"{token}"' if not token or re.search(r"[ \t]", token) else token


@dataclass(frozen=True)
class Entry:
    """A line of data."""

    line: int
    """Its position in the file, from 0."""
    tokens: tuple[str, ...]

    def word(self, position: int, default: str = "") -> str:
        """A token in upper case."""
        return folded(self.tokens[position]) if position < len(self.tokens) else default

    def number(self, position: int, default: float = 0.0) -> float:
        try:
            return float(self.tokens[position])
        except (IndexError, ValueError):
            return default


@dataclass(frozen=True)
class InpFile:
    """Immutable: every change gives a new file. Sections are named by the start of their name, as the engines do."""

    path: Path
    lines: tuple[str, ...]
    """With their ends."""
    encoding: Encoding
    attached: tuple[tuple[str, bytes], ...] = ()
    """By name, the files that it reads which an edit has made, and which are not on disk."""
    release: Release | None = None
    """Of EPANET, where the study chooses it."""

    @classmethod
    def read(cls, path: Path, encoding: str | None = None, notes: Notes | None = None) -> Self:
        return cls.from_text(path, *read_text(path, encoding, notes))

    @classmethod
    def from_text(cls, path: Path, text: str, encoding: Encoding | None = None) -> Self:
        return cls(path, tuple(_LINE.findall(text)), encoding or Encoding())

    def to_bytes(self) -> bytes:
        return self.encoding.encode("".join(self.lines))

    def engine_text(self) -> str:
        """With plain line ends, IDs that need no quotes, and none of the padding that some editors leave at the end."""
        lines = [line.rstrip("\r\n\0\x1a") for line in self.lines]
        for i in (i for i, line in enumerate(lines) if '"' in line and self._aliases):
            lines[i] = re.sub(r'"([^"]*)"', lambda found: self._for_engine(found[1]) or found[0], lines[i])
        titles = [span for name, span in self._sections if name.startswith("TITLE")]
        # The engines would read the rest of a long line as a line of its own.
        for i in (i for i, line in enumerate(lines) if len(line) > 250 and _too_long(line)):
            lines[i] = lines[i][:200] if any(i in span for span in titles) else lines[i].partition(";")[0].rstrip()
            if _too_long(lines[i]):
                raise InputError(
                    f"{self.path}, line {i + 1}: the engine reads at most 1,022 characters of a line. Split it."
                )
        return "\n".join([*lines, ""])

    def own_id(self, name: str) -> str:
        """The file's spelling of an ID that the engine gives back."""
        return name.replace(_JOINER, " ") if folded(name) in self._aliases else name

    def _for_engine(self, token: str) -> str | None:
        return alias if folded(alias := token.replace(" ", _JOINER)) in self._aliases else None

    @cached_property
    def _aliases(self) -> frozenset[str]:
        """Of the IDs in quotes. SWMM refuses one with a space, and EPANET silently misreads the rest of its line."""
        spans = (span for name, span in self._sections if not name.startswith(_FREE_TEXT))
        names = (re.match(r'[ \t]*"([^";\t]+)"', self.lines[i]) for span in spans for i in span)
        return frozenset(folded(name[1].replace(" ", _JOINER)) for name in names if name)

    @cached_property
    def engine(self) -> Engine:
        swmm, epanet = (
            sum(name.startswith(only) for name in self.section_names) for only in (_ONLY_SWMM, _ONLY_EPANET)
        )
        if swmm != epanet:
            return "SWMM" if swmm > epanet else "EPANET"
        opening = "".join(self.lines[:40]).upper()
        if "STORM WATER MANAGEMENT MODEL" in opening or "E P A N E T" in opening:
            raise InputError(f"{self.path}: this is an engine's report, not a model. Give the .inp file that was run.")
        raise InputError(
            f"{self.path}: not a SWMM or EPANET model: it has neither a [CONDUITS] nor a [PIPES] section. "
            "Export the model as an .inp file."
        )

    @property
    def section_names(self) -> list[str]:
        """Each header in upper case, without its opening bracket."""
        return [name for name, _ in self._sections]

    def entries(self, section: str) -> list[Entry]:
        spans = (span for name, span in self._sections if name.startswith(section))
        found = (Entry(i, tuple(t.group().strip('"') for t in _tokens(self.lines[i]))) for span in spans for i in span)
        return [entry for entry in found if entry.tokens]

    def by_id(self, section: str) -> dict[str, Entry]:
        """Entries by their folded first token. The last line for an ID is the one that counts."""
        return {entry.word(0): entry for entry in self.entries(section)}

    def option(self, name: str, default: str = "") -> str:
        return next((value for key, value in reversed(self._options) if key.startswith(name)), default)

    @cached_property
    def _options(self) -> list[tuple[str, str]]:
        return [(entry.word(0), entry.word(1)) for entry in self.entries("OPTION")]

    def with_tokens(self, changes: Mapping[int, Mapping[int, str]]) -> Self:
        """Replace tokens, given by line and then by position. The position after the last adds one."""
        lines = list(self.lines)
        for number, tokens in changes.items():
            for position, token in sorted(tokens.items()):
                line, found = lines[number], _tokens(lines[number])
                if position < len(found):
                    lines[number] = line[: found[position].start()] + quoted(token) + line[found[position].end() :]
                else:
                    lines[number] = f"{line[: found[-1].end()]} {quoted(token)}{line[found[-1].end() :]}"
        return replace(self, lines=tuple(lines))

    def cut_short(self, counts: Mapping[int, int]) -> Self:
        """Keep only so many tokens of each of these lines."""
        lines = list(self.lines)
        for number, count in counts.items():
            line, found = lines[number], _tokens(lines[number])
            lines[number] = line[: found[:count][-1].end()] + line[found[-1].end() :]
        return replace(self, lines=tuple(lines))

    def without(self, entries: Iterable[Entry]) -> Self:
        """Turn lines into comments, so that the engine's line numbers stay those of the user's file."""
        dropped = {entry.line for entry in entries}
        return replace(self, lines=tuple(";" + line if i in dropped else line for i, line in enumerate(self.lines)))

    def without_section(self, section: str) -> Self:
        spans = (span for name, span in self._sections if name.startswith(section))
        return self.without(Entry(i, ()) for span in spans for i in range(span.start - 1, span.stop))

    def with_entries(
        self,
        section: str,
        entries: Sequence[Sequence[str]],
        title: str = "",
        *,
        before: tuple[str, ...] = (),
        apart: bool = False,
    ) -> Self:
        """Add lines at the end of a section. One that is missing is added, as `title`, at the end of the data.

        With `apart` they go there in any case, so that the other lines keep their numbers. A missing section goes
        ahead of the sections in `before`: SWMM's desktop program refuses an element that it has not yet read.
        """
        if not entries:
            return self
        end = next((line[len(line.rstrip("\r\n")) :] for line in self.lines if line[-1] in "\r\n"), "\n")
        added = [
            " ".join(f"{quoted(t):<{10 if i else 16}}" for i, t in enumerate(e)).rstrip(" ") + end for e in entries
        ]
        if not apart and (spans := [span for name, span in self._sections if name.startswith(section)]):
            at = next((i + 1 for i in reversed(spans[-1]) if self.lines[i].strip("\0\x1a \t\r\n")), spans[-1].start)
        else:
            at = next(
                (span.start - 1 for name, span in self._sections if name.startswith((*before, "END]"))), len(self.lines)
            )
            added = [f"[{title or section}]{end}", *added, *[end] * bool(before)]
        above = list(self.lines[:at])
        if above and above[-1][-1] not in "\r\n":
            above[-1] += end
        return replace(self, lines=(*above, *added, *self.lines[at:]))

    @cached_property
    def _sections(self) -> list[tuple[str, range]]:
        """Each header without its opening bracket, and the lines under it."""
        heads = [i for i, line in enumerate(self.lines) if line.lstrip(' \t"').startswith("[")]
        names = [folded(_tokens(self.lines[i])[0].group().strip('" \t')[1:]) for i in heads]
        stops = [*heads[1:], len(self.lines)]
        return [(name, range(head + 1, stop)) for name, head, stop in zip(names, heads, stops, strict=False)]


def _tokens(line: str) -> list[re.Match[str]]:
    return list(_TOKEN.finditer(line.partition(";")[0].rstrip("\0\x1a")))


def _too_long(line: str) -> bool:
    return len(line.encode("utf-8", "replace")) > 1022
