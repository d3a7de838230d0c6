"""What a schedule's thermal plant costs and emits. A figure that is not given counts as 0."""

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.schedule import Schedule


def has_costs(case: Case) -> bool:
    """Return whether any cluster has a cost of any kind."""
    thermal = case.thermal
    return not np.isnan(
        [thermal.cost_per_mwh, thermal.no_load_cost_per_h, thermal.start_cost]
    ).all()


def has_emissions(case: Case) -> bool:
    """Return whether any cluster has a figure for its CO₂."""
    return not np.isnan(case.thermal.co2_t_per_mwh).all()


def starts(schedule: Schedule) -> Ints:
    """Return the units that start, shaped (cluster, step). None starts in the first step."""
    units = schedule.thermal_units
    return np.asarray(np.maximum(np.diff(units, prepend=units[:, :1]), 0))


def thermal_cost(case: Case, schedule: Schedule) -> Floats:
    """Return the cost of output, of units online and of starts, shaped (step,)."""
    thermal = case.thermal
    per_h = np.nan_to_num(thermal.cost_per_mwh) @ schedule.thermal_mw
    per_h += np.nan_to_num(thermal.no_load_cost_per_h) @ schedule.thermal_units
    of_starts = np.nan_to_num(thermal.start_cost) @ starts(schedule)
    return np.asarray(per_h * case.horizon.step_hours + of_starts)


def co2_t(case: Case, schedule: Schedule) -> Floats:
    """Return the tonnes of CO₂, shaped (step,)."""
    per_h = np.nan_to_num(case.thermal.co2_t_per_mwh) @ schedule.thermal_mw
    return np.asarray(per_h * case.horizon.step_hours)
