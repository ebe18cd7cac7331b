"""The report's section on the design of mains."""

import math
from collections.abc import Sequence

from ...hydraulics.notes import Text
from ...hydraulics.open_flow import regime
from ...report.blocks import Axis, Block, Chart, Column, Heading, Section, Table, Trace, rows_table
from ..columns import FLOW, HEAD, LEVEL, POWER, VELOCITY
from .channels import ReachCheck
from .checks import MainCheck
from .findings import describe
from .layout import Layout
from .section_estimates import estimate_blocks
from .section_pipe import size_blocks
from .section_profile import profile_blocks
from .section_pumps import pump_table, station_blocks

_REGIMES = {"subcritical": Text("subcritical"), "critical": Text("critical"), "supercritical": Text("supercritical")}


def design_section(checks: Sequence[MainCheck], layout: Layout | None, reaches: Sequence[ReachCheck]) -> Section:
    detailed = [(check, check.detail) for check in checks if check.detail]
    blocks: list[Block] = [_overview(checks), pump_table(checks)] if len(checks) != 1 or not detailed else []
    if len(detailed) < len(checks):
        text = Text(
            "{shown} of the {count} mains are shown in full. Set design.detailed_mains for more.",
            shown=len(detailed),
            count=len(checks),
        )
        blocks.append(text)
    for check, detail in detailed:
        blocks += [Heading(Text("Main of {name}", name=check.main.name))] if len(checks) > 1 else []
        blocks.append(describe(check))
        blocks += [pump_table(checks)] if len(checks) == 1 else []
        blocks += station_blocks(check, detail) if check.pumps else []
        blocks += [*size_blocks(check, detail, layout), *profile_blocks(check), *estimate_blocks(check, detail)]
    return Section(Text("Design of the mains"), [*blocks, _reaches(reaches), *map(_backwater, reaches)])


def _overview(checks: Sequence[MainCheck]) -> Table:
    columns = [
        Column("main", Text("Pumps")),
        Column("end", Text("Ends at")),
        FLOW,
        HEAD,
        Column("length", Text("Length"), "length"),
        Column("diameter", Text("Diameter"), "diameter"),
        VELOCITY,
        POWER,
        Column("energy", Text("Energy (MWh a year)"), "number"),
        Column("surge", Text("Surge by Michaud–Mendiluce"), "length"),
    ]
    rows = [
        (
            check.main.name,
            check.main.route.nodes[-1],
            check.main.flow,
            check.main.head,
            check.main.delivery.length,
            *((pipe.diameter, pipe.velocity) if (pipe := check.main.typical_pipe) else (math.nan, math.nan)),
            check.power,
            check.yearly_energy / 1e3,
            quick.methods[1].rise if (quick := check.estimates) and not quick.methods[1].doubt else math.nan,
        )
        for check in checks
    ]
    return rows_table(Text("Pumped mains, the most powerful first"), columns, rows, 60)


def _reaches(reaches: Sequence[ReachCheck]) -> Table:
    columns = [
        Column("name", Text("Channel")),
        FLOW,
        Column("n", Text("Manning's n"), "number"),
        Column("normal", Text("Normal depth"), "length"),
        Column("critical", Text("Critical depth"), "length"),
        VELOCITY,
        Column("froude", Text("Froude number"), "number"),
        Column("regime", Text("Regime")),
    ]
    rows = [
        (
            c.reach.name,
            c.reach.flow,
            c.reach.n,
            c.normal,
            c.critical,
            c.velocity,
            c.froude,
            c.froude and _REGIMES[regime(c.froude)],
        )
        for c in reaches
    ]
    return rows_table(Text("Canals and part-full pipes"), columns, rows, 50)


def _backwater(check: ReachCheck) -> Chart:
    reach, traces = check.reach, []
    if check.surface:
        distance, depth = check.surface
        along = -distance if depth[-1] > check.critical or depth[0] > check.critical else distance
        bed, ends = -reach.slope * along, [0, -1]
        traces = [
            Trace(Text("Water surface"), along, bed + depth, "blue"),
            Trace(Text("Critical depth"), along[ends], bed[ends] + check.critical, "red", "dot"),
            *(
                [Trace(Text("Normal depth"), along[ends], bed[ends] + check.normal, "grey", "dash")]
                if check.normal
                else []
            ),
            Trace(Text("Bed"), along[ends], bed[ends], "black"),
        ]
    title = Text("Backwater in {name}, above the bed at its control", name=reach.name)
    return Chart(title, Axis(Text("Distance downstream of the control"), "length"), LEVEL, traces)
