"""Writes a WNTR model as an EPANET file that means what WNTR's own simulator takes it to mean.

WNTR's writer passes over leaks and junctions' own pressure limits, and drops or garbles the controls that EPANET has no
words for. So it is given a copy in which those are restated, or left out and listed (see `additions.py`).
"""

import copy
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wntr
from wntr.network import Junction, Link, LinkStatus, Pump, Tank, WaterNetworkModel, controls
from wntr.network.controls import Comparison, Control, ControlAction, Rule

from ..inp import InpFile
from .additions import AIR, SECTION
from .constants import MINOR_LOSS

_SMOOTH = {"H-W": 150.0, "D-W": 1e-6, "C-M": 0.005}
_FROM_THEN_ON = (Comparison.eq, Comparison.ge, Comparison.gt)
_OF_NODES, _OF_LINKS = ("demand", "head", "level", "pressure"), ("flow", "status", "setting")
Line = tuple[str, ...]


def write_wntr(given: WaterNetworkModel, path: Path) -> None:
    """In the model's own units. The model itself is not changed."""
    model: Any = copy.deepcopy(given)
    leaks = _add_leak_valves(model)
    lines: list[Line] = [("LEAK", valve.name) for valve in leaks.values()]
    lines += [*_demand_laws(model), *_restate_controls(model, leaks)]
    lines += [("OPTION", "pattern_interpolation")] if model.options.time.pattern_interpolation else []
    lines += [("OPTION", "sim_time")] if model.sim_time else []
    if (unit := str(model.options.hydraulic.inpfile_pressure_units).upper()) == "KPA" and _has_pressures(model):
        lines.append(("PRESSURE", unit))
    wntr.network.write_inpfile(model, str(path), units=model.options.hydraulic.inpfile_units, force_coordinates=True)
    path.write_bytes(InpFile.read(path).with_entries(SECTION, lines).to_bytes())


def _has_pressures(model: Any) -> bool:
    emitters = any(junction.emitter_coefficient for _, junction in model.junctions())
    valves = any(valve.valve_type in ("PRV", "PSV", "PBV") for _, valve in model.valves())
    return emitters or valves or model.num_controls > 0 or model.options.hydraulic.demand_model in ("PDA", "PDD")


def _add_leak_valves(model: Any) -> dict[str, Any]:
    """By node. Each loses one velocity head in the bore of the jet."""
    valves, leaking = {}, [node for _, node in model.nodes() if node.leak_area * node.leak_discharge_coeff > 0]
    for i, node in enumerate(node for node in leaking if node.leak):
        name, bore = f"~leak{i}", math.sqrt(4 / math.pi * node.leak_area * node.leak_discharge_coeff)
        status = "OPEN" if node.leak_status and not model.sim_time else "CLOSED"
        model.add_junction(name, elevation=node.elevation)
        model.add_reservoir(name + AIR, base_head=node.elevation)
        model.add_valve(name, node.name, name, bore, "TCV", 1 / MINOR_LOSS, 1 / MINOR_LOSS, status)
        roughness = _SMOOTH[model.options.hydraulic.headloss]
        model.add_pipe(name + AIR, name, name + AIR, 0.01, 10 * bore, roughness, check_valve=True)
        valves[node.name] = model.get_link(name)
    return valves


def _demand_laws(model: Any) -> Iterator[Line]:
    options, keys = model.options.hydraulic, ("minimum_pressure", "required_pressure", "pressure_exponent")
    general = [getattr(options, key) for key in keys]
    for name, junction in model.junctions() if options.demand_model in ("PDA", "PDD") else ():
        own = [
            usual if (value := getattr(junction, key)) is None else value
            for key, usual in zip(keys, general, strict=True)
        ]
        if own != general:
            heads = (pressure / options.specific_gravity for pressure in own[:2])  # as EPANET takes the general ones
            yield "DEMAND", name, *(f"{value:.12g}" for value in (*heads, own[2]))


def _restate_controls(model: Any, leaks: dict[str, Any]) -> list[Line]:
    """Returns those that are left out, or that become rules."""
    named: list[Line] = []
    for i, (name, control) in enumerate(list(model.controls())):
        model.remove_control(name)
        then, otherwise = (
            [_action(action, leaks) for action in actions] for actions in (control._then_actions, control._else_actions)
        )
        restated = _restated(model, name, control, then, otherwise) if then and all((*then, *otherwise)) else []
        if not restated or (isinstance(control, Control) and not isinstance(restated[0], Control)):
            named.append(("RULE" if restated else "CONTROL", re.sub(r'[";\r\n]', " ", name)[:100]))
        for k, each in enumerate(restated):
            each._name = f"control-{i}-{k}"  # a rule's name may have no spaces
            model.add_control(each._name, each)
    return named


def _action(action: Any, leaks: dict[str, Any]) -> ControlAction | None:
    if not isinstance(action, ControlAction):
        return None
    (target, attribute), value = action.target(), action._value
    if attribute == "leak_status" and target.name in leaks:
        return ControlAction(leaks[target.name], "status", LinkStatus.Open if value else LinkStatus.Closed)
    if attribute == "base_speed" and isinstance(target, Pump):
        return ControlAction(target, "setting", value)
    return action if isinstance(target, Link) and attribute in ("status", "setting") else None


def _restated(model: Any, name: str, control: Any, then: list[Any], otherwise: list[Any]) -> list[Rule]:
    """As EPANET's simple controls where that is possible, since those act from time 0; else as a rule, or not at all."""
    condition, priority = control._condition, control._priority
    if isinstance(control, Control) and (simple := _simple_conditions(model, condition)):
        return [Control(each, then[0], priority) for each in simple]
    if not _fits_a_rule(condition):
        return []
    restated = [Rule(condition, then, otherwise, priority)]
    if name == getattr(then[0].target()[0], "_outage_rule_name", None) and _begins_at_once(condition):
        restated.append(Control(controls.SimTimeCondition(model, "=", 0), then[0]))
    return restated


def _simple_conditions(model: Any, condition: Any) -> list[Any]:
    relation = getattr(condition, "_relation", None)
    if isinstance(condition, controls.SimTimeCondition) and relation in _FROM_THEN_ON:
        first, period = condition._threshold, float(condition._repeat)
        repeats = int(max(model.options.time.duration - first, 0) // period) if period else 0
        return [controls.SimTimeCondition(model, "=", first + k * period) for k in range(repeats + 1)]
    if isinstance(condition, controls.TimeOfDayCondition):
        return [condition] if relation in _FROM_THEN_ON and _is_daily(condition) else []
    if not isinstance(condition, controls.ValueCondition) or relation in (Comparison.eq, Comparison.ne):
        return []
    node, attribute = condition._source_obj, condition._source_attr
    if not isinstance(node, Junction | Tank) or attribute not in ("head", "level", "pressure"):
        return []
    height = condition._threshold - (node.elevation if attribute == "head" else 0.0)
    return [controls.ValueCondition(node, "level" if isinstance(node, Tank) else "pressure", relation, height)]


def _fits_a_rule(condition: Any, within_or: bool = False) -> bool:
    """EPANET has no brackets, and binds OR more tightly than AND."""
    if isinstance(condition, controls.AndCondition | controls.OrCondition):
        is_or = isinstance(condition, controls.OrCondition)
        parts = condition._condition_1, condition._condition_2
        return (is_or or not within_or) and all(_fits_a_rule(part, is_or) for part in parts)
    if isinstance(condition, controls.ValueCondition):
        return condition._source_attr in (_OF_LINKS if isinstance(condition._source_obj, Link) else _OF_NODES)
    if isinstance(condition, controls.TimeOfDayCondition):
        return _is_daily(condition)
    return isinstance(condition, controls.SimTimeCondition) and not condition._repeat


def _is_daily(condition: Any) -> bool:
    return bool(condition._repeat) and not condition._first_day


def _begins_at_once(condition: Any) -> bool:
    first = condition._condition_1 if isinstance(condition, controls.AndCondition) else condition
    return isinstance(first, controls.SimTimeCondition) and first._threshold <= 0
