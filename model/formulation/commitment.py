"""Which thermal units are online: instructions [11, 12] and minimum up and down times."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints, Terms
from tieline.model.formulation.algebra import Model


@dataclass(frozen=True)
class BoundaryState:
    """All of the thermal fleet's past that constrains its future."""

    units: Ints  # in each of the last steps, as far back as minimum times reach
    output_mw: Floats  # in the last step
    unit_max_mw: Floats  # in the last step


@dataclass(frozen=True)
class BoundaryConditions:
    """The states that a span of time takes over and hands on. None is a free end."""

    before: BoundaryState | None = None
    after: BoundaryState | None = None
    # Whether it begins, and ends, where a month does. If not, storage may be at any level there.
    at_month_ends: tuple[bool, bool] = (True, True)

    @property
    def history(self) -> Ints | None:
        return None if self.before is None else self.before.units


@dataclass(frozen=True)
class CommitmentBounds:
    """What may be chosen: the range of units in each step, and the steps where they may change.

    One extreme is a known commitment, which leaves the dispatch LP. The other is the full MILP.
    """

    fewest: Ints
    most: Ints
    may_start: Flags
    may_stop: Flags
    settled: bool = False  # the commitment is known to keep the constraints of this module

    @classmethod
    def full(cls, case: Case, boundary: BoundaryConditions) -> Self:
        fewest, most = case.thermal.must_run_units.copy(), case.thermal.units.copy()
        if boundary.after is not None:
            memory = memory_steps(case)
            for cluster, steps in enumerate(np.minimum(memory, len(case.horizon))):
                kept = boundary.after.units[cluster, -steps:]
                fewest[cluster, -steps:] = most[cluster, -steps:] = kept
        always = np.ones(len(case.horizon), dtype=bool)
        return cls(fewest, most, always, always)

    @classmethod
    def fixed(cls, units: Ints) -> Self:
        changes = np.append(True, np.diff(units).any(axis=0))
        return cls(units, units, changes, changes, settled=True)

    def only_at(self, changes: Flags) -> Self:
        changes = np.append(True, changes[1:])
        return replace(self, may_start=changes, may_stop=changes)

    def only_as(self, directions: Ints) -> Self:
        """Starts where the direction is up, and stops where it is down. Step 0 has either."""
        first = (np.arange(len(directions)) == 0) & (directions == 0)
        return replace(self, may_start=(directions > 0) | first, may_stop=(directions < 0) | first)

    @property
    def changes(self) -> Flags:
        return self.may_start | self.may_stop

    @property
    def segment_starts(self) -> Ints:
        """The first steps of the segments in which the commitment stays the same."""
        return np.flatnonzero(np.append(True, self.changes[1:]))

    def block_starts(self, case: Case) -> Ints:
        """The first steps of the commitment blocks: segments, split where a rating changes."""
        ratings = np.vstack([case.thermal.unit_max_mw, case.thermal.unit_min_mw])
        return np.flatnonzero(np.append(True, self.changes[1:] | np.diff(ratings).any(axis=0)))


@dataclass(frozen=True)
class Commitment:
    """A row for each cluster and a column for each step."""

    units: Terms
    units_before: Terms  # in the step before; where there is none, the step's own
    starts: Terms
    stops: Terms


def memory_steps(case: Case) -> Ints:
    """For each cluster, how many steps of its past bear on its future."""
    longest_h = np.maximum(case.thermal.min_up_h, case.thermal.min_down_h)
    return np.maximum(case.horizon.steps_in(longest_h), 1)


def state_at(case: Case, step: int, past_units: Ints, output_mw: Floats) -> BoundaryState:
    """The state as `step` begins, given the commitment until then and the last output."""
    history = past_units[:, -memory_steps(case).max(initial=1) :].copy()
    return BoundaryState(history, output_mw, case.thermal.unit_max_mw[:, step - 1])


def add_commitment(
    model: Model, case: Case, bounds: CommitmentBounds, history: Ints | None
) -> Commitment:
    """Add one integer for each cluster and segment, and the constraints that link them together.

    `history` is the units online in the steps before, if there are any.
    """
    first = bounds.segment_starts
    fewest = np.maximum.reduceat(bounds.fewest, first, axis=1)
    most = np.minimum.reduceat(bounds.most, first, axis=1)
    model.at_most("units_in_service", fewest, most)
    units = fewest.astype(object)
    undecided = fewest < most
    units[undecided] = model.variables("units", fewest[undecided], most[undecided], integer=True)

    past = units[:, :1] if history is None else history[:, -1:]
    before = np.hstack([past, units[:, :-1]])
    may_change = np.append(history is not None, np.ones(len(first) - 1, dtype=bool))
    unknown = (undecided | np.hstack([undecided[:, :1], undecided[:, :-1]])) & may_change
    starts, stops = _starts_and_stops(model, case, units, before, unknown, may_change)
    if not bounds.settled:
        model.at_most("no_start", starts[:, ~bounds.may_start[first]], 0)
        model.at_most("no_stop", stops[:, ~bounds.may_stop[first]], 0)
        _limit_instructions(model, case, starts, stops, first)
        _keep_minimum_times(model, case, units, starts, stops, first, history)

    segment = np.searchsorted(first, np.arange(len(case.horizon)), side="right") - 1
    commitment = Commitment(
        units[:, segment],
        units[:, segment],
        np.zeros(bounds.most.shape, dtype=object),
        np.zeros(bounds.most.shape, dtype=object),
    )
    commitment.units_before[:, first] = before
    commitment.starts[:, first] = starts
    commitment.stops[:, first] = stops
    return commitment


def _starts_and_stops(
    model: Model, case: Case, units: Terms, before: Terms, unknown: Flags, may_change: Flags
) -> tuple[Terms, Terms]:
    """starts − stops = S[t] − S[t−1]. By [11], one of the two is zero."""
    starts, stops = np.zeros((2, *units.shape), dtype=object)
    known = ~unknown & may_change
    starts[known] = np.maximum(units[known] - before[known], 0)
    stops[known] = np.maximum(before[known] - units[known], 0)
    highest = np.broadcast_to(case.thermal.highest_units[:, None], units.shape)[unknown]
    starts[unknown] = model.variables("starts", 0, highest)
    stops[unknown] = model.variables("stops", 0, highest)
    model.equal("unit_count", starts[unknown] - stops[unknown], units[unknown] - before[unknown])
    return starts, stops


def _limit_instructions(model: Model, case: Case, starts: Terms, stops: Terms, first: Ints) -> None:
    """Units start only on a start instruction Y, and stop only on a stop instruction Z.

    [11]  Y[t] + Z[t] ≤ 1
    [12]  Σ over a month of Y[t] + Z[t] ≤ instructions_per_month
    """
    start_instruction = model.variables("start_instruction", 0, np.ones(len(first)), integer=True)
    stop_instruction = model.variables("stop_instruction", 0, np.ones(len(first)), integer=True)
    highest = case.thermal.highest_units[:, None]
    model.at_most("start_on_instruction", starts, highest * start_instruction)
    model.at_most("stop_on_instruction", stops, highest * stop_instruction)
    instructions = start_instruction + stop_instruction
    model.at_most("eq11_start_or_stop", instructions, 1)
    by_month = [
        instructions[(month.start <= first) & (first < month.stop)].sum()
        for month in case.horizon.months()
    ]
    model.at_most("eq12_instructions", np.fromiter(by_month, object), case.instructions_per_month)


def _keep_minimum_times(
    model: Model,
    case: Case,
    units: Terms,
    starts: Terms,
    stops: Terms,
    first: Ints,
    history: Ints | None,
) -> None:
    """Σ recent starts ≤ S[t], and Σ recent stops ≤ highest units − S[t].

    Within a segment S stays and the sums only fall, so its first step is enough.
    """
    times = first
    if history is not None:
        past = np.diff(history)
        times = np.append(np.arange(-past.shape[1], 0), first)
        starts = np.hstack([np.maximum(past, 0), starts])
        stops = np.hstack([np.maximum(-past, 0), stops])

    def recent(events: Terms, hours: Floats) -> Terms:
        sums = np.zeros(units.shape, dtype=object)
        until = np.searchsorted(times, first, side="right")
        for cluster, steps in enumerate(case.horizon.steps_in(hours)):
            since = np.searchsorted(times, first - steps, side="right")
            for segment in range(len(first)):
                sums[cluster, segment] = events[cluster, since[segment] : until[segment]].sum()
        return sums

    thermal = case.thermal
    model.at_most("minimum_up_time", recent(starts, thermal.min_up_h), units)
    offline = thermal.highest_units[:, None] - units
    model.at_most("minimum_down_time", recent(stops, thermal.min_down_h), offline)
