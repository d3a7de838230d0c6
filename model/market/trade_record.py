"""The record of a month's spot trades."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.market import Spot
from tieline.model.market.sessions import Deal
from tieline.model.tolerances import FLOAT_ERROR

NO_TRADES = pl.DataFrame(
    schema={
        "step": pl.Int64,
        **dict.fromkeys(["session", "tie", "party", "role"], pl.String),
        **dict.fromkeys(["volume_mw", "price"], pl.Float64),
    }
)


class TradeRecord:
    """Collects deals, and lists them by party: all of a buyer's bids on a tie count as one."""

    def __init__(self, case: Case, spot: Spot) -> None:
        ties, plants = case.ties.names, case.renewables.names
        buyers = {key: i for i, key in enumerate(sorted({(b.tie, b.buyer) for b in spot.bids}))}
        self._buyer_of_bid = np.array([buyers[b.tie, b.buyer] for b in spot.bids], dtype=np.int64)
        accounts = [(tie, plant, "seller") for tie in range(len(ties)) for plant in plants]
        accounts += [(tie, buyer, "buyer") for tie, buyer in buyers]
        self._tie_of_account = np.array([tie for tie, _, _ in accounts], dtype=np.int64)
        self._accounts = [(ties[tie], party, role) for tie, party, role in accounts]
        self._rows: list[tuple[int, str, str, str, str, float, float]] = []

    def enter(self, session: str, step: int, deal: Deal, tie_price: Floats) -> None:
        bought_mw = np.bincount(self._buyer_of_bid, deal.bought_mw)
        volume_mw = np.concatenate([deal.sold_mw.ravel(), bought_mw])
        price = tie_price[self._tie_of_account]
        self._rows += [
            (step, session, *self._accounts[i], float(volume_mw[i]), float(price[i]))
            for i in np.flatnonzero((np.abs(volume_mw) > FLOAT_ERROR) & ~np.isnan(price)).tolist()
        ]

    def trades(self) -> pl.DataFrame:
        """A row for each step, session, tie and party that traded, at the sending end."""
        return pl.DataFrame(self._rows, schema=NO_TRADES.schema, orient="row")
