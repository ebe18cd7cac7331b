"""Small EPANET models that between them use every element, option, friction formula and unit of both releases.

Each is drawn in SI and written in its own units, with factors that owe nothing to the product's.
"""

import random
from collections import defaultdict

from scipy import constants as si

US_FLOWS = {
    "CFS": si.foot**3,
    "GPM": si.gallon / 60,
    "MGD": 1e6 * si.gallon / si.day,
    "IMGD": 1e6 * si.gallon_imp / si.day,
    "AFD": si.acre * si.foot / si.day,
}
FLOWS = US_FLOWS | {"LPS": 1e-3, "LPM": 1e-3 / 60, "MLD": 1e3 / si.day, "CMH": 1 / si.hour, "CMD": 1 / si.day, "CMS": 1}
WATER = {"PSI": si.psi / 9810, "KPA": 1e3 / 9810, "BAR": 1e5 / 9810, "METERS": 1.0, "FEET": si.foot}
"""Metres in each pressure unit."""
VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
ORDER = """TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES TAGS DEMANDS STATUS PATTERNS CURVES CONTROLS RULES ENERGY
EMITTERS LEAKAGE QUALITY SOURCES REACTIONS MIXING ROUGHNESS TIMES REPORT OPTIONS COORDINATES VERTICES LABELS BACKDROP"""
HOURS = 3
_IDLE_OPTIONS = (
    "Quality Age", "Diffusivity 1", "Tolerance 0.02", "Segments 10", "Verify x", "Checkfreq 3", "Maxcheck 12",
    "Damplimit 0.01", "Htol 0.0004", "Qtol 0.0002", "Rqtol 1e-7", "Unbalanced Continue 10", "Flowchange 1",
)  # fmt: skip


class RandomEpanet:
    """Even seeds are for 2.2, and odd ones for 2.3. The seed also steps through the flow units and the formulas."""

    def __init__(self, seed):
        self.dice = dice = random.Random(seed)
        self.release, self.lines = "2.3" if seed % 2 else "2.2", defaultdict(list)
        self.known = []
        """Values that can be fitted, as (target, ID, value in the parameter's unit)."""
        flows = list(FLOWS)[: 11 if seed % 2 else 10]
        self.units, self.formula = flows[seed // 2 % len(flows)], ("H-W", "D-W", "C-M")[seed // 2 % 3]
        us = self.units in US_FLOWS
        self.flow, self.length, self.bore = FLOWS[self.units], si.foot if us else 1.0, si.inch if us else 1e-3
        self.gravity = dice.choice([1, 1, 0.85, 1.2])
        usual = "PSI" if us else "METERS"
        unit = dice.choice(list(WATER)) if seed % 2 else usual if us else dice.choice([usual, "KPA"])
        self.pressure = self._water(unit)
        """Metres of water in the unit of pressure."""
        self.emitter_pressure = self._water(usual if seed % 2 else unit)
        self.exponent = dice.choice([0.5, 0.5, 0.8, 1.1])
        self.hour, self.backflow = dice.randrange(HOURS + 1), True
        self.junctions, self.pipes, self.plain_pipes, self.tanks = {}, [], [], []
        self._options(unit if unit != usual or dice.random() < 0.3 else None)
        self._network()
        self._trimmings()

    def write(self, folder):
        text = "".join(f"[{name}]\n" + "".join(self.lines[name]) for name in ORDER.split() if name in self.lines)
        (path := folder / "model.inp").write_text(text + "[END]\n", "utf-8")
        return path

    def _water(self, unit):
        return WATER[unit] * (self.gravity if self.release == "2.3" and unit in ("METERS", "FEET") else 1)

    def _add(self, section, *words):
        self.lines[section].append(" ".join(f"{w:.9g}" if isinstance(w, float) else str(w) for w in words) + "\n")

    def _chance(self, share, release=None):
        return self.dice.random() < share and release in (None, self.release)

    def _options(self, pressure_unit):
        dice = self.dice
        options = [f"Units {self.units}", f"Headloss {self.formula}", f"Specific Gravity {self.gravity}"]
        options += [
            "Accuracy 0.00001",
            "Trials 300",
            f"Headerror {1e-5 / self.length}",
            f"Emitter Exponent {self.exponent}",
        ]
        options += [f"Pressure {pressure_unit}"] if pressure_unit else []
        options += [f"Viscosity {dice.choice([1, 1.5, 30, 2e-6 / self.length**2])}", *dice.sample(_IDLE_OPTIONS, 3)]
        options += [f"Demand Multiplier {dice.choice([1, 0.7, 1.3])}", *(["Pattern USE"] if self._chance(0.5) else [])]
        if self._chance(0.35):
            least, full = dice.choice([0, 8]) / self.pressure, dice.uniform(20, 70) / self.pressure
            options += ["Demand Model PDA", f"Minimum Pressure {least}", f"Required Pressure {full}"]
            options += [f"Pressure Exponent {dice.choice([0.5, 0.7, 1])}"]
        if self.release == "2.3":
            self.backflow = dice.choice([True, False])
            options += [f"Backflow Allowed {'Yes' if self.backflow else 'No'}"]
        times = [f"Duration {HOURS}:00", f"Hydraulic Timestep {dice.choice(['1:00', '30 MIN', '0.25'])}"]
        times += [f"Pattern Timestep {dice.choice([1, 2])}:00", f"Pattern Start {dice.choice([0, 0, 2])}:00"]
        times += [
            "Start Clocktime 6 AM",
            "Rule Timestep 0:10",
            "Report Timestep 1:00",
            "Report Start 0",
            "Statistic None",
        ]
        for section, lines in (("OPTIONS", options), ("TIMES", times)):
            for line in lines:
                self._add(section, line)
        for name, low, high in (("USE", 0.4, 1.4), ("OTHER", 0.0, 2.0), ("LEVEL", 0.95, 1.05), ("SPEED", 0.9, 1.1)):
            self._add("PATTERNS", name, *(dice.uniform(low, high) for _ in range(3)))

    def _junction(self, demand=True):
        dice, name = self.dice, f"J{len(self.junctions)}"
        self.junctions[name] = level = dice.uniform(0, 25) if self._chance(0.97) else 75.0
        base = dice.choice([0.0, -0.5, *(dice.uniform(0.5, 5) for _ in range(6))]) if demand else 0.0  # L/s
        self._add("JUNCTIONS", name, level / self.length, base / 1e3 / self.flow, dice.choice(["", "OTHER"]))
        self._add("COORDINATES", name, dice.uniform(0, 900), dice.uniform(0, 900))
        if demand and self._chance(0.2):
            for pattern in ("USE", "OTHER", ""):
                self._add("DEMANDS", name, dice.uniform(0, 2e-3) / self.flow, pattern)
        elif base > 0:
            self.known.append(("demand", name, base))
        if demand and self._chance(0.25):
            rate = dice.uniform(0.5, 3) / 40**self.exponent  # L/s under a metre of water
            self._add("EMITTERS", name, rate / 1e3 / self.flow * self.emitter_pressure**self.exponent)
            self.known.append(("emitter", name, rate))
        return name

    def _pipe(self, start, end, status="Open", bores=(0.1, 0.15, 0.2)):
        dice, name = self.dice, f"P{len(self.pipes)}"
        roughness = dice.uniform(*{"H-W": (90, 140), "D-W": (0.02, 1.5), "C-M": (0.009, 0.015)}[self.formula])
        written, minor = roughness / self.length if self.formula == "D-W" else roughness, dice.choice([0.0, 0.0, 4.0])
        ends = (end, start) if status != "CV" and self._chance(0.3) else (start, end)
        sizes = dice.uniform(60, 700) / self.length, dice.choice(bores) / self.bore
        self._add("PIPES", name, *ends, *sizes, written, minor, status)
        self.known += [("roughness", name, roughness), *([("minor_loss", name, minor)] if minor else [])]
        if self._chance(0.35, "2.3"):
            area, growth = dice.choice([(8.0, 0.0), (0.0, 0.1), (5.0, 0.05)])  # for each 100 m
            self._add("LEAKAGE", name, area * self.length, growth * self.length)
            self.known.append(("leakage_area", name, area) if area else ("leakage_expansion", name, growth))
        self.pipes.append(name)
        return name

    def _curve(self, name, points, x, y, kind):
        for a, b in points:
            self._add("CURVES", name, a / x, b / y, kind if self.release == "2.3" else "")
        return name

    def _pump(self, name, start, end):
        dice, q, h = self.dice, self.dice.uniform(0.03, 0.06), self.dice.uniform(55, 70)
        shapes = {
            "one": [(q, h)],
            "three": [(0, 1.3 * h), (q, h), (1.7 * q, 0.4 * h)],
            "many": [(0, 1.25 * h), (0.5 * q, 1.18 * h), (q, h), (2 * q, 0.3 * h)],
            "late": [(0.1 * q, 1.4 * h), (q, h), (2 * q, 0.3 * h)],
        }
        form = dice.choice([*shapes, "power", *(["old duty", "old points"] if self.release == "2.2" else [])])
        extra = dice.choice(["", "", "SPEED 1.05", "PATTERN SPEED"])
        if form == "power":
            self._add("PUMPS", name, start, end, "POWER", 9810 * q * h / 3 / (si.hp if self.length < 1 else 1e3), extra)
        elif form == "old duty":
            self._add("PUMPS", name, start, end, h / self.length, q / self.flow)
        elif form == "old points":
            points = [word for a, b in shapes["three"][1:] for word in (b / self.length, a / self.flow)]
            self._add("PUMPS", name, start, end, 1.3 * h / self.length, *points)
        else:
            curve = self._curve(f"H{name}", shapes[form], self.flow, self.length, "PUMP")
            self._add("PUMPS", name, start, end, "HEAD", curve, extra)
        if self._chance(0.4):
            curve = self._curve(f"E{name}", [(0.4 * q, 50), (q, 78), (2 * q, 55)], self.flow, 1, "EFFIC")
            self._add("ENERGY", "Pump", name, "Efficiency", curve)

    def _valve(self, name, feed):
        """Between junctions of its own, and then to a zone or back into the network."""
        dice, kind = (
            self.dice,
            self.dice.choice(VALVES[: 7 if self.release == "2.3" else 6] + VALVES[-1:] * (self.release == "2.3")),
        )
        start, end, looped = self._junction(False), self._junction(False), kind in ("FCV", "PSV") or self._chance(0.25)
        self._pipe(feed, start)
        if looped:
            self._add("RESERVOIRS", f"OUT{name}", dice.uniform(26, 35) / self.length)
        self._pipe(end, f"OUT{name}" if looped else self._junction(), bores=(0.08, 0.1))
        ranges = {"PRV": (15, 45), "PSV": (20, 55), "PBV": (2, 12), "FCV": (2, 9), "TCV": (1, 300), "PCV": (8, 100)}
        unit = {"FCV": 1e3 * self.flow, "TCV": 1, "PCV": 1}.get(kind, self.pressure)
        head = name, start, end, 0.1 / self.bore, kind
        if kind == "GPV":
            curve = self._curve(f"L{name}", [(0, 0), (0.005, 1), (0.03, 15)], self.flow, self.length, "HEADLOSS")
            return self._add("VALVES", *head, curve, 0)
        setting, other = (dice.uniform(*ranges[kind]) for _ in range(2))
        trims = [[(0, 0), (50, 20), (100, 100)], [(20, 5), (70, 60)], [(0, 3), (40, 50), (100, 90)]]
        trim = self._curve(f"T{name}", dice.choice(trims), 1, 1, "VALVE") if kind == "PCV" and self._chance(0.7) else ""
        self._add("VALVES", *head, setting / unit, dice.choice([0, 2, 6]), trim)
        orders = ["OPEN", other / unit, other / unit, *(["CLOSED"] if looped else [])]
        if self._chance(0.2):
            self._add("STATUS", name, dice.choice(orders))
        else:
            self.known.append(("valve_setting", name, setting))
        if self._chance(0.4):
            self._order("VALVE", name, dice.choice(orders))
        return None

    def _inlet(self, feed, tank):
        """A pipe; at times with a valve or a pump beside it, straight onto the tank."""
        dice, name = self.dice, f"I{tank}"
        self._pipe(feed, tank)
        if self._chance(0.3):
            kind = dice.choice(["TCV", "PCV"] if self.release == "2.3" else ["TCV"])
            self._add("VALVES", name, *dice.sample([feed, tank], 2), 0.05 / self.bore, kind, dice.uniform(20, 90), 3)
            if self._chance(0.4):
                self._order("VALVE", name, dice.choice(["OPEN", "CLOSED", 50]))
        elif self._chance(0.3):
            curve = self._curve(f"H{name}", [(0.005, 15)], self.flow, self.length, "PUMP")
            self._add("PUMPS", name, *dice.sample([feed, tank], 2), "HEAD", curve)

    def _order(self, kind, link, order):
        """By a control or a rule, which 2.3 may switch off."""
        dice, off = self.dice, "DISABLED" if self._chance(0.25, "2.3") else ""
        if self._chance(0.6):
            when = ["AT TIME 0", "AT TIME 1:30", "AT CLOCKTIME 8 AM"]
            when += [f"IF NODE {tank} {dice.choice(['ABOVE', 'BELOW'])} {3.1 / self.length}" for tank in self.tanks]
            when += [] if off else [f"IF NODE J0 ABOVE {dice.choice([5, 200]) / self.pressure}"]
            self._add("CONTROLS", "LINK", link, order, dice.choice(when), off)
        else:
            action = f"{kind} {link} {'STATUS' if isinstance(order, str) else 'SETTING'} IS"
            for words in (["RULE", link], ["IF SYSTEM TIME >= 0:40"], ["THEN", action, order], ["PRIORITY 2"], [off]):
                self._add("RULES", *words)

    def _network(self):
        dice, first, pumped = self.dice, self._junction(False), self._chance(0.6)
        self._add("RESERVOIRS", "R", (5 if pumped else dice.uniform(60, 70)) / self.length, dice.choice(["", "LEVEL"]))
        if pumped:
            self._pump("U0", "R", first)
        else:
            self._pipe("R", first, dice.choice(["Open", "CV"]), (0.25, 0.3))
        for _ in range(dice.randint(2, 5)):
            self._pipe(dice.choice(list(self.junctions)), self._junction(), bores=(0.2, 0.25))
        mains = list(self.junctions)
        for name in ("T0", "T1")[: dice.choice([0, 1, 1, 2]) or pumped]:
            levels = [dice.uniform(56, 62), dice.choice([1, 3, 3, 3, 5]), 1, 5, dice.uniform(5, 12)]
            shape = [(0, 0), (2, 80), (6, 400)]
            curve = self._curve(f"V{name}", shape, self.length, self.length**3, "VOLUME") if self._chance(0.3) else "*"
            self._add("TANKS", name, *(x / self.length for x in levels), 0, curve, dice.choice(["YES", "NO"]))
            self._inlet(dice.choice(mains), name)
            self.tanks.append(name)
        if pumped and self._chance(0.4):
            self._pump("U1", "R", first)
            if self._chance(0.4):
                self._add("STATUS", "U1", dice.choice(["CLOSED", 0.95]))
            self._order("PUMP", "U1", dice.choice(["OPEN", "CLOSED", 1.05]))
        for _ in range(dice.randint(0, 2)):
            status = dice.choice(["Open", "Open", "Closed", "CV"])
            pipe = self._pipe(*dice.sample(mains, 2), status)
            if status != "CV" and self._chance(0.5):
                self._order("PIPE", pipe, "CLOSED" if status == "Open" else "OPEN")
        for i in range(dice.randint(1, 3)):
            self._valve(f"V{i}", dice.choice(mains))

    def _trimmings(self):
        lines = {
            "TITLE": "A generated model",
            "TAGS": "NODE J0 works",
            "QUALITY": "J0 0.5",
            "SOURCES": "R CONCEN 1",
            "REACTIONS": "Global Bulk -0.5",
            "ROUGHNESS": "P0 3",
            "REPORT": "Status No",
            "ENERGY": "Global Efficiency 70",
            "VERTICES": "P0 5 5",
            "LABELS": '1 1 "Works"',
            "BACKDROP": "UNITS None",
        } | ({"MIXING": "T0 FIFO"} if self.tanks else {})
        for section in self.dice.sample(sorted(lines), 4):
            self._add(section, lines[section])
