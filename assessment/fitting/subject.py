"""What the calibration stage needs of the thing that it fits."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any, ClassVar

from ...adapters.cells import Cell, Group
from ...adapters.measured import Frame, Series, SteadyTest
from ...adapters.swmm.manholes import ManholeLoss
from ...calibration.problem import Response, Target, Values
from ...hydraulics.curves import Floats
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes, Text
from ...hydraulics.units import Units
from ..design.keys_main import MainTable
from ..ids import Ids
from ..losses.keys import LossesTable
from ..model import Model
from ..stage import StageResult
from ..surge.keys import StudyWriter, SurgeTable
from .keys import ParameterTable


@dataclass(frozen=True)
class Setting:
    """The rest of the study, in which a model is fitted."""

    losses: LossesTable | None
    surge: SurgeTable | None
    main: MainTable | None
    write: StudyWriter


@dataclass(frozen=True, kw_only=True)
class FittedStage(StageResult):
    model: Model
    surge: SurgeTable | None
    """These two have the fitted values."""
    manholes: dict[str, ManholeLoss] = field(default_factory=dict)
    """The losses that were fitted."""


class Subject(ABC):
    """A SWMM model, an EPANET model or a surge run."""

    targets: ClassVar[tuple[str, ...]]
    level_accuracy: ClassVar[float]
    """In metres, for a series whose own is not stated."""
    response: ClassVar[Response] = "smooth"
    revision: int = 0
    """Of our own part in a run. Raise it when a release changes what a run gives, so that stored runs are computed again."""

    frame: Frame
    units: Units
    """The model's own."""
    duration: float
    nodes: Ids
    links: Ids
    settable: dict[str, Ids]
    """Where a steady test may set each of its quantities."""
    initials: list[float]
    """The model's own value of each parameter."""
    series: tuple[Series, ...] = ()
    tests: tuple[SteadyTest, ...] = ()

    def __init__(self, given: Model, parameters: Sequence[ParameterTable], setting: Setting, notes: Notes) -> None:
        self.given, self.parameters, self.setting, self.notes = given, parameters, setting, notes
        self.keyed = [(f"calibration.parameters[{i}]", parameter) for i, parameter in enumerate(parameters)]
        self._owners: dict[Hashable, str] = {}
        self.beside = given.companions(notes)

    @staticmethod
    @abstractmethod
    def observe(*job: Any) -> Floats:
        """Runs in a child process."""

    @abstractmethod
    def job(self, values: Values | None) -> Sequence[Any]: ...

    @abstractmethod
    def adopt(self, values: Values, targets: Sequence[Target]) -> FittedStage:
        """What the later stages get with these values, and the files to write, by name."""

    def resolutions(self, values: Values) -> list[float]:
        """The least change of each parameter that the simulation can show."""
        return [0.0] * len(values)

    def state(self) -> str:
        """What the runs depend on, beyond the model's text, the input files, the parameters and the measurements."""
        return ""

    def chosen(self, kind: str, names: Iterable[str], parameter: ParameterTable, key: str) -> list[str]:
        if not (found := Ids.of(kind, names, self.given.file).all_matching(parameter.ids, f"{key}.ids")):
            raise SettingError(f"{key}.ids: the model has no {kind}. Remove this parameter.")
        return found

    def claim(self, places: Iterable[Hashable], key: str) -> None:
        for place in places:
            if (owner := self._owners.setdefault(place, key)) != key:
                raise SettingError(
                    f"{key}.ids: it sets a value that {owner} sets too. Give each element to one of them."
                )

    def initial(self, own: Sequence[float], parameter: ParameterTable, key: str) -> float:
        """Where the search starts, for members that have these values now."""
        if parameter.mode == "value":
            if max(own) - min(own) > 1e-6 * max(own):
                text = Text(
                    "Parameter {name} gives one value to members that now range from {low:number} to {high:number}.",
                    name=parameter.title,
                    low=min(own),
                    high=max(own),
                )
                self.notes.assume(text, f"{key}.mode")
            return fmean(own)
        if not any(own):
            raise SettingError(
                f'{key}.mode: every member\'s {parameter.target} is 0, which no factor changes. Use "value".'
            )
        return 1.0

    def group(self, cells: Iterable[Cell], parameter: ParameterTable, key: str) -> tuple[Group, float]:
        """With its initial value."""
        group = Group(tuple(dict.fromkeys(cells)), parameter.mode)
        self.claim(((cell.line, cell.position) for cell in group.cells), key)
        if self.frame.units.flow != "LPS" and parameter.mode == "value" and any(c.size != 1 for c in group.cells):
            text = Text(
                "Parameter {name} is in metric units (m, mm, L/s), whatever the model's are.", name=parameter.title
            )
            self.notes.assume(text)
        return group, self.initial([cell.own * cell.size for cell in group.cells], parameter, key)
