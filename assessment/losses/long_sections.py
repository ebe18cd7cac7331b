"""Paths through a sewer network, along which its levels are drawn."""

import heapq
from dataclasses import dataclass

import numpy as np

from ...adapters.swmm.model import SwmmLink, SwmmModel
from .flooding import Flooding


@dataclass(frozen=True)
class SewerPath:
    nodes: tuple[str, ...]
    links: tuple[SwmmLink, ...]
    """One fewer."""


def shortest_path(model: SwmmModel, first: str, last: str) -> SewerPath | None:
    """Along links in either direction; `None` if nothing joins the two."""
    came_by: dict[str, str] = {}
    waiting = [(0.0, last, "")]
    while waiting and first not in came_by:
        distance, node, by = heapq.heappop(waiting)
        if node not in came_by:
            came_by[node] = by
            for link in model.links_at[node]:
                heapq.heappush(waiting, (distance + link.length, link.other_end(node), link.id))
    if first not in came_by:
        return None
    nodes, links = [first], []
    while nodes[-1] != last:
        links.append(model.links[came_by[nodes[-1]]])
        nodes.append(links[-1].other_end(nodes[-1]))
    return SewerPath(tuple(nodes), tuple(links))


def worst_path(flooding: Flooding) -> SewerPath | None:
    """Through the manhole that the losses hurt most, up and down the conduits that carry most."""
    model, table = flooding.model, flooding.nodes
    if not flooding.manholes:
        return None
    more_flood = (table["flood_after_m3"] - table["flood_before_m3"]).round(1)
    order = np.lexsort((table["rise_m"], flooding.real_rise, more_flood, table["manhole"]))
    nodes, links = [list(model.nodes)[order[-1]]], []
    for upstream in (True, False):
        while True:
            onward = [
                link
                for link in model.links_at[nodes[-1]]
                if link.kind == "conduit" and (link.start if upstream else link.end) not in nodes
            ]
            if not onward:
                break
            links.append(max(onward, key=lambda link: flooding.after.flow_max[flooding.model.row[link.id]]))
            nodes.append(links[-1].other_end(nodes[-1]))
        if upstream:
            nodes, links = nodes[::-1], links[::-1]
    return SewerPath(tuple(nodes), tuple(links)) if links else None
