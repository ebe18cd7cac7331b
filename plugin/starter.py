"""Writes the default study of a model, commented, with its own IDs and each assumed value ready to edit."""

import os
from pathlib import Path

import tomlkit

from ..assessment.surge.equipment import Equipment, equip
from ..assessment.surge.pipe_facts import WAVE_SPEED
from ..execution.jobs import Executor
from ..hydraulics.errors import InputError
from ..hydraulics.notes import Notes
from ..hydraulics.units import RPM
from ..transient.boundaries.pump_table import duty_efficiency
from ..transient.network import Network
from .opening import open_study
from .study import Study

_GIVEN = "# A value that you set counts as known: the surge verdict no longer tries it over its plausible range.\n"
_LOSSES = """
[losses]
# method = "rig"                # assumed: rig (varies with the flow) | constant | angle | hec22
# k_inlet = 0.42                # into a manhole; giving a K makes the method constant
# k_outlet = 1.05               # out of a manhole; these two are the Coimbra rig's means
existing = "keep"               # coefficients already in the model: keep | replace | add
"""
_SURGE = f"""
[surge]
# duration_s = 60               # default: until nothing that could bring a worse extreme is still going on
# time_step_s = 0.01            # an upper bound; default: chosen to fit the pipes and resolve the event
# at_time_h = 0                 # when the steady state is taken
friction = "quasi-steady"       # steady | quasi-steady | unsteady
cavitation = true
# ranges = true                 # try each assumed input over its plausible range, and half the time step
# temperature_c = 20            # assumed
# altitude_m = 0                # assumed

[surge.limits]
# min_pressure_m = -2           # default: only that the water column does not separate
# max_pressure_m = 100          # for pipes with no rating_m

[surge.pipes."*"]
# wave_speed_m_s = {WAVE_SPEED:g}         # assumed; or give the wall:
# material = "ductile-iron"     # steel | ductile-iron | cast-iron | asbestos-cement | concrete | pvc | pe | grp
# wall_thickness_mm = 7
"""


def write_starter(model: Path, path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise InputError(f"{path}: this file exists, and is left as it is. Choose another name with -o.")
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a study file's name ends in .toml. Choose another with -o.")
    with Executor(1) as executor:
        opened = open_study(Study(model=model), executor)
        network = opened.model.steady_state(Notes()).network
    try:
        location = Path(os.path.relpath(model.resolve(), path.resolve().parent))
    except ValueError:  # on another drive
        location = model.resolve()
    text = "# Lines that start with # show what is assumed. Remove the # to set a value; keys name their units.\n"
    text += _GIVEN if opened.study.surge else ""
    text += f"model = {_string(location.as_posix())}\n"
    if not opened.model.is_swmm:
        text += (
            f"""{f'# epanet = "{opened.model.engine.split()[-1]}"':<32}# chosen by what the file holds: 2.2 | 2.3\n"""
        )
    text += _LOSSES if opened.study.losses else ""
    text += _SURGE + _elements(equip(network, Equipment(), Notes())) if opened.study.surge else ""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8", errors="replace") as stream:
            stream.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error}). Choose another place with -o.") from None


def _elements(network: Network) -> str:
    lines, running = [], [pump for pump in network.pumps if pump.running]
    for pipe in sorted(network.pipes, key=lambda pipe: -abs(pipe.flow) * pipe.length)[:5]:
        profile = ", ".join(f"[{x:.6g}, {y:.6g}]" for x, y in zip(pipe.profile.x, pipe.profile.y, strict=True))
        lines += [
            "",
            f"# [surge.pipes.{_string(pipe.id)}]",
            f"# profile_m = [{profile}]   # chainage, elevation: add any summit",
        ]
    for pump in running:
        lines += [
            "",
            f"[surge.pumps.{_string(pump.id)}]   # {pump.flow * 1e3:.4g} L/s at {-network.head_drop(pump):.4g} m",
            f"{f'# speed_rpm = {pump.full_speed / RPM:.0f}':<32}# estimated from the duty",
            f"{f'# inertia_kg_m2 = {pump.inertia:.4g}':<32}# Thorley's estimate: ask the maker; or give pd2_n_m2",
            f"{f'# efficiency_percent = {100 * duty_efficiency(pump):.3g}':<32}# at the duty",
            f"{'# check_valve = true':<32}# assumed",
            f"{'# check_valve_delay_s = 0':<32}# assumed: it shuts as the flow turns",
        ]
    if running:
        lines += ["", "# With no events, every running pump trips. To trip one alone:"]
        lines += ["# [[surge.events]]", '# type = "pump-trip"', f"# link = {_string(running[0].id)}", "# start_s = 0"]
    return "\n".join(lines) + "\n"


def _string(text: str) -> str:
    return tomlkit.string(text).as_string()
