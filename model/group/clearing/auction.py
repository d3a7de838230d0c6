"""One step's auction between provinces: the largest price difference trades first."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tieline.model.group.clearing.paths import Graph, Label, converted_bids, split_over_paths
from tieline.model.market.splitting import Placed
from tieline.model.tolerances import FLOAT_ERROR, ROUNDING


class Trade(NamedTuple):
    """Power sent from an offer to a bid. Both prices are at the sending end."""

    offer: int
    bid: int
    path: tuple[int, ...]  # its arcs
    sent_mw: float
    offer_price: float
    bid_price: float
    turn: int  # trades with equal differences are made in the same turn


def match(
    graph: Graph, offers: Sequence[Placed], bids: Sequence[Placed], room_mw: Sequence[float]
) -> list[Trade]:
    """Trade while a converted bid is at least an offer. Return the trades in the order made.

    A bid's quantity and price are as received. A region has at most one offer and one bid at each
    price. `room_mw` has the room of each limit, and flow in the other direction adds to it.

    Pairs with equal differences trade together, each in proportion to what is left of its offer
    and of its bid, until an offer, a bid or a limit runs out. That ends a turn.
    """
    selling, buying = _Side(offers, highest_first=False), _Side(bids, highest_first=True)
    room = _Room(graph, room_mw)
    trades: list[Trade] = []
    while pairs := _best_pairs(graph, selling.price, buying.price, room.spare_mw):
        turn = len(trades)
        rates = []
        sold: dict[int, float] = defaultdict(float)
        bought: dict[int, float] = defaultdict(float)
        loaded: dict[int, float] = defaultdict(float)
        for label in pairs:
            offer, bid = selling.best(label.region), buying.best(label.buyer)
            for path, share in split_over_paths(label, room.spare_mw):
                *entering, arriving = graph.shares(path)
                rate = share * selling.left_mw[offer] * buying.left_mw[bid] / arriving
                rates.append((offer, bid, path, rate, selling.price[label.region], label.price))
                sold[offer] += rate
                bought[bid] += rate * arriving
                for arc, part in zip(path, entering, strict=True):
                    for limit, weight in graph.arcs[arc].loads:
                        loaded[limit] += rate * part * weight
        uses = ((selling, sold), (buying, bought), (room, loaded))
        scale = min(
            stock.left_mw[key] / rate
            for stock, use in uses
            for key, rate in use.items()
            if rate > 0
        )
        for stock, use in uses:
            stock.take([(key, rate * scale) for key, rate in use.items()])
        trades += [
            Trade(offer, bid, path, rate * scale, offer_price, bid_price, turn)
            for offer, bid, path, rate, offer_price, bid_price in rates
        ]
    return trades


def prices(trades: Sequence[Trade]) -> list[float]:
    """The price of each of one selling province's trades, which are in the order made.

    It is the mean of the offer and the converted bid of the last trade. Behind a full line, that
    can be below an earlier offer or above an earlier bid. It then moves to the nearest price at
    which nobody loses. If there is none, each trade has the nearest price that suits its own pair.
    """
    last = [trade for trade in trades if trade.turn == trades[-1].turn]
    price = (max(each.offer_price for each in last) + min(each.bid_price for each in last)) / 2
    lowest, highest = max(t.offer_price for t in trades), min(t.bid_price for t in trades)
    if lowest <= highest:
        return [min(max(price, lowest), highest)] * len(trades)
    return [min(max(price, trade.offer_price), trade.bid_price) for trade in trades]


def _best_pairs(
    graph: Graph, offers: dict[int, float], bids: dict[int, float], spare_mw: Sequence[float]
) -> list[Label]:
    """The label of each pair of regions with the largest difference, unless that is negative."""
    if not offers:
        return []
    province, cheapest = graph.province, min(offers.values())
    largest, pairs = 0.0, list[Label]()
    for label in converted_bids(graph, bids, spare_mw, {province[region] for region in offers}):
        if label.price - cheapest < largest - FLOAT_ERROR:
            break
        if label.region in offers and province[label.region] != province[label.buyer]:
            difference = label.price - offers[label.region]
            if difference > largest + FLOAT_ERROR:
                largest, pairs = difference, []
            if difference >= largest - FLOAT_ERROR:
                pairs.append(label)
    return pairs


class _Side:
    """What is left of the offers, or of the bids. `price` has each region's best."""

    def __init__(self, orders: Sequence[Placed], *, highest_first: bool) -> None:
        self._orders = orders
        self.left_mw = [each.order.quantity for each in orders]
        self._waiting: dict[int, list[int]] = defaultdict(list)  # by region, the best last
        self.price: dict[int, float] = {}
        ranks = sorted(range(len(orders)), key=lambda index: orders[index].order.price)
        for index in ranks if highest_first else reversed(ranks):
            region, (quantity_mw, price) = orders[index]
            if quantity_mw > ROUNDING:
                self._waiting[region].append(index)
                self.price[region] = price

    def best(self, region: int) -> int:
        return self._waiting[region][-1]

    def take(self, amounts_mw: Iterable[tuple[int, float]]) -> None:
        for index, mw in amounts_mw:
            self.left_mw[index] -= mw
            if self.left_mw[index] <= ROUNDING:
                region = self._orders[index].node
                self._waiting[region].pop()
                if self._waiting[region]:
                    self.price[region] = self._orders[self.best(region)].order.price
                else:
                    del self.price[region]


class _Room:
    """What is left of each limit. `spare_mw` has what each arc can still take: 0 if it is full."""

    def __init__(self, graph: Graph, room_mw: Sequence[float]) -> None:
        self._graph = graph
        self.left_mw = list(room_mw)
        self.spare_mw = [self._spare_mw(arc) for arc in range(len(graph.arcs))]

    def take(self, amounts_mw: Iterable[tuple[int, float]]) -> None:
        for limit, mw in amounts_mw:
            self.left_mw[limit] -= mw
            for arc in self._graph.arcs_under[limit]:
                self.spare_mw[arc] = self._spare_mw(arc)

    def _spare_mw(self, arc: int) -> float:
        spare_mw = float("inf")
        for limit, weight in self._graph.arcs[arc].loads:
            if weight > 0:
                if self.left_mw[limit] <= ROUNDING:
                    return 0
                spare_mw = min(spare_mw, self.left_mw[limit] / weight)
        return spare_mw
