"""The `[[surge.events]]` tables."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...hydraulics.curves import Curve
from ...hydraulics.errors import SettingError
from ...transient import events
from ...transient.network import Pump
from ..keys import Id, NonNegative, Number, Points, StudyTable, scaled
from ..sites import Elements, SiteTable


class EventTable(StudyTable):
    start_s: NonNegative = 0.0
    """When it begins."""


class PumpTripTable(EventTable):
    """The motor loses power, and the set runs down by its inertia."""

    type: Literal["pump-trip"]
    link: Id
    """The pump."""

    def event(self, elements: Elements, key: str) -> events.Event:
        return events.PumpTrip(link=elements.pumps.one(self.link, f"{key}.link"), start=self.start_s)


class PumpRampTable(EventTable):
    """The speed changes evenly. A running pump whose first event is a start begins the run switched off."""

    type: Literal["pump-start", "pump-stop"]
    link: Id
    """The pump."""
    duration_s: NonNegative = 0.0
    """The length of the ramp."""
    speed_percent: Annotated[Number, Field(gt=0, le=200)] | None = None
    """That a start reaches, of the speed at which the curve holds. Default: that at which the model runs the pump."""

    @model_validator(mode="after")
    def _only_starts_have_a_speed(self) -> Self:
        if self.speed_percent and self.type == "pump-stop":
            raise ValueError("speed_percent is for a pump-start; a stop ends at rest")
        return self

    def event(self, elements: Elements, key: str) -> events.Event:
        pump = elements.network.link[elements.pumps.one(self.link, f"{key}.link")]
        if isinstance(pump, Pump) and pump.curve is None:
            raise SettingError(
                f'{key}.link: pump "{pump.id}" is off and has no head curve. Choose a surge.at_time_h at which it runs.'
            )
        if self.type == "pump-stop":
            return events.PumpStop(link=pump.id, start=self.start_s, duration=self.duration_s)
        speed = scaled(self.speed_percent, 0.01)
        return events.PumpStart(link=pump.id, start=self.start_s, duration=self.duration_s, speed=speed)


class ValveMoveTable(EventTable):
    """A valve moves: τ = final + (present − final)·(1 − t/duration)^exponent."""

    type: Literal["valve"]
    link: Id
    """The valve, or a pipe, which gets a gate valve at its second node."""
    duration_s: NonNegative = 0.0
    """How long it takes."""
    final_opening: Annotated[NonNegative, Field(le=1000)] = 0.0
    """0 is shut, and 1 as in the steady state; for a valve that is closed then, 1 is open to its setting."""
    exponent: Annotated[Number, Field(gt=0, le=20)] = 1.0
    """Above 1, most of the movement comes early."""
    opening: Points | None = None
    """[seconds from `start_s`, τ] pairs, in place of the three keys above."""

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.opening and self.model_fields_set & {"duration_s", "final_opening", "exponent"}:
            raise ValueError("give either opening, or duration_s with final_opening and exponent")
        if any(opening < 0 for _, opening in self.opening or ()):
            raise ValueError("an opening cannot be negative")
        return self

    def event(self, elements: Elements, key: str) -> events.Event:
        return events.ValveMove(
            link=elements.closable.one(self.link, f"{key}.link"),
            start=self.start_s,
            duration=self.duration_s,
            final=self.final_opening,
            exponent=self.exponent,
            opening=Curve.through(self.opening) if self.opening else None,
        )


class DemandEventTable(EventTable):
    """A node's demand changes evenly to a new value, which is drawn for as long as there is pressure.

    Where the node's main outlet is an emitter that passes more than that, the event shuts the emitter too.
    """

    type: Literal["demand"]
    node: Id
    """The junction."""
    duration_s: NonNegative = 0.0
    """How long the change takes."""
    flow_l_s: Annotated[Number, Field(ge=-1e6, le=1e6)]
    """The new demand."""

    def event(self, elements: Elements, key: str) -> events.Event:
        node = elements.network.node[elements.nodes.one(self.node, f"{key}.node")]
        if node.fixed:
            raise SettingError(f'{key}.node: "{node.id}" is a free surface, which has no demand. Name a junction.')
        return events.DemandChange(
            site=events.Site(node.id), start=self.start_s, duration=self.duration_s, flow=self.flow_l_s / 1e3
        )


class HoleTable(EventTable, SiteTable):
    """A burst opens during the run. A leak that starts at 0 is part of the steady state."""

    type: Literal["burst", "leak"]
    flow_l_s: Annotated[NonNegative, Field(le=1e6)]
    """What it passes at the steady pressure."""
    exponent: Annotated[Number, Field(ge=0.1, le=3)] = 0.5
    """The flow follows the pressure to this power."""
    duration_s: NonNegative = 0.0
    """How long a burst takes to open."""

    def event(self, elements: Elements, key: str) -> events.Event:
        kind = events.Leak if self.type == "leak" else events.Burst
        site = self.site(elements, key)
        return kind(
            site=site, start=self.start_s, duration=self.duration_s, flow=self.flow_l_s / 1e3, exponent=self.exponent
        )


AnyEvent = Annotated[
    PumpTripTable | PumpRampTable | ValveMoveTable | DemandEventTable | HoleTable, Field(discriminator="type")
]
