"""Runs a model in SWMM as its own programs do, and reads its report. None of this goes through the product."""

import re
from contextlib import chdir

from swmm.toolkit import solver

FOOT = 0.3048
FLOWS = {"CFS": FOOT**3, "GPM": 6.30902e-5, "MGD": 0.0438126, "CMS": 1.0, "LPS": 1e-3, "MLD": 1 / 86.4}


class RefusedError(Exception):
    pass


class Plain:
    """Values are in SI. `heads` and `flows` have a list for each element, from the last `tail` steps."""

    def __init__(self, path, tail=1):
        report = path.with_suffix(".rpt")
        with chdir(path.parent):
            try:
                self._run(path, report, tail)
            except Exception as error:
                solver.swmm_close()
                raise RefusedError(re.findall("ERROR.*", report.read_text(errors="replace")) or error) from None
        self.text = report.read_text(errors="replace")

    def _run(self, path, report, tail):
        solver.swmm_open(path.name, report.name, path.with_suffix(".out").name)
        unit = list(FLOWS)[solver.simulation_get_unit(1)]
        self.flow, self.metre = FLOWS[unit], FOOT if unit in ("CFS", "GPM", "MGD") else 1.0
        nodes, links = ([solver.project_get_id(k, i) for i in range(solver.project_get_count(k))] for k in (2, 3))
        solver.swmm_start(True)
        self.start_depths = {name: solver.node_get_result(i, 5) * self.metre for i, name in enumerate(nodes)}
        states = []
        while solver.swmm_step() > 0:
            if tail > 1:
                heads = [solver.node_get_result(i, 6) * self.metre for i in range(len(nodes))]
                states.append((heads, [solver.link_get_result(i, 0) * self.flow for i in range(len(links))]))
        self.heads = {name: [heads[i] for heads, _ in states[-tail:]] for i, name in enumerate(nodes)}
        self.flows = {name: [flows[i] for _, flows in states[-tail:]] for i, name in enumerate(links)}
        solver.swmm_end()
        solver.swmm_report()
        solver.swmm_close()

    def table(self, title):
        """The words of each row, by its first."""
        if title not in self.text:
            return {}
        body = re.split(r"\n\s*\*{5,}", self.text.split(title, 1)[1], maxsplit=2)[1]
        parts = re.split(r"\n\s*-{20,}", body)
        rows = parts[2].split("\n  \n")[0].split("\n\n")[0].splitlines() if parts[2:] else []
        return {words[0]: words[1:] for words in map(str.split, rows) if words}

    def continuity(self, title):
        """By label: its volume in m³, or the error in percent. The acre is as SWMM rounds it."""
        if title not in self.text:
            return {}
        block = self.text.split(title, 1)[1].split("Continuity Error (%)", 1)
        size = FOOT**3 / 2.2956e-5 if self.metre != 1 else 1e4 if "Runoff" in title else 1e3
        column = 1 if "Runoff" in title or self.metre != 1 else 2
        rows = re.finditer(r"(?:^\s*)([A-Z][\w ]+?) \.+\s+(\S+)\s+(\S+)", block[0], re.MULTILINE)
        return {row[1]: float(row[1 + column]) * size for row in rows} | {"error": float(block[1].split()[1])}

    @property
    def peak_depths(self):
        return {name: float(row[2]) * self.metre for name, row in self.table("Node Depth Summary").items()}
