"""What a stage gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..report.blocks import Finding, Section


def in_folder(folder: str, files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{folder}/{name}": data for name, data in files.items()}


@dataclass
class StageResult:
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """By the path of their CSV file in the output folder."""
    files: dict[str, bytes] = field(default_factory=dict)
    """Other files, by their path there."""
    findings: list[Finding] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    nodes: pd.DataFrame | None = None
    """Results for GIS, indexed by ID."""
    links: pd.DataFrame | None = None
    violated: bool = False
    """A limit is not met."""
