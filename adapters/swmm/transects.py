"""The roughness of irregular and street conduits, which SWMM takes from their sections and not from `[CONDUITS]`."""

from collections import defaultdict
from collections.abc import Sequence

from ..cells import Cell
from ..inp import Entry, InpFile
from ..names import folded

_LEFT, _RIGHT, _CHANNEL = 1, 2, 3
_ROAD, _BACKING = 4, 10


def section_roughness(file: InpFile, *, with_banks: bool) -> dict[str, list[Cell]]:
    """By folded conduit. Banks that have the n of the channel always go with it."""
    transects, streets, found = _transects(file), file.by_id("STREET"), {}
    for conduit, section in file.by_id("XSECT").items():
        if section.word(1).startswith("IRREGULAR"):
            entry, channel, banks = transects[section.word(2)][0], _CHANNEL, (_LEFT, _RIGHT)
        elif section.word(1).startswith("STREET"):
            entry, channel, banks = streets[section.word(2)], _ROAD, (_BACKING,)
        else:
            continue
        along = (at for at in banks if entry.number(at) and (with_banks or entry.number(at) == entry.number(channel)))
        found[conduit] = [Cell(entry.line, at, entry.number(at)) for at in (channel, *along)]
    return found


def with_own_sections(file: InpFile, groups: Sequence[Sequence[str]]) -> InpFile:
    """The same model, in which no group of conduits shares a roughness with any other conduit."""
    owner = {folded(name): i for i, group in enumerate(groups, 1) for name in group}
    users: dict[tuple[str, str], dict[int, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for conduit, section in file.by_id("XSECT").items():
        if section.word(1).startswith(("IRREGULAR", "STREET")):
            users[section.word(1), section.word(2)][owner.get(conduit, 0)].append(section)
    if not any(
        (shape.startswith("IRREGULAR") and any(sharing)) or len(sharing) > 1 for (shape, _), sharing in users.items()
    ):
        return file
    file = _spelt_out(file)
    transects, streets, renamed = _transects(file), file.by_id("STREET"), {}
    copies: dict[str, list[tuple[str, ...]]] = {"TRANSECT": [], "STREET": []}
    for (shape, name), sharing in users.items():
        for group in sorted(sharing)[1:]:
            own = f"{sharing[group][0].tokens[2]}@{group}"
            renamed |= {section.line: {2: own} for section in sharing[group]}
            if shape.startswith("STREET"):
                copies["STREET"].append((own, *streets[name].tokens[1:]))
            else:
                roughness, heading, *points = (entry.tokens for entry in transects[name])
                copies["TRANSECT"] += [roughness, ("X1", own, *heading[2:]), *points]
    return (
        file.with_tokens(renamed).with_entries("TRANSECT", copies["TRANSECT"]).with_entries("STREET", copies["STREET"])
    )


def _transects(file: InpFile) -> dict[str, list[Entry]]:
    """By name: its `NC` line, its `X1` line, and its points."""
    found, roughness, own = {}, Entry(0, ()), []
    for entry in file.entries("TRANSECT"):
        if entry.word(0).startswith("NC"):
            roughness = entry
        elif entry.word(0).startswith("X1"):
            own = found[entry.word(1)] = [roughness, entry]
        else:
            own.append(entry)
    return found


def _spelt_out(file: InpFile) -> InpFile:
    """A zero on an `NC` line means the value of the line before, or else that of the channel."""
    changes, last = {}, dict.fromkeys((_CHANNEL, _LEFT, _RIGHT), "")
    for entry in (e for e in file.entries("TRANSECT") if e.word(0).startswith("NC")):
        for at in last:
            last[at] = entry.tokens[at] if entry.number(at) else last[at] or last[_CHANNEL]
        changes[entry.line] = {at: value for at, value in last.items() if not entry.number(at)}
    return file.with_tokens(changes)
