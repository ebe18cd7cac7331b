"""An EPANET model as the subject of a fit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from ...adapters.cells import Group, amounts, with_amounts
from ...adapters.epanet.dialect import as_fitted, release_of
from ...adapters.epanet.model import in_child, note_reading
from ...adapters.epanet.observing import EpanetObserving, observe_epanet, outline
from ...adapters.epanet.parameters import TARGETS, cells_by_id, members, with_places
from ...adapters.epanet.pressures import is_pressure_driven
from ...calibration.problem import Target, Values
from ...execution.shared import Shared
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes
from ..ids import Ids
from ..model import Model
from .keys import ParameterTable
from .subject import FittedStage, Setting, Subject

_KINDS = {
    "roughness": "pipe",
    "minor_loss": "pipe or valve",
    "demand": "junction",
    "emitter": "junction",
    "valve_setting": "valve that has a setting",
    "pump_wear": "pump with a head curve",
    "leakage_area": "pipe",
    "leakage_expansion": "pipe",
}


class EpanetSubject(Subject):
    targets = TARGETS
    level_accuracy = 0.1
    response = "jumps"
    observe = staticmethod(observe_epanet)  # pyright: ignore[reportAssignmentType]

    def __init__(self, given: Model, parameters: Sequence[ParameterTable], setting: Setting, notes: Notes) -> None:
        super().__init__(given, parameters, setting, notes)
        file = given.file
        model = in_child(given.executor, outline, file)
        self.frame, self.duration, self.units = model.frame, model.duration, model.units
        note_reading(file, model.units, notes)
        for key, parameter in self.keyed:
            if parameter.target.startswith("leakage") and release_of(file) == "2.2":
                raise SettingError(f'{key}.target: EPANET 2.2 has no pipe leakage. Set epanet = "2.3".')
        self.nodes, self.links = Ids.of("node", model.nodes, file), Ids.of("link", model.links, file)
        self.settable = dict.fromkeys(("demand", "inflow"), Ids.of("junction", members(file, "demand"), file))
        chosen = [self.chosen(_KINDS[p.target], members(file, p.target), p, key) for key, p in self.keyed]
        for parameter, names in zip(parameters, chosen, strict=True):
            if parameter.mode == "value" or parameter.target == "pump_wear":  # a factor leaves a missing value at 0
                file = with_places(file, parameter.target, dict.fromkeys(names))
        self.file, self.initials = file, []
        self.groups: list[Group] = []
        for (key, parameter), names in zip(self.keyed, chosen, strict=True):
            cells = cells_by_id(file, self.frame.units, parameter.target)
            wear = parameter.target == "pump_wear" and parameter.mode == "value"
            meaning = parameter.model_copy(update={"mode": "factor"}) if wear else parameter
            group, initial = self.group((cell for name in names for cell in cells.get(name, ())), meaning, key)
            self.groups.append(replace(group, mode="share-lost") if wear else group)
            self.initials.append(0.0 if wear else initial)

    def state(self) -> str:
        """Journals were first written with a test's flow cut back like any other demand."""
        return "tests drawn in full" if self.tests and is_pressure_driven(self.file) else ""

    @cached_property
    def _shared(self) -> tuple[Shared, Shared]:
        handles = tuple(cell.handle for group in self.groups for cell in group.cells if cell.handle)
        return Shared(EpanetObserving(self.file, handles, self.tests)), Shared(self.series)

    def job(self, values: Values | None) -> Sequence[Any]:
        wanted, (observing, series) = amounts(self.groups, values), self._shared
        if in_file := [(cell, amount) for cell, amount in wanted if not cell.handle]:
            observing = replace(observing.value, file=with_amounts(self.file, in_file))
        return observing, [amount for cell, amount in wanted if cell.handle], series

    def adopt(self, values: Values, targets: Sequence[Target]) -> FittedStage:
        file = with_amounts(self.file, amounts(self.groups, values))
        files = {"model.inp": as_fitted(file).to_bytes()}
        return FittedStage(model=self.given.with_file(file), surge=self.setting.surge, files=files)
