"""The data of thermal clusters, and the starts and stops that follow from them."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tieline.model.arrays import Flags, Floats, Ints, Terms
from tieline.model.case.assets import BY_TIER, OPTIONAL, Clusters, Columns


@dataclass(frozen=True)
class Thermal(Clusters):
    table = label = "thermal"

    ramp_up_mw_per_h: Floats  # for each unit; inf where there is no limit
    ramp_down_mw_per_h: Floats
    min_up_h: Floats
    min_down_h: Floats
    earlier_units: Ints  # the most in service before the first step; 0 at the horizon's start
    cost_per_mwh: Floats = field(metadata=OPTIONAL)
    no_load_cost_per_h: Floats = field(metadata=OPTIONAL)  # for each unit
    start_cost: Floats = field(metadata=OPTIONAL)
    co2_t_per_mwh: Floats = field(metadata=OPTIONAL)
    quick_start: Flags
    # Each MWh by which a unit runs beyond `tier_mw` costs `tier_per_mwh` more.
    tier_side: Floats = field(metadata=BY_TIER)  # -1 for below, and 1 for above
    tier_mw: Floats = field(metadata=BY_TIER)
    tier_per_mwh: Floats = field(metadata=BY_TIER)

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        none = np.zeros_like(columns.column("units"))
        return super().from_columns(columns, earlier_units=none, **derived)

    def window(self, steps: slice) -> Self:
        earlier = self.units[:, : steps.start or 0].max(axis=1, initial=0)
        return replace(super().window(steps), earlier_units=np.maximum(self.earlier_units, earlier))

    def without_a_past(self) -> Self:
        """Return the fleet as the start of a horizon, even if it was a window of one."""
        return replace(self, earlier_units=np.zeros_like(self.earlier_units))

    def free_changes(self) -> tuple[Ints, Ints]:
        """Return the starts and the stops that `periods.csv` forces, shaped (cluster, step)."""
        return np.maximum(_change(self.must_run_units), 0), np.maximum(-_change(self.units), 0)

    def chosen_changes(self, online: Ints) -> tuple[Ints, Ints]:
        """Return the other starts and stops of a commitment, which need an instruction."""
        (free_starts, free_stops), change = self.free_changes(), _change(online)
        return np.maximum(change - free_starts, 0), np.maximum(-change - free_stops, 0)

    def instructions(self, online: Ints) -> Ints:
        """Return the number of instructions that a commitment takes in each step."""
        return np.asarray(np.any(self.chosen_changes(online), axis=1).sum(0))

    def highest_units(self, windows: Ints) -> Ints:
        """Return the most units in service in each step and so many before, for each cluster."""
        highest = np.empty_like(self.units)
        for row, steps in enumerate(np.minimum(windows, highest.shape[1])):
            padded = np.append(np.full(steps, self.earlier_units[row]), self.units[row])
            highest[row] = sliding_window_view(padded, steps + 1).max(1)
        return highest

    def binding_ramps(self, step_hours: float) -> Flags:
        """Flag the clusters whose units cannot cross their range in one step."""
        slowest_mw = np.minimum(self.ramp_up_mw_per_h, self.ramp_down_mw_per_h) * step_hours
        return np.asarray(slowest_mw < (self.unit_max_mw - self.unit_min_mw).max(1))

    @property
    def rerated(self) -> Flags:
        """Where `unit_max_mw` or `unit_min_mw` has just changed, shaped (cluster, step)."""
        return np.asarray((_change(self.unit_max_mw) != 0) | (_change(self.unit_min_mw) != 0))

    @property
    def changes(self) -> Flags:
        """The first step, and the steps in which `periods.csv` changes any cluster."""
        figures = np.vstack([self.must_run_units, self.units, self.unit_max_mw, self.unit_min_mw])
        return np.append(True, np.diff(figures).any(axis=0))

    @property
    def costs(self) -> Floats:
        """The cost of a MWh, of an hour online and of a start, shaped (3, cluster). Blank is 0."""
        return np.nan_to_num([self.cost_per_mwh, self.no_load_cost_per_h, self.start_cost])

    @property
    def has_costs(self) -> bool:
        """Whether any cluster has a cost of any kind."""
        costs = [self.cost_per_mwh, self.no_load_cost_per_h, self.start_cost]
        return bool(self.tier_side.any()) or not np.isnan(costs).all()

    @property
    def full_load_costs(self) -> Floats:
        """The mean cost of a MWh from a unit at its highest output, with its no-load cost."""
        unit_mw = self.unit_max_mw.max(1, keepdims=True)
        beyond_mw = np.maximum(self.tier_side * (unit_mw - self.tier_mw), 0)
        per_h = self.costs[1] + (self.tier_per_mwh * beyond_mw).sum(1)
        return np.asarray(self.costs[0] + per_h / np.maximum(unit_mw[:, 0], 1))

    def marginal_costs(self, side: int) -> Floats:
        """Return the cost of a unit's first MWh, with a `side` of -1, or of its last, with 1."""
        extra = (self.tier_per_mwh * (self.tier_side == side)).sum(1)
        return np.asarray(self.costs[0] + side * extra)


def _change(values: Terms) -> Terms:
    """The rise since the step before. Nothing comes before the first step."""
    return np.diff(values, prepend=values[:, :1])
