"""What storage and solar thermal plant share: a level of energy, and its part in the reserves."""

from dataclasses import replace
from itertools import compress

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.case import Case
from tieline.model.case.plants import Stores
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.flexibility import Cause, Ledger
from tieline.model.horizon import Horizon
from tieline.model.schedule import Operation
from tieline.schemas.language import N_

HEADROOM_HOURS = 1  # for which a store must be able to keep up its reserve
MONTH_END = Cause(
    N_("the level that stores must have at a month's end"),
    N_("change month_end_level"),
    "month_end_level",
)


def without_month_end_levels(case: Case) -> Case:
    """Return the case in which stores may be at any level at a month's end, to test that cause."""
    kinds = (kind for kind in case.assets.values() if isinstance(kind, Stores))
    return case.with_assets(
        *(replace(k, month_end_level=k.month_end_level * np.nan) for k in kinds)
    )


def level_limits_mwh(
    stores: Stores, horizon: Horizon, at_month_ends: tuple[bool, bool]
) -> tuple[Floats, Floats]:
    """Return the lowest and the highest level before each step and after the last.

    Both are shaped (store, step + 1). Where `energy_mwh` changes, the lower value holds.
    """
    energy_mwh = stores.padded_energy_mwh
    highest = np.minimum(energy_mwh[:, :-1], energy_mwh[:, 1:])
    lowest = np.zeros_like(highest)
    ends = [*horizon.month_starts[1:], *compress([0, len(horizon)], at_month_ends)]
    if not np.isnan(stores.month_end_level).any():  # it is NaN where a diagnosis has lifted it
        lowest[:, ends] = highest[:, ends] = stores.month_end_level[:, None] * highest[:, ends]
    return lowest, highest


def levels_before_mwh(ledger: Ledger, operation: Operation) -> Floats:
    """Return the level as each step begins, shaped (store, step)."""
    return np.hstack([ledger.lowest_mwh[:, :1], np.asarray(operation.level_mwh)[:, :-1]])


def add_headroom(model: Model, name: str, power_mw: Floats, energy_mwh: Terms) -> Terms:
    """Return the stores' reserve in each step: Σ min(power, energy ÷ 1 h), or less.

    Both arrays are shaped (store, step).
    """
    reserve_mw = model.variables(f"{name}_mw", 0, power_mw)
    model.at_most(name, HEADROOM_HOURS * reserve_mw, energy_mwh)
    return np.asarray(reserve_mw.sum(0))


def most_headroom_mw(power_mw: Floats, energy_mwh: Floats) -> Floats:
    """Return the most that `add_headroom` can give in each step, with at most this energy."""
    return np.asarray(np.minimum(power_mw, energy_mwh / HEADROOM_HOURS).sum(0))
