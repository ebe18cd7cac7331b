"""What SWMM says only in its report: its warnings, and how often its steps did not converge."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

RAISED_RIM = 2
"""The number of the warning that a node was made deeper."""


@dataclass
class Report:
    """It is complete once the model is closed."""

    warnings: dict[tuple[int, str], list[str]] = field(default_factory=dict)
    """By number and wording, the elements that each names."""
    unconverged: float = 0.0
    """The share of routing steps."""

    def read(self, text: str) -> None:
        found: dict[tuple[int, str], list[str]] = defaultdict(list)
        for number, message in re.findall(r"^\s*WARNING (\d+)\w?: (.*\S)", text, re.MULTILINE):
            named = re.fullmatch(r"(.*?) for (?:Node|Conduit|Link|Rain Gage) (.+)", message)
            found[int(number), named[1] if named else message] += [named[2]] if named else []
        self.warnings = {warning: list(dict.fromkeys(names)) for warning, names in found.items()}
        share = re.search(r"% of Steps Not Converging\s*:\s*([\d.]+)", text)
        self.unconverged = float(share[1]) / 100 if share else 0.0
