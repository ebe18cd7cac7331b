"""What becomes of each section and option of a SWMM model. The names are those of SWMM 5.2.4."""

from ..coverage import Coverage, Item, Treatment

ABOUT = """
A flood assessment and a calibration run the whole model in SWMM, so everything in it acts there. A surge run takes over
only the pumped mains: from SWMM it gets the water levels, the inflows and the state of each pump and gate at one time,
and it solves the full-pipe flow again. That state is then held against SWMM's own, by node and link. A difference of over
5 % of the flow or the lift is reported with its reason, and one of over 15 %, or with no known reason, is a warning.
"""
_INFLOW = "It shapes the inflow, and so the levels and pumps at the time chosen"
_LEVELS = "It shapes SWMM's run, and so the levels at the time chosen"


def _alike(names: str, treatment: Treatment, how: str) -> list[Item]:
    """A `|` in a name ends the part that the engine looks at."""
    return [Item(name.replace("|", ""), treatment, how, name.partition("|")[0]) for name in names.split()]


_SECTIONS = (
    *_alike("OPTION|S", "honoured", "See below"),
    *_alike("FILE|S", "honoured", "Files are read from beside the model. Nothing is saved, except in a pyswmm script"),
    *_alike("JUNC|TIONS", "honoured", "A joint in a main, or its end"),
    *_alike("OUTFALL|S", "honoured", "Its level at that time, and its flap gate as a check valve"),
    *_alike("STORAGE DIVIDER|S", "honoured", "An open water surface at its level at that time, where a main ends"),
    *_alike("CONDUIT|S", "honoured", "Length, offsets and n. A maximum flow becomes a fixed throttle"),
    *_alike("XSECT|IONS", "honoured", "Size, barrels and the roughness of a force main; see below for shapes"),
    *_alike("LOSS|ES", "honoured", "The three coefficients and the flap gate. Seepage is named"),
    *_alike("PUMP|S CURVE|S", "honoured", "See below for the types of pump"),
    *_alike("ORIFICE|S", "honoured", "Between sealed junctions, a valve with its coefficient, setting and flap gate"),
    *_alike(
        "WEIR|S OUTLET|S", "named", "A main ends there. If the node is sealed and under pressure, that is a warning"
    ),
    *_alike(
        "CONTROL|S", "honoured", "The settings of pumps, orifices and conduits at that time. No rule acts in a surge"
    ),
    *_alike("INFLOW|S DWF RDII", "honoured", "At a joint in a main, a constant inflow; elsewhere it shapes the levels"),
    *_alike("PATTERN|S TIMESERIES HYDROGRAPH|S RAINGAGE|S TEMPERATURE EVAP|ORATION ADJUSTMENT|S", "honoured", _INFLOW),
    *_alike("SUBCATCHMENT|S SUBAREA|S INFIL|TRATION AQUIFER|S GROUNDWATER GWF SNOWPACK|S", "honoured", _INFLOW),
    *_alike("LID_CONTROL|S LID_USAGE", "honoured", _INFLOW),
    *_alike("TRANSECT|S STREET|S INLET_USAGE INLET|S EVENT|S", "honoured", _LEVELS),
    *_alike("COORDINATE|S VERTICES MAP", "honoured", "The map"),
    *_alike("POLLUT|ANTS LANDUSE|S BUILDUP WASHOFF COVERAGE|S LOADING|S TREATMENT", "irrelevant", "Water quality"),
    *_alike("TITLE REPORT TAG|S POLYGON|S LABEL|S SYMBOL|S BACKDROP PROFILE|S", "irrelevant", "Notes and drawing"),
)
_OPTIONS = (
    *_alike("FLOW_UNITS LINK_OFFSETS", "honoured", "Every value is read in the model's own terms"),
    *_alike("FORCE_MAIN_EQUATION", "honoured", "The friction law of each force main"),
    *_alike(
        "FLOW_ROUTING", "honoured", "Only DYNWAVE has pressure in a main, so only its heads are compared with ours"
    ),
    *_alike("SURCHARGE_METHOD", "named", "A slot lowers SWMM's friction in a main. The surge run has the real bore"),
    *_alike("START_DATE START_TIME END_DATE END_TIME", "honoured", "The period in which the time is chosen"),
    *_alike("INFILTRATION DRY_DAYS WET_STEP DRY_STEP", "honoured", _INFLOW),
    *_alike("IGNORE_RAINFALL IGNORE_SNOWMELT IGNORE_GROUNDWATER IGNORE_RDII", "honoured", _INFLOW),
    *_alike("IGNORE_ROUTING", "named", "No pump runs in SWMM, so each station's lead pump is taken at its duty point"),
    *_alike("ROUTING_STEP RULE_STEP VARIABLE_STEP MINIMUM_STEP LENGTHENING_STEP", "honoured", _LEVELS),
    *_alike("ALLOW_PONDING INERTIAL_DAMPING NORMAL_FLOW_LIMITED MIN_SURFAREA MIN_SLOPE", "honoured", _LEVELS),
    *_alike("MAX_TRIALS HEAD_TOLERANCE SKIP_STEADY_STATE SYS_FLOW_TOL LAT_FLOW_TOL", "honoured", _LEVELS),
    *_alike("REPORT_START_DATE REPORT_START_TIME REPORT_STEP", "irrelevant", "The state is read at every routing step"),
    *_alike("SWEEP_START SWEEP_END IGNORE_QUALITY", "irrelevant", "Water quality"),
    *_alike("SLOPE_WEIGHTING COMPATIBILITY", "irrelevant", "Left from earlier versions of SWMM"),
    *_alike("TEMPDIR THREADS", "irrelevant", "Each run has its own folder and its share of the cores"),
)
_CLOSED = (
    "FILLED_CIRCULAR RECT_CLOSED RECT_TRIANGULAR RECT_ROUND MODBASKETHANDLE HORIZ_ELLIPSE VERT_ELLIPSE ARCH EGG "
    "HORSESHOE GOTHIC CATENARY SEMIELLIPTICAL BASKETHANDLE SEMICIRCULAR CUSTOM"
)
_SHAPES = (
    *_alike("FORCE_MAIN", "honoured", "Hazen–Williams or Darcy–Weisbach"),
    *_alike("CIRCULAR", "honoured", "Manning"),
    *_alike(_CLOSED, "named", "The round pipe of the same area and friction"),
    *_alike("DUMMY", "honoured", "Between sealed junctions, a check valve with no loss"),
    *_alike("RECT_OPEN TRAPEZOIDAL TRIANGULAR PARABOLIC POWER IRREGULAR STREET", "honoured", "Open: a main ends there"),
)
_PUMPS = (
    *_alike("PUMP3", "honoured", "Its head curve. A setting multiplies its flow"),
    *_alike("PUMP5", "honoured", "Its head curve. A setting is its speed"),
    *_alike("PUMP1 PUMP2 PUMP4 IDEAL", "named", "Its flow at that time, on an estimated head curve"),
)
COVERAGE = Coverage({"Sections": _SECTIONS, "Options": _OPTIONS, "Shapes": _SHAPES, "Pumps": _PUMPS})
