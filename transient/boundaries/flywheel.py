"""A flywheel: inertia added to a pump, so that it runs down more slowly."""

from dataclasses import dataclass, replace
from typing import ClassVar

from ...hydraulics.notes import Notes, Text
from ..network import Network
from .device import PumpDevice


@dataclass(frozen=True, kw_only=True)
class Flywheel(PumpDevice):
    type: ClassVar[str] = "flywheel"
    noun: ClassVar[Text] = Text("flywheel")
    inertia: float

    def fitted(self, network: Network, notes: Notes) -> Network:
        pumps = (replace(p, inertia=p.inertia + self.inertia) if p.id == self.link else p for p in network.pumps)
        return replace(network, pumps=tuple(pumps))
