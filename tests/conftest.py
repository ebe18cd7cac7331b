from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from ariete.execution.jobs import Executor

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
QUICK = (
    *("hydraulics/", "test_worked_examples", "transient/test_laws", "transient/test_waves", "transient/test_pumps"),
    *("transient/test_devices", "transient/test_column", "properties/test_steadiness", "properties/test_conservation"),
    *(
        "adapters/test_epanet_units",
        "adapters/test_measurement",
        "adapters/test_swmm_editing",
        "calibration/test_surge",
    ),
    *(
        "plugin/test_languages",
        "plugin/test_reference_cases",
        "plugin/test_stored_formats",
        "plugin/test_output_folder",
    ),
)


@pytest.fixture(scope="session")
def executor():
    with Executor(2) as shared:
        yield shared


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run only the tests that together take under a minute")
    parser.addoption(
        "--figures", metavar="FOLDER", help="run only the comparisons of docs/validation.md, and draw them there"
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        here = Path(__file__).parent
        items[:] = [item for item in items if item.path.relative_to(here).as_posix().startswith(QUICK)]
    if config.getoption("--figures"):
        items[:] = [item for item in items if "figure" in item.fixturenames]


@pytest.fixture
def figure(request):
    """`figure(name, axes, ours, reference)` draws one comparison, if asked to, and prints its largest difference."""

    def draw(name, axes, ours, reference, points=False):
        if not (folder := request.config.getoption("--figures")):
            return
        from matplotlib.figure import Figure

        plot = (canvas := Figure((5.2, 2.7), layout="constrained")).subplots()
        plot.plot(*ours, color="#0072B2", linewidth=1.2, label="ariete")
        plot.plot(*reference, "o" if points else "--", color="#D55E00", linewidth=1.2, markersize=3, label="reference")
        plot.set(xlabel=axes[0], ylabel=axes[1])
        plot.legend(frameon=False)
        canvas.savefig(Path(folder) / f"{name}.png", dpi=80, metadata={"Software": None})
        print(
            f"\n{name}: largest difference {np.abs(np.interp(reference[0], *ours) - reference[1]).max():.3g} in {axes[1]}"
        )

    return draw
