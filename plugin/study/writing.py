"""Writes a study back as TOML."""

from typing import Any

import tomlkit

from ...transient.boundaries.chamber import Chamber
from ...transient.boundaries.device import Device, SiteDevice
from .root import Study

# A device's field: its key, and the size of that key's unit. A diameter is in metres for a chamber, else millimetres.
_KEYS = {
    "link": ("link", 0),
    "floor": ("floor_m", 1),
    "top": ("top_m", 1),
    "level": ("level_m", 1),
    "vent": ("vent_m", 1),
    "volume": ("volume_m3", 1),
    "gas_volume": ("gas_volume_m3", 1),
    "inflow_diameter": ("inflow_diameter_mm", 1e-3),
    "outflow_diameter": ("outflow_diameter_mm", 1e-3),
    "set_pressure": ("set_pressure_m", 1),
    "inertia": ("inertia_kg_m2", 1),
}


def study_text(study: Study, heading: str) -> str:
    """The keys that were given. Its model is `model.inp` beside it, as the stages before the surge left it."""
    keys = study.model_dump(mode="json", exclude_unset=True, exclude_none=True, exclude={"calibration", "losses"})
    return f"# {heading}\n" + tomlkit.dumps(keys | ({"model": "model.inp"} if study.model else {}))


def device_keys(device: Device) -> dict[str, Any]:
    """The table that gives a device of the kinds that sizing makes."""
    keys: dict[str, Any] = {"type": device.type}
    if isinstance(device, SiteDevice):
        site = device.site
        keys |= {"node": site.element} if site.chainage is None else {"pipe": site.element, "chainage_m": site.chainage}
    named = _KEYS | {"diameter": ("diameter_m", 1) if isinstance(device, Chamber) else ("diameter_mm", 1e-3)}
    for name, (key, unit) in named.items():
        if (value := getattr(device, name, None)) is not None:
            keys[key] = float(f"{value / unit:.8g}") if unit else value
    if isinstance(device, Chamber) and (pipe := device.connection).diameter:
        keys |= {
            "connection_diameter_mm": pipe.diameter * 1e3,
            "connection_length_m": pipe.length,
            "k_in": pipe.k_in,
            "k_out": pipe.k_out,
        }
    return keys
