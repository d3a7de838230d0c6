"""Thermal clusters: output [5], ramps [6, 7], and cost with its tiers.

`formulation/commitment.py` has their units online. They have no `relax`, because their committed
capacity is the state of the dynamic program.
"""

from typing import ClassVar

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.assets.kind import AssetModel, Results, online_mw
from tieline.model.case.thermal import Thermal
from tieline.model.formulation.algebra import Model, Weighted
from tieline.model.formulation.commitment import Commitment
from tieline.model.formulation.draft import Contribution, Draft, Values
from tieline.model.formulation.flexibility import Cause
from tieline.model.formulation.tie_breaks import cost_weight, level_output
from tieline.model.schedule import Operation, Schedule
from tieline.schemas.language import N_

RAMPS = Cause(
    N_("ramp limits"),
    N_("raise ramp_up_mw_per_h or ramp_down_mw_per_h, or add flexible plant"),
    "ramp_up_mw_per_h, ramp_down_mw_per_h",
)
MINIMUM_TIMES = Cause(
    N_("minimum up and down times"), N_("shorten min_up_h or min_down_h"), "min_up_h, min_down_h"
)
INSTRUCTIONS = Cause(
    N_("too few instructions"),
    N_("raise commitment.instructions_per_month"),
    "commitment.instructions_per_month",
)


class ThermalModel(AssetModel[Thermal]):
    couplings: ClassVar = {
        RAMPS: ("eq6_ramp_up", "eq7_ramp_down"),
        MINIMUM_TIMES: ("minimum_up_time", "minimum_down_time"),
        INSTRUCTIONS: ("eq12_instructions",),
    }

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """[5]  unit_min·S[t] ≤ P[t] ≤ unit_max·S[t]"""
        fleet, units = self.assets, draft.commitment.units
        minimum_mw, capacity_mw = fleet.unit_min_mw * units, fleet.unit_max_mw * units
        output = model.variables("thermal_mw", 0, fleet.unit_max_mw * draft.bounds.most)
        model.at_least("eq5_thermal_minimum", output, minimum_mw)
        model.at_most("eq5_thermal_maximum", output, capacity_mw)
        self._limit_ramps(model, draft, output)
        if draft.boundary.after is not None:
            model.equal("output_handed_on", output[:, -1], draft.boundary.after.output_mw)

        def read(value: Values) -> Operation:
            return Operation(value(output), np.rint(value(units)).astype(np.int64))

        output_mw, tiers = self.by_region(output), self._add_tiers(model, output, units)
        return Contribution(
            output_mw,
            read,
            up_reserve_mw=capacity_mw.sum(0),
            down_reserve_mw=minimum_mw.sum(0),
            online_mw=capacity_mw.sum(0),
            cost=self._costs(output, draft.commitment, tiers),
            tie_breaks=lambda: [
                (cost_weight(self.case) * fleet.costs[0][:, None], output),
                (cost_weight(self.case) * fleet.tier_per_mwh.T[:, :, None], tiers),
                level_output(model, output_mw, *map(self.by_region, (minimum_mw, capacity_mw))),
            ],
        )

    def _limit_ramps(self, model: Model, draft: Draft, output: Terms) -> None:
        """Keep `ramp_reach_mw`, but not into a step in which a unit's rating or minimum changes."""
        fleet, before, commitment = self.assets, draft.boundary.before, draft.commitment
        with_past = fleet if before is None else before.fleet.followed_by(fleet)
        holds = ~with_past.rerated[:, -output.shape[1] :]
        output_before = np.hstack([output[:, :1], output[:, :-1]])
        if before is None:
            holds[:, 0] = False
        else:
            output_before[:, 0] = before.output_mw
        rise_mw, fall_mw = self.ramp_reach_mw(commitment)
        # A ramp that spans the unit's whole range follows from [5].
        up, down = holds & (self._unit_ramps_mw < fleet.unit_max_mw - fleet.unit_min_mw)
        model.over(cells=up).difference_at_most(
            "eq6_ramp_up", output[up], output_before[up], rise_mw[up]
        )
        model.over(cells=down).difference_at_most(
            "eq7_ramp_down", output_before[down], output[down], fall_mw[down]
        )

    def ramp_reach_mw(self, s: Commitment) -> tuple[Terms, Terms]:
        """Return how far each cluster can rise and fall into each step. All are (cluster, step).

        The units that are kept online follow their ramp. One that starts adds between its minimum
        and its rating, and one that stops takes as much away. With kept = S[t] − starts[t]:

        [6]  P[t] − P[t−1] ≤ ramp_up·Δ·kept + unit_max·starts[t] − unit_min·stops[t]
        [7]  P[t−1] − P[t] ≤ ramp_down·Δ·kept + unit_max·stops[t] − unit_min·starts[t]
        """
        (ramp_up, ramp_down), kept = self._unit_ramps_mw, s.units - s.starts
        unit_max, unit_min = self.assets.unit_max_mw, self.assets.unit_min_mw
        return (
            ramp_up * kept + unit_max * s.starts - unit_min * s.stops,
            ramp_down * kept + unit_max * s.stops - unit_min * s.starts,
        )

    def reach_in(self, schedule: Schedule) -> Floats:
        """Return a schedule's limits on the rise and the fall, shaped (2, cluster, step − 1)."""
        reach_mw = self.ramp_reach_mw(Commitment.of(schedule.thermal_units))
        return np.asarray(np.where(self.assets.rerated, np.inf, reach_mw)[..., 1:])

    @property
    def _unit_ramps_mw(self) -> Floats:
        """A unit's ramp up and down in one step, shaped (2, cluster, 1). Both are finite."""
        fleet = self.assets
        per_h = np.array([fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h])[:, :, None]
        return np.asarray(np.minimum(per_h * self.hours, fleet.unit_max_mw.max(initial=0)))

    def _add_tiers(self, model: Model, output: Terms, units: Terms) -> Terms:
        """Return the MW beyond each tier, shaped (tier, cluster, step). Units are loaded equally.

        beyond ≥ below_mw·S − P, or beyond ≥ P − above_mw·S
        """
        fleet = self.assets
        side, tier_mw = fleet.tier_side.T[:, :, None], fleet.tier_mw.T[:, :, None]
        reach_mw = side * (np.where(side < 0, fleet.unit_min_mw, fleet.unit_max_mw) - tier_mw)
        paid = (reach_mw * fleet.tier_per_mwh.T[:, :, None] > 0) & (fleet.units > 0)
        beyond = model.variables("beyond_tier_mw", 0, np.where(paid, np.inf, 0))
        tier, cluster, step = np.nonzero(paid)
        past_mw = output[cluster, step] - tier_mw[tier, cluster, 0] * units[cluster, step]
        model.over(cells=paid).at_least("cost_tier", beyond[paid], side[tier, cluster, 0] * past_mw)
        return beyond

    def _beyond_tiers_mw(self, operation: Operation) -> Floats:
        """Return the same for a known operation."""
        side, tier_mw = self.assets.tier_side.T[:, :, None], self.assets.tier_mw.T[:, :, None]
        units = np.asarray(operation.units_online)
        return np.asarray(np.maximum(side * (operation.power_mw - tier_mw * units), 0))

    def _costs(self, output_mw: Terms, s: Commitment, tiers_mw: Terms) -> list[Weighted]:
        per_mwh, per_h, per_start = self.assets.costs[:, :, None]
        return [
            (self.hours * per_mwh, output_mw),
            (self.hours * per_h, s.units),
            (per_start, s.starts),
            *zip(self.hours * self.assets.tier_per_mwh.T[:, :, None], tiers_mw, strict=True),
        ]

    def cost(self, schedule: Schedule) -> Floats:
        """Return the cost of output, of units online and of starts, shaped (cluster, step)."""
        tiers_mw = self._beyond_tiers_mw(schedule["thermal"])
        parts = self._costs(schedule.thermal_mw, Commitment.of(schedule.thermal_units), tiers_mw)
        return np.asarray(sum(np.multiply(*part) for part in parts))

    def co2_t(self, schedule: Schedule) -> Floats:
        """Return the tonnes of CO₂, shaped (step,). A blank figure counts as 0."""
        return np.asarray(
            np.nan_to_num(self.assets.co2_t_per_mwh) @ schedule.thermal_mw * self.hours
        )

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        return online_mw(self.assets, operation.units_online)

    def results(self, operation: Operation) -> Results:
        below_mw = self._beyond_tiers_mw(operation) * (self.assets.tier_side.T[:, :, None] < 0)
        return Results(
            totals={
                "thermal_mwh": operation.power_mw.sum(0),
                "turn_down_mwh": below_mw.max(0).sum(0),
                "turn_down_cost": np.einsum("ck,kct->t", self.assets.tier_per_mwh, below_mw),
            }
        )
