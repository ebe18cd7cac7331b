"""Where the time goes, on one core, in a street flood of a town of four million cells with a sewer of 1,100 manholes.

python benchmarks/streets.py
"""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from floods import town
from rivals import Here, timed

from ariete.adapters.swmm import coupling
from ariete.adapters.swmm.coupling import compile_coupling
from ariete.plugin.pipeline import run_study
from ariete.plugin.study_file import read_study
from ariete.surface.flood import Flood
from ariete.surface.recorder import Recorder
from surface import rained_on

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from terrains import boxes, centres, geotiff

SIDE, BLOCK = 2000, 60  # m


def with_streets(folder: Path) -> Path:
    """Cells of 1 m. Its streets have a camber and kerbs, and four houses stand on each block."""
    model = town(folder, SIDE // BLOCK, SIDE // BLOCK - 1)
    x, y = (along - BLOCK for along in centres(SIDE, SIDE))
    off = np.minimum(*(np.abs((along + BLOCK / 2) % BLOCK - BLOCK / 2) for along in (x, y)))
    levels = 4 + (0.2 * x + 0.3 * y) / BLOCK + np.where(off < 4, -0.02 * off, 0.01 * off)
    geotiff(folder / "ground.tif", levels, west=-BLOCK, south=-BLOCK)
    corners = [start + inset for start in range(0, SIDE - 2 * BLOCK, BLOCK) for inset in (10, 34)]
    boxes(folder / "houses.geojson", {f"{w}_{s}": (w, s, w + 16, s + 16) for w in corners for s in corners})
    study = folder / "town.toml"
    study.write_text(f'model = "{model.name}"\n[surface]\nterrain = "ground.tif"\nbuildings = "houses.geojson"\n')
    return study


def main() -> None:
    os.environ["ARIETE_THREADS"] = "1"
    packed = strip_time_under_rain()
    compile_coupling()
    with tempfile.TemporaryDirectory() as name, contextlib.chdir(name), Here() as here:
        study, clock, strips = read_study(with_streets(Path(name))), time.perf_counter, []
        with (
            timed(Flood, "_march", clock, strips) as solver,
            timed(Recorder, "record", clock) as frames,
            timed(coupling, "run_swmm", clock) as run,
        ):
            began = clock()
            run_study(study, here).write(Path(name) / "out")
            whole = clock() - began
    parts = {
        "the surface solver": sum(solver),
        "SWMM and the exchange": sum(run) - sum(solver) - sum(frames),
        "the history and frames": sum(frames),
        "reading, maps and report": whole - sum(run),
    }
    print(f"The whole study: {whole:.0f} s")
    for part, seconds in parts.items():
        print(f"  {part:<28}{seconds / whole:5.0%}")
    town = sum(solver) / sum(strips)
    print(
        f"A strip and step: {town * 1e9:.0f} ns, which is {town / packed:.1f} times that of ground that is wet all over"
    )


def strip_time_under_rain() -> float:
    flood, strips = Flood(*rained_on(700, 60.0)), []
    with timed(Flood, "_march", time.perf_counter, strips) as solver:
        flood.run_out()
    return sum(solver) / sum(strips)


if __name__ == "__main__":
    main()
