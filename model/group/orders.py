"""What the baselines leave to offer and to bid, and the schedule that the trades make of them."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.thermal import ThermalModel
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.group.clearing.book import Orders
from tieline.model.group.provinces import planning_cases
from tieline.model.market.matching import beyond_noise, surplus_mw
from tieline.model.schedule import Schedule
from tieline.schemas.group import UNSERVED


def offers(case: Case, group: Group, baseline: Schedule) -> Orders:
    """Return an offer for each of the renewables: what the baseline curtails, if it takes part."""
    plants, takes_part = case.renewables, ~np.isnan(group.offer_price)
    offer_mw = np.zeros_like(plants.available_mw)
    for index, own in enumerate(planning_cases(case, group).values()):
        rows = group.province_of[plants.region] == index
        offer_mw[rows] = surplus_mw(
            own, plants.available_mw[rows], baseline.renewable_mw[rows], takes_part[rows]
        )
    return Orders(plants.region, _held(group, np.nan_to_num(group.offer_price)), offer_mw)


def withheld_mw(case: Case, group: Group, baseline: Schedule, offered: Orders) -> Floats:
    """Return the surplus that `stability.max_share` keeps from the market, by plant and step."""
    left_mw = case.renewables.available_mw - baseline.renewable_mw - offered.quantity_mw
    return beyond_noise(left_mw) * ~np.isnan(group.offer_price)[:, None]


def buyers(case: Case) -> list[str]:
    """Return each bid's party: the thermal clusters, and each region's unserved load."""
    return [*case.thermal.names, *(region + UNSERVED for region in case.regions)]


def bids(case: Case, group: Group, baseline: Schedule) -> Orders:
    """Return a bid for each of the `buyers`."""
    cost = _held(group, np.nan_to_num(case.thermal.cost_per_mwh, nan=group.rules.default_bid or 0))
    highest = max([0, *cost, *_held(group, np.nan_to_num(group.offer_price))])
    cap = _above_all(group, highest) if group.rules.price_cap is None else group.rules.price_cap
    return Orders(
        np.append(case.thermal.region, np.arange(len(case.regions))),
        np.append(cost, np.full(len(case.regions), cap)),
        beyond_noise(np.vstack([_room_to_come_down_mw(case, baseline), baseline.unserved_mw])),
    )


def after_trade(baseline: Schedule, sold_mw: Floats, bought_mw: Floats) -> Schedule:
    """Return the schedule in which these parts of the offers and of the bids were traded."""
    displaced_mw, served_mw = np.split(bought_mw, [len(baseline.thermal_mw)])
    return baseline.with_power(
        renewables=baseline.renewable_mw + sold_mw,
        thermal=baseline.thermal_mw - displaced_mw,
        unserved=baseline.unserved_mw - served_mw,
    )


def _room_to_come_down_mw(case: Case, baseline: Schedule) -> Floats:
    """How far each cluster can fall: to its minimum, and within its ramps [6, 7].

    The ramps are taken from the baseline's output on either side. Trade only ever lowers that
    output, so they hold whatever those steps trade.
    """
    thermal, power_mw, units = case.thermal, baseline.thermal_mw, baseline.thermal_units
    rise_mw, fall_mw = ThermalModel(thermal, case).reach_in(baseline)
    lowest_mw = thermal.unit_min_mw * units
    lowest_mw[:, 1:] = np.maximum(lowest_mw[:, 1:], power_mw[:, :-1] - fall_mw)
    lowest_mw[:, :-1] = np.maximum(lowest_mw[:, :-1], power_mw[:, 1:] - rise_mw)
    return power_mw - lowest_mw


def _above_all(group: Group, price: float) -> float:
    """A bid that is still above `price` when it is converted over the dearest path there can be."""
    tariffs, most = group.corridors.tariffs, len(group.province_of) - 1
    fees = sorted((tariff.fee_per_mwh for tariff in tariffs), reverse=True)[:most]
    arrives = sorted(1 - tariff.loss_rate for tariff in tariffs)[:most]
    return float((price + 1 + sum(fees)) / np.prod(arrives))


def _held(group: Group, price: Floats) -> Floats:
    return np.clip(price, group.rules.price_floor, group.rules.price_cap)
