"""Why wind and PV are curtailed.

In each step, limits are lifted one after another, and each cause is charged with the curtailment
that lifting its limit would absorb:

    stability    all of it, where wind and PV are at `stability.max_share`
    congestion   thermal output above its minimum, and spare spot capacity, behind full lines
                 or sections
    ramping      the rest of both, which only a ramp limit can be holding back
    economic     under the rolling method: output that costs more to turn down than to keep, and
                 the minimum output of spare units that have a start cost
    forecast     and that of the spare units which the forecast called for
    commitment   the minimum output of the other units online that need not run
    stability    the part of that which `stability.min_online_mw` keeps online
    must_run     the minimum output of the units that must, and fixed output
    oversupply   what is left with no thermal output at all

Congestion takes the lines away, so the causes are those of all regions that lines join. These
share them in proportion to what they curtail.
"""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets import models
from tieline.model.case import Case
from tieline.model.network import Network
from tieline.model.schedule import Schedule
from tieline.model.tolerances import NEGLIGIBLE_MW
from tieline.schemas.settings import Stability


def curtailed_mw(case: Case, schedule: Schedule) -> Floats:
    """The wind and PV that each region curtails."""
    plants = case.renewables
    unused = np.maximum(plants.available_mw - schedule.renewable_mw, 0)
    return case.by_region(plants.region[plants.is_wind_or_pv], unused[plants.is_wind_or_pv])


def online_mw(case: Case, schedule: Schedule) -> Floats:
    """The capacity of the thermal and hydro units online, shaped (step,)."""
    thermal_mw = case.thermal.unit_max_mw * schedule.thermal_units
    hydro_mw = case.hydro.unit_max_mw * np.asarray(schedule["hydro"].units_online)
    return np.asarray(thermal_mw.sum(0) + hydro_mw.sum(0))


def cause_shares(case: Case, schedule: Schedule, *, spot_takes_all: bool) -> dict[str, Floats]:
    """Return each cause's share of the curtailment, shaped (region, step). They add up to 1.

    `spot_takes_all` says that a tie's spare capacity would have been used, had power reached it.
    """
    thermal, ties, total = case.thermal, case.ties, case.by_region
    network = Network.of(case)
    island = network.islands(np.ones(len(case.lines), dtype=bool))
    joined = island[:, None] == island
    curtailed = curtailed_mw(case, schedule)
    all_curtailed = joined @ curtailed
    sources = (curtailed > NEGLIGIBLE_MW) | (joined @ (curtailed > NEGLIGIBLE_MW) == 0)
    is_open = network.open_directions(schedule.line_mw, NEGLIGIBLE_MW)
    reached = network.greatest_upstream(sources * 1.0, is_open) > 0
    minimum = thermal.unit_min_mw * schedule.thermal_units
    paid_mw = _cheaper_to_keep_mw(case, schedule)
    above_minimum = total(thermal.region, schedule.thermal_mw - minimum - paid_mw)
    spare_spot = (ties.spot_limit_mw - schedule.spot_mw) * spot_takes_all
    ramped_spot = total(ties.region, spare_spot * np.isfinite(ties.ramp_mw_per_h)[:, None])
    cut_off = above_minimum + total(ties.region, spare_spot) + schedule.unserved_mw
    for_cost_mw, for_forecast_mw = _spare_minimum_mw(case, schedule)
    optional_mw = total(
        thermal.region, minimum - thermal.must_run_mw - for_cost_mw - for_forecast_mw
    )
    for_stability = _share_kept_for_stability(case, schedule)
    room_mw = {
        "congestion": cut_off * ~reached,
        "ramping": (above_minimum + ramped_spot) * reached,
        "economic": total(thermal.region, paid_mw + for_cost_mw),
        "forecast": total(thermal.region, for_forecast_mw),
        "commitment": optional_mw * (1 - for_stability),
        "stability": optional_mw * for_stability,
        "must_run": total(thermal.region, thermal.must_run_mw)
        + total(case.fixed.region, case.fixed.output_mw),
    }
    at_limit = (case.wind_and_pv_mw - curtailed).sum(0) > case.most_wind_and_pv_mw - NEGLIGIBLE_MW
    left, shares = np.ones_like(curtailed) * ~at_limit, {}
    for cause, room in room_mw.items():
        usable = joined @ np.where(room > NEGLIGIBLE_MW, room, 0)
        share = np.divide(usable, all_curtailed, out=np.zeros_like(left), where=all_curtailed > 0)
        shares[cause] = np.minimum(share, left)
        left = left - shares[cause]
    shares["stability"] += at_limit
    if case.stability == Stability():
        del shares["stability"]
    if not case.rolling:
        del shares["economic"], shares["forecast"]
    return {**shares, "oversupply": left}


def _cheaper_to_keep_mw(case: Case, schedule: Schedule) -> Floats:
    """Return the output above the minimum whose tiers outweigh its fuel, shaped (cluster, step)."""
    fleet, units = case.thermal, schedule.thermal_units
    if not case.rolling:
        return np.zeros(units.shape)
    below_mw = fleet.tier_mw * (fleet.tier_side < 0)
    extra = np.einsum("cjk,ck->cj", below_mw[:, None] >= below_mw[..., None], fleet.tier_per_mwh)
    is_dearer = extra > fleet.costs[0][:, None] + case.rolling.waste_cost
    kept_mw = np.minimum((below_mw * is_dearer).max(1, keepdims=True) * units, schedule.thermal_mw)
    return np.asarray(np.maximum(kept_mw - fleet.unit_min_mw * units, 0))


def _spare_minimum_mw(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """Return the minimum output of the spare units: those kept for cost, and for the forecast.

    A unit is spare if the up reserve and the stability rule can do without it. Both arrays are
    shaped (cluster, step).
    """
    fleet, units, none = case.thermal, schedule.thermal_units, np.zeros_like(schedule.thermal_mw)
    if not case.rolling:
        return none, none
    capacity_mw = (fleet.unit_max_mw * units).sum(0) + case.hydro.capacity_mw.sum(0)

    def spare_units(seen: Case) -> Floats:
        others = (k for table, k in models(seen).items() if table not in ("thermal", "hydro"))
        others_mw = sum(kind.reserves_mw(schedule[kind.assets.table])[0] for kind in others)
        need_mw = np.maximum(seen.capacity_need_mw - others_mw, case.stability.min_online_mw)
        spare_mw, spare = capacity_mw - need_mw + NEGLIGIBLE_MW, none.copy()
        for row in np.argsort(-fleet.unit_min_mw.mean(1) / fleet.unit_max_mw.mean(1).clip(1)):
            fitting = spare_mw // fleet.unit_max_mw[row].clip(NEGLIGIBLE_MW)
            spare[row] = fitting.clip(0, units[row] - fleet.must_run_units[row])
            spare_mw -= spare[row] * fleet.unit_max_mw[row]
        return spare

    real, foreseen = (fleet.unit_min_mw * spare_units(each) for each in (case, case.as_forecast()))
    known = np.minimum(foreseen.sum(0) / real.sum(0).clip(NEGLIGIBLE_MW), 1)
    return real * known * (fleet.costs[2][:, None] > 0), real * (1 - known)


def _share_kept_for_stability(case: Case, schedule: Schedule) -> Floats:
    """Return the share of the optional thermal capacity that `min_online_mw` keeps, by step.

    That is all of it, where not even the smallest unit could stop.
    """
    thermal, optional = case.thermal, schedule.thermal_units - case.thermal.must_run_units
    spare_mw = online_mw(case, schedule) - case.stability.min_online_mw + NEGLIGIBLE_MW
    smallest_mw = np.where(optional > 0, thermal.unit_max_mw, np.inf).min(0, initial=np.inf)
    optional_mw = np.maximum((thermal.unit_max_mw * optional).sum(0), NEGLIGIBLE_MW)
    return np.where(spare_mw < smallest_mw, 1, np.maximum(1 - spare_mw / optional_mw, 0))
