"""The design section's part on quick surge estimates."""

from ...hydraulics.notes import Text
from ...hydraulics.quick_surge import critical_length
from ...report.blocks import Block, Chart, Colour, Column, Trace, rows_table
from ..columns import CHAINAGE, DISTANCE, LEVEL
from .checks import Detail, MainCheck
from .estimates import Estimates, Method

METHODS: dict[Method, tuple[str, Colour]] = {
    "joukowsky": ("Joukowsky", "purple"),
    "michaud-mendiluce": ("Michaud–Mendiluce", "orange"),
    "allievi": ("Allievi", "green"),
    "tassinari": ("Tassinari", "sky"),
}


def estimate_blocks(check: MainCheck, detail: Detail) -> list[Block]:
    if (estimates := check.estimates) is None:
        return [Text("There are no quick surge estimates, as no pipe carries the water onwards.")]
    name = check.main.name
    timing = Text(
        "The flow of {speed:velocity} is taken to stop in {time:time}. A wave at {wave:velocity} makes the round trip in "
        "{trip:time}, so the critical length is {critical:length}.",
        speed=estimates.velocity,
        time=estimates.time,
        wave=estimates.wave_speed,
        trip=estimates.round_trip,
        critical=critical_length(estimates.wave_speed, estimates.time),
    )
    columns = [
        Column("method", Text("Method")),
        Column("rise", Text("Rise"), "length"),
        Column("drop", Text("Drop"), "length"),
        Column("range", Text("In its range")),
    ]
    rows: list[tuple[object, ...]] = [
        (METHODS[m.method][0], m.rise, m.drop, Text("no: {reason}", reason=m.doubt) if m.doubt else Text("yes"))
        for m in estimates.methods
    ]
    if check.run:
        verdict = Text(
            "A method is on the unsafe side where the simulation goes past its envelope. The table gives the worst place."
        )
        columns += [
            Column("high", Text("Highest head missed by"), "length"),
            Column("high_at", Text("At"), "length"),
            Column("low", Text("Lowest head missed by"), "length"),
            Column("low_at", Text("At"), "length"),
        ]
        rows = [(*row, s.high, s.high_at, s.low, s.low_at) for row, s in zip(rows, check.shortfalls, strict=True)]
    else:
        verdict = Text(
            "These are for a main with no protection. The study simulates no such event to compare them with."
        )
    # So far out of its range that it turns negative, a method has no number worth showing.
    rows = [
        (row[0], None, None, row[3], *[None] * (len(row) - 4)) if m.doubt and min(m.rise, m.drop) < 0 else row
        for row, m in zip(rows, estimates.methods, strict=True)
    ]
    tanks = [CHAINAGE, Column("level", Text("Water level"), "level"), Column("volume", Text("Volume"), "volume")]
    return [
        Text("{first} {second}", first=timing, second=verdict),
        Chart(Text("Quick surge estimates ({name})", name=name), DISTANCE, LEVEL, _traces(check, estimates)),
        rows_table(Text("Quick methods at the pump or valve ({name})", name=name), columns, rows),
        rows_table(
            Text("First guess at a one-way tank, where the downsurge draws a vacuum"),
            tanks,
            [(t.distance, t.level, t.volume) for t in detail.tanks],
            8,
        ),
    ]


def _traces(check: MainCheck, estimates: Estimates) -> list[Trace]:
    """Far out of its range a method would dwarf the rest, and is left to the table."""
    traces = []
    if run := check.run:
        traces += [
            Trace(Text("Simulated, highest"), run.distance, run.highest, "red"),
            Trace(Text("Simulated, lowest"), run.distance, run.lowest, "blue"),
        ]
    distance = [*estimates.distance, float("nan"), *estimates.distance]
    for method in estimates.methods:
        name, colour = METHODS[method.method]
        if method.doubt is None or (
            min(method.rise, method.drop) > 0 and max(method.rise, method.drop) < 3 * estimates.methods[1].rise
        ):
            heads = [*method.highest, float("nan"), *method.lowest]
            label = Text("{method} (out of range)", method=name) if method.doubt else name
            traces.append(Trace(label, distance, heads, colour, "dot" if method.doubt else "dash"))
    return [*traces, Trace(Text("Pipe"), estimates.line.distance, estimates.line.elevation, "black")]
