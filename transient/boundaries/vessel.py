"""What the closed vessels share."""

import math
from dataclasses import dataclass

from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...hydraulics.roots import size_at_zero
from .chamber import Chamber
from .device import Tap

POLYTROPIC_EXPONENT = 1.2


def usual_diameter(volume: float) -> float:
    """Of an upright cylinder that is one and a half times as tall as it is wide."""
    return (volume / (1.5 * math.pi / 4)) ** (1 / 3)


@dataclass(frozen=True, kw_only=True)
class Vessel(Chamber):
    volume: float
    diameter: float | None = None
    polytropic_exponent: float | None = None

    def area(self, notes: Notes) -> float:
        diameter = self.diameter or usual_diameter(self.volume)
        if self.diameter is None:
            text = Text(
                "The {device} is an upright cylinder {diameter:length} across.", device=self.label, diameter=diameter
            )
            notes.assume(text, "surge.devices.diameter_m")
        return circle_area(diameter)

    def exponent(self, notes: Notes) -> float:
        if self.polytropic_exponent is None:
            text = Text(
                "The gas in the {device} has a polytropic exponent of {n:number}.",
                device=self.label,
                n=POLYTROPIC_EXPONENT,
            )
            notes.assume(text, "surge.devices.polytropic_exponent")
        return self.polytropic_exponent or POLYTROPIC_EXPONENT

    def squeezed(self, tap: Tap, floor: float, area: float, volume: float, absolute: float, exponent: float) -> float:
        """The volume to which the steady head compresses gas that had this `volume` at this `absolute` head."""

        def excess(gas: float) -> float:
            surface = floor + (self.volume - gas) / area
            return surface + absolute * (volume / gas) ** exponent - tap.atmosphere - tap.head

        return size_at_zero(excess, 1e-12 * volume, volume) or volume
