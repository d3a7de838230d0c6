"""What each kind of asset can do. Arrays have a row for each asset and a column for each step."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from tieline.model.case import Case
from tieline.model.formulation.algebra import Model, Terms
from tieline.model.formulation.commitment import Commitment, Ends


@dataclass(frozen=True)
class Reservoirs:
    units: Terms
    output_mw: Terms


@dataclass(frozen=True)
class Stores:
    generate_mw: Terms
    pump_mw: Terms
    pumping: Terms  # 1 while it may pump, 0 while it may generate
    level_mwh: Terms


def add_thermal(model: Model, case: Case, commitment: Commitment, ends: Ends) -> Terms:
    """[5]  unit_min·S[t] ≤ P[t] ≤ unit_max·S[t]"""
    thermal = case.thermal
    output = model.variables("thermal_mw", 0, thermal.capacity_mw)
    model.at_least("eq5_thermal_minimum", output, thermal.unit_min_mw * commitment.units)
    model.at_most("eq5_thermal_maximum", output, thermal.unit_max_mw * commitment.units)
    _limit_ramps(model, case, output, commitment, ends)
    if ends.after is not None:
        model.equal("output_handed_on", output[:, -1], ends.after.output_mw)
    return output


def _limit_ramps(model: Model, case: Case, output: Terms, s: Commitment, ends: Ends) -> None:
    """Units that stay online follow their ramp; one that starts or stops may jump.

    [6]  P[t] − P[t−1] ≤ ramp_up·Δ·S[t−1] + unit_max[t]·starts[t]
    [7]  P[t−1] − P[t] ≤ ramp_down·Δ·S[t] + unit_max[t−1]·stops[t]
    """
    thermal, hours = case.thermal, case.horizon.step_hours
    unit_max, unit_min = thermal.unit_max_mw, thermal.unit_min_mw
    output_before, max_before, min_before = (
        np.hstack([series[:, :1], series[:, :-1]]) for series in (output, unit_max, unit_min)
    )
    ramp_up = np.broadcast_to(thermal.ramp_up_mw_per_h[:, None] * hours, output.shape)
    ramp_down = np.broadcast_to(thermal.ramp_down_mw_per_h[:, None] * hours, output.shape)
    # A ramp that spans the unit's whole range follows from [5].
    up, down = ramp_up < unit_max - min_before, ramp_down < max_before - unit_min
    if ends.before is None:
        up[:, 0] = down[:, 0] = False
    else:
        output_before[:, 0], max_before[:, 0] = ends.before.output_mw, ends.before.unit_max_mw
        up[:, 0], down[:, 0] = np.isfinite(ramp_up[:, 0]), np.isfinite(ramp_down[:, 0])

    change = np.zeros_like(output)
    change[up | down] = output[up | down] - output_before[up | down]
    rise = ramp_up[up] * s.units_before[up] + unit_max[up] * s.starts[up]
    fall = ramp_down[down] * s.units[down] + max_before[down] * s.stops[down]
    model.at_most("eq6_ramp_up", change[up], rise)
    model.at_least("eq7_ramp_down", change[down], -fall)


def add_hydro(model: Model, case: Case) -> Reservoirs:
    """unit_min·S ≤ P ≤ unit_max·S, and a month uses no more water than flows in during it."""
    hydro = case.hydro
    units = model.variables("hydro_units", hydro.must_run_units, hydro.units, whole=True)
    output = model.variables("hydro_mw", 0, hydro.capacity_mw)
    model.at_least("hydro_minimum", output, hydro.unit_min_mw * units)
    model.at_most("hydro_maximum", output, hydro.unit_max_mw * units)
    months = [month.start for month in case.horizon.months()]
    model.at_most(
        "monthly_water",
        np.add.reduceat(output, months, axis=1),
        np.add.reduceat(hydro.inflow_mw, months, axis=1),
    )
    return Reservoirs(units, output)


def add_storage(model: Model, case: Case, ends: Ends) -> Stores:
    """level[t] = level[t−1] + Δ·(efficiency·pump − generate), never pumping and generating at once.

    The level is the month-end level at each month end, and at both ends of the horizon.
    """
    storage, every_step = case.storage, np.ones(len(case.horizon))
    generate_max, pump_max = storage.generate_mw[:, None], storage.pump_mw[:, None]
    generate = model.variables("generate_mw", 0, generate_max * every_step)
    pump = model.variables("pump_mw", 0, pump_max * every_step)
    pumping = model.variables("pumping", 0, np.ones(pump.shape), whole=True)
    model.at_most("pump_only_when_pumping", pump, pump_max * pumping)
    model.at_most("generate_only_when_not", generate, generate_max * (1 - pumping))

    # Column t is the level at the start of step t; the last is the level after the last step.
    level = model.variables("level_mwh", 0, storage.energy_mwh[:, None] * np.append(every_step, 1))
    stored_mw = storage.round_trip_efficiency[:, None] * pump - generate
    model.equal("storage_level", level[:, 1:], level[:, :-1] + case.horizon.step_hours * stored_mw)
    month_ends = [month.start for month in case.horizon.months()[1:]]
    month_ends += compress([0, len(case.horizon)], ends.at_month_ends)
    model.equal("month_end_level", level[:, month_ends], storage.month_end_mwh[:, None])
    return Stores(generate, pump, pumping, level[:, 1:])


def add_renewables(model: Model, case: Case) -> tuple[Terms, Terms]:
    """[8, 9]  0 ≤ P ≤ capacity × availability

    Plants share curtailment in proportion, so a region needs one variable for its wind and PV
    and one for its run-of-river.
    """
    return (
        model.variables("eq8_eq9_wind_and_pv_mw", 0, case.wind_and_pv_mw),
        model.variables("river_mw", 0, case.river_mw),
    )


def add_lines(model: Model, case: Case) -> tuple[Terms, Terms]:
    """[10]  −reverse_capacity ≤ flow ≤ capacity, with the flow as forward less reverse."""
    return (
        model.variables("eq10_forward_mw", 0, case.lines.capacity_mw),
        model.variables("eq10_reverse_mw", 0, case.lines.reverse_capacity_mw),
    )


def add_spot(model: Model, case: Case, wind_and_pv_mw: Terms) -> Terms:
    """[13]  0 ≤ spot ≤ capacity − contract, and all spot is wind and PV."""
    spot = model.variables("eq13_spot_mw", 0, case.ties.spot_limit_mw)
    if case.ties.spot.any():
        model.at_most("spot_is_wind_and_pv", spot.sum(0), wind_and_pv_mw.sum(0))
    return spot
