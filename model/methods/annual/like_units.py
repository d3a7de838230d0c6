"""Thermal rows whose data are all equal are solved as one cluster, and reported row by row.

The cluster allows every schedule that the rows do, so its bound holds for them. The converse holds
for minimum times, but not for ramps: the cluster lets one unit use the ramp of another that is at
its limit, or has just started. A month in which it does so is dispatched again, with its commitment
kept and with each unit's own ramp.
"""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.assets.thermal import ThermalModel
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.case.thermal import Thermal
from tieline.model.dispatch.economic import dispatch
from tieline.model.horizon import Month
from tieline.model.jobs import Job, Work, results_of
from tieline.model.methods.annual.full_milp import is_small
from tieline.model.objective import waste_mwh
from tieline.model.scenario import BASELINE, SCENARIOS
from tieline.model.schedule import Operation, Schedule, Solution
from tieline.model.state import Boundary, State
from tieline.model.tolerances import ROUNDING


class LikeUnits:
    """A case with its like rows merged, and the way back."""

    def __init__(self, case: Case) -> None:
        self._rows, thermal = case, case.thermal
        data = [getattr(thermal, field.name) for field in fields(thermal)[1:]]
        alone = np.where(_may_merge(case), -1, np.arange(len(thermal)))
        self._cluster = _groups([alone, *data])
        self.merges = len(np.unique(self._cluster)) < len(thermal)
        self.case = case.with_assets(_merged(thermal, self._cluster))

    def restore(self, solutions: Mapping[str, Solution]) -> Work[dict[str, Solution] | None]:
        """Return the solutions with a row for each original row, by scenario.

        None means that no dispatch keeps every unit's ramps under the clusters' commitment.
        """
        case = self._rows
        shared = {name: self._shared(solution.schedule) for name, solution in solutions.items()}
        months = case.horizon.months()
        parts = {
            (name, m): schedule.window(m.steps) for name, schedule in shared.items() for m in months
        }
        too_fast = {name: _too_fast(case, schedule) for name, schedule in shared.items()}
        again = [(name, month) for name, month in parts if too_fast[name][month.steps].any()]
        jobs = [self._job(name, month, shared[name]) for name, month in again]
        for key, done in zip(again, (yield from results_of(jobs)), strict=True):
            if done.value is None:
                return None
            parts[key] = done.value
        schedules = {name: Schedule.join([parts[name, m] for m in months]) for name in solutions}
        return {
            name: replace(solution, schedule=_no_worse_than_baseline(case, name, schedules))
            for name, solution in solutions.items()
        }

    def _shared(self, schedule: Schedule) -> Schedule:
        """Give each cluster's starts and stops to its rows, and load the units online equally."""
        case, cluster = self._rows, self._cluster
        units = schedule.thermal_units[cluster]
        for index in np.flatnonzero(np.bincount(cluster) > 1):
            rows = np.flatnonzero(cluster == index)
            units[rows] = _take_turns(case, rows, schedule.thermal_units[index])
        unit_mw = schedule.thermal_mw / np.maximum(schedule.thermal_units, 1)
        return _with_thermal(schedule, unit_mw[cluster] * units, units)

    def _job(self, scenario: str, month: Month, schedule: Schedule) -> Job[Schedule | None]:
        case = self._rows

        window = case.in_scenario(SCENARIOS[scenario]).window(month.steps)
        ends = Boundary.within(case, month.steps, schedule)
        arguments = window, self._cluster, schedule.window(month.steps), ends
        return Job("repair", scenario, str(month), dispatch_by_unit, arguments)


def dispatch_by_unit(
    case: Case, cluster: Ints, schedule: Schedule, ends: Boundary
) -> Schedule | None:
    """Dispatch a schedule's commitment again. `cluster` has each thermal row's cluster.

    Like rows that start and stop together stay merged, which loses nothing and keeps the LP small.
    """
    units = schedule.thermal_units
    group = _groups([cluster, units, *([ends.before.units[:, -1]] if ends.before else [])])
    first, size = np.unique(group, return_index=True)[1], np.bincount(group)

    def merged(state: State | None) -> State | None:
        return state and replace(
            state,
            units=state.units[first] * size[:, None],
            output_mw=state.output_mw[first] * size,
            fleet=_merged(state.fleet, group),
        )

    problem = (
        case.with_assets(_merged(case.thermal, group)),
        units[first] * size[:, None],
        Boundary(merged(ends.before), merged(ends.after)),
    )
    found = dispatch(*problem, Deadline(), like=schedule) or dispatch(*problem, Deadline())
    return found and _with_thermal(found, (found.thermal_mw / size[:, None])[group], units)


def _may_merge(case: Case) -> Flags:
    """Return which rows have interchangeable units, whose schedules a cluster would all allow.

    Where ramps can bind, a small case is solved as it is, since the full MILP is exact for it. So
    is one with unlimited instructions: its units can beat their ramps by changing places in a step.
    """
    thermal = case.thermal
    units, must_run = thermal.units, thermal.must_run_units
    is_uniform = ((units == units[:, :1]) & ((must_run == 0) | (must_run == units))).all(axis=1)
    if is_small(case) or np.isinf(case.instructions_per_month):
        is_uniform &= ~thermal.binding_ramps(case.horizon.step_hours)
    return np.asarray(is_uniform)


def _groups(data: list[np.ndarray]) -> Ints:
    """Number the rows so that those equal in every array share a number, in order of first use."""
    numbers: dict[tuple[bytes, ...], int] = {}
    keys = (tuple(np.asarray(cell).tobytes() for cell in row) for row in zip(*data, strict=True))
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)


def _merged(thermal: Thermal, group: Ints) -> Thermal:
    one, size = thermal.select(np.unique(group, return_index=True)[1]), np.bincount(group)
    return replace(
        one,
        names=tuple(
            f"{name} and {count - 1} like it" if count > 1 else name
            for name, count in zip(one.names, size, strict=True)
        ),
        units=one.units * size[:, None],
        must_run_units=one.must_run_units * size[:, None],
        earlier_units=one.earlier_units * size,
    )


def _take_turns(case: Case, rows: Ints, online: Ints) -> Ints:
    """Return each row's units online, shaped (row, step), given their sum in each step.

    The unit that has been in its state longest changes first, which keeps the minimum times. A
    start that `must_run_units` forces begins no minimum time.
    """
    thermal, row = case.thermal, rows[0]
    is_on = np.arange(len(rows) * thermal.units[row, 0]) < online[0]
    since = np.full(len(is_on), -1)
    units = np.empty((len(is_on), len(online)), np.int64)
    changes = np.flatnonzero(np.diff(online)) + 1
    units[:] = is_on[:, None]
    for step in changes:
        change = online[step] - online[step - 1]
        able = np.flatnonzero(is_on == (change < 0))
        chosen = able[np.argsort(since[able], kind="stable")[: abs(change)]]
        is_on[chosen] = change > 0
        since[chosen] = -1 if thermal.must_run_units[row, step] else step
        units[chosen, step:] = change > 0
    return np.asarray(units.reshape(len(rows), -1, len(online)).sum(axis=1))


def _too_fast(case: Case, schedule: Schedule) -> Flags:
    """Return the steps into which a unit that stays online would exceed its ramp."""
    up_mw, down_mw = ThermalModel(case.thermal, case).reach_in(schedule)
    rise_mw = np.diff(schedule.thermal_mw)
    is_beyond = (rise_mw > up_mw + ROUNDING) | (-rise_mw > down_mw + ROUNDING)
    return np.append(False, is_beyond.any(axis=0))


def _with_thermal(schedule: Schedule, power_mw: Floats, units: Ints) -> Schedule:
    return replace(
        schedule, operations=schedule.operations | {"thermal": Operation(power_mw, units)}
    )


def _no_worse_than_baseline(case: Case, name: str, schedules: Mapping[str, Schedule]) -> Schedule:
    """The baseline's schedule is feasible in any scenario, and a new dispatch may be worse."""
    own, baseline = schedules[name], schedules.get(BASELINE.name, schedules[name])
    years = case.horizon.local.astype("datetime64[Y]").astype(np.int64)
    excess_mwh = np.bincount(years - years[0], waste_mwh(case, own) - waste_mwh(case, baseline))
    return baseline if excess_mwh.max() > ROUNDING else own
