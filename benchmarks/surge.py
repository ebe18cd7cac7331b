"""The surge solver beside rthym-moc, TSNet and a bare sweep, and against itself.

    python benchmarks/surge.py [--models FOLDER] [--rounds 5] [--no-peers]

Net6 comes from the wntr package; FOLDER may hold Tnet3.inp. The peers are installed on first use, into
environments of their own. Runs alternate, so that each ratio is of neighbours in time.
"""

import argparse
import importlib.util
import statistics
import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from rivals import Rate, bare_sweep, peer

from ariete.adapters.epanet.model import open_epanet
from ariete.adapters.inp import InpFile
from ariete.assessment.surge.equipment import Equipment, equip
from ariete.assessment.surge.pipe_facts import PipeFacts
from ariete.assessment.surge.simulation import power_failure
from ariete.execution.jobs import Executor
from ariete.hydraulics.notes import Notes
from ariete.transient.events import ValveMove
from ariete.transient.network import Network
from ariete.transient.scenario import Scenario
from ariete.transient.simulate import simulate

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


def ours(network: Network, scenario: Scenario) -> Rate:
    def rate() -> float:
        grid = simulate(network, scenario).grid
        return grid.points * grid.steps / grid.solve_seconds

    return rate


def compare(title: str, rates: dict[str, Rate], rounds: int) -> None:
    """Prints how many times faster than each of the others the first is."""
    measured = [{name: rate() for name, rate in rates.items()} for _ in range(rounds)]
    print(f"\n{title}")
    for name in rates:
        ratios = [next(iter(row.values())) / row[name] for row in measured]
        speed = statistics.median(row[name] for row in measured) / 1e6
        print(
            f"  {name:<28}{speed:9.2f} M/s {statistics.median(ratios):8.2f} × ({min(ratios):.2f} to {max(ratios):.2f})"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=Path, default=Path())
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--no-peers", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        line = Path(folder) / "line.inp"
        line.write_text(LINE)
        for model, step, duration in ((line, 0.01, 300), (options.models / "Tnet3.inp", 0.005, 60), (NET6, 0.01, 20)):
            if not model.exists():
                print(f"\n{model.name} is left out: give its folder with --models")
                continue
            network, scenario = prepared(model, step, duration)
            grid = simulate(network, replace(scenario, duration=step)).grid
            with ExitStack() as peers:
                rates = {
                    "ariete": ours(network, scenario),
                    "ariete, every node recorded": ours(network, replace(scenario, record=tuple(network.node))),
                    "ariete, unsteady friction": ours(network, replace(scenario, friction="unsteady")),
                    "bare sweep": bare_sweep(grid.points),
                }
                if not options.no_peers:
                    rates["rthym-moc"] = peers.enter_context(peer("rthym", model, step, duration, Path(folder)))
                if not options.no_peers and model != NET6:  # which TSNet cannot run
                    rates["TSNet"] = peers.enter_context(
                        peer("tsnet", model, step, step * 3e5 / grid.points, Path(folder))
                    )
                compare(f"{model.stem}: {grid.points} points, step {grid.time_step} s", rates, options.rounds)
    network, scenario = prepared(NET6, 0.002, 8)
    points = simulate(network, replace(scenario, duration=0.002)).grid.points
    threads = {"two threads": ours(network, replace(scenario, threads=2)), "one thread": ours(network, scenario)}
    compare(f"Net6: {points} points", threads, options.rounds)


if __name__ == "__main__":
    main()
