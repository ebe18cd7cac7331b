"""Small SWMM models that between them use every element, shape, option and unit. Sizes are drawn in SI."""

import random
from collections import defaultdict

from plain_swmm import FLOWS, FOOT

CLOSED = [
    *("CIRCULAR", "FILLED_CIRCULAR", "RECT_CLOSED", "RECT_TRIANGULAR", "RECT_ROUND", "MODBASKETHANDLE"),
    *("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH", "EGG", "HORSESHOE", "GOTHIC", "CATENARY", "SEMIELLIPTICAL"),
    *("BASKETHANDLE", "SEMICIRCULAR", "CUSTOM", "FORCE_MAIN"),
]
OPEN = ["RECT_OPEN", "TRAPEZOIDAL", "TRIANGULAR", "PARABOLIC", "POWER", "IRREGULAR"]
ORDER = (
    "OPTIONS FILES EVAPORATION RAINGAGES SUBCATCHMENTS SUBAREAS INFILTRATION AQUIFERS GROUNDWATER JUNCTIONS OUTFALLS "
    "DIVIDERS STORAGE CONDUITS PUMPS ORIFICES WEIRS OUTLETS XSECTIONS TRANSECTS STREETS INLETS INLET_USAGE LOSSES CONTROLS "
    "POLLUTANTS INFLOWS DWF HYDROGRAPHS RDII CURVES TIMESERIES EVENTS COORDINATES"
)


class Draft(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self.lines, self.inverts = defaultdict(list), {}
        self.unit = self.choice(list(FLOWS))
        self.m, self.q = FOOT if self.unit in ("CFS", "GPM", "MGD") else 1.0, FLOWS[self.unit]
        self.levels, self.darcy = self.maybe(0.3), self.maybe(0.5)
        self.option(FLOW_UNITS=self.unit, START_DATE="01/01/2024", END_DATE="01/01/2024", REPORT_STEP="00:01:00")
        self.option(LINK_OFFSETS="ELEVATION" if self.levels else "DEPTH")
        self.option(FORCE_MAIN_EQUATION="D-W" if self.darcy else "H-W")

    def maybe(self, chance):
        return self.random() < chance

    def add(self, section, *words):
        self.lines[section].append(" ".join(f"{w:.7g}" if isinstance(w, float) else str(w) for w in words))

    def option(self, **values):
        for name, value in values.items():
            self.add("OPTIONS", name, value)

    def write(self, folder):
        path = folder / "model.inp"
        path.write_text("".join(f"[{n}]\n" + "\n".join(self.lines[n]) + "\n\n" for n in ORDER.split() if self.lines[n]))
        return path

    def node(self, section, name, invert, *rest):
        self.inverts[name] = invert
        self.add(section, name, invert / self.m, *rest)
        self.add("COORDINATES", name, 50.0 * len(self.inverts), self.uniform(0, 40))

    def offset(self, node, height=0.0):
        return (height + self.inverts[node] * self.levels) / self.m

    def curve(self, name, kind, points):
        for i, (x, y) in enumerate(points):
            self.add("CURVES", name, *[kind] * (not i), float(x), float(y))

    def conduit(self, name, start, end, shape, size, length, *, drop=0.0, limit=0.0, barrels=1, culvert=0):
        offsets = self.offset(start), self.offset(end, drop)
        self.add("CONDUITS", name, start, end, length / self.m, self.uniform(0.011, 0.015), *offsets, 0, limit / self.q)
        h = size / self.m
        if shape == "IRREGULAR":
            self.add("TRANSECTS", "NC", 0.03, 0.03, 0.02)
            self.add("TRANSECTS", "X1", name, 4, 0, 4 * h, 0, 0, 0, 0, 0)
            self.add("TRANSECTS", "GR", 2 * h, 0, 0, h, 0, 3 * h, 2 * h, 4 * h)
            self.add("XSECTIONS", name, shape, name)
            return
        if shape == "CUSTOM":
            self.curve(name, "SHAPE", [(0, 0.2), (0.4, self.uniform(0.6, 1.4)), (1, 0.3)])
        wall = self.uniform(0.05, 1.5) / (25.4 if self.m != 1 else 1) if self.darcy else self.uniform(90, 140)
        rest = {
            "FILLED_CIRCULAR": (0.2 * h, 0, 0),
            "RECT_TRIANGULAR": (h, 0.3 * h, 0),
            "RECT_ROUND": (0.9 * h, 0.6 * h, 0),
            "MODBASKETHANDLE": (0.9 * h, 0.6 * h, 0),
            "VERT_ELLIPSE": (0.65 * h, 0, 0),
            "TRAPEZOIDAL": (h, 1, 2),
            "POWER": (2 * h, 2, 0),
            "CUSTOM": (name, 0, 0),
            "FORCE_MAIN": (wall, 0, 0),
        }.get(shape, (1.5 * h, 0, 0))
        if shape in ("HORIZ_ELLIPSE", "VERT_ELLIPSE", "ARCH") and self.maybe(0.3):
            rest = (rest[0], self.randint(1, 2), 0)  # a standard size
        self.add("XSECTIONS", name, shape, h, *rest, barrels, culvert)

    def outfall(self, name, invert, stage, kinds=("FREE", "NORMAL", "FIXED", "TIDAL", "TIMESERIES")):
        kind, gate = self.choice(kinds), self.choice(("NO", "YES"))
        if kind == "TIDAL":
            self.curve(name, "TIDAL", [(0, stage / self.m), (24, stage / self.m)])
        if kind == "TIMESERIES":
            self.add("TIMESERIES", name, "0:00", stage / self.m, "9:00", stage / self.m)
        data = [] if kind in ("FREE", "NORMAL") else [stage / self.m if kind == "FIXED" else name]
        self.node("OUTFALLS", name, invert, kind, *data, gate)


def random_sewer(seed):
    """A tree that drains to OUT, which an hour's storm may overload."""
    d = Draft(seed)
    dynamic = d.dynamic = d.maybe(0.85)
    d.option(FLOW_ROUTING="DYNWAVE" if dynamic else d.choice(("KINWAVE", "STEADY")), END_TIME="01:00:00")
    d.option(
        ROUTING_STEP=d.choice((1, 2, 5)), VARIABLE_STEP=d.choice((0, 0.75)), WET_STEP=d.choice(("0:00:30", "0:05:00"))
    )
    d.option(SURCHARGE_METHOD=d.choice(("EXTRAN", "SLOT")), ALLOW_PONDING=d.choice(("YES", "NO")))
    d.option(INERTIAL_DAMPING=d.choice(("NONE", "PARTIAL", "FULL")), LENGTHENING_STEP=d.choice((0, 0, 5)))
    d.option(NORMAL_FLOW_LIMITED=d.choice(("SLOPE", "FROUDE", "BOTH")), SKIP_STEADY_STATE=d.choice(("NO", "NO", "YES")))
    d.option(MIN_SURFAREA=d.choice((0, 0.5, 2.5)) / d.m**2, THREADS=1)
    d.whole = d.maybe(0.8)
    if not d.whole and d.maybe(0.5):
        d.option(REPORT_START_DATE="01/01/2024", REPORT_START_TIME="00:10:00")
    elif not d.whole:
        d.add("EVENTS", "01/01/2024", "00:05", "01/01/2024", "00:40")
    d.outfall("OUT", 10.0, 10 + d.uniform(0, 1.5))
    names = [f"N{i}" for i in range(d.randint(3, 7))]
    for i, name in enumerate(names):
        _branch(d, name, d.choice(names[:i]) if i else "OUT")
    _inflows(d, names)
    if dynamic and d.maybe(0.3):
        _street(d, d.choice(names))
    if d.maybe(0.3):
        d.add("POLLUTANTS", "TSS", "MG/L", 1, 0, 0, 0)
    return d


def _branch(d, name, below):
    kinds = ("CONDUIT",) * 8 + (("ORIFICE", "WEIR", "OUTLET", "PUMP", "DUMMY") if d.dynamic and below != "OUT" else ())
    kind, link, m = d.choice(kinds), f"L{name}", d.m
    adverse = d.dynamic and kind == "CONDUIT" and d.maybe(0.1)
    invert, depth = d.inverts[below] + (-0.1 if adverse else d.uniform(0.4, 0.8)), d.uniform(1.5, 3) / m
    seal, pond = d.choice((0, 0, 3)) / m, d.choice((0, 0, 40)) / m**2
    if kind != "DUMMY" and d.maybe(0.2):
        d.curve(f"A{name}", "STORAGE", [(0, 2 / m**2), (depth, 4 / m**2)])
        shapes = (("FUNCTIONAL", 0, 0, 20 / m**2), ("CYLINDRICAL", 1.5 / m, 1.5 / m, 0), ("TABULAR", f"A{name}"))
        d.node("STORAGE", name, invert, depth, 0, *d.choice(shapes), 0, 1)
    elif kind == "CONDUIT" and d.dynamic and d.maybe(0.1):
        d.node("DIVIDERS", name, invert, link, "CUTOFF", 0, depth, 0, seal, pond)
    else:
        d.node("JUNCTIONS", name, invert, depth, d.choice((0, 0.1)) / m, seal, pond)
    if kind == "CONDUIT":
        shape = d.choice(CLOSED + OPEN + ["CIRCULAR"] * 12)
        extras = {"drop": d.choice((0, 0, 0.2)) * (not adverse), "limit": d.choice((0, 0, 0, 0.1))}
        extras |= {"barrels": d.choice((1, 1, 2)), "culvert": int(shape == "CIRCULAR" and d.maybe(0.1))}
        d.conduit(link, name, below, shape, d.uniform(0.3, 0.6), d.uniform(40, 90), **extras)
        if d.maybe(0.3):
            d.add("LOSSES", link, *(d.choice((0, 0.5)) for _ in "abc"), d.choice(("NO", "YES")), d.choice((0, 5)))
        if d.maybe(0.1):
            for words in (("RULE", link), ("IF SIMULATION TIME > 0.4",), ("THEN CONDUIT", link, "STATUS = CLOSED")):
                d.add("CONTROLS", *words)
    elif kind == "DUMMY":
        d.add("CONDUITS", link, name, below, 10, 0.01, d.offset(name), d.offset(below))
        d.add("XSECTIONS", link, "DUMMY", 0, 0, 0, 0)
    elif kind == "ORIFICE":
        d.add("ORIFICES", link, name, below, d.choice(("SIDE", "BOTTOM")), d.offset(name), 0.6, "NO", 0)
        d.add("XSECTIONS", link, d.choice(("CIRCULAR", "RECT_CLOSED")), 0.3 / m, 0.3 / m, 0, 0)
    elif kind == "WEIR":
        d.add("WEIRS", link, name, below, "TRANSVERSE", d.offset(name, 0.3), 1.8 if m == 1 else 3.3)
        d.add("XSECTIONS", link, "RECT_OPEN", 0.5 / m, 1 / m, 0, 0)
    elif kind == "OUTLET":
        d.add("OUTLETS", link, name, below, d.offset(name), "FUNCTIONAL/DEPTH", 0.1 / d.q * m**0.5, 0.5, "NO")
    else:
        d.curve(link, d.choice(("PUMP2", "PUMP4")), [(0.2 / m, 0.02 / d.q), (1 / m, 0.08 / d.q)])
        d.add("PUMPS", link, name, below, link, "ON", 0, 0)


def _inflows(d, names):
    mm, method = 25.4 if d.m != 1 else 1.0, d.choice(("HORTON", "GREEN_AMPT", "CURVE_NUMBER"))
    d.option(INFILTRATION=method)
    d.add("RAINGAGES", "G", "INTENSITY", "0:05", 1, "TIMESERIES", "RAIN")
    d.add("EVAPORATION", "CONSTANT", d.choice((0, 20)) / mm)
    for i, share in enumerate((0.2, 0.5, 1, 0.4, 0.1, 0)):
        d.add("TIMESERIES", "RAIN", f"0:{5 * i:02}", share * d.uniform(30, 120) / mm)
    d.add("TIMESERIES", "WAVE", "0:00", 0, "0:15", 1, "0:30", 0)
    d.add("HYDROGRAPHS", "UH", "G")
    d.add("HYDROGRAPHS", "UH", "ALL", "SHORT", 0.2, 0.2, 1)
    d.add("AQUIFERS", "AQ", 0.5, 0.15, 0.3, 5 / mm, 10, 15, 0.35, 4 / d.m, 0.002, 0, 14 / d.m, 0.3)
    hectare = 2.47105 if d.m != 1 else 1.0
    for name in names:
        if d.maybe(0.5):
            d.add("SUBCATCHMENTS", f"S{name}", "G", name, d.uniform(0.2, 1.5) * hectare, 60, 80 / d.m, 1, 0)
            d.add("SUBAREAS", f"S{name}", 0.013, 0.15, 1.5 / mm, 5 / mm, 25, "OUTLET")
            soil = {
                "HORTON": (75 / mm, 10 / mm, 4, 7, 0),
                "GREEN_AMPT": (90 / mm, 10 / mm, 0.25),
                "CURVE_NUMBER": (80, 0, 7),
            }
            d.add("INFILTRATION", f"S{name}", *soil[method])
            if d.maybe(0.2):
                d.add("GROUNDWATER", f"S{name}", "AQ", name, 18 / d.m, 0.002, 1, 0, 0, 0, 0, "*")
        if d.maybe(0.4):
            d.add(
                "INFLOWS", name, "FLOW", "WAVE", "FLOW", 1, d.uniform(0.02, 0.2) / d.q, d.choice((0, 0, -0.002)) / d.q
            )
        if d.maybe(0.3):
            d.add("DWF", name, "FLOW", d.uniform(0.001, 0.01) / d.q)
        if d.maybe(0.2):
            d.add("RDII", name, "UH", hectare)


def _street(d, manhole):
    top, m = d.inverts[manhole] + 3.2, d.m
    d.node("JUNCTIONS", "R1", top + 0.4, 0.5 / m, 0, 0, 0)
    d.node("JUNCTIONS", "R2", top, 0.5 / m, 0, 0, 0)
    d.node("OUTFALLS", "AWAY", top - 0.5, "FREE", "NO")
    d.add("STREETS", "LANE", 6 / m, 0.2 / m, 3, 0.016, 0, 0, 2, 0, 0, 0)
    shape = d.choice((("STREET", "LANE"), ("RECT_OPEN", 0.3 / m, 2 / m, 0, 0), ("TRIANGULAR", 0.3 / m, 4 / m, 0, 0)))
    for name, start, end in (("ROAD1", "R1", "R2"), ("ROAD2", "R2", "AWAY")):
        d.add("CONDUITS", name, start, end, 50 / m, 0.016, d.offset(start), d.offset(end))
        d.add("XSECTIONS", name, *shape)
    d.curve("CAPTURE", "DIVERSION", [(0, 0), (0.1 / d.q, 0.05 / d.q)])
    size = 0.6 / m, 0.6 / m
    designs = [("GRATE", *size, "P_BAR-50"), ("DROP_GRATE", *size, "P_BAR-50"), ("CUSTOM", "CAPTURE")]
    d.add("INLETS", "GULLY", *d.choice([*designs, ("SLOTTED", 1 / m, 0.1 / m), ("DROP_CURB", 1 / m, 0.1 / m)]))
    d.add("INLET_USAGE", "ROAD1", "GULLY", manhole, 1, 0, 0, 0, 0)
    d.add("INFLOWS", "R1", "FLOW", "WAVE", "FLOW", 1, 0.03 / d.q)


def random_main(seed):
    """Pumps on a level that does not move, and a drowned main of several lengths, which SWMM can bring to rest."""
    d = Draft(seed)
    m, q = d.m, d.q
    d.option(FLOW_ROUTING="DYNWAVE", END_TIME="00:12:00", ROUTING_STEP=0.5, MAX_TRIALS=30, HEAD_TOLERANCE=1e-5)
    d.option(LENGTHENING_STEP=d.choice((0, 0, 5)), INERTIAL_DAMPING=d.choice(("NONE", "PARTIAL", "FULL")))
    d.node("STORAGE", "WELL", -3.0, 8 / m, 4 / m, "FUNCTIONAL", 0, 0, 1e8 / m**2)
    joints, size, lift = [f"J{i}" for i in range(d.randint(2, 4))], d.uniform(0.25, 0.4), d.uniform(10, 20)
    for name in joints:
        invert = d.uniform(0, 4)
        d.node("JUNCTIONS", name, invert, 1 / m, (lift - invert) / m, 200 / m, 0)
        if d.maybe(0.15):
            d.add("INFLOWS", name, "FLOW", '""', "FLOW", 1, 1, d.choice((0.005, -0.005)) / q)
    if d.maybe(0.3):
        d.node("STORAGE", "OUT", 5.0, 30 / m, (lift - 5) / m, "FUNCTIONAL", 0, 0, 1e8 / m**2)
        d.node("OUTFALLS", "SPARE", 0.0, "FREE", "NO")
    else:
        d.outfall("OUT", 5.0, lift, ("FIXED", "TIDAL", "TIMESERIES"))
    kind = d.choice(("PUMP2", "PUMP3", "PUMP3", "PUMP4", "PUMP5"))
    duty, pumps = d.uniform(0.03, 0.07), d.randint(1, 2)
    by_head = [
        (0.3 * lift / m, 2 * duty / q),
        (1.5 * lift / m, duty / q),
        (2.2 * lift / m, 0.4 * duty / q),
        (2.5 * lift / m, 0),
    ]
    d.curve("C", kind, by_head if kind in ("PUMP3", "PUMP5") else [(0, 0.5 * duty / q), (8 / m, duty / q)])
    for i in range(pumps):
        d.add("PUMPS", f"P{i}", "WELL", "J0", "C", "OFF" if i and d.maybe(0.3) else "ON", 0, 0)
    if d.maybe(0.3):
        for words in ("RULE SPEED", "IF SIMULATION TIME > 0", f"THEN PUMP P0 SETTING = {d.uniform(0.85, 1):.2f}"):
            d.add("CONTROLS", words)
    for i, (start, end) in enumerate(zip(joints, [*joints[1:], "OUT"], strict=True)):
        name = f"M{i}"
        if i == 1 and end != "OUT" and d.maybe(0.4):
            d.add("ORIFICES", name, start, end, d.choice(("SIDE", "BOTTOM")), d.offset(start), 0.6, "NO", 0)
            d.add("XSECTIONS", name, d.choice(("CIRCULAR", "RECT_CLOSED")), 0.25 / m, 0.2 / m, 0, 0)
            if d.maybe(0.5):
                for words in ("RULE GATE", "IF SIMULATION TIME > 0", f"THEN ORIFICE {name} SETTING = 0.7"):
                    d.add("CONTROLS", words)
            continue
        for twin in ("", "b")[: 1 + (end != "OUT" and d.maybe(0.15))]:
            limit = (0.7 - 0.05 * i) * duty if kind in ("PUMP3", "PUMP5") and d.maybe(0.1) else 0.0
            shape, barrels = d.choice(CLOSED + ["FORCE_MAIN"] * 18), d.choice((1, 1, 1, 2))
            d.conduit(name + twin, start, end, shape, size, d.uniform(100, 400), limit=limit, barrels=barrels)
            if d.maybe(0.4):
                d.add("LOSSES", name + twin, *(d.choice((0, 2)) for _ in "abc"), d.choice(("NO", "YES")))
    return d
