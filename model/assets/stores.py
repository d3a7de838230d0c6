"""What storage and solar thermal plant share: a level of energy, and its part in the reserves."""

from dataclasses import dataclass, field, replace
from itertools import compress
from typing import TYPE_CHECKING, Self

import numpy as np

from tieline.model.assets.kind import BY_STEP, Columns, Plants
from tieline.model.case import Case, Floats, Terms

if TYPE_CHECKING:
    from tieline.model.formulation.algebra import Model

HEADROOM_HOURS = 1  # for which a store must be able to keep up its reserve


@dataclass(frozen=True)
class Stores(Plants):
    """Plants that carry energy from step to step, and are at a set level at each month end."""

    energy_mwh: Floats = field(metadata=BY_STEP)
    month_end_level: Floats
    # `energy_mwh` in the steps just outside a window; inf at the ends of the horizon.
    energy_before_mwh: Floats
    energy_after_mwh: Floats

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        free = np.full(len(columns.column("name")), np.inf)
        return super().from_columns(columns, energy_before_mwh=free, energy_after_mwh=free)

    def window(self, steps: slice) -> Self:
        start, stop, _ = steps.indices(self.energy_mwh.shape[1])
        before, after = self._padded_energy_mwh()[:, [start, stop + 1]].T
        return replace(super().window(steps), energy_before_mwh=before, energy_after_mwh=after)

    def level_limits_mwh(
        self, case: Case, at_month_ends: tuple[bool, bool] = (True, True)
    ) -> tuple[Floats, Floats]:
        """Return the lowest and highest level before each step and after the last.

        Both are shaped (store, step + 1). Where `energy_mwh` changes, the lower value holds.
        """
        energy_mwh = self._padded_energy_mwh()
        highest = np.minimum(energy_mwh[:, :-1], energy_mwh[:, 1:])
        lowest = np.zeros_like(highest)
        ends = [*case.horizon.month_starts[1:], *compress([0, len(case.horizon)], at_month_ends)]
        lowest[:, ends] = highest[:, ends] = self.month_end_level[:, None] * highest[:, ends]
        return lowest, highest

    def _padded_energy_mwh(self) -> Floats:
        return np.column_stack([self.energy_before_mwh, self.energy_mwh, self.energy_after_mwh])


def add_headroom(model: "Model", name: str, power_mw: Floats, energy_mwh: Terms) -> Terms:
    """Return the stores' reserve in each step: Σ min(power, energy ÷ 1 h), or less.

    Both arrays are shaped (store, step).
    """
    reserve_mw = model.variables(f"{name}_mw", 0, power_mw)
    model.at_most(name, HEADROOM_HOURS * reserve_mw, energy_mwh)
    return np.asarray(reserve_mw.sum(0))


def most_headroom_mw(power_mw: Floats, energy_mwh: Floats) -> Floats:
    """Return the most that `add_headroom` can give in each step, with at most this energy."""
    return np.asarray(np.minimum(power_mw, energy_mwh / HEADROOM_HOURS).sum(0))
