"""The day-ahead and intraday sessions of one step (the paper's 2.2)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.market.matching import Order
from tieline.model.market.routing import Link, trace
from tieline.model.market.sections import SectionRoom, section_auction
from tieline.model.market.splitting import Placed, split_auction
from tieline.model.tolerances import FLOAT_ERROR


@dataclass(frozen=True)
class Deal:
    """What changed hands in one step."""

    sold_mw: Floats  # a row for each tie, a column for each plant
    bought_mw: Floats  # for each bid
    flow_mw: Floats  # for each link

    def __add__(self, other: "Deal") -> "Deal":
        return Deal(
            self.sold_mw + other.sold_mw,
            self.bought_mw + other.bought_mw,
            self.flow_mw + other.flow_mw,
        )

    def __sub__(self, other: "Deal") -> "Deal":
        return self + Deal(-other.sold_mw, -other.bought_mw, -other.flow_mw)


@dataclass(frozen=True)
class Book:
    """One step's offers and bids, and the room between them.

    The nodes are the regions and then the far end of each tie; the links, the lines and the ties.
    """

    regions: int
    ties: int
    links: list[Link]
    sections: SectionRoom
    offer_region: Ints
    offer_mw: Floats
    offer_price: Floats
    bid_tie: Ints
    bid_mw: Floats
    bid_price: Floats

    def no_deal(self) -> Deal:
        sold_mw = np.zeros((self.ties, len(self.offer_mw)))
        return Deal(sold_mw, np.zeros(len(self.bid_mw)), np.zeros(len(self.links)))

    def after(self, deal: Deal) -> Self:
        """What a deal leaves to trade."""
        flows = deal.flow_mw.tolist()
        return replace(
            self,
            links=[link.carrying(flow) for link, flow in zip(self.links, flows, strict=True)],
            sections=self.sections.carrying(deal.flow_mw),
            offer_mw=self.offer_mw - deal.sold_mw.sum(0),
            bid_mw=self.bid_mw - deal.bought_mw,
        )


def day_ahead(book: Book) -> tuple[Deal, Floats]:
    """The auction, and each tie's price: NaN without a trade."""
    deal = _auction(book, book.offer_mw, book.bid_mw)
    return deal, _prices(book, deal)


def intraday(book: Book, ahead: Deal, price: Floats) -> tuple[Deal, Floats]:
    """All that is delivered in the end, given the real surplus, and each tie's intraday price.

    Ties with a higher day-ahead price are served first, and those with the same price together.
    """
    levels = sorted(set(price[~np.isnan(price)].tolist()), reverse=True)
    delivered = book.no_deal()
    for level in levels:
        delivered += _honour(book.after(delivered), ahead, price == level)
    for level in levels:
        left = book.after(delivered)
        willing = (price[book.bid_tie] == level) & (book.bid_price >= level)
        delivered += _auction(
            left, left.offer_mw * (book.offer_price <= level), left.bid_mw * willing
        )
    left = book.after(delivered)
    fresh = _auction(left, left.offer_mw, left.bid_mw * np.isnan(price[book.bid_tie]))
    return delivered + fresh, np.where(np.isnan(price), _prices(book, fresh), price)


def _honour(book: Book, ahead: Deal, ties: Flags) -> Deal:
    """As much of these ties' day-ahead trade as can be delivered: the best of it, if not all."""
    promised_mw = ahead.sold_mw * ties[:, None]
    owed_mw = ahead.bought_mw * ties[book.bid_tie]
    kept = _auction(book, np.minimum(promised_mw.sum(0), book.offer_mw), owed_mw)
    in_full = (owed_mw - kept.bought_mw).sum() <= FLOAT_ERROR
    return Deal(promised_mw, owed_mw, kept.flow_mw) if in_full else kept


def _auction(book: Book, offer_mw: Floats, bid_mw: Floats) -> Deal:
    """The greatest gain from trade between these quantities, at the book's prices."""
    deal, nodes = book.no_deal(), book.regions + book.ties
    offers = _place(book.offer_region, offer_mw, book.offer_price)
    bids = _place(book.regions + book.bid_tie, bid_mw, book.bid_price)
    if not offers or not bids:
        return deal
    cleared = split_auction(offers, bids, book.links, nodes)
    if not book.sections.allows(cleared.flows_mw()):
        cleared = section_auction(offers, bids, book.links, nodes, book.sections)
    generated_mw = np.zeros((nodes, len(offer_mw)))
    for plant, mw in cleared.sold_mw.items():
        generated_mw[offers[plant].node, plant] = mw
    for bid, mw in cleared.bought_mw.items():
        deal.bought_mw[bid] = mw
    flow_mw = cleared.flows_mw()
    sold_mw = trace(generated_mw, book.links, flow_mw)[book.regions :]
    return Deal(sold_mw, deal.bought_mw, np.array(flow_mw))


def _place(node: Ints, quantity_mw: Floats, price: Floats) -> dict[int, Placed]:
    return {
        index: Placed(node.item(index), Order(quantity_mw.item(index), price.item(index)))
        for index in (quantity_mw > FLOAT_ERROR).nonzero()[0].tolist()
    }


def _prices(book: Book, deal: Deal) -> Floats:
    """For each tie, the mean of its lowest accepted bid and the highest offer that it carries."""
    price = np.full(book.ties, np.nan)
    for tie, carried in enumerate(deal.sold_mw > FLOAT_ERROR):
        accepted = (book.bid_tie == tie) & (deal.bought_mw > FLOAT_ERROR)
        if carried.any() and accepted.any():
            price[tie] = (book.bid_price[accepted].min() + book.offer_price[carried].max()) / 2
    return price
