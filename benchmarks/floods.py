"""The wait for a default flood study of 3,000 manholes on two workers, in plain engine runs.

python benchmarks/floods.py [ROUNDS]
"""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from losses import plain_run

from ariete.adapters.inp import InpFile
from ariete.adapters.swmm.files import working_copy
from ariete.adapters.swmm.update import compile_update


def town(folder: Path, streets: int = 100, length: int = 29) -> Path:
    """Streets of `length` manholes that fall to a trunk sewer, under two hours of a storm that floods some of them."""
    junctions, conduits, sections, inflows, places = [], [], [], [], []
    for s in range(streets):
        for k in range(length + 1):
            name, below = f"M{s}_{k}", f"M{s}_{k - 1}" if k else f"M{s - 1}_0" if s else "OUT"
            junctions.append(f"{name} {0.2 * s + 0.3 * k + (2 if k else 0.2):.2f} {2 if k else 4.5}")
            conduits.append(f"C{name} {name} {below} 60 0.013 0 {1.8 if k == 1 else 0}")
            sections.append(
                f"C{name} CIRCULAR {0.3 + 0.1 * (k < 15) if k else 0.6 + 0.2 * (streets - s) ** 0.5:.2f} 0 0 0"
            )
            inflows.append(f"{name} FLOW STORM FLOW 1 {0.6 + 0.1 * (s % 7)}")
            places.append(f"{name} {60 * s} {60 * k}")
    options = [
        "FLOW_UNITS LPS",
        "FLOW_ROUTING DYNWAVE",
        "START_DATE 01/01/2024",
        "END_DATE 01/01/2024",
        "END_TIME 02:00",
    ]
    content = {
        "OPTIONS": [*options, "ROUTING_STEP 1", "REPORT_STEP 00:05:00"],
        "JUNCTIONS": junctions,
        "OUTFALLS": ["OUT 0 FREE"],
        "CONDUITS": conduits,
        "XSECTIONS": sections,
        "INFLOWS": inflows,
        "TIMESERIES": ["STORM 0:00 0.5", "STORM 0:30 7", "STORM 0:45 7", "STORM 1:30 0.5", "STORM 2:00 0.5"],
        "COORDINATES": [*places, "OUT -60 0"],
    }
    path = folder / "town.inp"
    path.write_text("".join(f"[{name}]\n" + "\n".join(lines) + "\n" for name, lines in content.items()))
    return path


def plain_time(model: Path) -> float:
    copy, began = working_copy(InpFile.read(model)), time.perf_counter()
    plain_run(copy)
    return time.perf_counter() - began


def main() -> None:
    compile_update()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        model, ratios = town(Path(folder)), []
        command = [sys.executable, "-m", "ariete.plugin", "run", model, "-o", "out", "--workers", "2"]
        for _ in range(int(sys.argv[1]) if sys.argv[1:] else 3):
            plain, began = plain_time(model), time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            study, written = time.perf_counter() - began, plain_time(Path("out/losses/model.inp"))
            ratios.append((study / plain, study / written))
            print(
                f"a plain run {plain:.1f} s, of the written model {written:.1f} s; the study {study:.1f} s", flush=True
            )
        given, with_losses = map(statistics.median, zip(*ratios, strict=True))
        print(
            f"The study takes {given:.2f} plain runs of the model as given, and {with_losses:.2f} of that with losses"
        )


if __name__ == "__main__":
    main()
