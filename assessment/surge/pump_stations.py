"""Groups pumps into stations: those whose deliveries join within a short way."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...transient.network import Network, Pipe, Pump
from ...transient.routes import Route, follow_flow

_YARD = 100.0
"""Deliveries that join within this length of pipe (m) belong to one station."""


@dataclass(frozen=True)
class Station:
    pumps: tuple[Pump, ...]
    main: Route
    """From the header, where the deliveries have joined."""

    @property
    def name(self) -> str:
        return ", ".join(pump.id for pump in self.pumps)

    @property
    def header(self) -> str:
        return self.main.nodes[0]

    @property
    def flow(self) -> float:
        return sum(pump.flow or pump.duty_flow for pump in self.pumps)


def find_stations(network: Network, pumps: Iterable[Pump]) -> list[Station]:
    groups: list[tuple[list[Pump], list[str]]] = []
    for pump in pumps:
        near = _near(network, follow_flow(network, pump.end, 1, {pump.start, pump.end}))
        for members, shared in groups:
            if common := [node for node in shared if node in near]:
                members.append(pump)
                shared[:] = common
                break
        else:
            groups.append(([pump], near))
    stations = []
    for members, shared in groups:
        header = shared[0] if shared else members[0].end
        stations.append(Station(tuple(members), follow_flow(network, header, 1, {header, *(p.start for p in members)})))
    return stations


def _near(network: Network, route: Route) -> list[str]:
    nodes, travelled = [route.nodes[0]], 0.0
    for link, node in zip(route.links, route.nodes[1:], strict=True):
        travelled += link.length if isinstance(link, Pipe) else 0.0
        if travelled > _YARD:
            break
        nodes.append(node)
    return [node for node in nodes if not network.node[node].fixed]
