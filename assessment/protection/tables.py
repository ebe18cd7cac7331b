"""The options for protection, as a table."""

import math
from typing import Any

from ..devices.registry import KINDS
from ..surge.verdict import Verdict
from .keys import OptionTable, ProtectionTable
from .sizing import Option


def option_row(option: Option, bare: Verdict | None, table: ProtectionTable) -> dict[str, Any]:
    candidate, run, passes = KINDS[option.type].sizing, option.run, option.obstacle is None
    sizes = [size / candidate.unit_size for size in option.sizes.values()]
    used = [sum(d.water_used or 0.0 for d in result.devices) for result in run.results] if run else []
    size = max(sizes, default=0.0) if passes else math.nan
    return {
        "type": option.type,
        "location": "; ".join(option.sizes),
        "size": size,
        "size_unit": candidate.unit,
        "meets_limits": passes,
        "pressure_min_m": float(run.overall.envelope.pressure_min.min()) if run else math.nan,
        "pressure_max_m": float(run.overall.envelope.pressure_max.max()) if run else math.nan,
        "water_used_m3": max(used, default=math.nan),
        "size_with_margin": size * (1 + table.margin_percent / 100),
        "sizes": "; ".join(f"{size:.4g}" for size in sizes),
        "air_valves": "; ".join(device.location for device in option.devices if device.type != option.type),
        "cost": _cost(option, table) if passes else math.nan,
        "obstacle": str(option.obstacle or ""),
        "verdict": verdict.state if (verdict := option.verdict or (bare if passes else None)) else "fails",
        "verdict_reason": str(verdict.reason) if verdict else "",
        "size_over_ranges": option.robust_size / candidate.unit_size if option.robust_size else math.nan,
    }


def _cost(option: Option, table: ProtectionTable) -> float:
    """Unknown unless every kind of device in the option has a price."""
    prices: dict[str, OptionTable] = {str(name): price for name, price in table.options.items()}
    total = 0.0
    for device in option.devices:
        price = prices.get(device.type, OptionTable())
        if price.cost_each is None and price.cost_per_unit is None:
            return math.nan
        total += (price.cost_each or 0.0) + (price.cost_per_unit or 0.0) * KINDS[device.type].sizing.size_of(device)
    return total if option.devices else math.nan
