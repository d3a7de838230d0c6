"""How offers meet bids in one place: the auction and the listing."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.case import Case
from tieline.model.tolerances import FLOAT_ERROR, ROUNDING


class Order(NamedTuple):
    quantity: float
    price: float


class Match(NamedTuple):
    """What each offer sold and each bid bought."""

    sold: list[float]
    bought: list[float]


def beyond_noise(mw: Floats) -> Floats:
    """Return the surplus or the room in a solved schedule, without the solver's rounding."""
    return np.where(mw > ROUNDING, mw, 0)


def surplus_mw(case: Case, available_mw: Floats, output_mw: Floats, sells: Flags) -> Floats:
    """Return what each of the renewables offers, shaped (plant, step): what it leaves unused.

    Where `stability.max_share` allows less, the offers of wind and PV fall in proportion.
    """
    offer_mw, limited = (available_mw - output_mw) * sells[:, None], case.renewables.is_wind_or_pv
    room_mw = case.most_wind_and_pv_mw - output_mw[limited].sum(0)
    offer_mw[limited] *= np.clip(room_mw / np.maximum(offer_mw[limited].sum(0), FLOAT_ERROR), 0, 1)
    return beyond_noise(offer_mw)


def auction(
    offers: Sequence[Order], bids: Sequence[Order], limit: float = inf, export: float = 0
) -> Match:
    """Match the highest bids with the lowest offers while the bid is at least the offer.

    At most `limit` is sold. An `export` goes elsewhere whatever the price; an import is negative.
    """
    volume, supply = max(export, 0), 0.0
    for quantity, price in sorted(offers, key=lambda offer: offer.price):
        supply += quantity
        demand = export + sum(bid.quantity for bid in bids if bid.price >= price)
        volume = max(volume, min(supply, demand, limit))
        if supply >= demand:
            break
    highest_first = [Order(quantity, -price) for quantity, price in bids]
    return Match(_fill(offers, volume), _fill(highest_first, volume - export))


def auction_price(offers: Sequence[Order], bids: Sequence[Order], match: Match) -> float | None:
    """The mean of the last matched bid and offer, or None if nothing traded."""
    asked = [
        offer.price for offer, sold in zip(offers, match.sold, strict=True) if sold > FLOAT_ERROR
    ]
    bid = [
        order.price
        for order, bought in zip(bids, match.bought, strict=True)
        if bought > FLOAT_ERROR
    ]
    return (min(bid) + max(asked)) / 2 if asked and bid else None


def listing(offers: Sequence[Order], bids: Sequence[Order], price: float, limit: float) -> Match:
    """All who accept the posted price trade at it, in proportion if oversubscribed."""
    return auction(
        [Order(offer.quantity if offer.price <= price else 0, price) for offer in offers],
        [Order(bid.quantity if bid.price >= price else 0, price) for bid in bids],
        limit,
    )


def _fill(orders: Sequence[Order], volume: float) -> list[float]:
    """Give the volume to the lowest prices first. Equal prices share in proportion to quantity."""
    at_price: dict[float, float] = defaultdict(float)
    for quantity, price in orders:
        at_price[price] += quantity
    share = {}
    for price, quantity in sorted(at_price.items()):
        share[price] = min(volume / quantity, 1) if volume > FLOAT_ERROR and quantity else 0
        volume -= quantity
    return [quantity * share[price] for quantity, price in orders]
