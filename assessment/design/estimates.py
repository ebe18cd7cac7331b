"""Quick surge estimates for a main, each with its envelope and its range."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...hydraulics import quick_surge as quick
from ...hydraulics.curves import Floats
from ...hydraulics.notes import Text
from ...transient.network import Pipe, Pump
from .line import Line, line_of
from .mains import Main

Method = Literal["joukowsky", "michaud-mendiluce", "allievi", "tassinari"]
SLOW_CLOSURE = 10
"""Round trips that a gravity main's valve is taken to close in."""


@dataclass(frozen=True)
class QuickEstimate:
    method: Method
    rise: float
    drop: float
    """At the pump, or at a gravity main's valve."""
    highest: Floats
    lowest: Floats
    doubt: Text | None
    """Why the method is out of its range."""


@dataclass(frozen=True)
class Estimates:
    line: Line
    distance: Floats
    velocity: float
    wave_speed: float
    time: float
    """That the flow takes to stop."""
    methods: list[QuickEstimate]

    @property
    def round_trip(self) -> float:
        return 2 * float(self.distance[-1]) / self.wave_speed


def estimate(main: Main, closing_time: float | None = None) -> Estimates | None:
    """For a power failure, or for the closing of a gravity main's outlet. Several diameters are averaged by length."""
    pipes, length = [pipe for pipe, _ in main.delivery.pipes], main.delivery.length
    if not pipes or (speed := sum(pipe.velocity * pipe.length for pipe in pipes) / length) < 1e-6:
        return None
    line, wave = line_of(main.network, main.delivery), length / sum(pipe.travel_time for pipe in pipes)
    static = main.levels[1 if main.pumps else 0]
    head = main.head if main.pumps else max(static - float(line.elevation[-1]), 1e-3)
    slow = SLOW_CLOSURE * 2 * length / wave if closing_time is None else closing_time
    time = quick.stopping_time(length, speed, head) if main.pumps else slow
    critical, sudden = quick.critical_length(wave, time), quick.joukowsky_head(wave, speed)
    knee = length - critical if main.pumps else critical
    distance = np.unique(np.append(np.linspace(0, length, 201), np.clip(knee, 0, length)))
    from_surface = length - distance if main.pumps else distance
    steady = np.interp(distance, line.distance, line.head) if main.pumps else np.full_like(distance, static)
    fast = critical <= length
    # Mendiluce's envelope: Michaud's line within the critical length of the reservoir, and Joukowsky's head beyond it.
    shape = np.minimum(from_surface / max(min(critical, length), 1e-9), 1.0)
    michaud = sudden if fast else quick.michaud_head(length, speed, time)
    water = quick.water_time(length, speed, head)
    up, down = quick.allievi_chart(water / time) if time > 1e-3 else (math.nan, math.nan)
    rises, drops = quick.tassinari(water)
    above, below = (head * np.interp(1 - from_surface / length, quick.TASSINARI_PLACES, s) for s in (rises, drops))
    misfit = _misfit(main)
    methods = [
        QuickEstimate(
            "joukowsky",
            sudden,
            sudden,
            static + np.where(from_surface > 0, sudden, 0.0),
            static - np.where(from_surface > 0, sudden, 0.0),
            misfit or (None if fast else Text("the flow takes longer to stop than a wave's round trip")),
        ),
        QuickEstimate(
            "michaud-mendiluce", michaud, michaud, static + michaud * shape, static - michaud * shape, misfit
        ),
        QuickEstimate(
            "allievi",
            up * head,
            down * head,
            steady + up * head * shape,
            steady - down * head * shape,
            misfit or _allievi_doubt(up, down, fast),
        ),
        QuickEstimate(
            "tassinari",
            float(rises[0]) * head,
            float(drops[0]) * head,
            steady + above,
            steady - below,
            misfit or _tassinari_doubt(main, pipes, speed, rises),
        ),
    ]
    return Estimates(line, distance, speed, wave, time, methods)


def _misfit(main: Main) -> Text | None:
    if not main.ends_in_surface:
        return Text("the main does not end in a reservoir")
    if any(isinstance(link, Pump) for link in main.delivery.links):
        return Text("another pump stands further along the main")
    if main.route.length > 1.25 * main.delivery.length:
        return Text("the pump is a booster, with a long pipe behind it")
    return None


def _allievi_doubt(rise: float, drop: float, fast: bool) -> Text | None:
    if fast:
        return Text("the flow stops within a wave's round trip")
    if rise > quick.ALLIEVI_LIMIT:
        return Text("the rise is {share:percent} of the head, and the limit is 35 %", share=rise)
    if drop <= 0:
        return Text("the flow stops so slowly that the chart's fit gives no drop")
    return None


def _tassinari_doubt(main: Main, pipes: list[Pipe], speed: float, rises: Floats) -> Text | None:
    (slowest, fastest), (lowest, highest) = quick.TASSINARI_VELOCITIES, quick.TASSINARI_HEADS
    if not main.pumps:
        return Text("it is for pumped mains")
    if not slowest < speed < fastest:
        return Text("the velocity is outside {least:velocity} to {most:velocity}", least=slowest, most=fastest)
    if not lowest < main.head < highest:
        return Text("the head is outside {least:level} to {most:level}", least=lowest, most=highest)
    # Concrete and asbestos cement have a modulus between those of GRP and iron.
    if any(pipe.wall and (pipe.wall.plastic or 20e9 < pipe.wall.modulus < 60e9) for pipe in pipes):
        return Text("it is for iron, steel and GRP")
    if rises[:-1].min() <= 0:
        return Text("the main is so long that its fit gives no rise")
    return None
