"""Physical constants and exact unit factors, in SI."""

GRAVITY = 9.81
WATER_DENSITY = 1000.0
"""The density (kg/m³) that defines a metre of water."""
WATER_VISCOSITY = 1.004e-6
"""Kinematic viscosity (m²/s) at 20 °C."""

FOOT = 0.3048
INCH = 0.0254
ENGINE_VISCOSITY = 1.1e-5 * FOOT**2
"""That of water in SWMM and EPANET."""
US_GALLON = 3.785411784e-3
IMPERIAL_GALLON = 4.54609e-3
POUND = 0.45359237
POUND_FORCE = 4.4482216152605
PSI = POUND_FORCE / INCH**2 / (WATER_DENSITY * GRAVITY)
"""Metres of water in one pound per square inch."""
MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0
