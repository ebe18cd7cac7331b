"""Hands what `[main]` knows of its pipes and pumps to the surge run."""

from typing import Any

from ...adapters.inp import InpFile
from ...transient.network import Network
from ..study.equipment import PipeTable, PumpTable
from ..study.ids import Ids
from ..study.main import MainTable
from ..study.surge import SurgeTable
from ..study.table import Table


def with_main_facts(surge: SurgeTable, main: MainTable, network: Network, file: InpFile) -> SurgeTable:
    """`[surge]` with what `[main]` knows of each pipe and pump, wherever it says nothing itself."""
    wall = main.model_dump(include={"material", "wall_thickness_mm", "wave_speed_m_s"}, exclude_none=True)
    pipes = {
        pipe.id: wall | {"profile_m": list(zip(pipe.profile.x, pipe.profile.y, strict=True))} for pipe in network.pipes
    }
    rotor = main.pump.model_dump(include=set(PumpTable.model_fields), exclude_unset=True) if main.pump else {}
    pumps = {pump.id: rotor for pump in network.pumps}
    filled = {
        "pipes": _filled(surge.pipes, pipes, PipeTable, Ids.of("pipe", pipes, file), "surge.pipes"),
        "pumps": _filled(surge.pumps, pumps, PumpTable, Ids.of("pump", pumps, file), "surge.pumps"),
    }
    return surge.model_copy(update={key: tables for key, tables in filled.items() if tables})


def _filled(
    tables: dict[str, Any], facts: dict[str, dict[str, Any]], kind: type[Table], ids: Ids, key: str
) -> dict[str, Any]:
    said, filled = ids.merged(tables, key), dict(tables)
    for name, known in facts.items():
        given = said[name].model_fields_set if name in said else set()
        taken = given.union(*(kind.overrides.get(key, ()) for key in given))
        if missing := {fact: value for fact, value in known.items() if fact not in taken}:
            own = tables[name].model_dump(exclude_unset=True) if name in tables else {}
            # A fact under this ID would override what the user gave by a pattern, so that is repeated here.
            kept = {
                key: getattr(said[name], key)
                for fact in missing
                for key in kind.overrides.get(fact, ())
                if key in given
            }
            filled[name] = kind.model_validate(own | missing | kept)
    return filled
