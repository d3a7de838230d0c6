"""Solve a leg: a month between fixed ends, or several where an end could not be kept."""

from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.schedule import Schedule, waste_mwh
from tieline.model.solver.diagnosis import local_proof
from tieline.model.solver.dispatch import dispatch
from tieline.model.solver.exact import allowed_gap_mwh, clock_for, is_small, solve_milp
from tieline.model.solver.plan import instruction_times
from tieline.model.solver.sketch import Sketch, sketch
from tieline.model.solver.units import Demands, choose_units
from tieline.model.solver.zones import WHOLE, Zones

_NODES_WITH_FIXED_TIMES = 50


@dataclass(frozen=True)
class Leg:
    ends: Ends
    units: Ints | None  # the planned commitment
    changes: Flags  # the planned instruction times
    share_mwh: float  # its share of the year's bound


@dataclass(frozen=True)
class LegResult:
    schedule: Schedule | None
    impossible: bool  # proven, between these ends
    explanation: str | None  # proof that there is no schedule, whatever the ends
    timed_out: bool


def solve_leg(case: Case, leg: Leg) -> LegResult:
    """Try ever costlier ways, and stop at the first that comes close enough to the bound."""
    search = _Search(case, leg)
    for attempt in (search.as_planned, search.refit, search.refute, search.branch):
        attempt()
        if search.is_over():
            break
    return LegResult(search.best, search.impossible, search.explanation, search.clock.ran_out)


class _Search:
    def __init__(self, case: Case, leg: Leg) -> None:
        self.case, self.leg, self.clock = case, leg, clock_for(case)
        self.freedom = Freedom.full(case, leg.ends)
        self.times = list(instruction_times(case, leg.changes))
        self.best: Schedule | None = None
        self.best_mwh = np.inf
        self.impossible = False
        self.explanation: str | None = None

    def is_over(self) -> bool:
        close = self.best_mwh <= self.leg.share_mwh + allowed_gap_mwh(self.case)
        return close or self.impossible or self.clock.ran_out

    def as_planned(self) -> None:
        if self.leg.units is not None:
            self._offer(dispatch(self.case, self.leg.units, self.leg.ends, self.clock))

    def refit(self) -> None:
        """Keep the instruction times, and choose the units again from a sketch."""
        case, ends, zones = self.case, self.leg.ends, Zones.of(self.case)
        for times in self.times:
            freedom = self.freedom.only_at(times)
            drawn = sketch(case, freedom, ends, self.clock)
            if drawn is None:
                continue
            for demands in _demands(case, zones, drawn):
                units = choose_units(case, zones, demands, freedom, ends.history, self.clock)
                if units is not None and self._offer(dispatch(case, units, ends, self.clock)):
                    return

    def refute(self) -> None:
        """With no schedule yet, look for a short stretch that proves there is none."""
        if self.best is None and not is_small(self.case):
            self.explanation = local_proof(self.case, self.times[0], self.clock)
            self.impossible = self.explanation is not None

    def branch(self) -> None:
        """The MILP: in full if it is small or nothing else has worked."""
        case, ends = self.case, self.leg.ends
        if self.best is None and not is_small(case):
            freedom = self.freedom.only_at(self.times[0])
            nodes = _NODES_WITH_FIXED_TIMES
            self._offer(
                solve_milp(case, freedom, ends, None, self.clock, mip_max_nodes=nodes).schedule
            )
        # With free ends, improving a schedule is left to the proof that follows.
        if self.best is None or (is_small(case) and (ends.before or ends.after)):
            found = solve_milp(case, self.freedom, ends, self.best, self.clock)
            self._offer(found.schedule)
            self.impossible = found.infeasible and self.best is None

    def _offer(self, schedule: Schedule | None) -> bool:
        if schedule is not None and (mwh := waste_mwh(self.case, schedule).sum()) < self.best_mwh:
            self.best, self.best_mwh = schedule, mwh
        return schedule is not None


def _demands(case: Case, zones: Zones, drawn: Sketch) -> list[Demands]:
    """Cover the sketch's total capacity; failing that, its capacity in every zone."""
    capacity_mw = zones.total(case.thermal.region, case.thermal.unit_max_mw * drawn.units)
    need_mw = zones.need_mw(case, case.hydro.capacity_mw, drawn.storage_mw)
    need_mw[WHOLE] = capacity_mw[WHOLE]
    room_mw: Floats = zones.room_mw(case, drawn.storage_mw)
    return [Demands(mw - 1e-6, room_mw, drawn.price) for mw in (need_mw, capacity_mw)]
