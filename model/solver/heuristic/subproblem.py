"""Solve a leg: a month between fixed ends, or several where an end could not be kept."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from tieline.model.case import Case, Ints
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.schedule import Schedule, waste_mwh
from tieline.model.solver.full_milp import allowed_gap_mwh, clock_for, is_small, solve_milp
from tieline.model.solver.heuristic.commitment_plan import Guide
from tieline.model.solver.heuristic.economic_dispatch import dispatch
from tieline.model.solver.infeasibility.diagnosis import local_proof

_NODES_WITH_FIXED_TIMES = 50


@dataclass(frozen=True)
class Leg:
    ends: Ends
    guide: Guide
    share_mwh: float  # its share of the year's bound
    units: Ints | None = None  # a commitment to try first


@dataclass(frozen=True)
class LegResult:
    schedule: Schedule | None
    impossible: bool  # proven, between these ends
    explanation: str | None  # proof that there is no schedule, whatever the ends
    timed_out: bool


def solve_leg(case: Case, leg: Leg) -> LegResult:
    """Try ever costlier ways, and stop at the first that comes close enough to the bound."""
    search = _Search(case, leg)
    for attempt in (search.follow_guide, search.stray, search.narrow, search.refute, search.branch):
        attempt()
        if search.is_over():
            break
    return LegResult(search.best, search.impossible, search.explanation, search.clock.ran_out)


class _Search:
    def __init__(self, case: Case, leg: Leg) -> None:
        self.case, self.leg, self.clock = case, leg, clock_for(case)
        self.freedom = Freedom.full(case, leg.ends)
        self.times = leg.guide.times(case)
        self.best: Schedule | None = None
        self.best_mwh = np.inf
        self.impossible = False
        self.explanation: str | None = None

    def is_over(self) -> bool:
        close = self.best_mwh <= self.leg.share_mwh + allowed_gap_mwh(self.case)
        return close or self.impossible or self.clock.ran_out

    def follow_guide(self) -> None:
        leg = self.leg
        given = [] if leg.units is None else [leg.units]
        self._try(chain(given, leg.guide.commitments(self.case, leg.ends, self.clock)))

    def stray(self) -> None:
        """With no schedule yet, take the first that a detour gives."""
        case, leg = self.case, self.leg
        if self.best is None and not is_small(case):
            commitments = leg.guide.detours(case, leg.ends, self.clock)
            schedules = (dispatch(case, units, leg.ends, self.clock) for units in commitments)
            self._offer(next(filter(None, schedules), None))

    def narrow(self) -> None:
        """Start again from the instructions that were given: a sketch counts on all it has."""
        if self.best is None:
            return
        guide, ends, units = self.leg.guide, self.leg.ends, self.best.thermal_units
        before = units[:, :1] if ends.history is None else ends.history[:, -1:]
        given = np.sign(np.diff(units, prepend=before).sum(0))
        if given[given != guide.directions].any():
            self._try(replace(guide, directions=given).as_planned(self.case, ends, self.clock))

    def refute(self) -> None:
        """With no schedule yet, look for a short stretch that proves there is none."""
        if self.best is None and not is_small(self.case):
            self.explanation = local_proof(self.case, self.times, self.clock)
            self.impossible = self.explanation is not None

    def branch(self) -> None:
        """The MILP: in full if it is small or nothing else has worked."""
        case, ends = self.case, self.leg.ends
        if self.best is None and not is_small(case):
            freedom = self.freedom.only_at(self.times)
            nodes = _NODES_WITH_FIXED_TIMES
            self._offer(
                solve_milp(case, freedom, ends, None, self.clock, mip_max_nodes=nodes).schedule
            )
        # With free ends, improving a schedule is left to the proof that follows.
        if self.best is None or (is_small(case) and (ends.before or ends.after)):
            found = solve_milp(case, self.freedom, ends, self.best, self.clock)
            self._offer(found.schedule)
            self.impossible = found.infeasible and self.best is None

    def _try(self, commitments: Iterable[Ints]) -> None:
        for units in commitments:
            self._offer(dispatch(self.case, units, self.leg.ends, self.clock))
            if self.is_over():
                return

    def _offer(self, schedule: Schedule | None) -> None:
        if schedule is not None and (mwh := waste_mwh(self.case, schedule).sum()) < self.best_mwh:
            self.best, self.best_mwh = schedule, mwh
