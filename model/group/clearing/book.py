"""Clears a span of steps, on plain arrays: from each party's order to each party's trades."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.model.group.clearing.auction import Trade, match, prices
from tieline.model.group.clearing.paths import Graph
from tieline.model.group.clearing.unsold import unsold_shares
from tieline.model.market.matching import Order
from tieline.model.market.splitting import Placed
from tieline.model.tolerances import FLOAT_ERROR

_POOL_TRADES = {
    **dict.fromkeys(["step", "path", "offer", "bid"], pl.Int64),
    **dict.fromkeys(["volume_mw", "price"], pl.Float64),
}


@dataclass(frozen=True)
class Orders:
    """One side of the market, with a row for each party. A bid is as received."""

    region: Ints
    price: Floats
    quantity_mw: Floats  # (party, step)

    def window(self, steps: slice) -> Self:
        return replace(self, quantity_mw=self.quantity_mw[:, steps])


@dataclass(frozen=True)
class ClearedSpan:
    """What a span of steps traded."""

    sold_mw: Floats  # (seller, step)
    bought_mw: Floats  # (buyer, step), as received
    sent_mw: Floats  # (arc, step)
    unsold_mw: Floats  # (reason, seller), summed over the steps
    paths: list[tuple[int, ...]]  # the arcs of each path that was used, without its lines
    # A row for each step, path, role and party, with its `volume_mw` and `price` as sent.
    trades: pl.DataFrame


class _Pools:
    """Parties in one region with one price always trade the same share, so they bid as one."""

    def __init__(self, orders: Orders) -> None:
        places = np.column_stack([orders.region, orders.price])
        keys, self.of_party = np.unique(places, axis=0, return_inverse=True)
        self.region, self.price = keys[:, 0].astype(np.int64), keys[:, 1]
        self.quantity_mw = np.zeros((len(keys), orders.quantity_mw.shape[1]))
        np.add.at(self.quantity_mw, self.of_party, orders.quantity_mw)
        self.share = orders.quantity_mw / np.maximum(self.quantity_mw[self.of_party], FLOAT_ERROR)
        self.traded_mw = np.zeros_like(self.quantity_mw)

    def at(self, step: int) -> list[Placed]:
        orders = map(Order, self.quantity_mw[:, step].tolist(), self.price.tolist())
        return list(map(Placed, self.region.tolist(), orders))

    def left(self) -> tuple[Ints, Floats, Floats]:
        return self.region, self.price, np.maximum(self.quantity_mw - self.traded_mw, 0)

    def by_party(self, trades: pl.DataFrame, side: str) -> pl.DataFrame:
        """Share out the pools' trades. The column `side` has each trade's pool."""
        members = pl.DataFrame({side: self.of_party}).with_columns(party=pl.int_range(pl.len()))
        rows = (
            trades.group_by("step", "path", side, maintain_order=True)
            .agg(pl.sum("volume_mw"), mean_price())
            .join(members, on=side, maintain_order="left_right")
        )
        share = self.share[rows["party"].to_numpy(), rows["step"].to_numpy()]
        rows = rows.with_columns(pl.col("volume_mw") * share).drop(side)
        return rows.filter(pl.col("volume_mw") > 0)


def mean_price() -> pl.Expr:
    """Return the mean `price` by `volume_mw`. A single price is kept to its last digit."""
    price, volume = pl.col("price"), pl.col("volume_mw")
    return ((price * volume).sum() / volume.sum()).clip(price.min(), price.max())


def clear_steps(graph: Graph, offers: Orders, bids: Orders, room_mw: Floats) -> ClearedSpan:
    """Clear each step by itself. `room_mw` is shaped (limit, step)."""
    selling, buying = _Pools(offers), _Pools(bids)
    sent_mw = np.zeros((len(graph.arcs), room_mw.shape[1]))
    paths: dict[tuple[int, ...], int] = {}
    rows = []
    for step in np.flatnonzero(selling.quantity_mw.any(0) & buying.quantity_mw.any(0)).tolist():
        by_seller: dict[int, list[Trade]] = defaultdict(list)
        for trade in match(graph, selling.at(step), buying.at(step), room_mw[:, step].tolist()):
            by_seller[graph.province[graph.arcs[trade.path[0]].tail]].append(trade)
        for trades in by_seller.values():
            for trade, price in zip(trades, prices(trades), strict=True):
                *entering, arriving = graph.shares(trade.path)
                selling.traded_mw[trade.offer, step] += trade.sent_mw
                buying.traded_mw[trade.bid, step] += trade.sent_mw * arriving
                for arc, share in zip(trade.path, entering, strict=True):
                    sent_mw[arc, step] += trade.sent_mw * share
                corridors = tuple(arc for arc in trade.path if graph.arcs[arc].tariff)
                path = paths.setdefault(corridors, len(paths))
                rows.append((step, path, trade.offer, trade.bid, trade.sent_mw, price))
    pooled = pl.DataFrame(rows, schema=_POOL_TRADES, orient="row")
    sales = selling.by_party(pooled, "offer").with_columns(role=pl.lit("seller"))
    purchases = buying.by_party(pooled, "bid").with_columns(role=pl.lit("buyer"))
    sold_mw = selling.traded_mw[selling.of_party] * selling.share
    reasons = unsold_shares(graph, selling.left(), buying.left())[:, selling.of_party]
    return ClearedSpan(
        sold_mw,
        buying.traded_mw[buying.of_party] * buying.share,
        sent_mw,
        (reasons * np.maximum(offers.quantity_mw - sold_mw, 0)).sum(2),
        list(paths),
        pl.concat([sales, purchases]),
    )
