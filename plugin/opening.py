"""Reads or writes the model of a study, ready for its stages."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..adapters.crs import check_crs
from ..adapters.epanet.writer import write_epanet
from ..adapters.inp import InpFile
from ..execution.jobs import CrashError, Executor
from ..hydraulics.errors import InputError, SettingError, SimulationError
from ..hydraulics.notes import Notes
from .stages.brief import design_brief
from .stages.concepts import main_layout
from .stages.context import Context
from .stages.main_facts import with_main_facts
from .study.losses import LossesTable
from .study.root import Study
from .study.surge import SurgeTable


def _open_main(study: Study, executor: Executor, notes: Notes) -> Context:
    assert study.main
    layout = main_layout(study.main, design_brief(study), notes)
    network = layout.network
    name = Path(study.source.name if study.source else "main")
    file = write_epanet(network, study.resolve(name), "A main laid out by ariete", notes)
    file = replace(file, release=study.epanet)
    if study.surge:
        study = study.model_copy(update={"surge": with_main_facts(study.surge, study.main, network, file)})
    context = Context(study, executor, Notes(), file, [study.source] if study.source else [], layout=layout)
    context.network()
    notes.warn_all(context.notes.warnings)  # what is assumed of an EPANET model is known of a `[main]`
    context.notes = notes
    return context


def open_study(study: Study, executor: Executor) -> Context:
    """Read or write the model, and fill in the default study if no stage is asked for."""
    notes = Notes()
    check_crs(study.crs)
    if study.protection and not study.surge:
        study = study.model_copy(update={"surge": SurgeTable()})
    if study.model is None:
        return _open_main(study, executor, notes)
    file = InpFile.read(study.resolve(study.model), study.encoding, notes)
    if (swmm := file.engine == "SWMM") and study.epanet:
        raise SettingError(f"epanet: {file.path.name} is a SWMM model. Remove this key.")
    file = replace(file, release=study.epanet)
    if study.is_default:
        pumped = not swmm or bool(file.entries("PUMP"))
        stages = {"losses": LossesTable() if swmm else None, "surge": SurgeTable() if pumped else None}
        study = study.model_copy(update=stages)
    return Context(study, executor, notes, file, [path for path in (study.source, file.path) if path])


@contextmanager
def naming_source(study: Study) -> Iterator[None]:
    source = study.source or study.model or "study"
    try:
        yield
    except SettingError as error:
        raise InputError(f"{source}: {error}") from None
    except CrashError as error:
        raise SimulationError(
            f"{source}: an engine crashed, or ran out of memory: {error}. "
            "See whether the model runs in SWMM or EPANET itself, and try fewer --workers."
        ) from None
