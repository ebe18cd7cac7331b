"""The design stage: checks a `[main]`, or the pumped mains of the user's own model."""

from dataclasses import replace

from ...assessment.design.brief import StationBrief
from ...assessment.design.channels import check_reach
from ...assessment.design.checks import check_main
from ...assessment.design.layout import Layout
from ...assessment.design.mains import gravity_main, is_working, pumped_mains
from ...assessment.equipment import Equipment, equip
from ...hydraulics.constants import INCH
from ...hydraulics.notes import Notes, Text
from ...hydraulics.sizing import US_SIZES_IN
from ...transient.network import Network
from ..report.design import design_section
from ..report.design_findings import design_findings
from ..study.design import DesignTable, StationTable
from ..study.ids import Ids
from ..study.surge import SurgeTable
from .brief import design_brief, mean_demand
from .context import Context
from .design_notes import note_design
from .design_tables import design_summary, design_tables
from .main_facts import with_main_facts
from .stage import StageResult


def run_design(context: Context) -> StageResult:
    study, table, layout = context.study, context.study.design or DesignTable(), context.layout
    network = _network(context, layout)
    brief = replace(design_brief(study), stations=_stations(context, network, table, layout))
    if context.units.us:
        brief = replace(
            brief,
            sizes=tuple(size * INCH for size in US_SIZES_IN),
            valve_sizes=tuple(size * INCH for size in (1, *US_SIZES_IN)),
        )
    by_gravity = layout and not network.pumps
    mains = [gravity_main(network, network.link["main"])] if by_gravity else pumped_mains(network)
    checks = [
        check_main(
            main, brief, context.surge, bool(layout) or i < table.detailed_mains, layout.sizes if layout else None
        )
        for i, main in enumerate(mains)
    ]
    reaches = [check_reach(channel.reach()) for channel in table.channels]
    if idle := [pump.id for pump in network.pumps if pump.running and not is_working(network, pump)]:
        context.notes.warn(
            Text(
                "{pumps:Pump|Pumps} {pumps} {pumps:is on but lifts|are on but lift} no water, so {pumps:it gets|they "
                "get} no design checks.",
                pumps=idle,
            )
        )
    if study.design and not checks:
        context.notes.warn(Text("There are no design checks of a main, as no pump lifts water in the steady state."))
    note_design(context, checks, layout)
    return StageResult(
        summary=design_summary(checks, layout),
        tables=design_tables(checks, reaches),
        files={"design/model.inp": context.file.to_bytes()} if layout else {},
        findings=design_findings(checks, layout, reaches),
        sections=[design_section(checks, layout, reaches)] if checks or reaches else [],
        violated=any(check.violated for check in checks),
    )


def _network(context: Context, layout: Layout | None) -> Network:
    """The steady state, with wave speeds, profiles and pump data."""
    if context.surge:
        return context.surge.cases[0].network
    if context.study.surge:
        return Network(())
    network, table = context.network(), SurgeTable()
    if context.study.main and layout:
        table = with_main_facts(table, context.study.main, layout.network, context.file)
    pipes = {name: pipe.facts() for name, pipe in table.pipes.items()}
    pumps = {name: pump.facts() for name, pump in table.pumps.items()}
    notes = Notes()
    network = equip(network, Equipment(pipes, pumps), notes)
    # Without a surge run, only these of its guesses change a result.
    used = ("wave_speed_m_s", "wall_thickness_mm", "profile_m", "efficiency_percent", "speed_rpm")
    for guess in notes.assumptions:
        if (fact := guess.key.rpartition(".")[2]) in used:
            own = f"main.pump.{fact}" if guess.key.startswith("surge.pumps") else f"main.{fact}"
            context.notes.assume(guess.text, own if context.study.main else guess.key)
    return network


def _stations(context: Context, network: Network, table: DesignTable, layout: Layout | None) -> dict[str, StationBrief]:
    names = [pump.id for pump in network.pumps]
    if context.file.engine == "SWMM" and table.pumps:
        names = [link.id for link in context.swmm().links.values() if link.kind == "pump"]
    said = Ids.of("pump", names, context.file).merged(table.pumps, "design.pumps")
    working = {pump.id for pump in network.pumps if is_working(network, pump)}
    if unused := [name for name in table.pumps if name in said and name not in working]:
        context.notes.warn(
            Text("The design data for {pumps} is not used, as {pumps:it lifts|they lift} no water.", pumps=unused)
        )
    if (main := context.study.main) and (pump := main.pump):
        known = pump.model_dump(include=set(StationTable.model_fields), exclude_none=True)
        if main.demand:
            known.setdefault("mean_inflow_l_s", 1e3 * mean_demand(main.demand))
        if pump.curve() and layout and (flow := layout.concept.flow):
            known.setdefault("wanted_flow_l_s", 1e3 * flow)
        own = {name: table.model_dump(exclude_none=True) for name, table in said.items()}
        said = {name: StationTable.model_construct(**known | own.get(name, {})) for name in names}
    return {name: station.brief() for name, station in said.items()}
