"""The plan of a month's water and stored energy, which outlast the look-ahead.

A reservoir's level is its inflow less its output since the month began. It may be below zero, as
the rule is only that a month uses no more than flows in during it.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets import models
from tieline.model.case import Case
from tieline.model.case.plants import Reservoirs, Stores
from tieline.model.case.thermal import Thermal
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.formulation.flexibility import Flexibility
from tieline.model.methods.rolling.problem import Problem
from tieline.model.schedule import Schedule
from tieline.model.state import FREE, Levels


class MonthPlan:
    """The levels of a case of whole months. Only the first is planned; the rest are used evenly."""

    def __init__(self, case: Case, *, is_needed: bool) -> None:
        kinds = (kind for kind in (case.hydro, case.storage, case.csp) if len(kind))
        self._case, self._kinds = case, {kind.table: kind for kind in kinds}
        plan = _planned(case) if self._kinds and is_needed else None
        self._names: dict[str, str] = {}
        self._limits_mwh: dict[str, Floats] = {}  # lowest, planned, highest: (3, asset, step + 1)
        self._now_mwh: dict[str, Floats] = {}
        for table, kind in self._kinds.items():
            relaxed = cast(Flexibility, models(case)[table].relax())
            lowest, highest = _reachable_mwh(case, relaxed)
            if isinstance(kind, Reservoirs):
                planned = highest = np.maximum(_water_to_keep_mwh(case, plan), lowest)
            else:
                planned = _stored_mwh(kind, plan).clip(lowest, highest)
            self._names[table], self._now_mwh[table] = relaxed.ledgers[0].name, lowest[:, 0]
            self._limits_mwh[table] = np.array([lowest, planned, highest])

    def levels(self, stop: int) -> dict[str, Levels]:
        """Return each ledger's levels, for a window from now until a step."""
        return {
            name: Levels(self._now_mwh[table], *self._limits_mwh[table][..., stop])
            for table, name in self._names.items()
        }

    def move_on(self, day: slice, schedule: Schedule) -> None:
        """Take the levels at the end of a day that was operated, without the solver's rounding."""
        for table, kind in self._kinds.items():
            lowest, _, highest = self._limits_mwh[table][..., day.stop]
            if isinstance(kind, Reservoirs):
                gain_mw = (kind.inflow_mw[:, day] - schedule[table].power_mw).sum(1)
                level_mwh = self._now_mwh[table] + gain_mw * self._case.horizon.step_hours
                self._now_mwh[table] = np.maximum(level_mwh, lowest)
            else:
                level_mwh = np.asarray(schedule[table].level_mwh)[:, -1]
                self._now_mwh[table] = level_mwh.clip(lowest, highest)


def _planned(case: Case) -> Schedule:
    """Return the first month's dispatch under the forecasts, with no commitment to make."""
    month = case.window(case.horizon.months()[0].steps).as_forecast()
    month = month.with_assets(_always_online(month.thermal))
    problem = Problem(month, FREE, CommitmentBounds.fixed(month.thermal.units), tie_breaks=True)
    problem.solve_relaxed()
    return problem.schedule()


def _always_online(fleet: Thermal) -> Thermal:
    """Return a fleet that runs freely from its must-run output up, at its cost at full load."""
    no_limit = np.full(len(fleet), np.inf)
    return replace(
        fleet,
        unit_min_mw=fleet.must_run_mw / np.maximum(fleet.units, 1),
        ramp_up_mw_per_h=no_limit,
        ramp_down_mw_per_h=no_limit,
        cost_per_mwh=fleet.full_load_costs,
        tier_per_mwh=0 * fleet.tier_per_mwh,
    )


def _reachable_mwh(case: Case, kind: Flexibility) -> tuple[Floats, Floats]:
    """Return the lowest and the highest levels from which each month can end as it must."""
    [ledger], hours = kind.ledgers, case.horizon.step_hours
    least_mwh = hours * (ledger.inflow_mw - ledger.drawn_mw)
    most_mwh = least_mwh + hours * sum(each.size_mw * each.stored[0] for each in kind.blocks)
    if ledger.spill_cost < np.inf:
        least_mwh = least_mwh - np.inf
    edges = [*ledger.starts, len(case.horizon)]
    highest = np.full((len(least_mwh), len(case.horizon) + 1), np.inf)
    lowest = -highest
    lowest[:, edges], highest[:, edges] = ledger.lowest_mwh, ledger.highest_mwh
    for month in case.horizon.months():
        for t in range(month.stop - 1, month.start, -1):
            lowest[:, t] = np.maximum(lowest[:, t], lowest[:, t + 1] - most_mwh[:, t])
            highest[:, t] = np.minimum(highest[:, t], highest[:, t + 1] - least_mwh[:, t])
    return lowest, np.maximum(lowest, highest)


def _water_to_keep_mwh(case: Case, plan: Schedule | None) -> Floats:
    """Return the level that the rest of its month needs, before each step and after the last."""
    hydro, level_mwh = case.hydro, np.zeros((len(case.hydro), len(case.horizon) + 1))
    for month in case.horizon.months():
        inflow_mw, must_run_mw = hydro.inflow_mw[:, month.steps], hydro.must_run_mw[:, month.steps]
        output_mw = must_run_mw + (inflow_mw - must_run_mw).mean(1, keepdims=True)
        if plan and month.start == 0:
            output_mw = plan[hydro.table].power_mw
        needed_mw = (output_mw - inflow_mw)[:, :0:-1].cumsum(1)[:, ::-1]
        level_mwh[:, month.start + 1 : month.stop] = needed_mw * case.horizon.step_hours
    return level_mwh


def _stored_mwh(stores: Stores, plan: Schedule | None) -> Floats:
    """Return the planned level before each step and after the last."""
    level_mwh = stores.month_end_level[:, None] * np.pad(stores.energy_mwh, [(0, 0), (1, 0)])
    if plan:
        planned_mwh = np.asarray(plan[stores.table].level_mwh)
        level_mwh[:, 1 : planned_mwh.shape[1] + 1] = planned_mwh
    return level_mwh
