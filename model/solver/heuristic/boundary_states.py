"""Plan a scenario over the whole horizon: its instruction times, and the state at each month end.

Each month end is settled from the few instructions around it. So a change to one day's input
moves the month ends nearby and no others, and the other months' solves can be reused.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case, Ints
from tieline.model.formulation.commitment import Ends, State, memory_steps, state_at
from tieline.model.solver.backend.highs import Clock
from tieline.model.solver.bound.cut_sets import Zones
from tieline.model.solver.bound.horizon import Bounds, chain
from tieline.model.solver.bound.relaxation import Prices
from tieline.model.solver.full_milp import clock_for
from tieline.model.solver.heuristic.commitment_plan import Guide
from tieline.model.solver.heuristic.economic_dispatch import dispatch
from tieline.model.solver.infeasibility.violation import Breach

_INSTRUCTIONS_IN_VIEW = 2  # on each side of a month end
_SEAM_HOURS = (12, 96, 744)


@dataclass(frozen=True)
class Plan:
    guide: Guide
    bounds: Bounds
    month_ends: dict[int, State]  # by the step that follows; one that is missing is not fixed


def plan(case: Case, prices: Sequence[Prices]) -> Plan | Breach:
    chained = chain(case, Zones.of(case), prices)
    if isinstance(chained, Breach):
        return chained
    guide = chained.guide
    month_ends: dict[int, State] = {}
    for month in case.horizon.months()[1:]:
        if state := _month_end(case, guide, month.start, month_ends):
            month_ends[month.start] = state
    return Plan(guide, chained.bounds, month_ends)


def _month_end(case: Case, guide: Guide, step: int, earlier: dict[int, State]) -> State | None:
    """The state as a month begins. An earlier month end that is in view is kept to."""
    start, stop = _in_view(case, guide, step)
    start = max([start, *earlier])
    steps = slice(start, stop)
    edges = {0, *(month.stop for month in case.horizon.months())}
    ends = Ends(earlier.get(start), at_month_ends=(start in edges, stop in edges))
    near, guide, clock = case.window(steps), guide.window(steps), clock_for(case.window(steps))
    commitments = itertools.chain(
        guide.commitments(near, ends, clock), guide.detours(near, ends, clock)
    )
    states = (_seam(near, units, step - start, ends.history) for units in commitments)
    return next(filter(None, states), None)


def _in_view(case: Case, guide: Guide, step: int) -> tuple[int, int]:
    """The steps around a month end, as far as the minimum times and a few instructions reach."""
    reach = max(memory_steps(case).max(initial=0), round(_SEAM_HOURS[0] / case.horizon.step_hours))
    edges = np.flatnonzero(np.concatenate([[True], guide.directions[1:] != 0, [True]]))
    before, after = edges[edges < step], edges[edges > step]
    start = before[-_INSTRUCTIONS_IN_VIEW - 1 :][0]
    stop = after[: _INSTRUCTIONS_IN_VIEW + 1][-1]
    return int(max(min(start, step - reach), 0)), int(max(stop, step + reach))


def _seam(case: Case, units: Ints, step: int, history: Ints | None) -> State | None:
    """The state as `step` begins, with its output from a dispatch of the hours around it."""
    for hours in _SEAM_HOURS:
        reach = round(hours / case.horizon.step_hours)
        steps = slice(max(step - reach, 0), step + reach)
        seam = dispatch(case.window(steps), units[:, steps], Ends(), Clock())
        if seam is not None:
            output_mw = seam.thermal_mw[:, step - 1 - steps.start]
            past = units[:, :step] if history is None else np.hstack([history, units[:, :step]])
            return state_at(case, step, past, output_mw)
    return None
