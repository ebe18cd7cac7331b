"""Reads the results out of a finished run."""

import numpy as np
from numpy.typing import NDArray

from ..hydraulics.curves import Floats, Ints
from .adjustments import Adjustment, SeriesThinned
from .air.readings import fillings, places_along
from .assemble import Model
from .caveats import Caveat
from .closures import closures
from .device import DeviceOutcome, PumpDevice
from .drive import History, extremes
from .events import Site
from .result import Cavity, Envelope, GridFacts, Progress, SurgeResult
from .scenario import Scenario
from .stations import Stations
from .timing import travel_time_change
from .volumes import cavity_volumes, exchanged_volumes, stored_volume

_NO_CAVITY = 1e-12  # m³


def animated_stations(stations: Stations, pipes: tuple[str, ...]) -> dict[str, Ints]:
    wanted = set(pipes)
    return {p: np.arange(*stations.first[i : i + 2]) for i, p in enumerate(stations.pipes) if p in wanted}


def animated_sites(stations: Stations, pipes: tuple[str, ...]) -> Ints:
    rows = np.concatenate([np.zeros(0, dtype=np.int64), *animated_stations(stations, pipes).values()])
    return np.unique(stations.sites[rows])


def progress_of(model: Model, stations: Stations, scenario: Scenario, vapour_pressure: float) -> Progress:
    at_sites = iter(device.outcome(model.branch(branch)) for device, branch in model.branches.devices)
    devices = tuple(DeviceOutcome(d) if isinstance(d, PumpDevice) else next(at_sites) for d in scenario.devices)
    envelope = Envelope(
        stations.pipes,
        stations.first,
        stations.chainage,
        stations.elevation,
        *(stations.read(heads) for heads in (model.steady_head, *extremes(model.state))),
        specific_gravity=model.network.specific_gravity,
    )
    return Progress(envelope, devices, vapour_pressure)


def collect(
    model: Model,
    stations: Stations,
    history: History,
    scenario: Scenario,
    stored_before: float,
    vapour_pressure: float,
    caveats: tuple[Caveat, ...],
    usual_duration: float,
    adjustments: list[Adjustment],
    summits: tuple[Site, ...],
) -> SurgeResult:
    highest, lowest = extremes(model.state)
    steady = model.steady_head
    envelope, devices, _ = progress_of(model, stations, scenario, vapour_pressure)
    recorder, times = history.recorder, np.arange(history.steps + 1, dtype=np.float64) * model.state.dt
    thinned = [SeriesThinned(times[recorder.stride])] if recorder.stride > 1 else []
    node_sites = model.grid.points + model.number[:-1]
    by_node = np.column_stack([steady, highest, lowest])[node_sites].tolist()
    entered, moved = exchanged_volumes(model, history.steps)
    return SurgeResult(
        envelope=envelope,
        times=times,
        heads=dict(zip(scenario.record, recorder.heads.T, strict=True)),
        series_times=times[:: recorder.stride],
        series={c.name: c.factor * values for c, values in zip(model.columns, recorder.series.T, strict=True)},
        node_heads={node.id: (a, b, c) for node, (a, b, c) in zip(model.network.nodes, by_node, strict=True)},
        frame_times=history.frame_times,
        frames=_frames(stations, history, scenario),
        dry_frames=_dry_frames(model, stations, history, scenario),
        fillings=fillings(model),
        cavities=_cavities(model),
        devices=devices,
        vapour_pressure=vapour_pressure,
        grid=_grid_facts(model, history, scenario),
        volume_error=stored_volume(model) - stored_before - entered,
        volume_moved=moved,
        caveats=caveats,
        usual_duration=usual_duration,
        adjustments=(*adjustments, *thinned),
        closures=closures(model),
        open_summits=summits,
    )


def _frames(stations: Stations, history: History, scenario: Scenario) -> dict[str, Floats]:
    sites, frames = animated_sites(stations, scenario.animation), {}
    for pipe, rows in animated_stations(stations, scenario.animation).items():
        before, after = (history.frames[:, sites.searchsorted(column)] for column in stations.sites[rows].T)
        frames[pipe] = before + stations.weight[rows] * (after - before)
    return frames


def _dry_frames(model: Model, stations: Stations, history: History, scenario: Scenario) -> dict[str, NDArray[np.bool_]]:
    frames = {}
    for pipe, rows in animated_stations(stations, scenario.animation).items() if model.lines else ():
        places = places_along(model, pipe, stations.chainage[rows])[:, None]
        wide = (spans[spans[:, 1] > spans[:, 0]] for spans in history.pockets)
        frames[pipe] = np.array(
            [((places >= own[:, 0] - 1e-9) & (places <= own[:, 1] + 1e-9)).any(axis=1) for own in wide]
        )
    return frames


def _cavities(model: Model) -> tuple[Cavity, ...]:
    sites, grid, network = model.state.sites, model.grid, model.network
    volumes = cavity_volumes(model, sites.log["largest"])
    opened, found = np.flatnonzero(volumes > _NO_CAVITY), []
    columns = opened, volumes[opened], sites.log["formed"][opened], sites.log["collapsed"][opened]
    for site, volume, formed, collapsed in zip(*(column.tolist() for column in columns), strict=True):
        place = model.place_of(site)
        elevation = grid.elevation[site] if site < grid.points else network.node[place.element].elevation
        pressure = float(sites.highest[site] - elevation) * network.specific_gravity if collapsed else None
        found.append(Cavity(place, formed, volume, collapsed or None, pressure))
    return tuple(sorted(found, key=lambda cavity: -cavity.volume))


def _grid_facts(model: Model, history: History, scenario: Scenario) -> GridFacts:
    grid, pipes = model.grid, model.network.pipes
    length = np.array([0.0 if pipe.closed else pipe.length for pipe in pipes])
    change = travel_time_change(np.array([pipe.travel_time for pipe in pipes]), grid.time_step)
    elastic, total = grid.reaches > 0, max(float(length.sum()), 1e-30)
    return GridFacts(
        time_step=grid.time_step,
        steps=history.steps,
        points=grid.points,
        solve_seconds=history.seconds,
        rigid=tuple(pipes[i].id for i in np.flatnonzero(~elastic & (length > 0))),
        rigid_share=float(length[~elastic].sum()) / total,
        wave_speed_change={pipes[i].id: float(change[i]) for i in grid.elastic},
        loose_share=float(length[elastic & (change > scenario.wave_speed_tolerance)].sum()) / total,
    )
