"""A lower bound for a system whose lines are often full, so that each area needs its own units.

An area is a set of regions with no often-full line inside it. The lines between areas are replaced
by prices, taken from the relaxed LP (Lagrangian relaxation). The areas then have only one thing in
common: the times of the month's instructions. A dynamic program chooses those times. Between two of
them, each area keeps the one committed capacity that is cheapest for it.
"""

from itertools import product

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case import Case
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.dynamic_program import DynamicProgram
from tieline.model.methods.annual.bound.linear import LinearSolution
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.segments import Segments
from tieline.model.methods.annual.bound.states.grid import States
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.network import Network

_SPREAD = 0.2  # between the prices at the two ends of a line that counts as full
_OFTEN_FULL = 0.15
_INTERVALS = 256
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
        self._sums, self._capacity_mw, free = [], [], set[int]()
        for regions in areas:
            area = _area(month, regions, solution)
            states = States.of(area, _INTERVALS)
            program = DynamicProgram(StepCosts(area, solution.multipliers), states)
            table = np.minimum(program.table(), _INFEASIBLE_MWH)
            self._sums.append(np.vstack([np.zeros(len(states)), table.cumsum(0)]))
            self._capacity_mw.append(states.in_system.capacity_mw.max(0))
            free |= states.drifts.keys()
        affordable = int(_MOST_CELLS // (steps * sum(sums.shape[1] for sums in self._sums)))
        segments = Segments.of(case, free, affordable)
        costs = np.zeros((steps, segments.longest))
        for start, sums in product(range(steps), self._sums):
            ends = sums[start + 1 : start + 1 + segments.longest]
            costs[start, : len(ends)] += (ends - sums[start]).min(1)
        least_mwh, self._segments = segments.cheapest(costs)
        constant_mwh = month.constant_mwh(solution.multipliers) + _trade_mwh(case, areas, solution)
        self.bound_mwh = least_mwh + constant_mwh
        if self.bound_mwh > _INFEASIBLE_MWH / 2:
            self.bound_mwh = 0

    def directions(self) -> Ints:
        """Return for each step 1 if the total capacity rises, -1 if it falls, and otherwise 0."""
        total_mw = np.zeros(self._segments[-1].stop)
        for steps in self._segments:
            for sums, capacity_mw in zip(self._sums, self._capacity_mw, strict=True):
                total_mw[steps] += capacity_mw[(sums[steps.stop] - sums[steps.start]).argmin()]
        return np.sign(np.diff(total_mw, prepend=total_mw[0])).astype(np.int64)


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
