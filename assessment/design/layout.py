"""Turns a concept into a working main: its diameter, its duty and its profile."""

from dataclasses import dataclass, replace

import numpy as np

from ...hydraulics.curves import LENGTH_ROUNDING, Curve, pipe_profile
from ...hydraulics.errors import SettingError
from ...hydraulics.friction import circle_area
from ...hydraulics.notes import Notes, Text
from ...hydraulics.roots import size_at_zero
from ...hydraulics.water import atmospheric_head, vapour_head
from ...transient.network import Network
from ...transient.routes import main_through
from ..pump_facts import EFFICIENCY
from .brief import Brief
from .concept import Concept, Station
from .line import line_of
from .network import LEAST_FLOW, concept_network
from .sizes import NEAR_ENOUGH, Size, choose_gravity, choose_pumped, gravity_sizes, pumped_sizes

_MOST_FLOW = 1e4
_FASTEST, _ROUGHEST = 30.0, 0.25


@dataclass(frozen=True)
class Layout:
    concept: Concept
    """With its diameter and both levels."""
    flow: float
    network: Network
    sizes: tuple[Size, ...]
    """At the design flow, else at the duty."""
    chosen: Size | None
    capacity: float | None
    """What a gravity main carries with its valve open."""
    runs_full: bool


def lay_out(concept: Concept, brief: Brief, notes: Notes) -> Layout:
    """Raises `SettingError`, with the numbers, for a main that cannot work."""
    station, chosen = concept.station, None
    fall = None if concept.downstream is None else -concept.lift
    if not station and fall is not None and fall <= 0:
        raise SettingError(
            f"main.downstream_level_m: water cannot fall from {concept.upstream:g} m to {concept.downstream:g} m. "
            "Check the levels, or add a [main.pump] table."
        )
    if concept.flow and not concept.stretches[0].diameter:
        sizes = _sizes(concept, concept.flow, brief)
        flow = concept.flow
        chosen = choose_pumped(sizes, flow, brief) if station else choose_gravity(sizes, flow, fall, brief)
        concept = concept.with_diameter(chosen.diameter)
    _check_roughness(concept)
    if concept.flow and concept.downstream is None:
        concept = replace(concept, downstream=concept.upstream - float(concept.head_needed(concept.flow)))
    flow, capacity = (_duty(concept, station, notes), None) if station else _gravity_flow(concept, notes)
    narrowest = min(stretch.diameter for stretch in concept.stretches)
    if (velocity := flow / circle_area(narrowest)) > _FASTEST:
        raise SettingError(
            f"main: {flow * 1e3:.4g} L/s would run at {velocity:.3g} m/s in {narrowest * 1e3:g} mm, which no main "
            "can do. Check the units: the flow is in L/s and the diameter in mm."
        )
    profile = _profile(concept, notes)
    sizes = tuple(_sizes(concept, concept.flow or flow, brief))
    network = concept_network(concept, profile, flow)
    return Layout(concept, flow, network, sizes, chosen, capacity, _runs_full(network, brief, notes))


def _check_roughness(concept: Concept) -> None:
    for stretch in (*concept.stretches, *([concept.branch.stretch] if concept.branch else [])):
        roughness = stretch.friction.coefficient if stretch.friction.formula == "colebrook" else 0.0
        if isinstance(roughness, float) and roughness > _ROUGHEST * stretch.diameter:
            raise SettingError(
                f"main.roughness_mm: {roughness * 1e3:g} mm in a bore of {stretch.diameter * 1e3:g} mm is beyond "
                "Colebrook's formula. Check that both are in millimetres."
            )


def _runs_full(network: Network, brief: Brief, notes: Notes) -> bool:
    line = line_of(network, main_through(network, network.link["main"]))
    if line.pressure.min() >= vapour_head(brief.temperature_c) - atmospheric_head(brief.altitude):
        return True
    text = Text(
        "THE MAIN CANNOT RUN FULL: at {at:length} it stands {height:length} above its grade line, which is more than a "
        "vacuum can hold. The flow given here is not real. Lower the summit, or end the main there.",
        at=line.distance[line.pressure.argmin()],
        height=-line.pressure.min(),
    )
    notes.warn(text)
    return False


def _sizes(concept: Concept, flow: float, brief: Brief) -> list[Size]:
    def head_at(diameter: float) -> float:
        return float(concept.with_diameter(diameter).head_needed(flow))

    if not (station := concept.station):
        return gravity_sizes(flow, head_at, brief)
    given = station.efficiency or EFFICIENCY
    efficiency = max(float(given(station.each(flow))), 0.05) if isinstance(given, Curve) else given
    return pumped_sizes(flow, concept.length, head_at, efficiency, brief)


def _gravity_flow(concept: Concept, notes: Notes) -> tuple[float, float]:
    """The flow, and the most that the main can carry."""
    capacity = size_at_zero(concept.head_needed, LEAST_FLOW, _MOST_FLOW)
    if capacity is None:
        raise SettingError(
            f"main: a fall of {-concept.lift:.4g} m drives no flow between {LEAST_FLOW * 1e3:g} L/s and "
            f"{_MOST_FLOW:g} m³/s through this pipe. Check its length in metres and its diameter in mm."
        )
    if not concept.flow or concept.flow <= capacity * (1 + 1e-9):
        return concept.flow or capacity, capacity
    if (loss := float(concept.head_needed(concept.flow)) - concept.lift) > -concept.lift * (1 + NEAR_ENOUGH):
        raise SettingError(
            f"main.flow_l_s: the fall cannot carry the flow. {concept.flow * 1e3:.4g} L/s loses {loss:.4g} m, and the "
            f"fall of {-concept.lift:.4g} m carries {capacity * 1e3:.4g} L/s. Give a larger diameter, leave it out to "
            "have it chosen, or add [main.pump]."
        )
    text = Text(
        "The main carries {capacity:flow}, which is taken as near enough to the design flow of {flow:flow}.",
        capacity=capacity,
        flow=concept.flow,
    )
    notes.warn(text)
    return capacity, capacity


def _duty(concept: Concept, station: Station, notes: Notes) -> float:
    if (curve := station.curve) is None:
        assert concept.flow
        if (head := float(concept.head_needed(concept.flow))) <= 1e-3:
            raise SettingError(
                f"main.pump: {concept.flow * 1e3:.4g} L/s needs no pump, as the fall has {-head:.4g} m to spare at that "
                "flow. Remove [main.pump], or check the levels."
            )
        text = Text(
            "The pump is given a curve through its duty, {flow:flow} at {head:length}, with a third more head at shut-off.",
            flow=concept.flow,
            head=head,
        )
        notes.assume(text, "main.pump.head_curve")
        return concept.flow
    stages = station.stages
    shutoff, static = stages * curve.points.y[0], float(concept.head_needed(0.0))
    flow = size_at_zero(lambda q: stages * curve(station.each(q)) - concept.head_needed(q), LEAST_FLOW, _MOST_FLOW)
    if flow is None:
        raise SettingError(
            f"main.pump: the pump cannot lift the water. It gives {shutoff:.4g} m at shut-off, and the static lift is "
            f"{static:.4g} m. Give a higher speed, a stronger pump or pumps in series, or check the levels."
        )
    if (head := float(concept.head_needed(flow))) <= 1e-3:
        raise SettingError(
            f"main.pump: the fall of {-static:.4g} m alone drives {flow * 1e3:.4g} L/s through the pump, which is more "
            "than its curve reaches, so it only adds a loss. Remove [main.pump], or give a larger pump."
        )
    if station.each(flow) > curve.points.x[-1] * 1.001:
        text = Text(
            "The duty, {flow:flow} at {head:length}, lies beyond the last point of the pump's curve, which was extended.",
            flow=flow,
            head=head,
        )
        notes.warn(text)
    if station.each(flow) < curve.points.x[int(np.argmax(curve.points.y))] or head > shutoff:
        raise SettingError(
            f"main.pump: the duty, {flow * 1e3:.4g} L/s at {head:.4g} m, is above the {shutoff:.4g} m that the pump gives "
            "at shut-off. On that hump of its curve one head has two flows, and the pump would hunt. Give a stronger pump."
        )
    return flow


def _profile(concept: Concept, notes: Notes) -> Curve:
    """From end to end; an end that is not given is at its water level."""
    length, ends = concept.length, (concept.upstream, concept.upstream + concept.lift)
    if (given := concept.profile) is None:
        text = Text("The main is taken to run straight from one water level to the other: a summit is not seen.")
        notes.assume(text, "main.profile_m")
        return Curve((0.0, length), ends)
    if given.x[0] > 0 or given.x[-1] < (1 - LENGTH_ROUNDING) * length:
        notes.assume(
            Text("Where its profile stops short, the main runs straight to the water level."), "main.profile_m"
        )
    return pipe_profile(given, length, ends)
