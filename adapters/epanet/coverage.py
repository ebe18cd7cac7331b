"""What becomes of each section, option and element of EPANET 2.2 and 2.3, and of what WNTR adds."""

# ruff: noqa: E501 (a row of a table is one line)

from ..coverage import Coverage, Item

ABOUT = """
The model runs in EPANET itself, so everything in it acts on a calibration and on the steady state from which a surge
run starts. A file with anything that only 2.3 reads runs in 2.3: a `[LEAKAGE]` section, a backflow option, a PCV, the
units `CMS`, `BAR` or `FEET`, a `DISABLED` control or rule, or a curve's type. Any other runs in 2.2. The study's key
`epanet` overrides that, and the report and `summary.json` name the engine. Controls, rules and patterns act up to
`at_time_h`, and not during the surge.
"""

_QUALITY = "Water quality"
_DRAWING = "Only for drawing"
_SOLVER = "The engine's solver uses it, and its result is compared with ours"
_STEPS = "Sets the engine's steps up to `at_time_h`"

_SECTIONS = (
    Item("[TITLE]", "irrelevant", "Text", "TITLE"),
    Item("[JUNCTIONS]", "honoured", "Elevation, and the demand at that time", "JUNCTIONS"),
    Item("[RESERVOIRS]", "honoured", "The head at that time. The level at which a pipe meets one is guessed", "RESERVOIRS"),
    Item("[TANKS]", "honoured", "Level at that time, limits, diameter or volume curve, and overflow", "TANKS"),
    Item("[PIPES]", "honoured", "Length, bore, roughness, minor loss, check valve and status", "PIPES"),
    Item("[PUMPS]", "honoured", "Curve or power, speed and pattern; see Elements", "PUMPS"),
    Item("[VALVES]", "honoured", "Each by its own law; see Elements", "VALVES"),
    Item("[DEMANDS]", "honoured", "The categories' sum at that time", "DEMANDS"),
    Item("[EMITTERS]", "honoured", "Each follows the pressure. In 2.3 the coefficient is per psi or metre, whatever the pressure unit", "EMITTERS"),
    Item("[LEAKAGE]", "honoured", "2.3. A pipe's fixed and growing leak areas act at its junctions, as in the engine, and follow the pressure", "LEAKAGE"),
    Item("[STATUS]", "honoured", "Statuses and settings at the start", "STATUS"),
    Item("[PATTERNS]", "honoured", "Demands, heads and speeds at that time", "PATTERNS"),
    Item("[CURVES]", "honoured", "Head, efficiency, volume, loss and valve curves", "CURVES"),
    Item("[CONTROLS]", "honoured", "The statuses and settings that they leave. A `DISABLED` one never acts", "CONTROLS"),
    Item("[RULES]", "honoured", "Likewise. The engine first looks at them after time 0", "RULES"),
    Item("[ENERGY]", "honoured", "Efficiencies set the pumps' torque and power. Prices are not used", "ENERGY"),
    Item("[TIMES]", "honoured", "See Times", "TIMES"),
    Item("[OPTIONS]", "honoured", "See Options", "OPTIONS"),
    Item("[COORDINATES]", "honoured", "Maps, and the angles for thrust", "COORDINATES"),
    Item("[VERTICES]", "honoured", "Likewise", "VERTICES"),
    Item("[QUALITY]", "irrelevant", _QUALITY, "QUALITY"),
    Item("[SOURCES]", "irrelevant", _QUALITY, "SOURCES"),
    Item("[REACTIONS]", "irrelevant", _QUALITY, "REACTIONS"),
    Item("[MIXING]", "irrelevant", _QUALITY, "MIXING"),
    Item("[ROUGHNESS]", "irrelevant", "The engine passes over it", "ROUGHNESS"),
    Item("[REPORT]", "irrelevant", "The engine's own report, whose `FILE` is not written", "REPORT"),
    Item("[TAGS]", "irrelevant", "Text", "TAGS"),
    Item("[LABELS]", "irrelevant", _DRAWING, "LABELS"),
    Item("[BACKDROP]", "irrelevant", _DRAWING, "BACKDROP"),
    Item("[END]", "irrelevant", "The engine reads nothing after it", "END"),
    Item("[WNTR]", "honoured", "ariete's own, in the copy that `SurgeSimulator` writes; see WNTR", "WNTR"),
)  # fmt: skip

_OPTIONS = (
    Item("UNITS", "honoured", "All eleven flow units; `CMS` needs 2.3", "UNIT"),
    Item("PRESSURE EXPONENT", "honoured", "Of pressure-driven demand", "PRESSURE EXP"),
    Item("PRESSURE", "honoured", "2.2 has psi with US flows, and metres or kPa of water with the rest; a unit that it overrules gets a warning. 2.3 takes psi, kPa, bar, or metres or feet of the liquid, with any flow unit"),
    Item("HEADLOSS", "honoured", "Each pipe keeps its law at every flow", "HEADL"),
    Item("SPECIFIC GRAVITY", "honoured", "Pressures, vapour and air heads, wave speeds from walls, gas, pump power and thrust", "SPEC"),
    Item("VISCOSITY", "honoured", "Darcy–Weisbach friction, and unsteady friction", "VISC"),
    Item("PATTERN", "honoured", "Demands at that time", "PATT"),
    Item("DEMAND MODEL", "honoured", "A pressure-driven demand keeps its law. A flow that a test measured is drawn in full"),
    Item("DEMAND MULTIPLIER", "honoured", "Demands at that time", "DEMAND"),
    Item("MINIMUM PRESSURE", "honoured", "Of pressure-driven demand", "MINI"),
    Item("REQUIRED PRESSURE", "honoured", "Of pressure-driven demand", "REQ"),
    Item("EMITTER BACKFLOW", "honoured", "The words of early 2.3 builds for `BACKFLOW ALLOWED`"),
    Item("EMITTER EXPONENT", "honoured", "In each emitter's law", "EMIT"),
    Item("BACKFLOW ALLOWED", "named", "2.3. `NO` is honoured. No emitter draws water in during a surge; where one does in the steady state, the results say so", "BACK"),
    Item("TRIALS", "honoured", "Raised to 200 for the last solution", "TRIAL"),
    Item("ACCURACY", "honoured", "Tightened to 0.001 for the last solution", "ACCU"),
    Item("HEADERROR", "honoured", "Tightened to 10⁻⁶ for the last solution"),
    Item("UNBALANCED", "honoured", "`STOP` ends the study at a time that does not balance", "UNBA"),
    *(Item(name, "honoured", _SOLVER) for name in ("FLOWCHANGE", "CHECKFREQ", "MAXCHECK", "DAMPLIMIT", "HTOL", "QTOL", "RQTOL")),
    Item("HYDRAULICS", "irrelevant", "Its file is neither read nor written: the hydraulics are always solved", "HYDR"),
    Item("QUALITY", "irrelevant", _QUALITY, "QUAL"),
    Item("DIFFUSIVITY", "irrelevant", _QUALITY, "DIFF"),
    Item("TOLERANCE", "irrelevant", _QUALITY, "TOLER"),
    Item("SEGMENTS", "irrelevant", "The engine passes over it", "SEGM"),
    Item("VERIFY", "irrelevant", "The engine passes over it", "VERI"),
    Item("MAP", "irrelevant", "Its file is not read, so its coordinates give no map"),
)  # fmt: skip

_TIMES = (
    Item("DURATION", "honoured", "A later `at_time_h` gets a warning, and the model is run on"),
    *(Item(name, "honoured", _STEPS) for name in ("HYDRAULIC TIMESTEP", "REPORT TIMESTEP", "RULE TIMESTEP")),
    Item("PATTERN TIMESTEP", "honoured", "Which multiplier holds at that time"),
    Item("PATTERN START", "honoured", "Likewise"),
    Item("START CLOCKTIME", "honoured", "For controls, and for measurements by the time of day"),
    Item("QUALITY TIMESTEP", "irrelevant", _QUALITY),
    Item("MINIMUM TRAVELTIME", "irrelevant", "The engine passes over it"),
    Item("REPORT START", "irrelevant", "The engine's own report"),
    Item("STATISTIC", "irrelevant", "The engine's own report"),
)

_ELEMENTS = (
    Item("pipe, CV", "honoured", "A check valve at its first node"),
    Item("pipe, closed", "named", "Shut at both ends, and not checked"),
    Item("pipe or valve, line cut short", "named", "2.3 fills in its own defaults"),
    Item("pump, HEAD", "honoured", "One point, three from no flow, or any number joined, as in the engine. One that starts at some flow is level below it"),
    Item("pump, POWER", "named", "It gets a curve through its duty. 2.3 adds a third to a power in kW, which is kept, with a warning"),
    Item("pump, as in EPANET 1", "honoured", "The power, duty or three points on its line, in either release"),
    Item("pump, stopped for a tank", "named", "It stays off"),
    Item("PRV, PSV, FCV", "honoured", "Each regulates, as fast as its stroke allows"),
    Item("PBV", "honoured", "It takes its setting at any flow"),
    Item("TCV", "honoured", "Its setting is its loss coefficient"),
    Item("GPV", "honoured", "It follows its loss curve"),
    Item("PCV", "honoured", "2.3. It follows its curve, also as an event moves it. With no minor loss it loses nothing, and shuts as a gate"),
    Item("control on a junction, DISABLED", "named", "Left out, though 2.3 itself obeys it. A calibrated model has it as a comment"),
)  # fmt: skip

_WNTR = (
    Item("add_leak", "honoured", "On junctions and tanks, between its start and end, or as controls on `leak_status` say. One that is shut at `at_time_h` is named"),
    Item("minimum_pressure, required_pressure, pressure_exponent", "honoured", "A junction's own, in the steady state and the surge. Earlier tank levels and controls follow the general ones, which is named"),
    Item("add_outage, add_fire_fighting_demand", "honoured", "As rules and demands, also from time 0"),
    Item("control on a head, or a repeating time", "honoured", "Written as the controls that EPANET has"),
    Item("control on a flow, a demand, a status, or several conditions", "named", "Written as a rule, which first acts after time 0"),
    Item("any other control", "named", "Left out: relative and function conditions, an OR of ANDs, and actions on nodes or on a link's size or power"),
    Item("pattern_interpolation", "named", "Patterns go in steps"),
    Item("sim_time", "named", "The state of a simulation that was run or paused is not used: the model starts from its initial values"),
)  # fmt: skip

COVERAGE = Coverage({"Sections": _SECTIONS, "Options": _OPTIONS, "Times": _TIMES, "Elements": _ELEMENTS, "WNTR": _WNTR})
