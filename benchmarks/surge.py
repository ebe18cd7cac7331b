"""The surge solver beside rthym-moc, TSNet and a bare sweep, and against itself.

    python benchmarks/surge.py [--models FOLDER] [--rounds 25] [--avx2] [--no-peers]

Net6 comes from the wntr package; FOLDER may hold Tnet3.inp. The peers are installed on first use, into
environments of their own. Runs are short and alternate, so that each ratio is of neighbours in time, and all but those
of threads are timed by the CPU, on one core. `--avx2` holds numba to the instructions that most laptops have.
"""

import argparse
import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from rivals import Rate, bare_sweep, on_one_core, peer, timed

from ariete.adapters.epanet.model import open_epanet
from ariete.adapters.inp import InpFile
from ariete.assessment.surge.equipment import Equipment, equip
from ariete.assessment.surge.pipe_facts import PipeFacts
from ariete.assessment.surge.simulation import power_failure
from ariete.execution.jobs import Executor
from ariete.hydraulics.notes import Notes
from ariete.transient.drive import Run
from ariete.transient.events import ValveMove
from ariete.transient.network import Network
from ariete.transient.scenario import Scenario
from ariete.transient.simulate import simulate

AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+lzcnt,+popcnt,+sse4.2"}
WAVE_SPEED = 4720 * 0.3048  # the one that rthym-moc gives an EPANET model
NET6 = Path(importlib.util.find_spec("wntr").origin).parent / "library" / "networks" / "Net6.inp"
LINE = f"""[JUNCTIONS]
J 0
END 0 200
[RESERVOIRS]
UP 400
[PIPES]
P UP J {1000 * WAVE_SPEED * 0.01 + 1e-3} 500 130
[VALVES]
V J END 500 TCV 200
[OPTIONS]
Units LPS
"""


def prepared(model: Path, step: float, duration: float) -> tuple[Network, Scenario]:
    with Executor(1) as executor:
        network = open_epanet(InpFile.read(model), executor).network
    network = equip(network, Equipment({pipe.id: PipeFacts(WAVE_SPEED) for pipe in network.pipes}), Notes())
    events = power_failure(network) or (ValveMove(link="V"),)
    # A wide tolerance keeps the step as given, so that all solvers have one grid.
    return network, Scenario(events, duration=duration, time_step=step, wave_speed_tolerance=1.0, threads=1)


def ours(network: Network, scenario: Scenario, clock: Callable[[], float] = time.thread_time) -> Rate:
    def rate() -> float:
        with timed(Run, "go_to", clock) as seconds:
            grid = simulate(network, scenario).grid
        return grid.points * grid.steps / sum(seconds)

    return rate


def compare(title: str, rates: dict[str, Rate], rounds: int) -> None:
    """Prints how many times faster than each of the others the first is: the median, and the quartiles."""
    first, *others = rates
    speeds: dict[str, list[float]] = {name: [] for name in rates}
    ratios: dict[str, list[float]] = {name: [] for name in others}
    for _ in range(rounds):
        speeds[first].append(rates[first]())
        for name in others:  # each between two runs of the first
            speeds[name].append(rates[name]())
            speeds[first].append(rates[first]())
            ratios[name].append(statistics.mean(speeds[first][-2:]) / speeds[name][-1])
    print(f"\n{title}")
    print(f"  {first:<28}{statistics.median(speeds[first]) / 1e6:9.2f} M/s")
    for name in others:
        (low, middle, high), speed = statistics.quantiles(ratios[name]), statistics.median(speeds[name]) / 1e6
        print(f"  {name:<28}{speed:9.2f} M/s {middle:8.2f} × ({low:.2f} to {high:.2f})", flush=True)


def threads(rounds: int) -> None:
    network, scenario = prepared(NET6, 0.002, 6)
    points = simulate(network, replace(scenario, duration=0.002)).grid.points
    rates = {
        name: ours(network, replace(scenario, threads=count), time.perf_counter)
        for name, count in (("as it chooses", None), ("one thread", 1))
    }
    compare(f"Net6: {points} points, on a quiet machine", rates, rounds)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as other:
        try:
            compare("The same, beside a busy process", rates, rounds)
        finally:
            other.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, default=Path())
    parser.add_argument("--rounds", type=int, default=25)
    parser.add_argument("--avx2", action="store_true")
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    if options.avx2 and os.environ.get("NUMBA_CPU_NAME") != AVX2["NUMBA_CPU_NAME"]:  # numba has read these already
        sys.exit(subprocess.run([sys.executable, *sys.argv], env=os.environ | AVX2).returncode)
    with tempfile.TemporaryDirectory() as folder:
        line = Path(folder) / "line.inp"
        line.write_text(LINE)
        for model, step, duration in ((line, 0.01, 300), (options.models / "Tnet3.inp", 0.005, 60), (NET6, 0.01, 20)):
            if not model.exists():
                print(f"\n{model.name} is left out: give its folder with --models")
                continue
            network, scenario = prepared(model, step, duration)
            grid = simulate(network, replace(scenario, duration=step)).grid
            with on_one_core(), ExitStack() as peers:
                rates = {"ariete": ours(network, scenario)}
                if not options.no_peers:
                    rates["rthym-moc"] = peers.enter_context(peer("rthym", model, step, duration, Path(folder)))
                rates |= {
                    "bare sweep": bare_sweep(grid.points),
                    "ariete, every node recorded": ours(network, replace(scenario, record=tuple(network.node))),
                    "ariete, unsteady friction": ours(network, replace(scenario, friction="unsteady")),
                }
                if not options.no_peers and model != NET6:  # which TSNet cannot run
                    rates["TSNet"] = peers.enter_context(
                        peer("tsnet", model, step, step * 1e5 / grid.points, Path(folder))
                    )
                compare(f"{model.stem}: {grid.points} points, step {grid.time_step} s", rates, options.rounds)
    threads(options.rounds)


if __name__ == "__main__":
    main()
