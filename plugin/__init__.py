"""ariete's public API. Everything that is not named here may change between releases.

from ariete.plugin import run

results = run("town.inp")
results["surge/envelope"]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ..hydraulics.errors import ArieteError, InputError, SimulationError

if TYPE_CHECKING:
    from .api import rig, run
    from .inspection import inspect
    from .pyswmm_hook import SimulationWithLosses
    from .results import Results
    from .study import Study
    from .study_file import read_study
    from .wntr_hook import SurgeSimulator

__all__ = [
    "ArieteError",
    "InputError",
    "Results",
    "SimulationError",
    "SimulationWithLosses",
    "Study",
    "SurgeSimulator",
    "inspect",
    "read_study",
    "rig",
    "run",
]

# Loaded on first use, so that `ariete --help` does not wait for numba and pandas.
_HOMES = {
    "run": "api",
    "rig": "api",
    "inspect": "inspection",
    "Results": "results",
    "read_study": "study_file",
    "Study": "study",
    "SimulationWithLosses": "pyswmm_hook",
    "SurgeSimulator": "wntr_hook",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
