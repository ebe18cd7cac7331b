"""The suction side of pumps, where air that is let in would reach an impeller."""

from ...transient.events import Site
from ...transient.network import Network, Pipe, Pump
from ...transient.routes import follow_flow

_NEAR = 100.0
"""Air this near (m) to a pump's inlet reaches it, whatever else the pipe serves."""


def is_on_suction(network: Network, site: Site) -> bool:
    """A pump's own suction line counts all the way, unless another pump feeds it or most of its water goes elsewhere."""
    for pump in network.pumps:
        if site == Site(pump.start):
            return True
        route = follow_flow(network, pump.start, -1, {pump.start, pump.end})
        own, travelled = not any(isinstance(link, Pump) for link in route.links), 0.0
        for (link, sense), node in zip(route.steps, route.nodes[1:], strict=True):
            if isinstance(link, Pump):
                break
            length = link.length if isinstance(link, Pipe) else 0.0
            own &= abs(link.flow) <= 2 * sum(other.flow for other in network.pumps) + 1e-9
            if site.chainage is not None and site.element == link.id:
                own |= travelled + (site.chainage if sense > 0 else length - site.chainage) <= _NEAR
                if own:
                    return True
            travelled += length
            if site == Site(node) and (own or travelled <= _NEAR):
                return True
    return False
