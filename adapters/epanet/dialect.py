"""What a model must lose before the EPANET 2.2 library may read it."""

from ...hydraulics.errors import InputError
from ...hydraulics.notes import Notes, Text
from ..inp import Entry, InpFile


def for_engine(file: InpFile) -> InpFile:
    """Without what EPANET 2.3 adds to every file, and without the lines that name files to read or write."""
    newer = [(entry, "pipe leakage") for entry in file.entries("LEAKAGE") if entry.number(1) or entry.number(2)]
    newer += [(entry, "a PCV valve") for entry in file.entries("VALVES") if entry.word(4) == "PCV"]
    newer += [
        (entry, "the flow unit CMS")
        for entry in file.entries("OPTIONS")
        if (entry.word(0), entry.word(1)) == ("UNITS", "CMS")
    ]
    if newer:
        entry, feature = newer[0]
        raise InputError(
            f'{file.path}, line {entry.line + 1}: "{" ".join(entry.tokens)}" uses {feature}, which only EPANET 2.3 has '
            "([LEAKAGE], PCV, CMS); the engine here is 2.2. Use emitters, a TCV or LPS instead."
        )
    dropped = [
        e
        for e in file.entries("OPTIONS")
        if "BACKFLOW" in (e.word(0), e.word(1)) or e.word(0).startswith(("HYDR", "MAP"))
    ]
    dropped += [entry for entry in file.entries("REPORT") if entry.word(0).startswith("FILE")]
    dropped += [entry for section in ("CONTROLS", "RULES") for entry in _disabled(file, section)]
    return file.without(dropped).without_section("LEAKAGE")


def _disabled(file: InpFile, section: str) -> list[Entry]:
    """The controls or whole rules that EPANET 2.3 marks as switched off, which 2.2 would obey or refuse."""
    blocks: list[list[Entry]] = []
    for entry in file.entries(section):
        if section == "CONTROLS" or entry.word(0) == "RULE" or not blocks:
            blocks.append([])
        blocks[-1].append(entry)
    return [entry for block in blocks if block[-1].word(-1) == "DISABLED" for entry in block]


def note_dropped_options(file: InpFile, notes: Notes) -> None:
    forbidden = any("BACKFLOW" in (e.word(0), e.word(1)) and e.word(-1) == "NO" for e in file.entries("OPTIONS"))
    if forbidden and any(entry.number(1) for entry in file.entries("EMITTERS")):
        notes.warn(
            Text("The model forbids backflow through emitters, but EPANET 2.2 lets them draw water in under suction.")
        )
