"""What the parties to the market have agreed, bid and offered.

Every quantity and price here is at the sending end of its tie.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.horizon import Horizon

MINUTES_IN_DAY = 24 * 60


@dataclass(frozen=True)
class Tariff:
    """What a tie charges and loses. The fee is on the energy that arrives."""

    fee_per_mwh: float = 0
    loss_rate: float = 0

    def sent(self, received: float) -> float:
        """The quantity to send so that a buyer receives so much."""
        return received / (1 - self.loss_rate)

    def netback(self, price: float) -> float:
        """What a buyer's price leaves for the seller. Rounded, so that equal prices stay equal."""
        return round((price - self.fee_per_mwh) * (1 - self.loss_rate), 9)


@dataclass(frozen=True)
class Period:
    """The same hours of each day from `start` through `end`. They may wrap past midnight."""

    start: date
    end: date
    from_minute: int = 0
    to_minute: int = MINUTES_IN_DAY

    def steps(self, horizon: Horizon) -> Flags:
        """Whether each step begins within the period."""
        first, last = np.datetime64(self.start), np.datetime64(self.end)
        within: Flags = (horizon.local >= first) & (horizon.local < last + np.timedelta64(1, "D"))
        minute = horizon.local[within].astype("datetime64[m]").astype(np.int64) % MINUTES_IN_DAY
        begun, unfinished = minute >= self.from_minute, minute < self.to_minute
        wraps = self.to_minute < self.from_minute
        within[within.copy()] = begun | unfinished if wraps else begun & unfinished
        return within

    def share_within(self, horizon: Horizon) -> float:
        """The share of the period's days that the horizon reaches."""
        first, last = horizon.local[[0, -1]].astype("datetime64[D]").tolist()
        within = (min(self.end, last) - max(self.start, first)).days + 1
        return float(max(within, 0) / ((self.end - self.start).days + 1))

    def mw_per_mwh(self, horizon: Horizon) -> Floats:
        """One MWh spread evenly over the period. Days beyond the horizon keep their share."""
        steps = self.steps(horizon)
        return steps * self.share_within(horizon) / (max(int(steps.sum()), 1) * horizon.step_hours)


@dataclass(frozen=True)
class Contract:
    """A firm sale over a tie, for the medium or long term."""

    name: str
    mode: str
    tie: int
    seller: str
    buyer: str
    period: Period
    energy_mwh: float
    price: float

    def flow_mw(self, horizon: Horizon) -> Floats:
        return self.energy_mwh * self.period.mw_per_mwh(horizon)


@dataclass(frozen=True)
class Bid:
    """A buyer's standing wish for spot power, in each step of a period."""

    tie: int
    buyer: str
    period: Period
    quantity_mw: float
    price: float


@dataclass(frozen=True)
class Spot:
    """The two sides of the spot market. Arrays have a row for each of the case's renewables."""

    bids: tuple[Bid, ...]
    offer_price: Floats  # NaN for a plant that takes no part
    forecast_mw: Floats | None = None  # by step: the available power expected a day ahead

    @property
    def sessions(self) -> tuple[str, ...]:
        return ("day_ahead",) if self.forecast_mw is None else ("day_ahead", "intraday")

    def window(self, horizon: Horizon, steps: slice) -> Self:
        """What bears on some of the horizon's steps."""
        within = horizon.window(steps)
        return replace(
            self,
            bids=tuple(bid for bid in self.bids if bid.period.share_within(within)),
            forecast_mw=None if self.forecast_mw is None else self.forecast_mw[:, steps],
        )


@dataclass(frozen=True)
class Market:
    """A case's market files. Its contracts are already part of the case's tie schedule."""

    currency: str
    tariffs: tuple[Tariff, ...]  # for each tie
    contracts: tuple[Contract, ...]
    spot: Spot | None  # None without bids
