"""The design section's part on a pumping station."""

import math
from collections.abc import Sequence

import numpy as np

from ...hydraulics.characteristics import at_speed
from ...hydraulics.curves import Curve, Floats
from ...hydraulics.notes import Text
from ...hydraulics.pumping import MOST_TRIM, impeller_type
from ...report.blocks import Axis, Block, Chart, Colour, Column, Table, Trace, rows_table
from ..columns import FLOW, HEAD, POWER
from .checks import Detail, MainCheck
from .station import Adjustment, WetWell

_IMPELLERS = {
    "multistage": Text("multistage"),
    "radial": Text("radial"),
    "mixed-flow": Text("mixed flow"),
    "axial": Text("axial"),
}
_PUMP_COLOURS: tuple[Colour, ...] = ("sky", "green", "purple")
_SYSTEM_COLOURS: tuple[Colour, ...] = ("orange", "grey", "black")


def pump_table(checks: Sequence[MainCheck]) -> Table:
    columns = [
        Column("pump", Text("Pump")),
        FLOW,
        HEAD,
        Column("efficiency", Text("Efficiency"), "percent"),
        POWER,
        Column("n_q", Text("Specific speed (rpm, m³/s, m)"), "number"),
        Column("type", Text("Type")),
        Column("available", Text("NPSH available"), "length"),
        Column("required", Text("NPSH required"), "length"),
        Column("lift", Text("Highest suction lift"), "length"),
    ]
    rows = [
        (
            *(p.pump.id, p.pump.flow, p.head, p.efficiency, p.power),
            *(p.specific_speed, _IMPELLERS[impeller_type(p.specific_speed)]),
            *(p.npsh_available, p.npsh_required, p.highest_lift),
        )
        for check in checks
        for p in check.pumps
    ]
    return rows_table(Text("Pumps at their duty"), columns, rows, 60)


def station_blocks(check: MainCheck, detail: Detail) -> list[Block]:
    main = check.main
    blocks: list[Block] = [
        Text(
            "The station takes {power:power} at {efficiency:percent}, and {energy:number} MWh a year.",
            power=check.power,
            efficiency=check.efficiency,
            energy=check.yearly_energy / 1e3,
        )
    ]
    if detail.duties:
        columns = [Column("case", Text("Case")), FLOW, HEAD, Column("share", Text("Of the present flow"), "percent")]
        rows = [
            (duty.name, *(point := duty.point or (math.nan, math.nan)), point[0] / main.flow) for duty in detail.duties
        ]
        blocks += [_curves(check, detail), rows_table(Text("Duty points ({name})", name=main.name), columns, rows)]
        if lost := [duty.name for duty in detail.duties if duty.point is None]:
            blocks.append(
                Text(
                    "The curves do not cross, so the pumps cannot lift or run off their curve, in: {cases}.", cases=lost
                )
            )
    else:
        blocks.append(Text("There is no system curve, as {reason}.", reason=detail.no_curves))
    blocks += [adjustment_text(check, detail.adjustment)] if detail.adjustment else []
    return [*blocks, well_text(detail.well)] if detail.well else blocks


def _curves(check: MainCheck, detail: Detail) -> Chart:
    present, points = detail.duties[0], [(duty.name, duty.point) for duty in detail.duties if duty.point]
    assert present.pumps
    top = 1.15 * max(max(duty.pumps.y) for duty in detail.duties if duty.pumps)
    reach = max([min(present.pumps.x[-1], 3 * check.main.flow), *(1.15 * flow for _, (flow, _) in points)])

    def drawn(curve: Curve) -> tuple[Floats, Floats]:
        flow = np.linspace(0, min(reach, curve.x[-1]), 120)
        head = curve(flow)
        return flow, np.where((head <= top) & (head >= min(present.system.y[0], 0)), head, np.nan)

    pumps = [duty for duty in detail.duties if duty.pumps and duty.pumps is not present.pumps]
    systems = [duty for duty in detail.duties if duty.system is not present.system]
    traces = [
        Trace(Text("Pumps"), *drawn(present.pumps), "blue"),
        Trace(Text("System"), *drawn(present.system), "red"),
        *(Trace(d.name, *drawn(d.pumps), c, "dot") for d, c in zip(pumps, _PUMP_COLOURS, strict=False) if d.pumps),
        *(Trace(d.name, *drawn(d.system), c, "dash") for d, c in zip(systems[::-1], _SYSTEM_COLOURS, strict=False)),
    ]
    if detail.adjustment and detail.adjustment.ratio:
        traces.append(
            Trace(Text("For the wanted flow"), *drawn(at_speed(present.pumps, detail.adjustment.ratio)), "blue", "dash")
        )
    traces.append(Trace(Text("Duty points"), [p[0] for _, p in points], [p[1] for _, p in points], "black", "markers"))
    title = Text("Pump and system curves ({name})", name=check.main.name)
    return Chart(title, Axis(FLOW.title, "flow"), Axis(HEAD.title, "length"), traces)


def adjustment_text(check: MainCheck, wanted: Adjustment) -> Text:
    name, pump = check.main.name, check.main.pumps[0]
    if wanted.ratio is None:
        return Text(
            "No speed of {name} gives {flow:flow}, at which the system needs {head:length}.",
            name=name,
            flow=wanted.flow,
            head=wanted.head,
        )
    speed = Text(
        "For {flow:flow} at {head:length}, {name} must run at {ratio:percent} of the present speed: {speed:speed}.",
        flow=wanted.flow,
        head=wanted.head,
        name=name,
        ratio=wanted.ratio,
        speed=wanted.ratio * pump.speed * pump.full_speed,
    )
    if wanted.ratio > 1:
        return Text(
            "{speed} That takes about {power:percent} of the power; check the motor.",
            speed=speed,
            power=wanted.ratio**3,
        )
    if wanted.ratio < 1 - MOST_TRIM:
        return Text("{speed} That is too much for an impeller trim, which may take off a quarter.", speed=speed)
    return Text("{speed} Trimming the impeller by {trim:percent} does the same.", speed=speed, trim=1 - wanted.ratio)


def well_text(well: WetWell) -> Text:
    least = Text(
        "For {starts:number} starts an hour, the wet well needs {volume:volume} between start and stop.",
        starts=well.starts_per_hour,
        volume=well.least,
    )
    if well.given:
        least = Text("{least} It has {volume:volume}.", least=least, volume=well.given)
    minutes = well.retention / 60
    if well.most is None:
        flow = (well.given or well.least) / well.retention
        return Text(
            "{least} An inflow of {flow:flow} or more fills it within {minutes:number} minutes.",
            least=least,
            flow=flow,
            minutes=minutes,
        )
    most = Text(
        "{least} For {minutes:number} minutes of retention it may have {volume:volume}.",
        least=least,
        minutes=minutes,
        volume=well.most,
    )
    return (
        most
        if well.least <= well.most
        else Text("{most} No volume meets both: use smaller pumps, or let them take turns.", most=most)
    )
