"""Finds the mains of a network: each station's pumps, and the way that most of their water takes."""

import heapq
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from ...transient.network import Link, Network, Pipe, Pump, is_open, other_end
from ...transient.routes import Route, main_through

_TRICKLE = 1e-6
_OWN_SHARE, _OWN_LENGTH = 0.05, 30.0
"""Pumps are of one station if each has no more pipe to itself than this share of their main, or this length."""


@dataclass(frozen=True)
class Main:
    network: Network
    pumps: tuple[Pump, ...]
    """None in a gravity main."""
    lines: tuple[Route, ...]
    """One for each set of pumps that works beside the others; the largest flow comes first."""

    @property
    def name(self) -> str:
        return ", ".join(pump.id for pump in self.pumps) or self.route.links[0].id

    @property
    def route(self) -> Route:
        return self.lines[0]

    def pumps_on(self, line: Route) -> list[Pump]:
        """The station's own, in the order of the flow."""
        own = {pump.id: pump for pump in self.pumps}
        return [own[link.id] for link in line.links if link.id in own]

    @cached_property
    def delivery(self) -> Route:
        """From the pumps onwards."""
        return _after(self.route, self.pumps_on(self.route)[-1]) if self.pumps else self.route

    @cached_property
    def flow(self) -> float:
        first = {pump.id: pump.flow for line in self.lines for pump in self.pumps_on(line)[:1]}
        return sum(first.values()) if self.pumps else abs(self.route.links[0].flow)

    @cached_property
    def head(self) -> float:
        """That the pumps add."""
        return -sum(self.network.head_drop(pump) for pump in self.pumps_on(self.route)) + 0.0

    @property
    def ends_in_surface(self) -> bool:
        return self.network.node[self.route.nodes[-1]].fixed

    @property
    def levels(self) -> tuple[float, float]:
        """The heads at its two ends."""
        return self.network.node[self.route.nodes[0]].head, self.network.node[self.route.nodes[-1]].head

    @cached_property
    def typical_pipe(self) -> Pipe | None:
        """The first of the diameter that makes up most of the delivery."""
        lengths: Counter[float] = Counter()
        for pipe, _ in self.delivery.pipes:
            lengths[pipe.diameter] += pipe.length  # pyright: ignore[reportArgumentType]
        return max((pipe for pipe, _ in self.delivery.pipes), key=lambda pipe: lengths[pipe.diameter], default=None)

    @cached_property
    def velocities(self) -> list[float]:
        """In each pipe of the delivery."""
        return [pipe.velocity for pipe, _ in self.delivery.pipes]


def is_working(network: Network, pump: Pump) -> bool:
    return pump.running and pump.curve is not None and pump.flow > _TRICKLE and network.head_drop(pump) < -1e-3


def pumped_mains(network: Network) -> list[Main]:
    """Those of the pumps that lift water, the most powerful first."""
    stations: list[tuple[Route, list[tuple[Pump, Route]]]] = []
    for pump in sorted((pump for pump in network.pumps if is_working(network, pump)), key=lambda pump: -pump.flow):
        route = _main_of(network, pump)
        delivery = _after(route, pump)
        members = next((members for first, members in stations if _same_main(first, delivery)), None)
        if members is None:
            stations.append((delivery, [(pump, route)]))
        else:
            members.append((pump, route))
    order = {pump.id: i for i, pump in enumerate(network.pumps)}
    mains = [
        Main(
            network,
            tuple(sorted((pump for pump, _ in members), key=lambda pump: order[pump.id])),
            tuple({tuple(link.id for link in route.links): route for _, route in members}.values()),
        )
        for _, members in stations
    ]
    return sorted(mains, key=lambda main: -main.flow * main.head)


def gravity_main(network: Network, link: Link) -> Main:
    return Main(network, (), (main_through(network, link),))


def _main_of(network: Network, pump: Pump) -> Route:
    """If most of the water ends in demands, the way by which most of the rest reaches a free surface."""
    route = main_through(network, pump)
    if network.node[route.nodes[-1]].fixed:
        return route
    at = route.links.index(pump) + 1
    seen = set(route.nodes[:at])
    order = 0
    front = [(-pump.flow, order, Route(route.nodes[: at + 1], route.links[:at]))]
    while front:
        narrowest, _, way = heapq.heappop(front)
        if network.node[node := way.nodes[-1]].fixed:
            return way
        if node in seen:
            continue
        seen.add(node)
        for link in filter(is_open, network.links_at[node]):
            if (flow := link.flow_from(node)) > _TRICKLE and not isinstance(link, Pump):
                onward = Route((*way.nodes, other_end(link, node)), (*way.links, link))
                heapq.heappush(front, (max(narrowest, -flow), order := order + 1, onward))
    return route


def _after(route: Route, pump: Pump) -> Route:
    at = [link.id for link in route.links].index(pump.id) + 1
    return Route(route.nodes[at:], route.links[at:])


def _same_main(first: Route, second: Route) -> bool:
    if first.nodes[-1] != second.nodes[-1]:
        return False
    theirs = {pipe.id for pipe, _ in second.pipes}
    shared, longest = sum(p.length for p, _ in first.pipes if p.id in theirs), max(first.length, second.length)
    meet = shared > 0 or first.nodes[0] == second.nodes[0] or not longest
    return meet and longest - shared <= max(_OWN_SHARE * longest, _OWN_LENGTH)
