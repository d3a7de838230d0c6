"""A model while the kinds of asset add their equations to it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Flags, Floats, Terms
from tieline.model.case import Case
from tieline.model.formulation.algebra import Model, Weighted
from tieline.model.formulation.commitment import CommitmentBounds, add_commitment
from tieline.model.formulation.flexibility import Ledger
from tieline.model.schedule import Operation
from tieline.model.state import Boundary

Values = Callable[[Terms], Floats]  # gives the values of variables in a solution


class Integers(NamedTuple):
    """Integer variables, which the economic dispatch solves as fractions and then rounds."""

    variables: Terms
    of: Callable[[Operation], Terms]  # their values in a schedule
    rounded: Callable[[Values], tuple[Terms, Flags]]  # integer values, and where the LP needs them


@dataclass(frozen=True)
class Contribution:
    """A kind's terms in the system's sums."""

    injection_mw: Terms  # (region, step)
    read: Callable[[Values], Operation]
    up_reserve_mw: Terms | float = 0  # (step,), on the left side of equation 3
    down_reserve_mw: Terms | float = 0  # (step,), on the left side of equation 4
    online_mw: Terms | float = 0  # (step,), the capacity that counts for `stability.min_online_mw`
    tradable_mw: Terms | float = 0  # (step,), the wind and PV, which may be sold as spot
    lowered_mw: Terms | float = 0  # (region, step), the demand that it takes away
    flow_mw: Terms | float = 0  # (line, step), which the sections limit
    waste_mwh: Sequence[Weighted] = ()
    cost: Sequence[Weighted] = ()  # in the case's currency
    tie_breaks: Callable[[], Sequence[Weighted]] = tuple  # see `tie_breaks.py`
    integers: Sequence[Integers] = ()


class Draft:
    """The model of a span of time, with the commitment and the kinds added so far."""

    def __init__(
        self, model: Model, case: Case, bounds: CommitmentBounds, boundary: Boundary
    ) -> None:
        self.case, self.bounds, self.boundary = case, bounds, boundary
        self.model = model.over(rows=case.regions)
        self.commitment = add_commitment(self.model, case, bounds, boundary.before)
        self.parts: dict[str, Contribution] = {}  # by table
        self.borrowed_mwh: list[Terms] = []  # for each ledger that has `Levels`

    def total(self, term: str) -> Terms:
        """Return the sum of one field of `Contribution` over the kinds that have assets."""
        present = (part for table, part in self.parts.items() if len(self.case.assets[table]))
        return np.asarray(sum((getattr(part, term) for part in present), np.zeros(1)))

    def add_ledger(self, model: Model, ledger: Ledger, drawn_mw: Terms) -> tuple[Terms, Terms]:
        """Balance a ledger, from which `drawn_mw` is taken in each step.

        Return the level in MWh before each period and after the last, and the spill in each.
        """
        model, hours = model.over(steps=ledger.starts), self.case.horizon.step_hours
        level = self._add_levels(model, ledger)
        spill = np.zeros_like(ledger.lowest_mwh[:, 1:])
        if ledger.spill_cost < np.inf:
            spill = model.variables(f"{ledger.name}_spill_mwh", spill, np.inf)
        inflow_mwh, drawn_mwh = (
            hours * np.add.reduceat(np.broadcast_to(mw, drawn_mw.shape), ledger.starts, axis=1)
            for mw in (ledger.inflow_mw, drawn_mw)
        )
        model.equal(ledger.name, drawn_mwh + level[:, 1:] - level[:, :-1] + spill, inflow_mwh)
        return level, spill

    def _add_levels(self, model: Model, ledger: Ledger) -> Terms:
        name, lowest, highest = ledger.name, ledger.lowest_mwh.copy(), ledger.highest_mwh.copy()
        if (ends := self.boundary.levels.get(name)) is None:
            return model.variables(f"{name}_mwh", lowest, highest)
        lowest[:, 0] = highest[:, 0] = ends.first_mwh
        lowest[:, -1], highest[:, -1] = ends.lowest_mwh, ends.highest_mwh
        level = model.variables(f"{name}_mwh", lowest, highest)
        borrowed = model.variables(f"{name}_borrowed_mwh", 0, ends.planned_mwh - ends.lowest_mwh)
        model.at_least(f"{name}_as_planned", level[:, -1] + borrowed, ends.planned_mwh)
        self.borrowed_mwh.append(borrowed)
        return level
