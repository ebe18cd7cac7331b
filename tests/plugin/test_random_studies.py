"""Seeded random events and devices on random networks. `ARIETE_TEST_SEEDS` sets how many."""

import os

import numpy as np
import pytest
from models import epanet
from random_networks import random_model
from random_studies import random_surge

from ariete.plugin import InputError
from ariete.plugin.opening import open_study
from ariete.plugin.pipeline import run_study
from ariete.plugin.study.reading import build_study
from ariete.transient.march import advance


@pytest.mark.parametrize("seed", range(int(os.environ.get("ARIETE_TEST_SEEDS", "25"))))
def test_any_mix_of_events_and_devices_runs_or_names_what_cannot_be(seed, tmp_path, executor):
    model = random_model(seed)
    path = epanet(tmp_path, headloss=model.headloss, options=model.options, **model.arguments())
    surge = random_surge(open_study(build_study({"model": path}), executor).network(), seed)
    try:
        results = run_study(build_study({"model": path, "surge": surge}), executor)
    except InputError as error:
        assert "surge.devices: the" in str(error) or "no steady pressure" in str(error)
        return
    for table in ("surge/envelope", "surge/heads", "surge/series"):
        assert np.isfinite(results[table].select_dtypes("number")).all(axis=None)
    assert not any("volume balance" in warning for warning in results.warnings)
    assert len(advance.signatures) == 1, "the solver was compiled again for this model"
    assert "Surge along the mains" in results.report()
