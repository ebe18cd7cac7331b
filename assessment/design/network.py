"""A main that has been laid out, as a `Network` in its steady state."""

from dataclasses import replace

from ...hydraulics.characteristics import flow_at
from ...hydraulics.curves import Curve, HeadCurve
from ...hydraulics.friction import Law, loss_factor
from ...hydraulics.head_loss import ENGINE_LAWS
from ...transient.network import Network, Node, Pipe, Pump, Valve
from .scheme import Scheme, Stretch

LEAST_FLOW = 1e-6


def _numbered(name: str, earlier: int) -> str:
    return f"{name}-{earlier + 1}" if earlier else name


def _pipe(name: str, ends: tuple[Node, Node], stretch: Stretch, flow: float, profile: Curve) -> Pipe:
    """Its nodes' heads hold the whole loss; a formula that networks lack becomes the Darcy factor at this flow."""
    friction = stretch.friction
    law = ENGINE_LAWS.get(friction.formula)
    if law is None or isinstance(roughness := friction.coefficient, tuple):
        law, roughness = Law.CONSTANT, friction.factor(max(abs(flow), LEAST_FLOW), stretch.diameter)
    return Pipe(
        id=name,
        start=ends[0].id,
        end=ends[1].id,
        flow=flow,
        length=stretch.length,
        diameter=stretch.diameter,
        law=law,
        roughness=roughness,
        minor_loss=stretch.k,
        profile=profile,
    )


def scheme_network(scheme: Scheme, profile: Curve, flow: float) -> Network:
    station, branch, length = scheme.station, scheme.branch, scheme.length
    head, pieces = float(scheme.head_needed(flow)), scheme.pieces()
    nodes = [Node("upstream", scheme.upstream, scheme.upstream, True, position=(0.0, 0.0))]
    outlet = Node("downstream", scheme.upstream + scheme.lift, scheme.upstream + scheme.lift, True)
    pipes, pumps, valves, others, carried, gap = [], [], [], [], flow, length / 50
    counts = {"suction": 0, "main": 0}

    def junction(name: str, chainage: float, level: float) -> Node:
        assert nodes[-1].position
        east = max(chainage, nodes[-1].position[0] + gap / 2)
        nodes.append(Node(name, float(profile(chainage)), level, position=(east, 0.0)))
        return nodes[-1]

    for i, (start, piece) in enumerate(pieces):
        if station and abs(start - station.chainage) < 2e-6:
            stages = station.stages
            curve = station.curve or HeadCurve.from_duty(station.each(flow), head / stages)
            for stage in range(stages):
                inlet = nodes[-1]
                junction("station" if stage == stages - 1 else f"stage-{stage + 1}", start, inlet.head + head / stages)
                for _ in range(station.count // stages):
                    name, each = _numbered("pump", len(pumps)), station.each(flow)
                    pumps.append(
                        Pump(
                            id=name,
                            start=inlet.id,
                            end=nodes[-1].id,
                            flow=each,
                            curve=curve,
                            efficiency=station.efficiency,
                        )
                    )
        if branch and not others and scheme.beyond_branch(start):
            fork, side = nodes[-1], branch.stretch
            carried = flow_at(scheme.onward(), fork.head - scheme.upstream)
            others.append(Node("second-reservoir", branch.level, branch.level, True, position=(start, side.length)))
            laid = Curve((0.0, side.length), (fork.elevation, branch.level))
            pipes.append(_pipe("branch", (fork, others[0]), side, flow - carried, laid))
        near, end, last = nodes[-1], start + piece.length, i == len(pieces) - 1
        if last and station:
            nodes.append(replace(outlet, position=(length + gap, 0.0)))
        else:
            junction("outlet" if last else f"joint-{i + 1}", end, near.head - float(piece.loss(carried)))
        along = [start, *(x for x in profile.x if start + 1e-6 < x < end - 1e-6), end]
        laid = Curve.through((x - start, float(profile(x))) for x in along)
        kind = "suction" if station and not pumps else "main"
        pipes.append(_pipe(_numbered(kind, counts[kind]), (near, nodes[-1]), piece, carried, laid))
        counts[kind] += 1
    if not station:
        bore = pieces[-1][1].diameter
        throttle = round(max(-head, 0.0) / (loss_factor(1.0, bore) * flow**2), 7)
        valves.append(Valve(id="valve", start="outlet", end=outlet.id, flow=flow, diameter=bore, loss=throttle))
        nodes.append(replace(outlet, position=(length + gap, 0.0)))
    viscosity = scheme.stretches[0].friction.viscosity
    return Network((*nodes, *others), tuple(pipes), tuple(pumps), tuple(valves), viscosity)
