"""The state of a study as it runs."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from ...adapters.epanet.dialect import release_of
from ...adapters.epanet.model import open_epanet
from ...adapters.inp import InpFile
from ...adapters.swmm.files import companions
from ...adapters.swmm.handover import hand_over, probes_for_mains
from ...adapters.swmm.manholes import ManholeLoss
from ...adapters.swmm.model import SwmmModel, open_swmm
from ...adapters.swmm.run import SwmmRun, run_swmm, swmm_job
from ...adapters.text import read_bytes
from ...assessment.design.layout import Layout
from ...assessment.surge import SurgeAssessment
from ...assessment.verdict import Verdict
from ...execution.jobs import Executor
from ...hydraulics.notes import Notes, Text
from ...hydraulics.units import Units
from ...transient.network import Network
from ..plan import Plan
from ..study.root import Study


@dataclass
class Context:
    """A stage that changes the model sets `file`; the rest follows from it."""

    study: Study
    executor: Executor
    notes: Notes
    file: InpFile
    inputs: list[Path]
    """Every file of the user's that was read."""
    output: Path | None = None
    units: Units = field(default_factory=Units)
    plan: Plan = field(default_factory=Plan)
    skipped_pumps: dict[str, Text] = field(default_factory=dict)
    fitted_manholes: dict[str, ManholeLoss] = field(default_factory=dict)
    """Losses that calibration has set, which take the place of the study's own."""
    layout: Layout | None = None
    """Of a `[main]`."""
    surge: SurgeAssessment | None = None
    verdict: Verdict | None = None
    swmm_runs: dict[str, SwmmRun] = field(default_factory=dict)
    """By name, those that the results stand on."""
    compared: dict[float | None, tuple[Network, Network]] = field(default_factory=dict)
    """By time: an EPANET steady state, and what the surge solver gets for it."""
    _swmm: SwmmModel | None = None
    _run: tuple[InpFile, SwmmRun] | None = None
    _networks: dict[float | None, tuple[InpFile, Network]] = field(default_factory=dict)

    @property
    def engine(self) -> str:
        """That runs the model, with its release."""
        return "SWMM 5.2" if self.file.engine == "SWMM" else f"EPANET {release_of(self.file)}"

    def swmm(self) -> SwmmModel:
        if self._swmm is None or self._swmm.file is not self.file:
            self._swmm = model = open_swmm(self.file, self.executor)
            self.notes.extend(model.notes)
            self.units, self.plan = model.units, Plan.of(model.nodes.values(), model.links.values())
            self.plan.check(self.study.crs, self.notes)
        return self._swmm

    def adopt(self, file: InpFile, run: SwmmRun) -> None:
        """Carry on with this SWMM model, whose `run` recorded the probes for its mains."""
        self.file, self._run = file, (file, run)

    def network(self, time: float | None = None) -> Network:
        """The pressurised part of the model, in its steady state at `time` (s) or at the default time."""
        if time not in self._networks or self._networks[time][0] is not self.file:
            self._networks[time] = (self.file, self._mains(time) if self.file.engine == "SWMM" else self._epanet(time))
        return self._networks[time][1]

    def companions(self, file: InpFile) -> dict[str, bytes]:
        """The files that this model reads, by their path beside a written copy of it. They count as inputs."""
        found = companions(file, self.notes) if file.engine == "SWMM" else {}
        self.inputs += found.values()
        return {name: read_bytes(path) for name, path in found.items()} | dict(file.attached)

    def _epanet(self, time: float | None) -> Network:
        model = open_epanet(self.file, self.executor, time or 0.0)
        self.notes.extend(model.notes)
        self.units, self.plan = model.units, Plan.of(model.network.nodes, model.network.links)
        self.plan.check(self.study.crs, self.notes)
        return model.network

    def _mains(self, time: float | None) -> Network:
        model = self.swmm()
        if not (probes := probes_for_mains(model)):
            return Network(())
        if self._run is None or self._run[0] is not self.file:
            job = replace(swmm_job(model, probes=probes), hydrographs=True)
            self._run = self.file, self.executor.call(run_swmm, job)
            self.swmm_runs["model"] = self._run[1]
        handover = hand_over(model, self._run[1], time)
        self.notes.extend(handover.notes)
        self.skipped_pumps = handover.skipped
        return handover.network
