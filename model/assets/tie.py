"""Ties to other provinces [13]. Their contracts are part of the demand."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tieline.model.assets.flexibility import Block, Flexibility
from tieline.model.assets.kind import (
    REGION,
    Assets,
    Contribution,
    Results,
    from_profile,
    limited_by,
)
from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.ramps import add_ramps
from tieline.model.formulation.tie_breaks import LEAST, in_order
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


@dataclass(frozen=True)
class Ties(Assets):
    table, label, is_network = "ties", "tie", True

    region: Ints = field(metadata=REGION)
    spot: Flags
    capacity_mw: Floats = field(metadata=limited_by("capacity"))
    contract_mw: Floats = field(metadata=from_profile("contract"))  # export is positive
    wanted_mw: Floats = field(metadata=from_profile("spot_limit"))  # the most that buyers take
    ramp_mw_per_h: Floats  # inf where there is no limit

    @property
    def spot_limit_mw(self) -> Floats:
        """The most spot: what the contract leaves and the buyers take, shaped (tie, step)."""
        return np.clip(self.capacity_mw - self.contract_mw, 0, self.wanted_mw) * self.spot[:, None]

    def ramp_limits_mw(self, step_hours: float) -> tuple[Floats, Floats] | None:
        """The flow keeps its ramp, or the contract's change if greater. Spot has what is left."""
        if np.isinf(self.ramp_mw_per_h).all():
            return None
        change_mw = np.diff(self.contract_mw)
        allowed_mw = np.maximum(self.ramp_mw_per_h[:, None] * step_hours, np.abs(change_mw))
        return allowed_mw - change_mw, allowed_mw + change_mw

    def within_ramps(self, spot_mw: Floats, step_hours: float) -> Floats:
        """Return the most of this spot flow that each tie can follow, shaped (tie, step)."""
        limits = self.ramp_limits_mw(step_hours)
        if limits is None:
            return spot_mw
        kept_mw, rows = spot_mw.copy(), np.isfinite(self.ramp_mw_per_h)
        # The most that spot can have risen, and fallen, since the first step.
        risen, fallen = (np.pad(mw[rows], [(0, 0), (1, 0)]).cumsum(1) for mw in limits)
        after_earlier = np.minimum.accumulate(spot_mw[rows] - risen, axis=1) + risen
        backwards = np.minimum.accumulate((spot_mw[rows] + fallen)[:, ::-1], axis=1)
        kept_mw[rows] = np.minimum(after_earlier, backwards[:, ::-1] - fallen).clip(0)
        return kept_mw

    def formulate(self, system: "System") -> Contribution:
        """[13]  0 ≤ spot ≤ capacity − contract, and all spot is wind and PV."""
        model, case = system.model, system.case
        spot = model.variables("eq13_spot_mw", 0, self.spot_limit_mw)
        if self.spot.any():
            model.at_most("spot_is_wind_and_pv", spot.sum(0), system.total("tradable_mw"))
            add_ramps(system, self, spot)
        return Contribution(
            -case.by_region(self.region, spot),
            read=lambda value: Operation(value(spot)),
            waste_mwh=[(case.objective.spot * case.horizon.step_hours, spot)],
            tie_breaks=lambda: [in_order(LEAST, spot)],
        )

    def relax(self, case: Case) -> Flexibility:
        """Spot is limited by the wind and PV that is available, not by what is generated."""
        total_mw = case.wind_and_pv_mw.sum(0)
        most_mw = np.minimum(self.spot_limit_mw, total_mw)
        size_mw = self.within_ramps(most_mw, case.horizon.step_hours)
        sell = Block(size_mw, case.objective.spot, total_mw=total_mw)
        return Flexibility(self.region, np.zeros_like(self.contract_mw), blocks=(sell,))

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return np.asarray(case.objective.spot * operation.power_mw.sum(0))

    def results(self, case: Case, operation: Operation) -> Results:
        spot_mw, contract_mw = operation.power_mw, self.contract_mw
        columns = {"flow_mw": contract_mw + spot_mw, "capacity_mw": self.capacity_mw}
        return Results(
            columns | {"contract_mw": contract_mw, "spot_mw": spot_mw},
            {"contract_export_mwh": contract_mw.sum(0), "spot_export_mwh": spot_mw.sum(0)},
        )
