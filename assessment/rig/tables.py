"""A rig's coefficients and curves, as tables."""

import numpy as np
import pandas as pd

from ...calibration.rig import RigPoint
from ...calibration.rig_curves import RigTest
from ...calibration.rig_forms import FittedCurve

SERIES_COLUMNS = ["test", "regime", "limb"]


def point_row(point: RigPoint) -> dict[str, object]:
    return {
        "test": point.test,
        "regime": point.regime,
        "flow_l_s": point.flow * 1e3,
        "k": point.k,
        "limb": point.limb,
        "samples": point.samples,
        "k_scatter": point.k_scatter,
        "k_error": point.k_error,
        "k_95": point.k_95,
        "relative_flow": point.relative_flow,
        "velocity_m_s": point.velocity,
        "head_loss_m": point.head_loss,
        "reynolds": point.reynolds,
        "froude": point.froude,
    }


def curve_table(curves: dict[RigTest, FittedCurve]) -> pd.DataFrame:
    rows = [
        (*series, q, k, np.maximum(k - fit.band, 0), k + fit.band)
        for series, fit in curves.items()
        for q, k in zip(fit.curve.x, fit.curve.y, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*SERIES_COLUMNS, "relative_flow", "k", "lower_95", "upper_95"])
