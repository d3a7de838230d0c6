"""What minimum output wastes: a convex function of the units online, and its tangents."""

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.formulation.algebra import Terms
from tieline.model.solver.backend.highs import Program
from tieline.model.solver.bound.cut_sets import Zones
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.bound.step_cost import MeritOrder


class Surplus:
    """The waste of each stretch, summed over its steps. `first` is each stretch's first step."""

    def __init__(self, case: Case, zones: Zones, relief_costs: Floats, first: Ints) -> None:
        month, order = Relaxation(case, zones), MeritOrder(relief_costs)
        in_use = np.flatnonzero(order.surplus_price.any(axis=1))
        self._price = order.surplus_price[in_use]
        self._spare_mw = month.spare_mw - order.taken_mw(month.relief_mw)[in_use] - zones.export_mw
        self._members = zones.members[:, case.thermal.region].astype(float)
        self._first, self._lengths = first, np.diff(first, append=len(case.horizon))
        self._unit_min_mw = case.thermal.unit_min_mw[:, first]

    def at(self, units: Floats | Ints) -> tuple[Floats, Floats]:
        """The waste with these units in each stretch, and what one more of each would add."""
        minimum_mw = self._members @ (self._unit_min_mw * units)
        surplus_mw = self._spare_mw + np.repeat(minimum_mw, self._lengths, axis=1)
        worst, worst_mw = surplus_mw.argmax(1), surplus_mw.max(1)
        price = self._price * (worst_mw > 0)
        slope = np.einsum("jt,jtc->ct", price, self._members[worst])
        return (
            np.add.reduceat((price * worst_mw).sum(0), self._first),
            np.add.reduceat(slope, self._first, axis=1) * self._unit_min_mw,
        )


class Tangents:
    """What a program believes of that waste: the highest of the tangents that it was given."""

    def __init__(self, surplus: Surplus, program: Program, units: Terms, waste: Terms) -> None:
        self._surplus, self._program, self._units, self._waste = surplus, program, units, waste
        self._given = [(np.zeros(waste.shape), np.zeros(units.shape))]

    def touch(self, units: Floats | Ints, tolerance: float) -> bool:
        """Add a tangent where the waste of these units is believed too low. Was it anywhere?"""
        waste, slope = self._surplus.at(units)
        believed = np.max([base + (rise * units).sum(0) for base, rise in self._given], axis=0)
        low, base = believed < waste - tolerance, waste - (slope * units).sum(0)
        self._given.append((base * low, slope * low))
        above_slope = self._waste[low] + (-slope[:, low] * self._units[:, low]).sum(0)
        self._program.add_at_least(above_slope, base[low])
        return bool(low.any())
