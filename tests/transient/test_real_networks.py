"""Other people's networks, as they are."""

import numpy as np
import pytest
from networks import drift
from places import SHARED, WNTR_MODELS, shared

from ariete.adapters.epanet.model import open_epanet
from ariete.adapters.inp import InpFile
from ariete.assessment.surge.equipment import Equipment, equip
from ariete.assessment.surge.simulation import power_failure
from ariete.hydraulics.notes import Notes
from ariete.transient.scenario import Scenario
from ariete.transient.simulate import simulate

MODELS = {
    path.stem: path for folder in (SHARED / "models/epanet", WNTR_MODELS) for path in sorted(folder.glob("*.inp"))
}


def equipped(name, executor):
    path = MODELS.get(name) or shared(f"models/epanet/{name}.inp")
    return equip(open_epanet(InpFile.read(path), executor).network, Equipment(), Notes())


@pytest.mark.parametrize("name", [*MODELS, *["CTOWN"] * ("CTOWN" not in MODELS)])  # so that a missing folder shows
def test_a_model_holds_epanets_steady_state_and_completes_a_power_failure(name, executor):
    network = equipped(name, executor)
    still = simulate(network, Scenario(duration=60, record_series=False))
    assert drift(still) < 2e-5
    assert max(abs(still.node_heads[node.id][0] - node.head) for node in network.nodes) < 5e-4
    if events := power_failure(network):
        result = simulate(network, Scenario(events, record_series=False))
        envelope = result.envelope
        assert np.isfinite([envelope.highest, envelope.lowest]).all()
        assert (
            envelope.pressure_min >= np.minimum(result.vapour_pressure, envelope.steady - envelope.elevation) - 1e-3
        ).all()
        assert name != "Net6" or result.grid.time_step >= 0.005


@pytest.mark.parametrize("name", ["Net3", "Tnet3", "CTOWN"])
def test_halving_the_default_step_hardly_moves_any_pipes_extremes(name, executor, figure):
    network = equipped(name, executor)
    coarse = simulate(network, Scenario(power_failure(network), cavitation=False))
    fine = simulate(network, Scenario(power_failure(network), cavitation=False, time_step=coarse.grid.time_step / 2))
    for bound, pick in (("highest", np.maximum), ("lowest", np.minimum)):
        a, b = (pick.reduceat(getattr(r.envelope, bound), r.envelope.first[:-1]) for r in (coarse, fine))
        assert np.abs(a - b).max() < 0.011 * drift(fine)
        ranks, order = np.arange(len(a)), np.argsort(b)
        if bound == "lowest":
            figure(
                f"halving-{name.lower()}", ("pipe, by rank", "lowest head (m)"), (ranks, a[order]), (ranks, b[order])
            )
        print(f"\n{name}, {bound}: {np.abs(a - b).max() / drift(fine):.1%} of the surge")
