"""The starts, cost and CO₂ of thermal plant, worked out again from the table `dispatch`."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.audit.results import ScenarioResult
from tieline.model.case import Case


def monthly_sums(case: Case, result: ScenarioResult) -> dict[str, Floats]:
    """Return each month's figure, by its column. It is NaN where the case gives no rate at all."""
    fleet, hours = case.thermal, case.horizon.step_hours
    online, energy_mwh = result.online(fleet.names), result.power_mw(fleet.names) * hours
    started = np.diff(online, prepend=online[:, :1]).clip(min=0)

    def total(*parts: tuple[Floats, Floats]) -> Floats:
        rates, amounts = (np.concatenate(each) for each in zip(*parts, strict=True))
        given = ~np.isnan(rates)
        return result.by_month(rates[given] @ amounts[given]) * (1 if given.any() else np.nan)

    tiers, (turn_down_mwh, turn_down_cost) = [], np.zeros((2, *online.shape))
    for row, tier in zip(*np.nonzero(fleet.tier_side), strict=True):
        is_below, extra = fleet.tier_side[row, tier] < 0, fleet.tier_per_mwh[row, tier]
        above_mwh = energy_mwh[row] - fleet.tier_mw[row, tier] * online[row] * hours
        beyond_mwh = np.maximum(-above_mwh if is_below else above_mwh, 0)
        tiers.append((np.array([extra]), beyond_mwh[None]))
        if is_below:
            turn_down_mwh[row] = np.maximum(turn_down_mwh[row], beyond_mwh)
            turn_down_cost[row] += extra * beyond_mwh

    return {
        "turn_down_mwh": result.by_month(turn_down_mwh.sum(0)),
        "turn_down_cost": result.by_month(turn_down_cost.sum(0)),
        "starts": result.by_month(started.sum(0)),
        "thermal_cost": total(
            (fleet.cost_per_mwh, energy_mwh),
            (fleet.no_load_cost_per_h, online * hours),
            (fleet.start_cost, started),
            *tiers,
        ),
        "co2_t": total((fleet.co2_t_per_mwh, energy_mwh)),
    }
