"""Thermal clusters: output [5] and ramps [6, 7]. `formulation/commitment.py` has their units.

They have no `relax`, because their committed capacity is the state of the dynamic program.
"""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tieline.model.assets.flexibility import Cause
from tieline.model.assets.kind import OPTIONAL, Clusters, Columns, Contribution, Results, Values
from tieline.model.case import Case, Flags, Floats, Ints, Terms
from tieline.model.formulation.tie_breaks import level_output, merit_order
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

RAMPS = Cause("ramp limits", "raise ramp_up_mw_per_h or ramp_down_mw_per_h, or add flexible plant")
MINIMUM_TIMES = Cause("minimum up and down times", "shorten min_up_h or min_down_h")
INSTRUCTIONS = Cause("too few instructions", "raise commitment.instructions_per_month")


@dataclass(frozen=True)
class Thermal(Clusters):
    table = label = "thermal"
    couplings: ClassVar = {
        RAMPS: ("eq6_ramp_up", "eq7_ramp_down"),
        MINIMUM_TIMES: ("minimum_up_time", "minimum_down_time"),
        INSTRUCTIONS: ("eq12_instructions",),
    }

    ramp_up_mw_per_h: Floats  # for each unit; inf where there is no limit
    ramp_down_mw_per_h: Floats
    min_up_h: Floats
    min_down_h: Floats
    earlier_units: Ints  # the most in service before the first step; 0 at the horizon's start
    cost_per_mwh: Floats = field(metadata=OPTIONAL)
    no_load_cost_per_h: Floats = field(metadata=OPTIONAL)  # for each unit
    start_cost: Floats = field(metadata=OPTIONAL)
    co2_t_per_mwh: Floats = field(metadata=OPTIONAL)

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

    def formulate(self, system: "System") -> Contribution:
        """[5]  unit_min·S[t] ≤ P[t] ≤ unit_max·S[t]"""
        model, units = system.model, system.commitment.units
        minimum_mw, capacity_mw = self.unit_min_mw * units, self.unit_max_mw * units
        output = model.variables("thermal_mw", 0, self.unit_max_mw * system.bounds.most)
        model.at_least("eq5_thermal_minimum", output, minimum_mw)
        model.at_most("eq5_thermal_maximum", output, capacity_mw)
        self._limit_ramps(system, output)
        if system.boundary.after is not None:
            model.equal("output_handed_on", output[:, -1], system.boundary.after.output_mw)

        def total(mw: Terms) -> Terms:
            return system.case.by_region(self.region, mw)

        def read(value: Values) -> Operation:
            return Operation(value(output), np.rint(value(units)).astype(np.int64))

        output_mw = total(output)
        return Contribution(
            output_mw,
            read,
            up_reserve_mw=capacity_mw.sum(0),
            down_reserve_mw=minimum_mw.sum(0),
            tie_breaks=lambda: [
                merit_order(system.case)[:, None] * output,
                *level_output(model, output_mw, total(minimum_mw), total(capacity_mw)),
            ],
        )

    def _limit_ramps(self, system: "System", output: Terms) -> None:
        """Units that stay online follow their ramp; one that starts or stops may jump.

        [6]  P[t] − P[t−1] ≤ ramp_up·Δ·S[t−1] + unit_max[t]·starts[t]
        [7]  P[t−1] − P[t] ≤ ramp_down·Δ·S[t] + unit_max[t−1]·stops[t]

        Neither holds into a step in which `unit_max_mw` or `unit_min_mw` changes.
        """
        s, before, hours = system.commitment, system.boundary.before, system.case.horizon.step_hours
        fleet = self if before is None else before.fleet.followed_by(self)
        unit_max, span_mw = self.unit_max_mw, self.unit_max_mw - self.unit_min_mw
        ramp_up = np.broadcast_to(self.ramp_up_mw_per_h[:, None] * hours, output.shape)
        ramp_down = np.broadcast_to(self.ramp_down_mw_per_h[:, None] * hours, output.shape)
        holds = ~fleet.rerated[:, -output.shape[1] :]
        output_before = np.hstack([output[:, :1], output[:, :-1]])
        if before is None:
            holds[:, 0] = False
        else:
            output_before[:, 0] = before.output_mw
        # A ramp that spans the unit's whole range follows from [5].
        up, down = holds & (ramp_up < span_mw), holds & (ramp_down < span_mw)

        rise = ramp_up[up] * s.units_before[up] + unit_max[up] * s.starts[up]
        fall = ramp_down[down] * s.units[down] + unit_max[down] * s.stops[down]
        system.model.difference_at_most("eq6_ramp_up", output[up], output_before[up], rise)
        system.model.difference_at_most("eq7_ramp_down", output_before[down], output[down], fall)

    def results(self, case: Case, operation: Operation) -> Results:
        return Results(totals={"thermal_mwh": operation.power_mw.sum(0)})


def _change(values: Terms) -> Terms:
    """The rise since the step before. Nothing comes before the first step."""
    return np.diff(values, prepend=values[:, :1])
