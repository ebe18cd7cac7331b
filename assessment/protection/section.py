"""The report's findings and section on protection."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...hydraulics.notes import Text
from ...report.blocks import SERIES_COLOURS, Axis, Block, Chart, Colour, Column, Finding, Heading, Section, Table, Trace
from ..columns import DISTANCE, HIGHEST, LEVEL, LOWEST, TIME
from ..devices.registry import KINDS
from ..devices.surge_tower import SurgeTower
from ..surge.envelopes import along_route
from ..surge.section_mains import pipe_trace, worst_mains
from ..surge.simulation import SurgeAssessment
from ..surge.verdict import Verdict
from .sizing import Option

_QUANTITY = {"m3": "volume", "m": "length", "mm": "diameter", "kg_m2": "inertia"}


def _size(option: Option, value: float) -> Text:
    return {
        "m3": Text("{size:volume}", size=value),
        "m": Text("a diameter of {size:length}", size=value),
        "mm": Text("{size:diameter}", size=value),
        "kg_m2": Text("{size:inertia}", size=value),
    }[KINDS[option.type].sizing.unit]


def _verdict(option: Option) -> Text:
    name = KINDS[option.type].title
    if option.obstacle:
        return Text("{name} cannot meet the limits: {obstacle}", name=name, obstacle=option.obstacle)
    candidate = KINDS[option.type].sizing
    places: dict[float, list[Text]] = {}
    for device in option.devices:
        if device.type == option.type:
            places.setdefault(round(candidate.size_of(device) * candidate.unit_size, 9), []).append(device.place)
    own = [
        Text("{size} each at {location}", size=_size(option, size), location=sites)
        if len(sites) > 1
        else Text("{size} at {location}", size=_size(option, size), location=sites)
        for size, sites in places.items()
    ]
    if option.type == "surge-tower" and option.run:
        towers = [
            (d, o) for r in option.run.results for d, o in zip(option.devices[::-1], r.devices[::-1], strict=False)
        ]
        height = max((o.level_max or 0.0) - (d.floor or 0.0) for d, o in towers if isinstance(d, SurgeTower))
        name = Text("{name}, {height:length} tall", name=name, height=height)
    if helpers := [device.place for device in option.devices if device.type != option.type]:
        return Text(
            "{name}: the limits are met with {sizes}, margin included, and air valves at {sites}.",
            name=name,
            sizes=own,
            sites=helpers,
        )
    return Text("{name}: the limits are met with {sizes}, margin included.", name=name, sizes=own)


def _reservation(option: Option) -> Text | None:
    """Why an option that meets the limits as assumed cannot be relied on."""
    if not option.verdict or option.verdict.state == "holds":
        return None
    text = Text("But that is undecided. {reason}", reason=option.verdict.reason)
    if option.robust_size:
        size = _size(option, option.robust_size)
        return Text("{text} With {size} they hold over all the assumed inputs' ranges.", text=text, size=size)
    return text


def protection_findings(
    bare: SurgeAssessment, verdict: Verdict | None, options: Sequence[Option], rows: pd.DataFrame
) -> list[Finding]:
    if bare.passes and verdict and verdict.state != "holds":
        text = Text(
            "No protection was sized, as the limits are met as assumed. Settle the verdict before you do without."
        )
        return [Finding("undecided", text)]
    if bare.passes:
        return [Finding("pass", Text("No protection is needed: the limits are met without it."))]
    works = [option for option in options if not option.obstacle]
    findings = [
        Finding("undecided", Text("{first} {second}", first=_verdict(option), second=doubt))
        if (doubt := _reservation(option))
        else Finding("pass", _verdict(option))
        for option in works
    ]
    findings += [Finding("note" if works else "fail", _verdict(option)) for option in options if option.obstacle]
    return findings + _cheapest(rows[rows["cost"].notna()])


def _cheapest(priced: pd.DataFrame) -> list[Finding]:
    """`priced` is in order of cost."""
    if priced.empty:
        return []
    first, holding = priced.iloc[0], priced[priced["verdict"] == "holds"]
    values = {"name": KINDS[first["type"]].title, "cost": first["cost"]}
    if first["verdict"] == "holds":
        return [
            Finding("note", Text("{name} is the cheapest of the options with a price, at {cost:number}.", **values))
        ]
    text = Text("{name} costs least, {cost:number}, but is undecided at that size.", **values)
    if not holding.empty:
        second = Text(
            "{name} is the cheapest of those that hold, at {cost:number}.",
            name=KINDS[holding["type"].iloc[0]].title,
            cost=holding["cost"].iloc[0],
        )
        text = Text("{first} {second}", first=text, second=second)
    return [Finding("note", text)]


def protection_section(bare: SurgeAssessment, options: Sequence[Option], rows: pd.DataFrame) -> Section:
    by_type = {option.type: option for option in options}
    ranked = [by_type[name] for name in rows["type"]]
    words = [
        (
            KINDS[o.type].title,
            Text("{places}", places=[device.place for device in o.devices]) if o.sizes else None,
            _size(o, max(o.sizes.values())) if o.sizes else None,
            o.verdict.state == "holds" if o.verdict else None,
            _size(o, o.robust_size) if o.robust_size else None,
        )
        for o in ranked
    ]
    shown = rows.join(pd.DataFrame(words, columns=["name", "places", "least", "holds", "robust"]))
    columns = [
        Column("name", Text("Option")),
        Column("places", Text("Place")),
        Column("least", Text("Smallest size that passes")),
        Column("meets_limits", Text("Meets the limits")),
        Column("holds", Text("Verdict holds")),
        Column("robust", Text("Size that holds over the ranges")),
        LOWEST,
        HIGHEST,
        Column("water_used_m3", Text("Water given or spilled"), "volume"),
        Column("cost", Text("Cost"), "number"),
    ]
    works = [(option, option.run) for option in options if option.run and option.devices and not option.obstacle]
    blocks: list[Block] = [
        Table(Text("Options"), shown, columns),
        Text("Pressures are those with the margin; for an option that fails, those at its best size."),
        *(_envelopes(bare, works) if works else []),
    ]
    for option in options:
        if option.curve:
            blocks += [
                Heading(KINDS[option.type].title),
                _verdict(option),
                KINDS[option.type].for_wastewater,
                _curve(option),
            ]
            if any(trial.cut_short for trial in option.curve.values()):
                blocks.append(
                    Text("Runs that failed early were not continued, so their extremes may be worse than shown.")
                )
        if option.run and not option.obstacle:
            blocks += [text for result in option.run.results for device in result.devices for text in device.findings][
                :6
            ]
            blocks.append(_levels(option, option.run))
    return Section(Text("Protection"), blocks)


def _envelopes(bare: SurgeAssessment, works: list[tuple[Option, SurgeAssessment]]) -> list[Block]:
    charts: list[Block] = []
    for name, route in worst_mains(bare)[:3]:
        runs: list[tuple[Text, SurgeAssessment, Colour]] = [
            (Text("Unprotected"), bare, "grey"),
            *((KINDS[o.type].title, run, SERIES_COLOURS[i % 6]) for i, (o, run) in enumerate(works)),
        ]
        traces = [pipe_trace(bare.overall.envelope, route)]
        for i, (label, run, colour) in enumerate(runs):
            envelope = run.overall.envelope
            distance, at = along_route(envelope, route)
            # One line for both bounds, broken between them.
            x, y = (
                np.concatenate([distance, [np.nan], distance]),
                np.concatenate([envelope.highest[at], [np.nan], envelope.lowest[at]]),
            )
            traces.append(Trace(label, x, y, colour, "dash" if i > 6 else "line"))
        charts.append(
            Chart(Text("Highest and lowest heads on the main of {name}, by option", name=name), DISTANCE, LEVEL, traces)
        )
    return charts


def _curve(option: Option) -> Chart:
    sizes = sorted(size for size, trial in option.curve.items() if not trial.refusal)
    trials = [option.curve[size] for size in sizes]
    passing = [size for size in sizes if option.curve[size].passes]
    traces = [
        Trace(Text("Highest pressure"), sizes, [trial.highest for trial in trials], "red"),
        Trace(Text("Lowest pressure"), sizes, [trial.lowest for trial in trials], "blue"),
        Trace(Text("Sizes that pass"), passing, [option.curve[size].lowest for size in passing], "green", "markers"),
    ]
    axis = Axis(Text("Size"), _QUANTITY[KINDS[option.type].sizing.unit], logarithmic=True)
    return Chart(
        Text("{name}: worst pressures against size", name=KINDS[option.type].title),
        axis,
        Axis(Text("Pressure"), "pressure"),
        traces,
    )


def _levels(option: Option, run: SurgeAssessment) -> Chart:
    traces = [
        Trace(
            key.removesuffix(".level_m") + (f" ({case.name})" if len(run.cases) > 1 else ""),
            result.series_times,
            values,
        )
        for case, result in run.runs
        for key, values in result.series.items()
        if key.startswith(option.type) and key.endswith(".level_m")
    ]
    return Chart(Text("{name}: water level against time", name=KINDS[option.type].title), TIME, LEVEL, traces[:7])
