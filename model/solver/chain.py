"""The months' searches, chained: instruction times for the whole horizon, and the bounds.

A month on its own may begin at any level, which is as good as one more instruction. Carrying the
cost of each state from month to month closes that gap, so a year's bound is above its months' sum.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case, Flags, Floats
from tieline.model.horizon import Month
from tieline.model.solver import timing
from tieline.model.solver.breach import Breach, Cause, Rule
from tieline.model.solver.guide import Guide
from tieline.model.solver.relaxation import Fleet, Prices, Relaxation, States
from tieline.model.solver.step_cost import StepCosts
from tieline.model.solver.timing import MOST_INSTRUCTIONS, Sweep
from tieline.model.solver.zones import WHOLE, Zones

_LEVELS = 1024


@dataclass(frozen=True)
class Bounds:
    month_mwh: list[float]  # of each month on its own
    year_mwh: dict[int, float]
    share_mwh: list[float]  # each month's cost on the cheapest path through the horizon


@dataclass(frozen=True)
class Chain:
    guide: Guide
    bounds: Bounds


def chain(case: Case, zones: Zones, prices: Sequence[Prices]) -> Chain | Breach:
    """A breach is proof that there is no schedule: no path of levels gets through its step."""
    states, months = States.of(case, zones, _LEVELS), case.horizon.months()

    def step_costs(month: Month, prices: Prices) -> StepCosts:
        relaxation = Relaxation(case.window(month.steps), zones.window(month.steps), states.zone)
        return StepCosts(relaxation, prices)

    free = np.zeros(len(states))
    in_horizon, in_year = free, free
    sweeps, month_bounds, year_bounds = [], [], {}
    for month, month_prices in zip(months, prices, strict=True):
        costs = step_costs(month, month_prices)
        if month.year not in year_bounds:
            in_year, year_bounds[month.year] = free, 0.0
        if month.start and case.thermal.rerated[month.start]:
            in_horizon = in_year = free
        planned, alone, yearly = _sweep(costs, states, month, in_horizon, in_year)
        if planned.dead_end is not None and case.instructions_per_month > MOST_INSTRUCTIONS:
            planned = alone
        if planned.dead_end is not None:
            step, reached = planned.dead_end
            return _breach(case, zones, states, month.start + step, reached)
        sweeps.append(planned)
        month_bounds.append(float(alone.arrival.min()) + costs.constant_mwh)
        year_bounds[month.year] += float(yearly.arrival.min()) + costs.constant_mwh
        in_horizon, in_year = (s.arrival - s.arrival.min() for s in (planned, yearly))

    path, state = np.zeros(len(case.horizon), dtype=np.int64), int(in_horizon.argmin())
    for month, sweep in zip(months[::-1], sweeps[::-1], strict=True):
        state = state if not _rerated_after(case, month) else int(sweep.arrival.argmin())
        path[month.steps], state = sweep.path_to(state)

    reliefs, coupled, shares = [], [], []
    for month, month_prices in zip(months, prices, strict=True):
        costs, fleet = step_costs(month, month_prices), states.along(path[month.steps], month.steps)
        reliefs.append(costs.relaxation.costs(month_prices))
        coupled += [_is_coupled(costs.relaxation.case, month_prices, fleet)] * len(
            fleet.capacity_mw
        )
        shares.append(costs.total_mwh(fleet))
    guide = Guide(np.append(False, np.diff(path) != 0), np.hstack(reliefs), np.array(coupled))
    return Chain(guide, Bounds(month_bounds, year_bounds, shares))


def _is_coupled(month: Case, prices: Prices, fleet: Fleet) -> bool:
    """Is there storage, or does the path lean on more water than there is?"""
    hydro = month.hydro
    unmet_mw = month.demand_mw.sum(0) - month.renewables.available_mw.sum(0)
    needed_mw = np.maximum(unmet_mw - fleet.capacity_mw.ravel(), hydro.must_run_mw.sum(0))
    dry = len(hydro) > 0 and needed_mw.sum() > hydro.inflow_mw.sum()
    return bool(len(month.storage) or dry or (prices.water < 0).any())


def _breach(case: Case, zones: Zones, states: States, step: int, reached: Flags) -> Breach:
    """How near the states that can be reached come to serving the step."""
    fleet = states.every(slice(step, step + 1))
    need_mw = zones.least_need_mw(case)[:, step]
    room_mw = zones.room_mw(case, -case.storage.pump_mw[:, None])[:, step]
    misses = {
        (Rule.UP_RESERVE, WHOLE): need_mw[WHOLE] - fleet.capacity_mw,
        (Rule.DOWN_RESERVE, WHOLE): fleet.minimum_mw - room_mw[WHOLE],
    }
    if states.zone != WHOLE:
        misses[Rule.LOAD, states.zone] = need_mw[states.zone] - fleet.zone_capacity_mw
        misses[Rule.MINIMUM, states.zone] = fleet.zone_minimum_mw - room_mw[states.zone]
    shape = 1, len(states.zone_levels), len(states.levels)
    missed_mw = np.array([np.broadcast_to(mw, shape).ravel()[reached] for mw in misses.values()])
    nearest_mw = missed_mw[:, missed_mw.max(0).argmin()]
    rule, zone = list(misses)[nearest_mw.argmax()]
    # A state whose units have gone out of service is short by all that the step needs.
    mw = np.clip(nearest_mw.max(), 0, max(need_mw[zone], case.thermal.capacity_mw[:, step].sum()))
    return Breach(rule, zones.members[zone], step, float(mw), Cause.INSTRUCTIONS)


def _rerated_after(case: Case, month: Month) -> bool:
    return month.stop < len(case.horizon) and bool(case.thermal.rerated[month.stop])


def _sweep(
    costs: StepCosts, states: States, month: Month, in_horizon: Floats, in_year: Floats
) -> tuple[Sweep, Sweep, Sweep]:
    """Search a month as part of the horizon, on its own, and as part of its year."""
    case = costs.relaxation.case
    alone = Sweep.for_bound(case, np.zeros(len(states)))
    yearly = Sweep.for_bound(case, in_year) if in_year.any() else alone
    same = case.instructions_per_month <= MOST_INSTRUCTIONS and np.allclose(in_horizon, in_year)
    planned = yearly if same else Sweep.for_plan(case, in_horizon)
    timing.run(list(dict.fromkeys([planned, alone, yearly])), costs, states, month.start)
    return planned, alone, yearly
