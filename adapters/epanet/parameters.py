"""Where an EPANET file keeps each value that can be fitted."""

from collections import defaultdict
from collections.abc import Collection

from ...hydraulics.units import Units
from ..cells import Cell
from ..inp import Entry, InpFile
from .dialect import with_keyword_pumps
from .pressures import Pressures

TARGETS = (
    "roughness",
    "minor_loss",
    "demand",
    "emitter",
    "valve_setting",
    "pump_wear",
    "leakage_area",
    "leakage_expansion",
)
_LEAKAGE = {"leakage_area": 1, "leakage_expansion": 2}
_STATUSES = ("OPEN", "CLOSED", "CV")


def members(file: InpFile, target: str) -> dict[str, Entry]:
    """The elements that can have such a value, each with its line."""
    if target == "pump_wear":
        pumps = _by_id(with_keyword_pumps(file), "PUMPS")
        return {name: entry for name, entry in pumps.items() if _curve_position(entry)}
    if target == "valve_setting":  # one that is fixed open or closed has none
        fixed = {name for name, entry in _by_id(file, "STATUS").items() if entry.word(1) in _STATUSES}
        return {name: e for name, e in _by_id(file, "VALVES").items() if e.word(4) != "GPV" and name not in fixed}
    if target == "minor_loss":
        return _by_id(file, "PIPES") | _by_id(file, "VALVES")
    return _by_id(file, "PIPES" if target in ("roughness", *_LEAKAGE) else "JUNCTIONS")


def with_places(file: InpFile, target: str, names: Collection[str]) -> InpFile:
    """The same model, with a number written for each of these elements where the file had left it out."""
    entries = [entry for name, entry in members(file, target).items() if name in names]
    if target == "minor_loss":
        short = {e.line: {6: "0"} for e in entries if len(e.tokens) == 6}
        return file.with_tokens(short | {e.line: {6: "0", 7: e.tokens[6]} for e in entries if e.word(6) in _STATUSES})
    if target == "demand":
        listed = _by_id(file, "DEMANDS")
        lacking = (e for e in entries if e.tokens[0] not in listed)
        return file.with_tokens({e.line: dict.fromkeys(range(len(e.tokens), 3), "0") for e in lacking})
    if target == "emitter":
        present = _by_id(file, "EMITTERS")
        return file.with_entries("EMITTERS", [(name, "0") for name in names if name not in present])
    if target in _LEAKAGE:  # after the pipes, wherever the model has a section of that name
        present = _by_id(file, "LEAKAGE")
        return file.with_entries("LEAKAGE", [(name, "0", "0") for name in names if name not in present], apart=True)
    return _with_own_curves(with_keyword_pumps(file), names) if target == "pump_wear" else file


def cells_by_id(file: InpFile, units: Units, target: str) -> dict[str, list[Cell]]:
    def cell(name: str, entry: Entry, position: int, size: float = 1.0, which: int = 0) -> Cell:
        return Cell(entry.line, position, entry.number(position), size, handle=(target, name, which))

    options, entries, flow = file.entries("OPTIONS"), members(file, target), units["flow"].size * 1e3
    pressures = Pressures.of(file, units)
    if target == "roughness":
        size = units["length"].size if file.option("HEADL").startswith("D-W") else 1.0
        return {name: [cell(name, entry, 5, size)] for name, entry in entries.items()}
    if target == "minor_loss":
        return {name: [cell(name, entry, 6)] for name, entry in entries.items()}
    if target == "emitter":
        exponent = next((e.number(2) for e in reversed(options) if e.word(0).startswith("EMIT") and e.number(2)), 0.5)
        size = flow / pressures.emitters.water**exponent
        return {name: [cell(name, entry, 1, size)] for name, entry in _by_id(file, "EMITTERS").items()}
    if target in _LEAKAGE:  # for each 100 of the model's units of length
        size = 1 / units["length"].size
        return {name: [cell(name, entry, _LEAKAGE[target], size)] for name, entry in _by_id(file, "LEAKAGE").items()}
    if target == "valve_setting":
        status = {name: entry for name, entry in _by_id(file, "STATUS").items() if entry.word(1) != "ACTIVE"}
        places = {name: (status[name], 1) if name in status else (entry, 5) for name, entry in entries.items()}
        others = {"FCV": flow, "TCV": 1.0, "PCV": 1.0}
        sizes = {name: others.get(entry.word(4), pressures.general.water) for name, entry in entries.items()}
        return {name: [cell(name, *places[name], sizes[name])] for name in entries}
    if target == "pump_wear":
        points = _grouped(file, "CURVES")
        curves = {name: entry.tokens[_curve_position(entry)] for name, entry in entries.items()}
        # No handle: changing a pump's curve in an open project corrupts the memory of the 2.2 library.
        return {name: [Cell(e.line, 2, e.number(2)) for e in points[curve]] for name, curve in curves.items()}
    found, categories = {}, _grouped(file, "DEMANDS")
    for name, entry in entries.items():  # a junction's categories keep their shares of its demand
        own = [(e, 1) for e in categories[name]] or [(entry, 2)]
        total = sum(e.number(at) for e, at in own)
        shares = [e.number(at) / total if total else float(i == 0) for i, (e, at) in enumerate(own)]
        found[name] = [cell(name, *own[i], flow / share, i + 1) for i, share in enumerate(shares) if share]
    return found


def _with_own_curves(file: InpFile, worn: Collection[str]) -> InpFile:
    """A curve that another pump shares is copied, so that only these pumps wear."""
    pumps, points = members(file, "pump_wear"), _grouped(file, "CURVES")
    curves = {name: entry.tokens[_curve_position(entry)] for name, entry in pumps.items()}
    copies, added = {}, []
    for curve in dict.fromkeys(curves[name] for name in worn):
        if any(own == curve and name not in worn for name, own in curves.items()):
            spare = (f"{curve[:20]}-worn{i or ''}" for i in range(len(points) + len(copies) + 1))
            copies[curve] = next(name for name in spare if name not in points and name not in copies.values())
            added += [(copies[curve], *entry.tokens[1:3]) for entry in points[curve]]
    changes = {
        pumps[name].line: {_curve_position(pumps[name]): copies[curves[name]]}
        for name in worn
        if curves[name] in copies
    }
    return file.with_tokens(changes).with_entries("CURVES", added)


def _curve_position(pump: Entry) -> int:
    return next((i + 1 for i in range(3, len(pump.tokens) - 1, 2) if pump.word(i).startswith("HEAD")), 0)


def _by_id(file: InpFile, section: str) -> dict[str, Entry]:
    """EPANET tells IDs apart by their case."""
    return {entry.tokens[0]: entry for entry in file.entries(section)}


def _grouped(file: InpFile, section: str) -> dict[str, list[Entry]]:
    grouped = defaultdict(list)
    for entry in file.entries(section):
        grouped[entry.tokens[0]].append(entry)
    return grouped
