"""Which thermal units are online: instructions [11, 12] and minimum up and down times."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms
from tieline.model.case import Case
from tieline.model.case.thermal import Thermal
from tieline.model.formulation.algebra import Model
from tieline.model.state import Boundary, State, memory_steps


@dataclass(frozen=True)
class CommitmentBounds:
    """The commitments that may be chosen: how many units, and in which steps that may change.

    One extreme is a known commitment, which leaves the dispatch LP. The other is the full MILP.
    """

    fewest: Ints
    most: Ints
    may_start: Flags  # on an instruction
    may_stop: Flags
    forced: Flags  # `periods.csv` allows a free start or stop
    settled: bool = False  # the commitment is known to keep the constraints of this module

    @classmethod
    def full(cls, case: Case, boundary: Boundary) -> Self:
        fewest, most = case.thermal.must_run_units.copy(), case.thermal.units.copy()
        if boundary.after is not None:
            memory = memory_steps(case)
            for cluster, steps in enumerate(np.minimum(memory, len(case.horizon))):
                kept = boundary.after.units[cluster, -steps:]
                fewest[cluster, -steps:] = most[cluster, -steps:] = kept
        always = np.ones(len(case.horizon), dtype=bool)
        forced = np.any(case.thermal.free_changes(), axis=(0, 1))
        return cls(fewest, most, always, always, forced)

    @classmethod
    def fixed(cls, units: Ints) -> Self:
        changes = np.append(True, np.diff(units).any(axis=0))
        return cls(units, units, changes, changes, changes, settled=True)

    def only_at(self, changes: Flags) -> Self:
        """Return the bounds that allow starts and stops only in the flagged steps."""
        changes = np.append(True, changes[1:])
        return replace(self, may_start=changes, may_stop=changes)

    def only_as(self, directions: Ints) -> Self:
        """Return the bounds that allow starts where `directions` is 1, and stops where it is -1."""
        return replace(self, may_start=directions > 0, may_stop=directions < 0)

    @property
    def changes(self) -> Flags:
        return self.may_start | self.may_stop | self.forced

    @property
    def segment_starts(self) -> Ints:
        """The first steps of the segments in which the commitment stays the same."""
        return np.flatnonzero(np.append(True, self.changes[1:]))

    def period_starts(self, case: Case) -> Ints:
        """Return the first steps of the commitment periods: segments, split at a new rating."""
        ratings = np.vstack([case.thermal.unit_max_mw, case.thermal.unit_min_mw])
        return np.flatnonzero(np.append(True, self.changes[1:] | np.diff(ratings).any(axis=0)))


@dataclass(frozen=True)
class Commitment:
    """The units online, as variables or as numbers. Arrays are shaped (cluster, step)."""

    units: Terms
    starts: Terms
    stops: Terms
    instructions: Terms  # (2, step): to start and to stop; 0 where they need no variable

    @classmethod
    def of(cls, units: Ints) -> Self:
        """Return a known commitment. No unit starts or stops in its first step."""
        before = np.hstack([units[:, :1], units[:, :-1]])
        starts, stops = np.maximum([units - before, before - units], 0)
        return cls(units, starts, stops, np.zeros((2, units.shape[1])))

    def by_step(self) -> list[Terms]:
        return [self.units, self.starts, self.stops, self.instructions]


def add_commitment(
    model: Model, case: Case, bounds: CommitmentBounds, before: State | None
) -> Commitment:
    """Add one integer for each cluster and segment, and the constraints that link them."""
    first, steps = bounds.segment_starts, len(case.horizon)
    model = model.over(rows=case.thermal.names, steps=first)
    fewest = np.maximum.reduceat(bounds.fewest, first, axis=1)
    most = np.minimum.reduceat(bounds.most, first, axis=1)
    model.at_most("units_in_service", fewest, most)
    units = fewest.astype(model.dtype)
    undecided = fewest < most
    units[undecided] = model.over(cells=undecided).variables(
        "units", fewest[undecided], most[undecided], integer=True
    )

    past = units[:, :1] if before is None else before.units[:, -1:]
    previous = np.hstack([past, units[:, :-1]])
    may_change = np.append(before is not None, np.ones(len(first) - 1, dtype=bool))
    unknown = (undecided | np.hstack([undecided[:, :1], undecided[:, :-1]])) & may_change
    starts, stops = np.zeros((2, *units.shape), dtype=model.dtype)
    known = ~unknown & may_change
    starts[known] = np.maximum(units[known] - previous[known], 0)
    stops[known] = np.maximum(previous[known] - units[known], 0)

    fleet = case.thermal if before is None else before.fleet.followed_by(case.thermal)
    highest = np.broadcast_to(fleet.units.max(1, keepdims=True), units.shape)
    some = model.over(cells=unknown)
    starts[unknown] = some.variables("starts", 0, highest[unknown])
    stops[unknown] = some.variables("stops", 0, highest[unknown])
    some.equal("unit_count", starts[unknown] - stops[unknown], units[unknown] - previous[unknown])

    segment = np.searchsorted(first, np.arange(steps), side="right") - 1
    none = np.zeros((len(units), steps), dtype=model.dtype)
    online, instructions = units[:, segment], np.zeros((2, steps), dtype=model.dtype)
    commitment = Commitment(online, none, none.copy(), instructions)
    commitment.starts[:, first], commitment.stops[:, first] = starts, stops
    if bounds.settled:
        return commitment

    free = np.array(fleet.free_changes())[:, :, first - steps]
    chosen = _chosen(model, np.array([starts, stops]), free, unknown)
    model.at_most("no_start", chosen[0][:, ~bounds.may_start[first]], 0)
    model.at_most("no_stop", chosen[1][:, ~bounds.may_stop[first]], 0)
    either_way = free.any(axis=0)
    if _may_exceed_instructions(case, bounds, before):
        commitment.instructions[:, first] = _limit_instructions(model, case, chosen, highest, first)
    else:
        either_way |= bounds.may_start[first] & bounds.may_stop[first]
    # Without [11], a start and a stop could cancel out, and so loosen the ramps.
    both = either_way & unknown & fleet.binding_ramps(case.horizon.step_hours)[:, None]
    rising = model.over(cells=both).variables("rising", 0, np.ones(both.sum()), integer=True)
    model.over(cells=np.array([both, both])).at_most(
        "starts_or_stops",
        np.array([starts[both], stops[both]]),
        highest[both] * np.array([rising, 1 - rising]),
    )
    _keep_minimum_times(model, case, fleet, commitment.units, chosen, first, before)
    return commitment


def _may_exceed_instructions(case: Case, bounds: CommitmentBounds, before: State | None) -> bool:
    """Return whether a commitment within the bounds could break [11] or [12]."""
    allowed = bounds.may_start.astype(np.int64) + bounds.may_stop
    allowed[0] *= before is not None
    by_month, limit = (
        np.add.reduceat(allowed, case.horizon.month_starts),
        case.instructions_per_month,
    )
    return bool(limit < np.inf and (allowed.max() > 1 or by_month.max() > limit))


def _chosen(model: Model, events: Terms, free: Ints, unknown: Flags) -> Terms:
    """The starts and stops beyond the free ones, shaped (2, cluster, segment)."""
    chosen, known, some = events.copy(), (free > 0) & ~unknown, (free > 0) & unknown
    chosen[known] = np.maximum(events[known] - free[known], 0)
    model = model.over(cells=some)
    chosen[some] = model.variables("chosen", np.zeros(some.sum()), np.inf)
    model.at_least("beyond_the_free", chosen[some] + free[some], events[some])
    return chosen


def _limit_instructions(
    model: Model, case: Case, chosen: Terms, highest: Ints, first: Ints
) -> Terms:
    """A chosen start needs a start instruction Y, and a chosen stop a stop instruction Z.

    [11]  Y[t] + Z[t] ≤ 1
    [12]  Σ over a month of Y[t] + Z[t] ≤ instructions_per_month
    """
    start_instruction = model.variables("start_instruction", 0, np.ones(len(first)), integer=True)
    stop_instruction = model.variables("stop_instruction", 0, np.ones(len(first)), integer=True)
    model.at_most("start_on_instruction", chosen[0], highest * start_instruction)
    model.at_most("stop_on_instruction", chosen[1], highest * stop_instruction)
    instructions = start_instruction + stop_instruction
    model.at_most("eq11_start_or_stop", instructions, 1)
    by_month = [
        instructions[(month.start <= first) & (first < month.stop)].sum()
        for month in case.horizon.months()
    ]
    model.over(steps=case.horizon.month_starts).at_most(
        "eq12_instructions", np.fromiter(by_month, model.dtype), case.instructions_per_month
    )
    return np.array([start_instruction, stop_instruction])


def _keep_minimum_times(
    model: Model,
    case: Case,
    fleet: Thermal,
    units: Terms,
    chosen: Terms,
    first: Ints,
    before: State | None,
) -> None:
    """With H the most units in service during a window or in the step before it:

    Σ chosen starts in the window of min_up_h   ≤ S[t] + H − units[t]
    Σ chosen stops  in the window of min_down_h ≤ H − S[t]
    """
    times, steps = first, len(case.horizon)
    if before is not None:
        past = np.array(before.fleet.chosen_changes(before.units))
        times = np.append(np.arange(-past.shape[2], 0), first)
        chosen = np.concatenate([past, chosen], axis=2)

    def limit(name: str, events: Terms, hours: Floats, sign: int, in_service: Ints | int) -> None:
        """Within a segment the sums only fall, so a row is needed only where the limit changes."""
        windows = case.horizon.steps_in(hours)
        spare = fleet.highest_units(windows)[:, -steps:] - in_service
        needed = np.diff(spare, prepend=-1) != 0
        needed[:, first] = True
        needed &= windows[:, None] > 1
        clusters, at = np.nonzero(needed)
        since, until = (np.searchsorted(times, t, "right") for t in (at - windows[clusters], at))
        sums = (events[c, a:b].sum() for c, a, b in zip(clusters, since, until, strict=True))
        most = sign * units[clusters, at] + spare[clusters, at]
        model.over(steps=None, cells=needed).at_most(name, np.fromiter(sums, model.dtype), most)

    limit("minimum_up_time", chosen[0], fleet.min_up_h, 1, case.thermal.units)
    limit("minimum_down_time", chosen[1], fleet.min_down_h, -1, 0)
