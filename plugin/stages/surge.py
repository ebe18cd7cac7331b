"""The surge stage."""

from dataclasses import replace

from ...assessment.convergence import UNCONVERGED
from ...assessment.surge import Case, assess_surge, mains_of
from ...assessment.surge_doubts import note_surge_doubts
from ...assessment.thrust import peak_thrusts
from ...assessment.verdict import Verdict, judge
from ...hydraulics.notes import Notes, Text
from ...transient.events import LinkEvent, SiteEvent
from ..report.blocks import Finding
from ..report.surge import surge_sections
from ..report.surge_findings import surge_findings
from ..report.surge_verdict import verdict_finding
from ..study.surge import SurgeTable
from .cases import surge_cases
from .context import Context
from .limits import surge_limits
from .screening import add_screening
from .stage import StageResult
from .surge_tables import node_table, pipe_table, range_table, surge_summary, surge_tables, thrust_table

_MOST_WATCHED = 64


def run_surge(context: Context, table: SurgeTable) -> StageResult:
    cases = surge_cases(context, table)
    skipped = {name: str(reason) for name, reason in context.skipped_pumps.items()}
    text = Text("{pumps:Pump|Pumps} {pumps} got no surge analysis; the warnings say why.", pumps=list(skipped))
    findings = [Finding("note", text)] if skipped else []
    if not cases:
        if not skipped:
            context.notes.warn(
                Text("There is no surge analysis, as the model has no pressurised main that can be analysed.")
            )
        return StageResult(findings=findings)
    limits = surge_limits(context, cases[0].network, table)
    context.surge = assessment = assess_surge([_watched(case) for case in cases], limits, context.executor)
    eventful = any(case.scenario.events for case in cases)
    halve = (table.ranges and eventful) or table.convergence_check
    context.verdict = verdict = judge(assessment, context.executor, table.ranges, halve)
    long_enough = bool(
        verdict.longer and not verdict.longer.pipes and verdict.longer.outcome.passes == assessment.passes
    )
    for case, result in assessment.runs:
        own = Notes()
        note_surge_doubts(case, result, long_enough, own)
        context.notes.extend(Notes(own.assumptions, [assessment.about(case, text) for text in own.warnings]))
    _note_verdict(verdict, context.notes)
    recorded = None if table.record is None else cases[0].scenario.record
    nodes, pipes = node_table(assessment), pipe_table(assessment)
    thrusts = peak_thrusts(cases[0].network, assessment.overall.envelope, context.notes)
    stage = StageResult(
        summary=surge_summary(assessment, verdict) | {"skipped_pumps": skipped},
        tables=surge_tables(assessment, recorded)
        | {"surge/pipes.csv": pipes, "surge/thrust.csv": thrust_table(thrusts)}
        | ({"surge/ranges.csv": range_table(verdict.ranges)} if verdict.ranges else {}),
        findings=[verdict_finding(verdict), *surge_findings(assessment), *findings],
        sections=surge_sections(assessment, nodes, pipes, thrusts, verdict, context.plan),
        nodes=nodes,
        links=pipes.set_index("pipe"),
        violated=not assessment.passes,
    )
    if table.screen:
        add_screening(stage, context, cases[0], limits)
    return stage


def _note_verdict(verdict: Verdict, notes: Notes) -> None:
    if verdict.finer and verdict.finer.share > UNCONVERGED:
        notes.warn(
            Text(
                "At half the time step the extremes move by {share:percent} of the surge. Set a shorter step.",
                share=verdict.finer.share,
            )
        )
    ranges = verdict.ranges.ranges if verdict.ranges else ()
    for own in ranges:
        for outcome in own.outcomes.values():
            if outcome.error:
                text = Text(
                    "An end of the range of {input} could not be run: {cause}",
                    input=own.input.name,
                    cause=outcome.error,
                )
                notes.warn(text)
    rank = {own.input.key.rpartition(".")[2]: i for i, own in enumerate(ranges)}
    notes.assumptions.sort(key=lambda assumption: rank.get(assumption.key.rpartition(".")[2], len(rank)))


def _watched(case: Case) -> Case:
    """Also keep what the report draws: the heads at the events, and a film of each main."""
    network, nodes = case.network, []
    for event in case.scenario.events:
        if isinstance(event, LinkEvent):
            nodes += network.link[event.link].end, network.link[event.link].start
        elif isinstance(event, SiteEvent) and event.site.chainage is None:
            nodes.append(event.site.element)
    mains = mains_of(case).values()
    nodes = [node for node in nodes if not network.node[node].fixed][:_MOST_WATCHED]
    nodes = nodes or [node for route in mains for node in route.nodes if not network.node[node].fixed][:1]
    record = tuple(dict.fromkeys((*case.scenario.record, *nodes)))
    film = tuple(pipe.id for route in mains for pipe, _ in route.pipes)
    return replace(case, scenario=replace(case.scenario, record=record, film=film))
