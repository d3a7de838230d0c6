"""The waste that minimum output causes: a convex function of the units, and cuts below it."""

import numpy as np

from tieline.model.case import Floats, Ints, Terms
from tieline.model.solver.backend.highs import HighsModel
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.bound.step_cost import MeritOrder


class SurplusCost:
    """The waste of each commitment block. `first` is each block's first step."""

    def __init__(self, month: Relaxation, block_costs: Floats, first: Ints) -> None:
        case, cut_sets, order = month.case, month.cut_sets, MeritOrder(block_costs)
        in_use = np.flatnonzero(order.surplus_price.any(axis=1))
        self._price = order.surplus_price[in_use]
        used_mw = order.cumulative(month.block_mw)[in_use]
        self._spare_mw = month.spare_mw - used_mw - cut_sets.export_mw
        self._members = cut_sets.members[:, case.thermal.region].astype(float)
        self._first, self._lengths = first, np.diff(first, append=len(case.horizon))
        self._unit_min_mw = case.thermal.unit_min_mw[:, first]

    def at(self, units: Floats | Ints) -> tuple[Floats, Floats]:
        """Return each block's waste and its gradient, for units shaped (cluster, block)."""
        minimum_mw = self._members @ (self._unit_min_mw * units)
        surplus_mw = self._spare_mw + np.repeat(minimum_mw, self._lengths, axis=1)
        worst, worst_mw = surplus_mw.argmax(1), surplus_mw.max(1)
        price = self._price * (worst_mw > 0)
        slope = np.einsum("jt,jtc->ct", price, self._members[worst])
        return (
            np.add.reduceat((price * worst_mw).sum(0), self._first),
            np.add.reduceat(slope, self._first, axis=1) * self._unit_min_mw,
        )


class OuterApproximation:
    """That waste as a MILP has it: the highest of the cuts that were added."""

    def __init__(self, surplus: SurplusCost, highs: HighsModel, units: Terms, waste: Terms) -> None:
        self._surplus, self._highs, self._units, self._waste = surplus, highs, units, waste
        self._given = [(np.zeros(waste.shape), np.zeros(units.shape))]

    def add_cuts(self, units: Floats | Ints, tolerance: float) -> bool:
        """Add a cut for each block whose waste is underestimated. Return True if any was added."""
        waste, slope = self._surplus.at(units)
        estimate = np.max([base + (rise * units).sum(0) for base, rise in self._given], axis=0)
        low, base = estimate < waste - tolerance, waste - (slope * units).sum(0)
        self._given.append((base * low, slope * low))
        above_slope = self._waste[low] + (-slope[:, low] * self._units[:, low]).sum(0)
        self._highs.add_at_least(above_slope, base[low])
        return bool(low.any())
