"""What leaves a solved EPANET project at each junction: demands, emitters and the leakage of its pipes."""

import math
from collections import defaultdict
from functools import cached_property

from ...hydraulics.constants import FOOT
from ...transient.network import NO_FLOW, Outflow
from .library import EngineOption, LinkType, LinkValue, NodeType, NodeValue, Project

_LEAK = 0.6 * math.sqrt(2 * 32.2 * FOOT) * 1e-6
"""The flow (m³/s) through a square millimetre under a metre of head."""


class Outlets:
    def __init__(self, project: Project) -> None:
        self._project, self._flow = project, project.units["flow"].size
        self._is_23 = project.release == "2.3"
        self._backflow = not self._is_23 or bool(project.option(EngineOption.EMITTER_BACKFLOW))

    def at(self, index: int) -> tuple[Outflow, ...]:
        project, outflows = self._project, []
        if coefficient := project.node(index, NodeValue.EMITTER) * self._flow:
            exponent, span = project.option(EngineOption.EMITTER_EXPONENT), project.pressures.emitters.head
            outflows.append(Outflow(coefficient, exponent, span, is_demand=False, backflow=self._backflow))
        by_pressure, least, full, power = project.get("getdemandmodel", kinds="iddd")
        if self._is_23:
            demand = project.node(index, NodeValue.FULL_DEMAND) * self._flow
        else:
            demand = self._demand_in_22(index, bool(by_pressure), coefficient)
        if by_pressure and demand > NO_FLOW:
            unit = project.pressures.general.head
            outflows.append(Outflow(demand, power, (full - least) * unit, least * unit, capped=True))
        elif abs(demand) > by_pressure * NO_FLOW:
            outflows.append(Outflow(demand))
        holes = zip(self._leaks.get(index, ()), (0.5, 1.5), strict=False)
        outflows += [Outflow(_LEAK * area, power, 1.0, is_demand=False, is_leak=True) for area, power in holes if area]
        return tuple(outflows)

    def _demand_in_22(self, index: int, by_pressure: bool, coefficient: float) -> float:
        """That release only gives the sum of what the consumers get and what the emitter passes."""
        project = self._project
        demand = project.node(index, NodeValue.DEMAND) * self._flow
        if by_pressure:
            demand += project.node(index, NodeValue.DEMAND_DEFICIT) * self._flow
        if not coefficient:
            return demand
        pressure = project.node(index, NodeValue.PRESSURE)
        emitted = math.copysign(coefficient * abs(pressure) ** project.option(EngineOption.EMITTER_EXPONENT), pressure)
        # What is left is the consumers', unless it is only the engine's tolerance on the emitter.
        categories = range(1, project.get("getnumdemands", index, kinds="i") + 1)
        consumers = any(project.get("getbasedemand", index, category) for category in categories)
        return demand - emitted if consumers and abs(demand - emitted) > 1e-4 * abs(emitted) else 0.0

    @cached_property
    def _leaks(self) -> dict[int, tuple[float, float]]:
        """By junction: the area of its holes (mm²), and how much that grows for each metre of head.

        As in the engine, a pipe's holes are shared between those of its ends that are junctions, even if it is closed.
        """
        project, found = self._project, defaultdict(lambda: (0.0, 0.0))
        for link in range(1, project.get("getcount", 2, kinds="i") + 1) if self._is_23 else ():
            area, growth = (project.link(link, value) for value in (LinkValue.LEAK_AREA, LinkValue.LEAK_EXPANSION))
            if (area or growth) and project.get("getlinktype", link, kinds="i") <= LinkType.PIPE:
                ends = project.get("getlinknodes", link, kinds="ii")
                junctions = [node for node in ends if project.node_type(node) == NodeType.JUNCTION]
                for node in junctions:
                    share = project.link(link, LinkValue.LENGTH) / 100 / len(junctions)
                    found[node] = (found[node][0] + share * area, found[node][1] + share * growth)
        return found
