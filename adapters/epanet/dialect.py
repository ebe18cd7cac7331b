"""Which release of EPANET a model is for, and the form in which that release's library gets it."""

from collections.abc import Iterator
from itertools import count

from ...hydraulics.errors import InputError
from ...hydraulics.notes import Notes, Text
from ..inp import Entry, InpFile, Release

_CURVE_TYPES = ("VOLUME", "PUMP", "EFFIC", "HEADLOSS", "GENERIC", "VALVE")
_ON_LEVELS = ("RESERVOIRS", "TANKS")


def release_of(file: InpFile) -> Release:
    """The study's choice; else 2.3 if the file has anything that only 2.3 reads."""
    if file.release:
        return file.release
    marked = (
        any(name.startswith("LEAKAGE") for name in file.section_names)
        or any(_beyond_22(file))
        or any(_backflow_lines(file))
        or any(_disabled(file))
        or any(entry.word(3).startswith(_CURVE_TYPES) for entry in file.entries("CURVES"))
    )
    return "2.3" if marked else "2.2"


def for_engine(file: InpFile) -> InpFile:
    """Without what is switched off or names a file. Each of the user's lines keeps its number."""
    dropped = [entry for entry in file.entries("OPTIONS") if entry.word(0).startswith(("HYDR", "MAP"))]
    dropped += [entry for entry in file.entries("REPORT") if entry.word(0).startswith("FILE")]
    plain = with_keyword_pumps(file).without([*dropped, *_disabled(file)]).without_section("WNTR")
    if release_of(file) == "2.3":  # which refuses the words of its own early builds
        return plain.with_tokens({entry.line: {0: "BACKFLOW", 1: "ALLOWED"} for entry in _backflow_lines(file)})
    for entry, feature in _beyond_22(file):
        raise InputError(
            f'{file.path}, line {entry.line + 1}: "{" ".join(entry.tokens)}" uses {feature}, which only EPANET 2.3 has, '
            'and the study chooses 2.2. Remove its key "epanet".'
        )
    return plain.without(_backflow_lines(file)).without_section("LEAKAGE")


def with_keyword_pumps(file: InpFile) -> InpFile:
    """EPANET 1 gave a power, a duty, or a shut-off head and two points on the pump's line. 2.3 refuses that."""
    taken, changes, curves = {entry.tokens[0] for entry in file.entries("CURVES")}, {}, []
    spare = (name for i in count(1) if (name := f"pump-curve-{i}") not in taken)
    for entry in file.entries("PUMPS"):
        given = entry.tokens[3:]
        if len(given) in (0, 3, 4) or not all(entry.number(i, -1.0) >= 0 for i in range(3, len(entry.tokens))):
            continue
        if len(given) == 1:
            changes[entry.line] = {3: "POWER", 4: given[0]}
            continue
        name, heads_first = next(spare), given if len(given) == 2 else (given[0], "0", *given[1:5])
        curves += [(name, flow, head) for head, flow in zip(heads_first[::2], heads_first[1::2], strict=True)]
        changes[entry.line] = {3: "HEAD", 4: name}
    shortened = file.with_tokens(changes).cut_short(dict.fromkeys(changes, 5))
    return shortened.with_entries("CURVES", curves, apart=True)


def note_dialect(file: InpFile, notes: Notes) -> None:
    """Where the engine would not do what the file says."""
    if release_of(file) == "2.2":
        forbidden = any(entry.word(2).startswith("NO") for entry in _backflow_lines(file))
        if forbidden and any(entry.number(1) for entry in file.entries("EMITTERS")):
            notes.warn(
                Text(
                    "The model forbids backflow through emitters, but EPANET 2.2 lets them draw water in under suction."
                )
            )
        return
    if links := [entry.tokens[1] for entry in _wrongly_obeyed(file)]:
        text = Text(
            "The disabled controls of {links} are left out. EPANET 2.3 itself still obeys a disabled control on a "
            "junction's pressure, so its results may differ.",
            links=list(dict.fromkeys(links)),
        )
        notes.warn(text)
    short = (e for section in ("PIPES", "VALVES") for e in file.entries(section) if len(e.tokens) < 6)
    if links := [entry.tokens[0] for entry in short]:
        text = Text(
            "The {links:line|lines} of {links} {links:is|are} cut short. EPANET 2.3 fills in its own defaults, or leaves "
            "out a link whose nodes or type are missing.",
            links=links,
        )
        notes.warn(text)


def as_fitted(file: InpFile) -> InpFile:
    """The file that gives our results in EPANET itself, and that is still read by the same release."""
    plain = file.without(_wrongly_obeyed(file))
    same = release_of(plain) == release_of(file)
    return plain if same else plain.with_entries("OPTIONS", [("BACKFLOW", "ALLOWED", "YES")])


def _wrongly_obeyed(file: InpFile) -> list[Entry]:
    """The disabled controls on a junction's pressure, which EPANET 2.3 does not pass over."""
    levels = {entry.tokens[0] for section in _ON_LEVELS for entry in file.entries(section)}
    on_nodes = (e for e in file.entries("CONTROLS") if len(e.tokens) > 8 and e.word(-1).startswith("DISABLED"))
    return [entry for entry in on_nodes if entry.tokens[5] not in levels]


def _beyond_22(file: InpFile) -> Iterator[tuple[Entry, str]]:
    """What 2.2 has no counterpart for."""
    yield from ((entry, "pipe leakage") for entry in file.entries("LEAKAGE") if entry.number(1) or entry.number(2))
    yield from ((entry, "a PCV valve") for entry in file.entries("VALVES") if entry.word(4).startswith("PCV"))
    for entry in file.entries("OPTIONS"):
        if entry.word(0).startswith("UNIT") and entry.word(1).startswith("CMS"):
            yield entry, "the flow unit CMS"
        elif entry.word(0).startswith("PRES") and entry.word(1).startswith(("BAR", "FEET")):
            yield entry, f"the pressure unit {entry.word(1)}"


def _backflow_lines(file: InpFile) -> list[Entry]:
    return [e for e in file.entries("OPTIONS") if e.word(0).startswith("BACK") or e.word(1) == "BACKFLOW"]


def _disabled(file: InpFile) -> list[Entry]:
    """The controls and whole rules that are switched off."""
    blocks = [[entry] for entry in file.entries("CONTROLS") if entry.word(-1).startswith("DISABLED")]
    rules: list[list[Entry]] = []
    for entry in file.entries("RULES"):
        if entry.word(0) == "RULE" or not rules:
            rules.append([])
        rules[-1].append(entry)
    blocks += [rule for rule in rules if any(entry.word(0).startswith("DISABLED") for entry in rule)]
    return [entry for block in blocks for entry in block]
