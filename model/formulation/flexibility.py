"""A kind of asset as the lower bound sees it: a linear model with no integers and no ramps.

The kind starts from its greatest injection. A *block* is a range of MW by which it can come down,
at one cost, like a block of an offer curve. A *ledger* is an energy balance over time, such as a
store's level. Ledgers are the only link between steps, and the bound prices them.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from tieline.model.arrays import Floats, Ints


class Cause(NamedTuple):
    """Constraints that a message about infeasibility can blame, as it names them."""

    problem: str
    remedy: str
    setting: str  # the column or key that it is about


@dataclass(frozen=True)
class Ledger:
    """An account of energy for each asset, which is balanced once in each period.

    level[p+1] = level[p] + Δ·Σ over the period's steps of (inflow − what is drawn) − spill[p]
    """

    name: str  # of that constraint
    cause: Cause
    starts: Ints  # (period,), the first step of each
    lowest_mwh: Floats  # (asset, period + 1), the level before each period and after the last
    highest_mwh: Floats
    drawn_mw: Floats  # (asset, step), at the greatest injection
    inflow_mw: Floats | float = 0  # (asset, step)
    spill_cost: float = np.inf  # waste for each MWh spilled; inf if nothing may be


@dataclass(frozen=True)
class Block:
    """Downward flexibility: a range by which each asset can inject less.

    Arrays are shaped (asset, step), or broadcast to that.
    """

    size_mw: Floats
    cost: Floats | float = 0  # waste for each MWh by which the injection is lowered
    stored: tuple[Floats | float, ...] = ()  # what each such MWh adds to each of the ledgers
    reserve_mw: Floats | float = 0  # the up reserve that is lost if all of the block is used
    held_mw: Floats | float = 0  # what must stay unused to keep that; it counts in equation 4
    online_mw: Floats | float = 0  # the part of `reserve_mw` that is capacity online
    total_mw: Floats | float = np.inf  # (step,), a limit on all assets together
    least_mw: Floats | float = 0  # (step,), what they must use together, if they cost the same

    def in_reserves(self) -> Self:
        """Return the block of a kind whose injection counts in both reserves as it is."""
        return replace(self, reserve_mw=self.size_mw, held_mw=self.size_mw)


@dataclass(frozen=True)
class Flexibility:
    """All that the lower bound knows of a kind."""

    region: Ints  # (asset,)
    injection_mw: Floats  # (asset, step), the greatest
    up_reserve_mw: Floats | float = 0  # (step,), its greatest term in equation 3
    down_reserve_mw: Floats | float = 0  # (step,), its least term in equation 4
    blocks: tuple[Block, ...] = ()
    ledgers: tuple[Ledger, ...] = ()
    online_mw: Floats | float = 0  # (step,), the most capacity that it can have online
    waste_mw: Floats | float = 0  # (step,), what it wastes even with no block used
