"""Thermal clusters: output [5] and ramps [6, 7]. `formulation/commitment.py` has their units.

They have no `relax`, because their committed capacity is the state of the dynamic program.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from tieline.model.assets.flexibility import Cause
from tieline.model.assets.kind import Clusters, Columns, Contribution, Results, Values
from tieline.model.case import Case, Flags, Floats, Ints, Terms
from tieline.model.formulation.tie_breaks import level_output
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

    highest_units: Ints  # over the whole horizon, in a window too
    ramp_up_mw_per_h: Floats  # for each unit; inf where there is no limit
    ramp_down_mw_per_h: Floats
    min_up_h: Floats
    min_down_h: Floats

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        return super().from_columns(columns, highest_units=columns.by_step("units").max(axis=1))

    @property
    def rerated(self) -> Flags:
        """The steps in which a cluster's `unit_max_mw` differs from that of the step before."""
        return np.append(False, np.diff(self.unit_max_mw).any(axis=0))

    def formulate(self, system: "System") -> Contribution:
        """[5]  unit_min·S[t] ≤ P[t] ≤ unit_max·S[t]"""
        model, units = system.model, system.commitment.units
        minimum_mw, capacity_mw = self.unit_min_mw * units, self.unit_max_mw * units
        output = model.variables("thermal_mw", 0, self.capacity_mw)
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
            tie_breaks=lambda: level_output(
                model, output_mw, total(minimum_mw), total(capacity_mw)
            ),
        )

    def _limit_ramps(self, system: "System", output: Terms) -> None:
        """Units that stay online follow their ramp; one that starts or stops may jump.

        [6]  P[t] − P[t−1] ≤ ramp_up·Δ·S[t−1] + unit_max[t]·starts[t]
        [7]  P[t−1] − P[t] ≤ ramp_down·Δ·S[t] + unit_max[t−1]·stops[t]
        """
        s, before, hours = system.commitment, system.boundary.before, system.case.horizon.step_hours
        unit_max, unit_min = self.unit_max_mw, self.unit_min_mw
        output_before, max_before, min_before = (
            np.hstack([series[:, :1], series[:, :-1]]) for series in (output, unit_max, unit_min)
        )
        ramp_up = np.broadcast_to(self.ramp_up_mw_per_h[:, None] * hours, output.shape)
        ramp_down = np.broadcast_to(self.ramp_down_mw_per_h[:, None] * hours, output.shape)
        # A ramp that spans the unit's whole range follows from [5].
        up, down = ramp_up < unit_max - min_before, ramp_down < max_before - unit_min
        if before is None:
            up[:, 0] = down[:, 0] = False
        else:
            output_before[:, 0], max_before[:, 0] = before.output_mw, before.unit_max_mw
            up[:, 0], down[:, 0] = np.isfinite(ramp_up[:, 0]), np.isfinite(ramp_down[:, 0])

        change = np.zeros_like(output)
        change[up | down] = output[up | down] - output_before[up | down]
        rise = ramp_up[up] * s.units_before[up] + unit_max[up] * s.starts[up]
        fall = ramp_down[down] * s.units[down] + max_before[down] * s.stops[down]
        system.model.at_most("eq6_ramp_up", change[up], rise)
        system.model.at_least("eq7_ramp_down", change[down], -fall)

    def results(self, case: Case, operation: Operation) -> Results:
        return Results(totals={"thermal_mwh": operation.power_mw.sum(0)})
