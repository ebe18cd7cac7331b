"""The `[calibration]` table."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...adapters.times import DateOrder
from ..keys import Id, NonNegative, Number, Positive, StudyTable, listed

TargetName = Literal[
    "k_inlet",
    "k_outlet",
    "rig_factor",
    "manning_n",
    "imperviousness",
    "width",
    "slope",
    "manning_n_impervious",
    "manning_n_pervious",
    "depression_storage",
    "depression_storage_impervious",
    "depression_storage_pervious",
    "infiltration",
    "curve_number",
    "max_infiltration_mm_h",
    "min_infiltration_mm_h",
    "infiltration_decay_per_h",
    "suction_mm",
    "conductivity_mm_h",
    "roughness",
    "minor_loss",
    "demand",
    "emitter",
    "valve_setting",
    "pump_wear",
    "leakage_area",
    "leakage_expansion",
    "wave_speed_m_s",
    "inertia_kg_m2",
    "friction_multiplier",
    "creep_compliance_per_pa",
    "creep_time_s",
    "closing_time_s",
    "leak_flow_l_s",
    "leak_chainage_m",
]
_ABOVE_ZERO = ("manning_n", "roughness", "curve_number", "wave_speed_m_s", "friction_multiplier")


def _files(value: Any) -> Any:
    return [{"file": item} if isinstance(item, str | Path) else item for item in listed(value)]


class ObservationsTable(StudyTable):
    """A file of measurements, with whatever it does not say of itself."""

    file: Path
    """A long or wide table, as text or a workbook; or a calibration file of SWMM or EPANET."""
    sheet: str | None = None
    """Of a workbook. Default: the first that is not hidden and holds a table."""
    id: Id | None = None
    """The node or link, for a file of one series."""
    quantity: str | None = None
    """Such as "depth_m" or "flow_m3_h". Without a unit, as "flow", it is in the model's."""
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None
    """Of times that are plain numbers."""
    clock: bool | None = None
    """Whether times such as 13:05 are times of day, and not elapsed. Needed only if the model does not start at midnight."""
    date_order: DateOrder | None = None
    """Needed only if every date can be read both ways."""
    start: datetime | None = None
    """The date and time of the simulation's time 0. Default: SWMM's own."""


class SeriesTable(StudyTable):
    """How some measured series are used. Where several match, the last has the say."""

    id: Id = "*"
    """An ID or a pattern."""
    quantity: Literal["depth_m", "head_m", "pressure_m", "flow_l_s"] | None = None
    """Default: any."""
    accuracy_m: Annotated[Number, Field(ge=1e-9)] | None = None
    """One standard deviation of a depth, head or pressure. Each series is weighted by its accuracy."""
    accuracy_l_s: Annotated[Number, Field(ge=1e-9)] | None = None
    """The same, of a flow."""
    validation: bool | None = None
    """Hold it out of the fit, to judge the result by."""


class ParameterTable(StudyTable):
    """One number to fit, for a group of elements."""

    name: Annotated[str, Field(min_length=1, max_length=80)] | None = None
    """For the results. Default: the target."""
    target: TargetName
    """What is fitted. Values are in metres, L/s and per cent; storage and Darcy–Weisbach roughness in millimetres."""
    ids: Annotated[list[Id], Field(min_length=1), BeforeValidator(listed)] = Field(default_factory=lambda: ["*"])
    """IDs or patterns. For a closing time, the valves; for a leak, its pipe or node."""
    bounds: tuple[NonNegative, Positive]
    """The least and the most."""
    mode: Literal["value", "factor"] = "value"
    """One value for the whole group, or a factor on each member's own."""
    initial: NonNegative | None = None
    """One start of the search. Default: the model's own."""

    @property
    def title(self) -> str:
        return self.name or self.target

    @model_validator(mode="after")
    def _sound_bounds(self) -> Self:
        low, high = self.bounds
        if not high - low > 1e-5 * high:
            raise ValueError("bounds should be [least, most], with the least clearly below the most")
        if low == 0 and self.target in _ABOVE_ZERO:
            raise ValueError(f"the lower bound of {self.target} should be above 0")
        if self.initial is not None and not low <= self.initial <= high:
            raise ValueError("initial should lie within the bounds")
        if self.target == "pump_wear" and self.mode == "value" and high >= 1:
            raise ValueError(
                'pump_wear is the share of head that is lost, below 1; as a factor on the head, set mode = "factor"'
            )
        return self


class CalibrationTable(StudyTable):
    """Fits parameters to measurements. The later stages use the fitted model."""

    observations: Annotated[list[ObservationsTable], Field(min_length=1), BeforeValidator(_files)]
    """A file's name, a table such as { file = "…", id = "…", quantity = "…" }, or a list of either."""
    parameters: Annotated[list[ParameterTable], Field(min_length=1, max_length=200)]
    series: list[SeriesTable] = Field(default_factory=list)
    seed: Annotated[int, Field(ge=0, le=2**31)] = 1
    """The same seed gives the same result, whatever the number of workers."""
    max_runs: Annotated[int, Field(ge=1, le=1_000_000)] = 300
    """For the search, the intervals and the one-at-a-time curves together."""
    start_s: NonNegative = 0.0
    """Measurements before this are left out, as the model warms up."""
    end_s: Positive | None = None
    """Those after this are left out too."""
    validation_s: list[tuple[NonNegative, Positive]] = Field(default_factory=list)
    """[from, to] periods to hold out of the fit, to judge the result by."""
    morris_trajectories: Annotated[int, Field(ge=4, le=1000)] | None = None
    """Gives Morris's indices, for this many times (parameters + 1) further runs."""
    sobol_samples: Annotated[int, Field(ge=8, le=16384)] | None = None
    """Gives Sobol's indices, for this many times (parameters + 2) further runs. A power of 2."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        titles = [parameter.title for parameter in self.parameters]
        if twice := [title for title in titles if titles.count(title) > 1]:
            raise ValueError(f'two parameters are called "{twice[0]}"; give each its own name')
        if any(end <= start for start, end in (*self.validation_s, (self.start_s, self.end_s or float("inf")))):
            raise ValueError("a period should end after it starts")
        if self.sobol_samples and self.sobol_samples.bit_count() > 1:
            raise ValueError("sobol_samples should be a power of 2, such as 64 or 256")
        return self
