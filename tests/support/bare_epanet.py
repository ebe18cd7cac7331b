"""Runs a file in EPANET as it is, with nothing of ours in between. Results are in the file's own units."""

import ctypes
import importlib.util
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

NODE_VALUES = {"demand": 9, "head": 10, "pressure": 11}


@dataclass
class Solution:
    """Each quantity by the second, and then by ID."""

    demand: dict = field(default_factory=dict)
    head: dict = field(default_factory=dict)
    pressure: dict = field(default_factory=dict)
    flow: dict = field(default_factory=dict)
    balanced: bool = True


@cache
def library(release):
    if release == "2.3":
        return ctypes.CDLL(importlib.util.find_spec("epanet").origin)
    from wntr.epanet.toolkit import ENepanet

    return ENepanet(version=2.2).ENlib


def solve(path, release):
    engine, project, found = library(release), ctypes.c_void_p(), Solution()

    def get(function, kind, *arguments):
        result = ctypes.create_string_buffer(64) if kind is str else kind()
        code = getattr(engine, f"EN_{function}")(project, *arguments, result if kind is str else ctypes.byref(result))
        if code > 100 or (function == "runH" and code in (1, 2)):
            found.balanced = False
        return result.value.decode() if kind is str else result.value

    engine.EN_createproject(ctypes.byref(project))
    try:
        report = Path(path).with_suffix(".rpt")
        code = engine.EN_open(project, bytes(path), bytes(report), b"") or engine.EN_openH(project)
        assert code == 0, f"EPANET {release} refuses {path} with error {code}"
        nodes, links = (
            {get(f"get{kind}id", str, i): i for i in range(1, get("getcount", ctypes.c_int, what) + 1)}
            for kind, what in (("node", 0), ("link", 2))
        )
        engine.EN_initH(project, 0)
        while found.balanced:
            time = get("runH", ctypes.c_long)
            for name, code in NODE_VALUES.items():
                getattr(found, name)[time] = {
                    n: get("getnodevalue", ctypes.c_double, i, code) for n, i in nodes.items()
                }
            found.flow[time] = {name: get("getlinkvalue", ctypes.c_double, i, 8) for name, i in links.items()}
            if not get("nextH", ctypes.c_long):
                break
        engine.EN_closeH(project)
    finally:
        engine.EN_close(project)
        engine.EN_deleteproject(project)
    return found
