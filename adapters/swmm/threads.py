"""Fits a model's THREADS to its share of the cores. The engine's threads wait by spinning, so too many crawl."""

import re
from dataclasses import replace
from pathlib import Path

from ...execution.cores import share_of_cores
from ..inp import InpFile
from .files import WorkingCopy

_OPTION = re.compile("THREADS", re.IGNORECASE)


def with_its_share_of_cores(copy: WorkingCopy) -> WorkingCopy:
    """Call it where the run takes place. To the engine, 0 threads means one for each core."""
    if not _OPTION.search(copy.text):
        return copy
    file, share = InpFile.from_text(Path(copy.name), copy.text), share_of_cores()
    asked = (entry for entry in file.entries("OPTION") if entry.word(0).startswith("THREADS") and entry.tokens[1:])
    changes = {entry.line: {1: str(share)} for entry in asked if 0 <= entry.number(1) < 1 or entry.number(1) > share}
    return replace(copy, text="".join(file.with_tokens(changes).lines))
