"""Local search for the unit selection: exchange a few units in every period at once.

Each period has candidates near its present commitment. A dynamic program finds the cheapest chain
of them that the instructions and the minimum times allow. It only proposes: the selection's MILP,
which states those constraints, has the last word.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case import Case
from tieline.model.compiled import Compiled
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.state import State

_CANDIDATES = 160  # in each period
_MOST_MOVES = 2000


class UnitExchange:
    """Arrays are shaped (cluster, period), and those for starts and stops (2, cluster, period)."""

    def __init__(self, case: Case, bounds: CommitmentBounds, before: State | None) -> None:
        first, steps, thermal = bounds.period_starts(case), len(case.horizon), case.thermal
        fleet = thermal if before is None else before.fleet.followed_by(thermal)
        self._fewest = np.maximum.reduceat(bounds.fewest, first, axis=1)
        self._most = np.minimum.reduceat(bounds.most, first, axis=1)
        self._entering = None if before is None else before.units[:, -1:]
        self._free = np.array(fleet.free_changes())[:, :, first - steps]
        self._allowed = np.array([bounds.may_start[first], bounds.may_stop[first]])
        self._is_limited = case.instructions_per_month < np.inf
        # The windows of the minimum times: their first periods, and the changes that fit in them.
        windows = np.array([case.horizon.steps_in(h) for h in (fleet.min_up_h, fleet.min_down_h)])
        opens = first - windows[:, :, None] + 1
        self._since = np.searchsorted(first, opens)
        self._room = np.array([fleet.highest_units(each)[:, first - steps] for each in windows])
        self._room[0] -= thermal.units[:, first]
        if before is not None:
            past = np.array(before.fleet.chosen_changes(before.units))
            is_inside = np.arange(-past.shape[2], 0) >= opens[..., None]
            self._room -= (past[:, :, None] * is_inside).sum(3)

    def proposal(
        self, units: Ints, centre: Ints, costs: Callable[[Floats], Floats], per_start: Floats
    ) -> Ints:
        """Return the cheapest commitment that in each period is near `centre`, or is `units`.

        `costs` gives those of candidates that are shaped (period, candidate, cluster).
        """
        near = np.hstack([units.T[:, None], centre.T[:, None] + _moves(len(units))])
        within = ((near >= self._fewest.T[:, None]) & (near <= self._most.T[:, None])).all(2)
        cost = np.where(within, costs(near.astype(float)), np.inf)
        kept = np.argsort(cost, axis=1, kind="stable")[:, :_CANDIDATES]
        kept = np.column_stack([np.zeros(len(kept), np.int64), kept])  # `units` comes first
        near, cost = np.take_along_axis(near, kept[..., None], 1), np.take_along_axis(cost, kept, 1)
        entering = units[:, :1] if self._entering is None else self._entering
        near = np.vstack([np.broadcast_to(entering.T, near[:1].shape), near])
        allowed, free = self._directions(np.hstack([entering, units])), self._free.copy()
        if self._entering is None:  # any commitment may come first
            free[:, :, 0], per_start = self._most[:, 0], per_start * (np.arange(len(cost)) > 0)
        value, source = (
            np.vstack([np.zeros(cost.shape[1]), cost]),
            np.zeros(near.shape[:2], np.int64),
        )
        link = _chain.for_cells(near.size * near.shape[1] // 20)
        link(value, source, near, per_start.copy(), allowed.copy(), free, self._since, self._room)
        chain = [int(value[-1].argmin())]
        for period in range(len(cost), 1, -1):
            chain.append(source[period, chain[-1]])
        return np.asarray(near[np.arange(1, len(near)), chain[::-1]].T)

    def _directions(self, units: Ints) -> Flags:
        """Where an instruction may go either way, it stays as it is, or stays unused."""
        change = np.diff(units)
        used = (np.array([change, -change]) > self._free).any(1)
        return np.where(self._allowed.all(0) & self._is_limited, used, self._allowed)


@cache
def _moves(clusters: int) -> Ints:
    """Return the changes of up to three units, or of two if those are too many. None is first."""
    single = np.vstack([np.zeros(clusters), np.eye(clusters), -np.eye(clusters)]).astype(np.int64)
    size = 3 if len(single) ** 3 // 6 <= _MOST_MOVES else 2
    sums = single[list(combinations_with_replacement(range(len(single)), size))].sum(1)
    moves = np.unique(sums, axis=0)
    return np.asarray(moves[np.argsort(np.abs(moves).sum(1), kind="stable")])


def _link(
    value: Floats,
    source: Ints,
    units: Ints,
    per_start: Floats,
    allowed: Flags,
    free: Ints,
    since: Ints,
    room: Ints,
) -> None:
    """Give each candidate its cheapest source. The first of each period keeps the first before it.

    `value`, `source` and `units` have a first row for the time before the first period.
    """
    _, count, clusters = units.shape
    limits = np.empty((count, 2, clusters), np.int64)
    for period in range(len(value) - 1):
        for one in range(count):
            _reach(limits[one], units, source, period, one, free, since, room)
            for way in range(2):
                for c in range(0 if allowed[way, period] else clusters):
                    own = free[way, c, period] + (1 - 2 * way) * units[period, one, c]
                    limits[one, way, c] = min(limits[one, way, c], own)
        order = np.argsort(value[period], kind="mergesort")
        for one in range(count):
            least, to = np.inf, units[period + 1, one]
            for other in order if one else order[:1] * 0:
                if value[period, other] >= least:
                    break
                offer = value[period, other]
                offer += _move_cost(units[period, other], to, limits[other], per_start[:, period])
                if offer < least:
                    least, source[period + 1, one] = offer, other
            value[period + 1, one] += least


def _reach(
    limits: Ints,
    units: Ints,
    source: Ints,
    period: int,
    one: int,
    free: Ints,
    since: Ints,
    room: Ints,
) -> None:
    """Set the most units, and the fewest negated, that the minimum times leave after a chain."""
    for way in range(2):
        for c in range(units.shape[2]):
            left, at = room[way, c, period], one
            for earlier in range(period - 1, since[way, c, period] - 1, -1):
                change = units[earlier + 1, at, c] - units[earlier, source[earlier + 1, at], c]
                left -= max((1 - 2 * way) * change - free[way, c, earlier], 0)
                at = source[earlier + 1, at]
            limits[1 - way, c] = left


def _move_cost(before: Ints, after: Ints, limits: Ints, per_start: Floats) -> float:
    cost = 0.0
    for c in range(len(after)):
        if after[c] > limits[0, c] or -after[c] > limits[1, c]:
            return np.inf
        cost += per_start[c] * max(after[c] - before[c], 0)
    return cost


_chain = Compiled(_link, _reach, _move_cost)
