"""A pump bypass: a check valve that lets the main draw from the suction side once the pump no longer lifts."""

from dataclasses import dataclass, replace
from typing import ClassVar

from ...hydraulics.notes import Notes, Text
from ..network import Network, Valve
from .device import PumpDevice

LOSS = 3.0
"""An entrance, two bends and a check valve."""


@dataclass(frozen=True, kw_only=True)
class Bypass(PumpDevice):
    type: ClassVar[str] = "bypass"
    noun: ClassVar[Text] = Text("bypass")
    diameter: float
    loss: float | None = None

    def fitted(self, network: Network, notes: Notes) -> Network:
        pump = network.link[self.link]
        if network.head_drop(pump) > 0:
            raise self.refuse("the suction head is above the delivery head, so it would flow all the time. Remove it.")
        if self.loss is None:
            notes.assume(
                Text("The {device} loses {k:number} velocity heads.", device=self.label, k=LOSS), "surge.devices.k"
            )
        name = f"{self.type}@{self.link}"
        while name in network.link:
            name += "'"
        loss = LOSS if self.loss is None else self.loss
        valve = Valve(id=name, start=pump.start, end=pump.end, diameter=self.diameter, loss=loss, one_way=True)
        return replace(network, valves=(*network.valves, valve))
