"""What a pressure in an EPANET model means, which depends on the release, the flow unit and the specific gravity."""

from dataclasses import dataclass, replace
from typing import Self

from ...hydraulics.constants import FOOT
from ...hydraulics.notes import Notes, Text
from ...hydraulics.units import PRESSURES, Unit, Units
from ..inp import InpFile
from .dialect import release_of

_PSI = FOOT / 0.4333
_ROUNDED = {"PSI": _PSI, "KPA": _PSI / 6.895, "BAR": _PSI / 0.068948}
"""The engine's own factors."""


@dataclass(frozen=True)
class Pressure:
    """A unit, as the engine takes it."""

    name: str
    specific_gravity: float
    is_head: bool
    """It measures a height of the liquid, and not of water."""

    @property
    def water(self) -> float:
        """Metres of water in one."""
        return PRESSURES[self.name].size * (self.specific_gravity if self.is_head else 1.0)

    @property
    def head(self) -> float:
        """Metres of the liquid in one, with the engine's rounding."""
        return _ROUNDED.get(self.name, PRESSURES[self.name].size) / (1.0 if self.is_head else self.specific_gravity)


@dataclass(frozen=True)
class Pressures:
    general: Pressure
    """Of settings, controls, pressure-driven demand, results and calibration files."""
    emitters: Pressure

    @classmethod
    def of(cls, file: InpFile, units: Units) -> Self:
        usual, stated = "PSI" if units.us else "METERS", _stated(file)
        given = (e.number(2) for e in reversed(file.entries("OPTIONS")) if e.word(0).startswith("SPEC"))
        gravity = next(filter(None, given), 1.0)
        if release_of(file) == "2.3":
            return cls(*(Pressure(name, gravity, name in ("METERS", "FEET")) for name in (stated or usual, usual)))
        both = Pressure("KPA" if stated == "KPA" and not units.us else usual, gravity, False)
        return cls(both, both)


def in_own_pressure(file: InpFile, units: Units) -> Units:
    """For showing pressures."""
    return replace(units, pressure=PRESSURES[Pressures.of(file, units).general.name])


def as_reported(file: InpFile, units: Units) -> Units:
    """For reading pressures that are written as the engine reports them."""
    own = Pressures.of(file, units).general
    size = (
        own.water if own.name == "PSI" else own.head * own.specific_gravity
    )  # stored fits were made with the exact psi
    return replace(units, pressure=Unit(PRESSURES[own.name].label, size))


def note_overruled_unit(file: InpFile, units: Units, notes: Notes) -> None:
    if (stated := _stated(file)) and stated != (taken := Pressures.of(file, units).general.name):
        text = Text(
            "The model gives its pressures in {stated}, but with flows in {flow} EPANET 2.2 takes them in {taken}. Set "
            'epanet = "2.3" if they are in {stated}.',
            stated=stated,
            flow=units.flow,
            taken=taken,
        )
        notes.warn(text)


def gives_pressures(file: InpFile) -> bool:
    """Whether the pressure unit can change the model's heads or flows."""
    junctions = {entry.tokens[0] for entry in file.entries("JUNCTIONS")}
    return (
        is_pressure_driven(file)
        or any(entry.word(4) in ("PRV", "PSV", "PBV") for entry in file.entries("VALVES"))
        or any(len(entry.tokens) > 7 and entry.tokens[5] in junctions for entry in file.entries("CONTROLS"))
        or any(entry.word(3).startswith("PRES") for entry in file.entries("RULES"))
    )


def is_pressure_driven(file: InpFile) -> bool:
    models = [e.word(2) for e in file.entries("OPTIONS") if e.word(0).startswith("DEMA") and e.word(1) == "MODEL"]
    return bool(models) and models[-1].startswith("PDA")


def _stated(file: InpFile) -> str | None:
    words = (entry.word(1) for entry in reversed(file.entries("OPTIONS")) if entry.word(0).startswith("PRES"))
    return next((name for word in words for name in PRESSURES if word.startswith(name)), None)
