"""What a reader of a surge run must be told about how far to trust it."""

from collections import Counter

import numpy as np

from ..hydraulics.notes import Notes, Text
from ..transient.boundaries.valve import follows_loss_curve
from ..transient.events import LinkEvent, PumpTrip, ValveMove
from ..transient.network import Pipe, Pump, Valve
from ..transient.result import SurgeResult
from .surge import Case

_STILL_GROWING = 0.01
_POOR_BALANCE = 0.01


def note_surge_doubts(case: Case, result: SurgeResult, notes: Notes) -> None:
    notes.extend(result.notes)
    _note_events(case, float(result.times[-1]), notes)
    if case.scenario.duration is None:
        text = Text(
            "The run lasts {duration:time}, long enough for the water to stop and swing back.",
            duration=result.times[-1],
        )
        notes.assume(text, "surge.duration_s")
    if case.scenario.time_step is None:
        notes.assume(
            Text("The time step is {step:time}, chosen to fit the pipes.", step=result.grid.time_step),
            "surge.time_step_s",
        )
    if result.grid.rigid:
        text = Text(
            "{pipes:Pipe|Pipes} {pipes} ({share:percent} of the length) {pipes:carries|carry} no wave at this time "
            "step and {pipes:moves as a rigid column|move as rigid columns}.",
            pipes=result.grid.rigid,
            share=result.grid.rigid_share,
        )
        notes.assume(text, "surge.time_step_s")
    if result.grid.loose_share + result.grid.rigid_share > 0.1:
        share = result.grid.loose_share + result.grid.rigid_share
        notes.warn(
            Text("{share:percent} of the pipe length fits the time step poorly. Set a shorter step.", share=share)
        )
    if result.late_growth > _STILL_GROWING:
        notes.warn(
            Text(
                "The extremes were still growing when the run ended at {time:time}. Run for longer.",
                time=result.times[-1],
            )
        )
    if abs(result.volume_error) > _POOR_BALANCE * result.volume_moved + 1e-6:
        notes.warn(
            Text("The run's volume balance is out by {error:volume}. Set a shorter step.", error=result.volume_error)
        )
    notes.warn_all(finding for device in result.devices for finding in device.findings)
    _note_vapour(case, result, notes)


def _note_events(case: Case, duration: float, notes: Notes) -> None:
    on_link = Counter(event.link for event in case.scenario.events if isinstance(event, LinkEvent))
    for event in case.scenario.events:
        if event.start >= duration:
            notes.warn(Text("An event at {time:time} comes after the end of the run.", time=event.start))
        link = case.network.link[event.link] if isinstance(event, LinkEvent) else None
        alone = isinstance(event, LinkEvent) and on_link[event.link] == 1
        if isinstance(event, PumpTrip) and isinstance(link, Pump) and not link.running and alone:
            notes.warn(Text("Pump {pump} is off in the steady state, so its trip changes nothing.", pump=link.id))
        if isinstance(event, ValveMove) and isinstance(link, Pipe):
            notes.assume(Text("The valve on pipe {pipe} is taken to be a gate valve at its second node.", pipe=link.id))
        if isinstance(event, ValveMove) and isinstance(link, Valve) and follows_loss_curve(link) and not link.type:
            text = Text(
                "Valve {valve} has no steady loss to scale, so it moves along a gate valve's loss curve.", valve=link.id
            )
            notes.assume(text, f'surge.valves."{link.id}".type')


def _note_vapour(case: Case, result: SurgeResult, notes: Notes) -> None:
    envelope = result.envelope
    already = envelope.pressure_steady < result.vapour_pressure
    if already.any():
        pipes = list(dict.fromkeys(envelope.site(int(i)).element for i in np.flatnonzero(already)))
        notes.warn(
            Text(
                "The steady pressure in {pipes} is already below vapour pressure, which cannot be. Check the model there.",
                pipes=pipes,
            )
        )
    if result.cavities:
        notes.warn(
            Text(
                "The pressure falls to vapour and the water column separates, first at {time:time}. The peaks that follow a "
                "cavity's collapse are less certain than the rest.",
                time=min(cavity.formed for cavity in result.cavities),
            )
        )
    elif not case.scenario.cavitation and ((envelope.pressure_min < result.vapour_pressure) & ~already).any():
        notes.warn(
            Text(
                "PRESSURE FALLS BELOW VAPOUR PRESSURE, to {low:pressure}, with cavitation switched off. Water cannot do that: "
                "the results from then on are not real.",
                low=envelope.pressure_min[~already].min(),
            )
        )
