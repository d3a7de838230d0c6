"""What crosses a moment in time, such as a month end."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.case import Case
from tieline.model.case.assets import Assets
from tieline.model.case.thermal import Thermal
from tieline.model.schedule import Schedule


class LastStep(NamedTuple):
    """The assets of a kind and their power, shaped (asset, 1), in the step before a state."""

    assets: Assets
    power_mw: Floats


@dataclass(frozen=True)
class State:
    """All of the system's past that constrains its future."""

    units: Ints  # (cluster, step): online in the last steps, as far back as minimum times reach
    output_mw: Floats  # (cluster,), in the last step
    fleet: Thermal  # over the same steps as `units`
    ramped: dict[str, LastStep]  # for the other kinds that have ramp limits, by their table

    @classmethod
    def at(cls, case: Case, step: int, past_units: Ints, last: Schedule) -> Self:
        """Return the state as `step` begins. `last` is a schedule that ends just before it."""
        history = past_units[:, -memory_steps(case).max(initial=1) :].copy()
        fleet = case.thermal.window(slice(step - history.shape[1], step))
        ramped = {
            table: LastStep(kind, last[table].power_mw[:, -1:].copy())
            for table, kind in case.window(slice(step - 1, step)).assets.items()
            if kind.has_ramps
        }
        return cls(history, last.thermal_mw[:, -1].copy(), fleet, ramped)

    @classmethod
    def after(cls, case: Case, schedule: Schedule, before: Self | None) -> Self:
        """Return the state at the end of a case's schedule, which began in the state `before`."""
        state = cls.at(case, len(case.horizon), schedule.thermal_units, schedule)
        if before is None:
            return state
        units = np.hstack([before.units, schedule.thermal_units])
        fleet = before.fleet.followed_by(case.thermal)
        first = max(units.shape[1] - memory_steps(case).max(initial=1), 0)
        return replace(state, units=units[:, first:], fleet=fleet.window(slice(first, None)))

    @classmethod
    def within(cls, case: Case, step: int, schedule: Schedule) -> Self | None:
        """Return a schedule's state as `step` begins, or None at either end of the horizon."""
        if not 0 < step < len(case.horizon):
            return None
        past = schedule.window(slice(step))
        return cls.at(case, step, past.thermal_units, past)


class Levels(NamedTuple):
    """A ledger's levels at the two ends of a span that cuts a month. Each is shaped (asset,)."""

    first_mwh: Floats
    lowest_mwh: Floats  # at the end, for the rest of the month to be feasible
    planned_mwh: Floats  # to end below this is to borrow from the rest of the month
    highest_mwh: Floats


@dataclass(frozen=True)
class Boundary:
    """The states that a span of time takes over and hands on. None is a free end."""

    before: State | None = None
    after: State | None = None
    # Whether it begins, and ends, where a month does. If not, storage may be at any level there.
    at_month_ends: tuple[bool, bool] = (True, True)
    levels: dict[str, Levels] = field(default_factory=dict)  # by ledger, in place of the above

    @classmethod
    def of(cls, case: Case, steps: slice, before: State | None = None) -> Self:
        """Return the boundary of some of a case's steps, with a free end."""
        edges = {*case.horizon.month_starts, len(case.horizon)}
        return cls(before, at_month_ends=(steps.start in edges, steps.stop in edges))

    @classmethod
    def within(cls, case: Case, steps: slice, schedule: Schedule) -> Self:
        """Return the states that a schedule has at the two ends of some whole months."""
        before, after = (State.within(case, step, schedule) for step in (steps.start, steps.stop))
        return cls(before, after)


FREE = Boundary()


def memory_steps(case: Case) -> Ints:
    """Return for each cluster how many steps of its past bear on its future."""
    longest_h = np.maximum(case.thermal.min_up_h, case.thermal.min_down_h)
    return np.maximum(case.horizon.steps_in(longest_h), 1)
