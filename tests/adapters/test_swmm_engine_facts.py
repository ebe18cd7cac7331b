"""What SWMM does with a loss coefficient, and what follows for us."""

from dataclasses import replace

import pytest
from in_engine import opened, rise, simulate
from models import swmm
from places import SAMPLES
from sewers import by_id, line, losses, velocity_head
from swmm.toolkit import solver

from ariete.adapters.inp import InpFile
from ariete.adapters.swmm.files import working_copy
from ariete.adapters.swmm.losses import job_with_losses
from ariete.adapters.swmm.manholes import ManholeLoss, find_manholes
from ariete.adapters.swmm.model import open_swmm
from ariete.adapters.swmm.run import run_swmm, swmm_job
from ariete.execution.jobs import Executor
from ariete.hydraulics.curves import Curve, RigCurves
from ariete.hydraulics.notes import Notes

HEAD = velocity_head(0.07, 0.288)
UNIT = ManholeLoss(None, None, method="rig", curves=RigCurves(*[Curve((0, 1), (1, 1))] * 4))


@pytest.mark.parametrize("fall", [0.03, -0.03])
def test_a_constant_is_lost_at_its_own_end_on_either_slope(executor, tmp_path, fall):
    path = line(tmp_path, 0.07, fall=fall, xsections="A CIRCULAR 0.4 0 0 0 1 | B CIRCULAR 0.288 0 0 0 1")
    assert opened(executor, path).links["A"].reversed == (fall < 0)
    wide = velocity_head(0.07, 0.4)
    assert rise(executor, path, ManholeLoss(0.5, 1.0)) == pytest.approx([HEAD + 1.5 * wide, HEAD, 0], abs=1e-3)


def test_a_constant_stays_at_its_end_when_the_flow_reverses(executor, tmp_path):
    lost = rise(executor, line(tmp_path, 0.07, backwards=True), ManholeLoss(0.3, 1.2))
    assert lost / HEAD == pytest.approx([1.8, 0.3, 0], abs=0.02)


def test_the_engine_ignores_a_coefficient_set_on_a_conduit_that_had_none(executor, tmp_path):
    model = opened(executor, line(tmp_path, 0.07))
    plain = simulate(executor, model)[0].depth_max[1]
    job = job_with_losses(model, model.file, {"M2": UNIT})
    assert executor.call(run_swmm, replace(job, copy=working_copy(model.file))).depth_max[1] == plain
    assert executor.call(run_swmm, job).depth_max[1] == pytest.approx(plain + HEAD, abs=1e-3)


def test_making_conduits_ready_for_coefficients_changes_no_result(executor):
    model = opened(executor, SAMPLES / "town.inp")
    idle, plain = (simulate(executor, model, loss)[0] for loss in (replace(UNIT, factor=0), None))
    assert idle.depth_max.tolist() == plain.depth_max.tolist()


@pytest.mark.parametrize(("existing", "expected"), [("keep", 0.5), ("replace", 1.0), ("add", 1.5)])
@pytest.mark.parametrize("loss", [ManholeLoss(1, 1), UNIT])
def test_the_models_own_coefficient_is_kept_replaced_or_added_to(executor, tmp_path, loss, existing, expected):
    model = opened(executor, line(tmp_path, 0.07, losses="B 0.5 0.25 0"))
    run, written = simulate(executor, model, replace(loss, existing=existing))
    assert written["B"] == (expected, 0.25)
    assert (run.depth_max - simulate(executor, model)[0].depth_max)[1] / HEAD == pytest.approx(expected - 0.5, abs=0.01)


def test_a_storage_unit_is_a_manhole_only_if_it_is_as_narrow_as_one(executor, tmp_path):
    storage = "M1 10 3 0 TABULAR SHAFT | M2 10 3 0 FUNCTIONAL 10 1 1"
    model = opened(
        executor, line(tmp_path, 0, junctions="", storage=storage, curves="SHAFT STORAGE 0 0.8 | SHAFT 9 0.8")
    )
    assert find_manholes(model, Notes()) == ["M1"]


def test_routing_that_ignores_losses_is_never_reported_as_no_effect(tmp_path):
    results = losses(line(tmp_path, 0.02, fall=0.05, options="FLOW_ROUTING KINWAVE"))
    assert results.findings == ["Manhole losses could not be assessed: KINWAVE routing ignores them."]
    assert by_id(results, "conduits").loc["B", "k_entry"] > 0


def test_the_normal_flow_limit_cancels_a_loss_and_the_time_is_counted(executor, tmp_path):
    path = line(tmp_path, 0.003, fall=0.2, junctions="M1 10.4 3 | M2 10.2 3 0.146", tailwater=1.2)
    assert rise(executor, path, ManholeLoss(0.4, 1))[0] == pytest.approx(0, abs=1e-4)
    assert by_id(losses(path, k_outlet=1), "conduits").loc["A", "cancelled_percent"] > 90


def test_the_slot_dilutes_a_loss_by_its_share_of_the_area(executor, tmp_path):
    paths = (line(tmp_path, 0.07, tailwater=18, options="SURCHARGE_METHOD SLOT", losses=f"B {k} 0 0") for k in (0, 1))
    without, within = (simulate(executor, opened(executor, path))[0].depth_max[1] for path in paths)
    share = 0.7854 / (0.7854 + 0.01 * 17.4)  # the slot is a hundredth of the diameter wide
    assert (within - without) / HEAD == pytest.approx(share**2, abs=0.01)


def test_our_steps_give_the_peaks_of_the_engines_own_loop(executor, tmp_path):
    model = opened(executor, SAMPLES / "town.inp")
    with Executor(1) as own:
        own.call(solver.swmm_run, str(SAMPLES / "town.inp"), str(tmp_path / "a.rpt"), str(tmp_path / "a.out"))
    table = (tmp_path / "a.rpt").read_text().split("Node Depth Summary")[1].split("Node Inflow Summary")[0]
    printed = [float(row.split()[3]) for row in table.splitlines() if row.strip().startswith("MH-")]
    assert simulate(executor, model)[0].depth_max[:40] == pytest.approx(
        printed, abs=0.0051
    )  # printed to the centimetre


@pytest.mark.parametrize("plowable", ["", "P PLOWABLE 0.001 0.001 0 0.1 0 0 0", "P PLOWABLE 0.001 0.001 0 0.1 0 0 1"])
def test_rain_is_not_lost_to_what_a_snow_pack_finds_in_memory(tmp_path, monkeypatch, plowable):
    """Ten roofs of 1 ha under 36 mm/h give 1 m³/s. With this setting, glibc fills freed memory with NaN."""
    monkeypatch.setenv("MALLOC_PERTURB_", "255")
    roofs = [f"S{i}" for i in range(10)]
    path = swmm(
        tmp_path,
        raingages="G INTENSITY 1:00 1 TIMESERIES R",
        timeseries="R 0:00 36",
        snowpacks=f"P IMPERVIOUS 0.001 0.001 0 0.1 0 0 0 | {plowable}",
        subcatchments=" | ".join(f"{name} G J 1 100 1000 5 0 P" for name in roofs),
        subareas=" | ".join(f"{name} 0.01 0.1 0 0 100 OUTLET" for name in roofs),
        infiltration=" | ".join(f"{name} 3 0.5 4 7 0" for name in roofs),
        junctions="J 1 5",
        outfalls="OUT 0 FREE",
        conduits="C J OUT 50 0.013 0 0",
        xsections="C CIRCULAR 1.5 0 0 0",
    )
    with Executor(1) as executor:
        job = swmm_job(open_swmm(InpFile.read(path), executor), probes=(("C", "flow"),))
        flows = [executor.call(run_swmm, job).series["C", "flow"][-1] for _ in range(4)]
    assert flows == pytest.approx([1.0] * 4, rel=1e-3)
