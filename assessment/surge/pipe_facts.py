"""A pipe's wall, wave speed and profile: as given, or estimated and noted."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from ...hydraulics.constants import WATER_DENSITY
from ...hydraulics.curves import LENGTH_ROUNDING, Curve, pipe_profile
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes, Text
from ...hydraulics.walls import MATERIALS, Restraint, Wall, wave_speed, wave_speed_with_air
from ...hydraulics.water import BULK_MODULUS, atmospheric_head
from ...transient.network import Network, Pipe, altered
from .valve_facts import CheckFacts

WAVE_SPEED = 1000.0
_POISSON = 0.3
_COVER = 3.0
"""How far (m) the end of a profile may lie from its node, which is often at ground level."""


@dataclass(frozen=True)
class PipeFacts:
    wave_speed: float | None = None
    material: str | None = None
    thickness: float | None = None
    modulus: float | None = None
    poisson: float | None = None
    restraint: Restraint | None = None
    air_fraction: float = 0.0
    open_outlet: bool = False
    friction_multiplier: float = 1.0
    creep: tuple[tuple[float, float], ...] = ()
    profile: Curve | None = None
    closing_delay: float | None = None
    check: CheckFacts = field(default_factory=CheckFacts)


def equip_pipes(
    network: Network, known: Mapping[str, PipeFacts], bulk_modulus: float, notes: Notes
) -> tuple[Pipe, ...]:
    guesses: dict[str, list[str]] = defaultdict(list)
    pipes = tuple(
        _pipe(network, pipe, known.get(pipe.id, PipeFacts()), bulk_modulus, guesses) for pipe in network.pipes
    )
    if names := guesses["wave speed"]:
        text = Text("The wave speed in {pipes} is taken as {speed:velocity}.", pipes=names, speed=WAVE_SPEED)
        notes.assume(text, 'surge.pipes."*".wave_speed_m_s')
    if names := guesses["thickness"]:
        text = Text("The wall of {pipes} is taken to be of a usual thickness for its material.", pipes=names)
        notes.assume(text, 'surge.pipes."*".wall_thickness_mm')
    if names := guesses["modulus"]:
        text = Text("The wall of {pipes} is taken to have the handbook modulus of its material.", pipes=names)
        notes.assume(text, 'surge.pipes."*".modulus_gpa')
    if names := guesses["restraint"]:
        notes.assume(
            Text("{pipes:Pipe|Pipes} {pipes} {pipes:is|are} taken to have expansion joints.", pipes=names),
            'surge.pipes."*".restraint',
        )
    if names := guesses["profile"]:
        text = Text(
            "{pipes:Pipe|Pipes} {pipes} {pipes:is taken to run straight between its|are taken to run straight "
            "between their} nodes: a summit between them is not seen.",
            pipes=names,
        )
        notes.assume(text, 'surge.pipes."<id>".profile_m', major=True)
    if names := guesses["rising"]:
        text = Text(
            "A reservoir has no elevation, so the pumped {pipes:pipe|pipes} {pipes} {pipes:is|are} taken to rise "
            "evenly to its water level. This decides whether low pressure shows.",
            pipes=names,
        )
        notes.assume(text, 'surge.pipes."<id>".profile_m')
    if names := guesses["reservoir"]:
        text = Text(
            "A reservoir has no elevation, so {pipes:pipe|pipes} {pipes} {pipes:is taken to reach it|are taken to "
            "reach theirs} at the lower of the water level and {pipes:its|their} other end. This decides whether "
            "low pressure shows.",
            pipes=names,
        )
        notes.assume(text, 'surge.pipes."<id>".profile_m')
    if names := [pipe.id for pipe in pipes if pipe.closed]:
        text = Text(
            "The closed {pipes:pipe|pipes} {pipes} {pipes:is|are} taken as shut at both ends, and not checked. One that is "
            "shut at one end is a dead leg, which can double a wave: model it as an open pipe and a closed valve.",
            pipes=names,
        )
        notes.assume(text, major=True)
    if names := guesses["off its nodes"]:
        text = Text(
            "The profile of {pipes} ends over {gap:length} from the elevation of a node. It is used as it is: check "
            "its datum, and that it starts at the pipe's first node.",
            pipes=names,
            gap=_COVER,
        )
        notes.warn(text)
    return pipes


def _pipe(network: Network, pipe: Pipe, facts: PipeFacts, bulk_modulus: float, guesses: dict[str, list[str]]) -> Pipe:
    gravity = network.specific_gravity
    wall, speed = _wall(pipe, facts, gravity, guesses), facts.wave_speed
    if speed is None and wall:
        speed = wave_speed(pipe.diameter, wall, bulk_modulus, gravity)
        if facts.restraint is None:
            guesses["restraint"].append(pipe.id)
    elif speed is None:
        speed = WAVE_SPEED
        guesses["wave speed"].append(pipe.id)
    if facts.profile is None and len(pipe.profile.x) == 2:
        guesses["profile"].append(pipe.id)
    if facts.profile is None and pipe.other_profile:
        guesses["rising" if sum(pipe.profile.y) > sum(pipe.other_profile.y) else "reservoir"].append(pipe.id)
    profile = _profile(network, pipe, facts.profile, guesses) if facts.profile else pipe.profile
    with_air = None
    if facts.air_fraction:
        head = (network.node[pipe.start].head + network.node[pipe.end].head) / 2
        pressure = max(head - float(profile(pipe.length / 2)), 0.0)
        with_air = wave_speed_with_air(speed, facts.air_fraction, pressure + atmospheric_head(0) / gravity)
    unknown = {
        "wave_speed": facts.wave_speed is None and not wall,
        "wall": facts.wave_speed is None and wall and not (facts.thickness and facts.modulus),
        "thickness": not facts.thickness,
        "modulus": not facts.modulus,
        "valve_type": True,
        "closing_delay": pipe.check_valve and facts.closing_delay is None,
    }
    return altered(
        pipe,
        wave_speed=speed,
        air_fraction=facts.air_fraction,
        speed_with_air=with_air,
        open_outlet=facts.open_outlet,
        wall=wall,
        creep=facts.creep,
        profile=profile,
        other_profile=None if facts.profile else pipe.other_profile,
        closing_delay=facts.closing_delay or 0.0,
        assumed=frozenset(name for name in unknown if unknown[name]),
    )


def _wall(pipe: Pipe, facts: PipeFacts, specific_gravity: float, guesses: dict[str, list[str]]) -> Wall | None:
    restraint = facts.restraint or "joints"
    if material := MATERIALS.get(facts.material or ""):
        for name in (name for name in ("thickness", "modulus") if getattr(facts, name) is None):
            guesses[name].append(pipe.id)
        thickness = facts.thickness or pipe.diameter / material.bore_to_wall
        return Wall(
            thickness, facts.modulus or material.modulus, facts.poisson or material.poisson, restraint, material.plastic
        )
    if facts.thickness and facts.modulus:
        return Wall(facts.thickness, facts.modulus, facts.poisson or _POISSON, restraint, bool(facts.creep))
    if facts.thickness and facts.wave_speed and facts.creep:
        # The wave speed stands for the stiffness of the wall.
        give = max(1 / (specific_gravity * WATER_DENSITY * facts.wave_speed**2) - 1 / BULK_MODULUS, 1e-12)
        return Wall(facts.thickness, pipe.diameter / (facts.thickness * give), facts.poisson or 0.45, restraint, True)
    if facts.creep or (facts.wave_speed is None and (facts.thickness or facts.modulus)):
        raise SettingError(
            f'surge.pipes: the wall of "{pipe.id}" is only partly described. Give its material, or both '
            "wall_thickness_mm and modulus_gpa."
        )
    return None


def _profile(network: Network, pipe: Pipe, given: Curve, guesses: dict[str, list[str]]) -> Curve:
    if given.x[-1] > (1 + LENGTH_ROUNDING) * pipe.length:
        raise SettingError(
            f'surge.pipes: the profile_m of "{pipe.id}" runs to {given.x[-1]:g} m, but the pipe is {pipe.length:g} m '
            "long. Give chainages in metres from its first node."
        )
    own = pipe.profile.y[0], pipe.profile.y[-1]
    profile = pipe_profile(given, pipe.length, own)
    # A pipe may enter a reservoir or a tank at any depth, so only a junction says where it ends.
    known = [side for side, name in enumerate((pipe.start, pipe.end)) if not network.node[name].fixed]
    ends = profile.y[0], profile.y[-1]
    gap, turned = (max((abs(levels[side] - own[side]) for side in known), default=0.0) for levels in (ends, ends[::-1]))
    if len(known) == 2 and gap > _COVER and turned < min(_COVER, gap / 4):
        raise SettingError(
            f'surge.pipes: the profile_m of "{pipe.id}" looks backwards: it goes from {ends[0]:g} m to {ends[1]:g} m, '
            f'but its nodes are at {own[0]:g} m and {own[1]:g} m. Give chainages from its first node, "{pipe.start}".'
        )
    if gap > _COVER + pipe.diameter:
        guesses["off its nodes"].append(pipe.id)
    return profile
