"""Ways through a network: its separate parts, and the main that a pump feeds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..hydraulics.graphs import components, reached, shortest_paths
from .network import NO_FLOW, Link, Network, Pipe, Valve, is_open, other_end


@dataclass(frozen=True)
class Route:
    """Links end to end. `nodes` has one more entry than `links`."""

    nodes: tuple[str, ...]
    links: tuple[Link, ...]

    @property
    def steps(self) -> list[tuple[Link, int]]:
        """Each link, with 1 if the route follows it from its start to its end, else −1."""
        return [(link, 1 if link.start == node else -1) for link, node in zip(self.links, self.nodes, strict=False)]

    @property
    def pipes(self) -> list[tuple[Pipe, bool]]:
        """Each pipe, and whether the route follows it forwards."""
        return [(link, sense > 0) for link, sense in self.steps if isinstance(link, Pipe)]

    @property
    def length(self) -> float:
        return sum(pipe.length for pipe, _ in self.pipes)


def main_through(network: Network, link: Link) -> Route:
    """The way that most of the water takes through `link`, from where it enters to where it leaves."""
    ahead, behind = (link.end, link.start) if link.flow >= 0 else (link.start, link.end)
    seen = {ahead, behind}
    after, before = follow_flow(network, ahead, 1, seen), follow_flow(network, behind, -1, seen)
    return Route((*before.nodes[::-1], *after.nodes), (*before.links[::-1], link, *after.links))


def follow_flow(network: Network, node: str, sense: int, seen: set[str] | None = None) -> Route:
    """From `node` along the largest flow, downstream (`sense` 1) or upstream (−1), to a free surface."""
    seen = {node} if seen is None else seen
    nodes, links = [node], []
    while not network.node[node].fixed:
        onward = [
            (sense * link.flow_from(node), link.id, link)
            for link in network.links_at[node]
            if other_end(link, node) not in seen and is_open(link)
        ]
        flow, _, link = max(onward, key=lambda way: way[:2], default=(-1.0, "", None))
        if link is None or flow < -NO_FLOW:
            break
        node = other_end(link, node)
        seen.add(node)
        nodes.append(node)
        links.append(link)
    return Route(tuple(nodes), tuple(links))


def arrival_times(network: Network, sources: Iterable[str]) -> dict[str, float]:
    """When a wave from the nearest of `sources` first reaches each node. Free surfaces stop it."""
    edges = [
        (
            node,
            other_end(link, node),
            link.length / (link.speed_with_air or link.wave_speed) if isinstance(link, Pipe) else 0.0,
        )
        for link in network.links
        for node in (link.start, link.end)
        if not network.node[node].fixed
    ]
    return shortest_paths(sources, edges).distance


def reachable(network: Network, sources: Iterable[str], passes: Callable[[Link, bool], bool]) -> set[str]:
    """The nodes that can be reached from `sources`, by links that pass forwards or backwards."""
    forwards = [(link.start, link.end) for link in network.links if passes(link, True)]
    return reached(sources, forwards + [(link.end, link.start) for link in network.links if passes(link, False)])


def parts(network: Network, passes: Callable[[Link], bool] = is_open) -> list[list[str]]:
    """Groups of junctions joined by links that pass. A free surface is listed in every group it touches."""
    pairs = [(link.start, link.end) for link in network.links if passes(link)]
    fixed = {node.id for node in network.nodes if node.fixed}
    inner = [pair for pair in pairs if fixed.isdisjoint(pair)]
    groups = components([node.id for node in network.nodes if not node.fixed], inner)
    home = {node: group for group in groups for node in group}
    for pair in pairs:
        for node, surface in (pair, pair[::-1]):
            if surface in fixed and node in home and surface not in home[node]:
                home[node].append(surface)
    return groups


def pipes_beside(network: Network, link: Link) -> list[Pipe]:
    """Those that a pump or a valve delivers into, through any valves; failing that, those that feed it."""
    for node in (link.end, link.start):
        pipes, seen, waiting = [], {link.start, link.end}, [node]
        while waiting:
            at = waiting.pop()
            for other in () if network.node[at].fixed else network.links_at[at]:
                if isinstance(other, Pipe) and not other.closed and other not in pipes:
                    pipes.append(other)
                elif isinstance(other, Valve) and other_end(other, at) not in seen and _lets_by(other, at, link):
                    seen.add(other_end(other, at))
                    waiting.append(other_end(other, at))
        if pipes:
            return pipes
    return []


def _lets_by(valve: Valve, node: str, source: Link) -> bool:
    """A valve that is closed at first counts only if it is in line with the source, as a pump's control valve is."""
    return (valve.start == node or not valve.one_way) and (not valve.closed or valve.start == source.end)
