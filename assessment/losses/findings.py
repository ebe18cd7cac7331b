"""The verdict of a flood assessment, in sentences."""

from collections.abc import Sequence

import numpy as np

from ...hydraulics.notes import Text
from ...report.blocks import Finding
from .flooding import SPILL, Flooding
from .storms import Storm, StormRuns
from .validity import emptiness, still_rising


def losses_findings(flooding: Flooding, storm: bool) -> list[Finding]:
    model = flooding.model
    if model.routing != "DYNWAVE":
        text = Text("Manhole losses could not be assessed: {routing} routing ignores them.", routing=model.routing)
        if model.routing == "NONE":
            text = Text("Manhole losses could not be assessed: the model routes no flow.")
        return [Finding("note", text)]
    if flooding.after is flooding.before:
        text = Text(
            "No coefficient was changed, as the model has its own or has no manholes. The volume flooded is {volume:volume}.",
            volume=flooding.after.flooded,
        )
        return [Finding("note", text)]
    findings = [_flood(flooding, storm), *_up_gullies(flooding), *_over_rim(flooding), Finding("note", _rise(flooding))]
    if flooding.rivals:
        volumes = {name: run.flooded for name, run in flooding.rivals.items()}
        least, most = min(volumes, key=volumes.__getitem__), max(volumes, key=volumes.__getitem__)
        rises = [(run.depth_max - flooding.before.depth_max).max() for run in flooding.rivals.values()]
        text = Text(
            "Across the methods compared, the largest rise is {low:length} to {high:length}, and the volume flooded "
            "{least:volume} ({first}) to {most:volume} ({last}).",
            low=min(rises),
            high=max(rises),
            least=volumes[least],
            first=least,
            most=volumes[most],
            last=most,
        )
        findings.append(Finding("note", text))
    return findings


def storm_finding(storm: Storm, count: int) -> Finding:
    text = Text(
        "The results are for the {years:g}-year design storm of {minutes:g} min, with {rain:diameter} of rain.",
        years=storm.return_period,
        minutes=storm.duration / 60,
        rain=storm.depths.sum(),
    )
    return Finding(
        "note",
        Text("{storm} It is the worst of the {count} storms run.", storm=text, count=count) if count > 1 else text,
    )


def lesser_storm_findings(flooding: Flooding, runs: Sequence[StormRuns], worst: Storm) -> list[Finding]:
    """A node that floods anyway in the worst storm may owe its flood in a smaller one to the losses."""
    names, findings = np.array(list(flooding.model.nodes)), []
    told = flooding.nodes["newly_floods"].to_numpy()
    for years in sorted({run.storm.return_period for run in runs} - {worst.return_period}):
        own = [run for run in runs if run.storm.return_period == years]
        before, after = (np.max([getattr(r, when).flood_volume for r in own], axis=0) for when in ("before", "after"))
        if newly := names[(after >= SPILL) & (before < SPILL) & ~told].tolist():
            text = Text(
                "In the {years:g}-year storm, flooding appears at {nodes} only when manhole losses count.",
                years=years,
                nodes=newly,
            )
            findings.append(Finding("fail", text))
    return findings


def _up_gullies(flooding: Flooding) -> list[Finding]:
    names, before, after = flooding.nodes.index, flooding.before.up_gullies, flooding.after.up_gullies
    if not (rising := names[np.maximum(before, after) >= SPILL].tolist()):
        return []
    text = Text(
        "Water rises from the sewer to the street at {nodes}, through orifices, weirs or outlets: {before:volume} without "
        "losses, and {after:volume} with them. SWMM counts no flood for that.",
        nodes=rising,
        before=before.sum(),
        after=after.sum(),
    )
    if newly := names[(after >= SPILL) & (before < SPILL)].tolist():
        text = Text("{text} At {nodes} that is only when manhole losses count.", text=text, nodes=newly)
    return [Finding("fail" if newly else "note", text)]


def _over_rim(flooding: Flooding) -> list[Finding]:
    before, after = (flooding.over_rim(run) for run in (flooding.before, flooding.after))
    if not after:
        return []
    text = Text(
        "The water stands above the rim at {nodes}. SWMM counts no flood there: only a sealed cover holds it in, and "
        "any link to the street lets it out.",
        nodes=after,
    )
    if newly := [name for name in after if name not in before]:
        text = Text("{text} At {nodes} that is only when manhole losses count.", text=text, nodes=newly)
    return [Finding("note", text)]


def _flood(flooding: Flooding, storm: bool) -> Finding:
    nodes = flooding.nodes.sort_values("flood_after_m3", ascending=False)
    before, after = nodes["flood_before_m3"], nodes["flood_after_m3"]
    if not ((before >= SPILL) | (after >= SPILL)).any():
        if emptiness(flooding, storm) or still_rising(flooding):
            return Finding("undecided", Text("No node floods in this run, but it proves little: see the warnings."))
        level = "note" if flooding.over_rim(flooding.after) or _up_gullies(flooding) else "pass"
        return Finding(level, Text("No node floods, with or without manhole losses."))
    totals = Text(
        "The volume flooded goes from {before:volume} to {after:volume}.",
        before=flooding.before.flooded,
        after=flooding.after.flooded,
    )
    if inlets := nodes.index[nodes["spills_to_street"] & ((before >= SPILL) | (after >= SPILL))].tolist():
        totals = Text(
            "{totals} That leaves out what comes up through the inlets of {nodes} to the model's streets: "
            "{before:volume} without losses, and {after:volume} with them.",
            totals=totals,
            nodes=inlets,
            before=before[inlets].sum(),
            after=after[inlets].sum(),
        )
    if newly := nodes.index[nodes["newly_floods"]].tolist():
        return Finding(
            "fail",
            Text("Flooding appears at {nodes} only when manhole losses count. {totals}", nodes=newly, totals=totals),
        )
    return Finding("note", Text("Manhole losses make no further node flood. {totals}", totals=totals))


def _rise(flooding: Flooding) -> Text:
    rise = flooding.real_rise
    if rise.max(initial=0) <= 0:
        return Text("Manhole losses raise no peak level by more than the numerical noise.")
    return Text(
        "With manhole losses the water stands up to {rise:length} higher, at {node}. It rises at {count} of {nodes} nodes.",
        rise=rise.max(),
        node=list(flooding.model.nodes)[rise.argmax()],
        count=np.count_nonzero(rise > 0),
        nodes=len(rise),
    )
