"""Made-up measurements, from runs that do not go through the calibration code."""

import numpy as np
import pandas as pd
from models import epanet, swmm

from ariete.plugin.pipeline import run_study
from ariete.plugin.study_file import build_study


def long_table(path, rows):
    pd.DataFrame(rows, columns=["time_s", "id", "quantity", "value"]).to_csv(path, index=False)
    return path


def calibrate(executor, model, observations, parameters, output=None, stages=None, **keys):
    table = {"observations": observations, "parameters": parameters, **keys}
    return run_study(build_study({"model": model, "calibration": table, **(stages or {})}), executor, output)


def fitted(results):
    return results["calibration/parameters"].set_index("name")


def pipeline(folder, roughness=100, name="model.inp"):
    """1,000 m of 200 mm pipe from a reservoir at 50 m, to a demand of 30 L/s."""
    return epanet(
        folder,
        headloss="H-W",
        name=name,
        reservoirs="R 50",
        junctions="J 0 30",
        pipes=f"P R J 1000 200 {roughness}",
        times="Duration 200:00",
    )


def pipeline_head(roughness, flow=0.03):
    """By Hazen and Williams, with EPANET's constant in SI."""
    return 50 - 10.667 * 1000 * flow**1.852 / (roughness**1.852 * 0.2**4.871)


def pipeline_study(folder, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.05, 50)
    rows = [(3600 * i, "J", "head_m", pipeline_head(120) + error) for i, error in enumerate(noise)]
    return pipeline(folder), long_table(folder / "seen.csv", rows), [{"target": "roughness", "bounds": [60, 150]}]


def full_pipe(folder, losses="A 0 0 0", name="model.inp", n=0.011):
    """Two manholes on a drowned pipe of 300 mm, with a flow that rises to 80 L/s."""
    return swmm(
        folder,
        name=name,
        end="00:06:00",
        options="ROUTING_STEP 0.25 | HEAD_TOLERANCE 0.00001 | MAX_TRIALS 20",
        junctions="M1 0 3 0.6 | M2 0 3 0.6",
        outfalls="OUT 0 FIXED 0.6",
        conduits=f"A M1 M2 10 {n} 0 0 | B M2 OUT 15 0.013 0 0",
        xsections="A CIRCULAR 0.3 0 0 0 | B CIRCULAR 0.3 0 0 0",
        losses=losses,
        inflows="M1 FLOW RAMP",
        timeseries="RAMP 0:00 0 | RAMP 0:05 80 | RAMP 0:06 80",
    )
