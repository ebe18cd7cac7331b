"""Turns the `[design]` table into the designer's brief."""

from dataclasses import replace

from ...assessment.design.brief import Brief
from ...hydraulics.constants import DAY
from ...hydraulics.sizing import design_flow, mean_flow
from ..study.design import DesignTable
from ..study.main import DemandTable
from ..study.root import Study
from ..study.surge import SurgeTable
from ..study.table import scaled


def design_brief(study: Study) -> Brief:
    """Without what is said of each pump, which needs the model's IDs."""
    table, surge = study.design or DesignTable(), study.surge or SurgeTable()
    temperature, altitude = (
        next(value for value in values if value is not None)
        for values in ((table.temperature_c, surge.temperature_c, 20.0), (table.altitude_m, surge.altitude_m, 0.0))
    )
    brief = Brief(
        costs=table.costs.costs(),
        hours_per_day=table.pumping_hours_per_day,
        motor_efficiency=table.motor_efficiency_percent / 100,
        aging=table.aged_friction_multiplier,
        tank_depth=table.one_way_tank_depth_m,
        temperature_c=temperature,
        altitude=altitude,
        least_velocity=table.min_velocity_m_s,
        most_velocity=table.max_velocity_m_s,
        most_pressure=table.max_pressure_m,
        closing_time=table.closing_time_s,
    )
    if study.main and study.main.diameters_mm:
        brief = replace(brief, sizes=tuple(sorted({size / 1e3 for size in study.main.diameters_mm})))
    if study.main and (demand := study.main.demand):
        # The losses on the way are pumped too, but the peak evens out over the year.
        brief = replace(brief, yearly_volume=365 * DAY * design_flow(mean_demand(demand), 1.0, 24, demand.loss_factor))
    return brief


def mean_demand(demand: DemandTable) -> float:
    return scaled(demand.mean_flow_l_s, 1e-3) or mean_flow(demand.population or 0.0, demand.per_capita_l_day / 1e3)
