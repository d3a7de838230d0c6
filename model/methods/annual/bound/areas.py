"""A lower bound for a system whose lines are often full, so that each area needs its own units.

An area is a set of regions with no often-full line inside it. The lines between areas are replaced
by prices, taken from the relaxed LP (Lagrangian relaxation). The areas then have only one thing in
common: the times of the month's instructions. A dynamic program chooses those times. Between two of
them, each area keeps the one committed capacity that is cheapest for it.
"""

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case import Case
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.dynamic_program import MOST_INSTRUCTIONS, DynamicProgram
from tieline.model.methods.annual.bound.linear import LinearSolution
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import States
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.network import Network

_SPREAD = 0.2  # between the prices at the two ends of a line that counts as full
_OFTEN_FULL = 0.15
_INTERVALS = 256
_LONGEST = 8  # times the mean time between instructions
_MOST_CELLS = 3e8
_INFEASIBLE_MWH = 1e8  # finite, so that sums of step costs can be subtracted


def areas_of(case: Case, solution: LinearSolution) -> Flags:
    """Return the areas that remain without the lines that are often full, shaped (area, region)."""
    lines, area = case.lines, np.arange(len(case.regions))
    spread = np.abs(solution.prices[lines.from_region] - solution.prices[lines.to_region])
    for line in np.flatnonzero((spread > _SPREAD).mean(1) < _OFTEN_FULL):
        area[area == area[lines.to_region[line]]] = area[lines.from_region[line]]
    return np.asarray(np.unique(area)[:, None] == area)


class AreaProgram:
    """That dynamic program for one month, at an LP's prices. Its result is `bound_mwh`."""

    def __init__(self, month: Relaxation, areas: Flags, solution: LinearSolution) -> None:
        case, steps = month.case, len(month.case.horizon)
        self._sums, self._capacity_mw, self._free = [], [], set[int]()
        for regions in areas:
            area = _area(month, regions, solution)
            states = States.of(area, _INTERVALS)
            costs = DynamicProgram(StepCosts(area, solution.multipliers), states).step_costs()
            table = np.minimum(np.vstack([batch for _, batch in costs]), _INFEASIBLE_MWH)
            self._sums.append(np.vstack([np.zeros(len(states)), table.cumsum(0)]))
            self._capacity_mw.append(states.in_system.capacity_mw.max(0))
            self._free |= states.drifts.keys()
        is_limited = case.instructions_per_month <= min(MOST_INSTRUCTIONS, steps - 1)
        self._limit = int(case.instructions_per_month) if is_limited else steps
        # After this many steps the capacities may change for free, which only lowers the bound.
        affordable = _MOST_CELLS // (steps * sum(sums.shape[1] for sums in self._sums))
        self._longest = int(np.clip(_LONGEST * steps // (self._limit + 1), 1, max(affordable, 1)))
        self._value, self._source = self._solve(steps)
        constant_mwh = month.constant_mwh(solution.multipliers) + _trade_mwh(case, areas, solution)
        self.bound_mwh = float(self._value[-1, -1]) + constant_mwh
        if self.bound_mwh > _INFEASIBLE_MWH / 2:
            self.bound_mwh = 0

    def directions(self) -> Ints:
        """Return for each step 1 if the total capacity rises, -1 if it falls, and otherwise 0."""
        stop, k = len(self._value) - 1, self._value.shape[1] - 1
        total_mw = np.zeros(stop)
        while stop > 0:
            start = int(self._source[stop, k])
            for sums, capacity_mw in zip(self._sums, self._capacity_mw, strict=True):
                total_mw[start:stop] += capacity_mw[(sums[stop] - sums[start]).argmin()]
            k -= k > 0 and not self._is_free(start, stop)
            stop = start
        return np.sign(np.diff(total_mw, prepend=total_mw[0])).astype(np.int64)

    def _is_free(self, start: int, stop: int) -> bool:
        """True if capacities that last from `start` to `stop` need no instruction."""
        return start == 0 or start in self._free or stop - start == self._longest

    def _solve(self, steps: int) -> tuple[Floats, Ints]:
        """Return `value` and `source`, both shaped (step + 1, instructions + 1).

        `value[t, k]` is the least cost of the steps before t with at most k instructions, and
        `source[t, k]` the step at which the capacities then last changed.
        """
        rows = 1 if self._limit == steps else self._limit + 1
        value, source = np.zeros((steps + 1, rows)), np.zeros((steps + 1, rows), np.int64)
        for stop in range(1, steps + 1):
            starts = np.arange(max(stop - self._longest, 0), stop)
            window = slice(starts[0], stop)
            cost = sum((sums[stop] - sums[window]).min(1) for sums in self._sums)
            free = np.isin(starts, [0, stop - self._longest, *self._free]) | (self._limit == steps)
            instructed = np.pad(value[window, :-1], [(0, 0), (1, 0)], constant_values=np.inf)
            total = np.where(free[:, None], value[window], instructed) + np.c_[cost]
            value[stop], source[stop] = total.min(0), starts[total.argmin(0)]
        return value, source


def _line_prices(case: Case, solution: LinearSolution) -> Floats:
    """Return the waste that an area is charged for each MWh sent out, shaped (line, step)."""
    lines = case.lines
    return np.asarray(solution.prices[lines.from_region] + solution.prices[lines.to_region]) / 2


def _imports_mw(case: Case, regions: Flags) -> tuple[Flags, Floats]:
    """Return which lines cross an area's border, and the most import over each: (line, step)."""
    network = Network.of(case)
    crossing = regions[network.from_region] != regions[network.to_region]
    return crossing, np.where(regions[network.to_region, None], *network.line_limit_mw)[crossing]


def _trade_mwh(case: Case, areas: Flags, solution: LinearSolution) -> float:
    """Return the bound's constant term: the value of every area's greatest import, negated."""
    prices, total = _line_prices(case, solution), 0.0
    for crossing, import_mw in (_imports_mw(case, regions) for regions in areas):
        total -= float((prices[crossing] * import_mw).sum()) * case.horizon.step_hours
    return total


def _area(month: Relaxation, regions: Flags, solution: LinearSolution) -> Relaxation:
    """Return the relaxation of one area alone.

    The area starts from its greatest import, and each line across its border is one more block.
    """
    case, thermal = month.case, month.case.thermal
    inside, (crossing, import_mw) = regions[thermal.region], _imports_mw(case, regions)
    sizes_mw = np.minimum(month.region_block_mw[:, regions].sum(1), month.block_mw[:, SYSTEM])
    own = month.region_block_mw[:, ~regions].sum(1) == 0
    none = np.zeros_like(import_mw)
    range_mw = Network.of(case).line_limit_mw.sum(0)[crossing]
    closed = np.zeros((1, len(case.horizon)))
    # The other areas are taken to give all the reserve that they can.
    return month.changed(
        case=case.with_assets(thermal.select(np.flatnonzero(inside))),
        cut_sets=CutSets(regions[None], closed, closed),
        spare_mw=(month.region_spare_mw[regions].sum(0) + import_mw.sum(0))[None],
        reserve_need_mw=month.reserve_need_mw - thermal.capacity_mw[~inside].sum(0),
        online_need_mw=month.online_need_mw - thermal.capacity_mw[~inside].sum(0),
        least_mw=closed,
        reserve_room_mw=month.reserve_room_mw - thermal.must_run_mw[~inside].sum(0),
        block_mw=np.vstack([sizes_mw, range_mw])[:, None],
        base_cost=np.vstack([month.base_cost, _line_prices(case, solution)[crossing]]),
        reserve_mw=np.vstack([month.reserve_mw * own, none]),
        held_mw=np.vstack([month.held_mw * own, none]),
        stored=np.pad(month.stored, [(0, len(none)), (0, 0)]),
        kinds={},
    )
