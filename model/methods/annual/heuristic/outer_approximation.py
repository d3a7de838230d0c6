"""The objective of the unit selection: the waste and the cost that the units online cause.

Both are convex in the numbers of units. The MILP sees them as linear cuts (outer approximation).
"""

from collections.abc import Sequence

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.backend.highs import HighsModel
from tieline.model.methods.annual.bound.cut_sets import SYSTEM
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.step_cost import MeritOrder

_IDLE_COST = 0.0005  # of minimum output, so that no unit is kept online for nothing
_COST_WEIGHT = 0.01  # the waste that weighs as much as the cost of a typical MWh


class SurplusCost:
    """The waste of each commitment period. `first` is each period's first step."""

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
        """Return each period's waste and its gradient, for units shaped (cluster, period)."""
        minimum_mw = self._members @ (self._unit_min_mw * units)
        surplus_mw = self._spare_mw + np.repeat(minimum_mw, self._lengths, axis=1)
        worst, worst_mw = surplus_mw.argmax(1), surplus_mw.max(1)
        price = self._price * (worst_mw > 0)
        slope = np.einsum("jt,jtc->ct", price, self._members[worst])
        return (
            np.add.reduceat((price * worst_mw).sum(0), self._first),
            np.add.reduceat(slope, self._first, axis=1) * self._unit_min_mw,
        )


class RunningCost:
    """The second aim, in MWh of waste: fuel, no-load and start costs, or else starts alone."""

    def __init__(self, month: Relaxation, first: Ints) -> None:
        case, thermal = month.case, month.case.thermal
        self._first, self._lengths = first, np.diff(first, append=len(case.horizon))
        self._unit_min, self._unit_max = thermal.unit_min_mw, thermal.unit_max_mw
        per_mwh, per_h, per_start = thermal.costs
        rating_mw = thermal.capacity_mw.max(1, initial=0)
        full_load = (per_mwh @ rating_mw + per_h @ thermal.units.max(1)) / max(rating_mw.sum(), 1)
        weight = _COST_WEIGHT / full_load if full_load > 0 else 0
        self._price, minimum_mw = weight * per_mwh, thermal.unit_min_mw[:, first]
        idle = np.maximum(self._price, _IDLE_COST)[:, None] * minimum_mw
        # Linear terms: of a unit in each period, shaped (cluster, period), and of a start.
        self.per_unit: Floats = self._lengths * (idle + weight * per_h[:, None])
        hours = case.horizon.step_hours
        self.per_start: Floats = (weight * per_start[:, None] + _IDLE_COST * minimum_mw) / hours
        # What thermal plant would make with no minimum, if the ledgers were drawn on evenly.
        held_mw = np.maximum(-month.gain_mw.mean(1), 0).sum()
        self._wanted_mw = (
            np.minimum(held_mw, month.block_mw[month.is_stored, SYSTEM].sum(0))
            - month.spare_mw[SYSTEM]
        )

    def at(self, units: Floats | Ints) -> tuple[Floats, Floats]:
        """Return each period's fuel above minimum output, in merit order, and its gradient."""
        if not self._price.any():
            return np.zeros(len(self._first)), np.zeros(units.shape)
        online, order = np.repeat(units, self._lengths, axis=1), np.argsort(self._price)
        range_mw = self._unit_max - self._unit_min
        above_mw = self._wanted_mw - (self._unit_min * online).sum(0)
        marginal = ((range_mw * online)[order].cumsum(0) < above_mw).sum(0).clip(max=len(order) - 1)
        price = self._price[order][marginal] * (above_mw > 0)
        saving = np.maximum(price - self._price[:, None], 0) * range_mw
        slope = np.add.reduceat(-price * self._unit_min - saving, self._first, axis=1)
        return np.add.reduceat(price * above_mw - (saving * online).sum(0), self._first), slope


class OuterApproximation:
    """The sum of such functions as a MILP has it: the highest of the cuts that were added."""

    def __init__(
        self,
        terms: Sequence[SurplusCost | RunningCost],
        highs: HighsModel,
        units: Terms,
        waste: Terms,
    ) -> None:
        self._terms, self._highs, self._units, self._waste = terms, highs, units, waste
        self._given = [(np.zeros(waste.shape), np.zeros(units.shape))]

    def estimates(self, candidates: Floats | Ints) -> Floats:
        """Return the highest cut at each of the units, shaped (period, candidate, cluster)."""
        bases, slopes = (np.array(each) for each in zip(*self._given, strict=True))
        return np.asarray((slopes.transpose(2, 0, 1) @ candidates.mT + bases.T[..., None]).max(1))

    def add_cuts(self, units: Floats | Ints, tolerance: float) -> bool:
        """Add a cut for each period whose waste is underestimated. Return True if any was added."""
        wastes, slopes = zip(*(term.at(units) for term in self._terms), strict=True)
        waste, slope = np.sum(wastes, axis=0), np.sum(slopes, axis=0)
        estimate = self.estimates(units.T[:, None])[:, 0]
        low, base = estimate < waste - tolerance, waste - (slope * units).sum(0)
        self._given.append((base * low, slope * low))
        coefficients = np.vstack([slope, -np.ones_like(base)]).T
        terms = np.vstack([self._units, self._waste]).T
        self._highs.add_at_most(coefficients[low], terms[low], -base[low])
        return bool(low.any())
