"""A SWMM model as the subject of a fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...adapters.cells import Cell, Group, amounts, as_written, with_amounts
from ...adapters.names import folded
from ...adapters.swmm.losses import conduit_losses, job_with_losses, losses_at_peak, with_losses
from ...adapters.swmm.manholes import ManholeLoss, find_manholes
from ...adapters.swmm.model import SwmmLink, SwmmModel
from ...adapters.swmm.observing import observe_swmm, observing, swmm_frame, unsettled
from ...adapters.swmm.parameters import TARGETS, cells_by_id
from ...adapters.swmm.run import SwmmRun, run_swmm
from ...adapters.swmm.transects import section_roughness, with_own_sections
from ...calibration.problem import Target, Values
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Notes, Text
from ..ids import Ids
from ..losses.manholes import manhole_losses
from ..model import Model
from .keys import ParameterTable
from .subject import FittedStage, Setting, Subject

_AT_MANHOLES = ("k_inlet", "k_outlet", "rig_factor")


class SwmmSubject(Subject):
    targets = (*_AT_MANHOLES, *TARGETS)
    level_accuracy = 0.01
    response = "jitters"
    observe = staticmethod(observe_swmm)  # pyright: ignore[reportAssignmentType]

    def __init__(self, given: Model, parameters: Sequence[ParameterTable], setting: Setting, notes: Notes) -> None:
        super().__init__(given, parameters, setting, notes)
        self.model = model = given.swmm(notes)
        self.frame, self.duration, self.units = swmm_frame(model), model.duration, model.units
        self.nodes, self.links = Ids.of("node", model.nodes, model.file), Ids.of("link", model.links, model.file)
        outfalls = Ids.of("outfall", (node.id for node in model.nodes.values() if node.kind == "outfall"), model.file)
        self.settable = {"inflow": self.nodes, "demand": self.nodes, "stage": outfalls}
        self.losses = manhole_losses(model, setting.losses, given.sources, notes) if setting.losses else {}
        self.model = self._with_own_sections(model)
        # Their runs are not those of the first release.
        odd = any(link.is_closed_conduit and not link.is_round for link in model.links.values())
        self.revision = int(bool(self.losses) and (model.has_slot or odd))
        self.groups: list[Group] = []
        self.manholes: list[list[str]] = []
        self.initials = []
        for key, parameter in self.keyed:
            bind = self._at_manholes if parameter.target in _AT_MANHOLES else self._in_file
            group, names, initial = bind(parameter, key)
            self.groups.append(group)
            self.manholes.append(names)
            self.initials.append(initial)

    def state(self) -> str:
        return repr((self.losses, sorted({repr(loss.curves) for loss in self.losses.values()})))

    def job(self, values: Values | None) -> Sequence[Any]:
        return (observing(*self._edited(values), self.series, self.tests),)

    def adopt(self, values: Values, targets: Sequence[Target]) -> FittedStage:
        model, losses = self._edited(values)
        for parameter, group, value in zip(self.parameters, self.groups, values, strict=True):
            if count := group.capped(value):
                text = Text(
                    "Parameter {name} takes {count} values to their physical limit, where they stop.",
                    name=parameter.title,
                    count=count,
                )
                self.notes.warn(text)
        runs = self._steady_runs(values, targets)
        job = replace(job_with_losses(model, model.file, losses), hydrographs=True)
        written = conduit_losses(model, losses)
        if job.varying or any(not series.steady for series in self.series):
            runs["calibrated"] = self.given.executor.call(run_swmm, job)
        if job.varying:
            written = losses_at_peak(model, losses, runs["calibrated"])
            self.notes.assume(
                Text("In the calibrated model's file, each coefficient that varies has its value at peak flow.")
            )
        return FittedStage(
            model=self.given.with_file(model.file),
            surge=self.setting.surge,
            manholes={name: loss for name, loss in losses.items() if loss is not self.losses[name]},
            files=self.beside | {"model.inp": with_losses(model.file, written).to_bytes()},
            swmm_runs=runs,
        )

    def _with_own_sections(self, model: SwmmModel) -> SwmmModel:
        """So that a parameter changes the roughness of its own conduits alone."""
        conduits = [link.id for link in model.links.values() if link.kind == "conduit"]
        groups = [self.chosen("conduit", conduits, p, key) for key, p in self.keyed if p.target == "manning_n"]
        return replace(model, file=with_own_sections(model.file, groups)) if groups else model

    def _in_file(self, parameter: ParameterTable, key: str) -> tuple[Group, list[str], float]:
        cells = cells_by_id(self.model.file, self.model.units, parameter.target)
        kind = "conduit" if parameter.target == "manning_n" else f"subcatchment with {parameter.target}"
        names = self.chosen(kind, cells, parameter, key)
        if parameter.target == "manning_n":
            cells |= self._in_sections(names, parameter, key)
        group, initial = self.group((cell for name in names for cell in cells[name]), parameter, key)
        return group, [], initial

    def _in_sections(self, conduits: list[str], parameter: ParameterTable, key: str) -> dict[str, list[Cell]]:
        """The roughness of the conduits for which the engine takes it from a transect or a street."""
        known = section_roughness(self.model.file, with_banks=parameter.mode != "value")
        cells = {name: known[folded(name)] for name in conduits if folded(name) in known}
        if cells:
            self.revision = 1
            text = Text(
                "For {conduits}, parameter {name} sets the n of the transect or the street. A value leaves alone banks "
                "that have an n of their own; a factor changes them too.",
                conduits=list(cells),
                name=parameter.title,
            )
            self.notes.assume(text, f"{key}.mode")
        if mains := [n for n in conduits if self.model.links[self.links.one(n, key)].shape.startswith("FORCE_MAIN")]:
            text = Text(
                "Parameter {name} acts on the force {conduits:main|mains} {conduits} only while part full. When full, "
                "SWMM takes the roughness in [XSECTIONS].",
                name=parameter.title,
                conduits=mains,
            )
            self.notes.assume(text, f"{key}.ids")
        return cells

    def _at_manholes(self, parameter: ParameterTable, key: str) -> tuple[Group, list[str], float]:
        if self.model.routing != "DYNWAVE":
            raise SettingError(
                f"{key}.target: {self.model.routing} routing ignores loss coefficients. Use DYNWAVE in the model."
            )
        outlet, nothing = parameter.target == "k_outlet", Group((), parameter.mode)
        if parameter.target == "rig_factor":
            varying = [
                name for name, loss in self.losses.items() if loss.method == "rig" and None in (loss.inlet, loss.outlet)
            ]
            names = self.chosen('manhole with [losses] method = "rig"', varying, parameter, key)
            own = [self.losses[name].factor for name in names]
        else:
            kind = "manhole with a conduit that leaves it" if outlet else "manhole with a conduit that arrives"
            names = self.chosen(
                kind,
                (
                    n
                    for n in [*find_manholes(self.model, Notes(), self.model.nodes), *self.losses]
                    if self._ends(n, outlet)
                ),
                parameter,
                key,
            )
            own = [self._own(name, link, outlet) for name in names for link in self._ends(name, outlet)]
            if varying := [n for n in names if n in self.losses and self.losses[n].varies(outlet, 0.0)]:
                text = Text(
                    "Parameter {name} makes the coefficient at {manholes} constant.",
                    name=parameter.title,
                    manholes=varying,
                )
                self.notes.assume(text, f"{key}.target")
            adding = (n for n in names if n in self.losses and self.losses[n].existing == "add")
            if adding := [n for n in adding if any(link.losses[not outlet] for link in self._ends(n, outlet))]:
                text = Text(
                    "At {manholes}, parameter {name} is what is added to the model's own coefficient.",
                    name=parameter.title,
                    manholes=adding,
                )
                self.notes.assume(text, "losses.existing")
        self.claim(((parameter.target, name) for name in names), key)
        return nothing, names, self.initial(own, parameter, key)

    def _ends(self, manhole: str, outlet: bool) -> list[SwmmLink]:
        links = self.model.links_at[manhole]
        return [link for link in links if link.is_closed_conduit and (link.start if outlet else link.end) == manhole]

    def _in_conduit(self, manhole: str, link: SwmmLink, outlet: bool) -> bool:
        """Whether the coefficient that counts at this end is the file's, and not the study's."""
        loss = self.losses.get(manhole)
        return loss is None or (loss.existing == "keep" and bool(link.losses[not outlet]))

    def _own(self, manhole: str, link: SwmmLink, outlet: bool) -> float:
        return (
            link.losses[not outlet] if self._in_conduit(manhole, link, outlet) else self.losses[manhole].typical(outlet)
        )

    def _edited(self, values: Values | None) -> tuple[SwmmModel, dict[str, ManholeLoss]]:
        if values is None:
            return self.model, self.losses
        links, losses = dict(self.model.links), dict(self.losses)
        for parameter, names, value in zip(self.parameters, self.manholes, values, strict=True):
            outlet = parameter.target == "k_outlet"

            def fitted(own: float, value: float = value, factor: bool = parameter.mode == "factor") -> float:
                return as_written(own * value) if factor else value

            for name in names:
                if parameter.target == "rig_factor":
                    losses[name] = replace(losses[name], factor=fitted(losses[name].factor))
                    continue
                if name in losses:
                    k = fitted(self.losses[name].typical(outlet))
                    losses[name] = replace(losses[name], outlet=k) if outlet else replace(losses[name], inlet=k)
                for link in (link for link in self._ends(name, outlet) if self._in_conduit(name, link, outlet)):
                    k, (entry, leaving, along) = fitted(link.losses[not outlet]), links[link.id].losses
                    links[link.id] = replace(link, losses=(k, leaving, along) if outlet else (entry, k, along))
        changed = {name: link.losses[:2] for name, link in links.items() if link is not self.model.links[name]}
        file = with_losses(with_amounts(self.model.file, amounts(self.groups, values)), changed)
        return replace(self.model, file=file, links=links), losses

    def _steady_runs(self, values: Values, targets: Sequence[Target]) -> dict[str, SwmmRun]:
        """By name. One that has not settled gets a warning."""
        (job,) = self.job(values)
        runs = self.given.executor.map(run_swmm, [(test,) for test in job.steady])
        if moving := [t.series.id for t in targets if t.series.steady and unsettled(t.series, runs) > t.accuracy]:
            text = Text(
                "At {ids}, a steady test had not settled when the run ended. Lengthen the model's run.", ids=moving
            )
            self.notes.warn(text)
        return {f"test {i}": run for i, run in enumerate(runs, 1)}
