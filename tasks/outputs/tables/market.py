"""The market's result tables."""

import polars as pl

from tieline.model.case import Case
from tieline.model.case.market import Market
from tieline.model.market import settlement
from tieline.model.market.trade_record import NO_TRADES
from tieline.model.schedule import Schedule
from tieline.schemas.results.market import MARKET_SCHEMAS
from tieline.tasks.outputs.tables.by_step import times


def market_tables(
    case: Case, market: Market, baseline: Schedule, trades: pl.DataFrame | None
) -> dict[str, pl.DataFrame]:
    """Return the market's four tables. Without bids, `clearing` and `trades` have no rows."""
    steps, tariffs = calendar(case), settlement.tariffs(case, market)
    trades = (NO_TRADES if trades is None else trades).join(steps, on="step", maintain_order="left")
    contracts = settlement.contracts_by_month(case, market, baseline)
    sessions = () if market.spot is None else market.spot.sessions
    tables = {
        "clearing": _clearing(steps, sessions, tariffs["tie"], trades),
        "trades": with_deliveries(trades, tariffs),
        "contracts": contracts,
        "settlement": settlement.settle(contracts, trades, tariffs, case.horizon.step_hours),
    }
    currency = pl.lit(market.currency).alias("currency")
    return {
        name: table.with_columns(currency).select(*MARKET_SCHEMAS[name].columns)
        for name, table in tables.items()
    }


def with_deliveries(trades: pl.DataFrame, tariffs: pl.DataFrame) -> pl.DataFrame:
    """Return the trades with their volumes and prices as received."""
    return trades.join(tariffs, on="tie", maintain_order="left").with_columns(
        delivered_mw=pl.col("volume_mw") * (1 - pl.col("loss_rate")),
        delivered_price=pl.col("price") / (1 - pl.col("loss_rate")) + pl.col("fee_per_mwh"),
    )


def calendar(case: Case) -> pl.DataFrame:
    """Return a row for each `step`, with its times, its year and its month."""
    rows = [(m.year, m.month) for m in case.horizon.months() for _ in range(m.start, m.stop)]
    months = pl.DataFrame(rows, schema=["year", "month"], orient="row")
    return times(case.horizon).with_columns(*months, step=pl.int_range(len(months)))


def _clearing(
    steps: pl.DataFrame, sessions: tuple[str, ...], ties: pl.Series, trades: pl.DataFrame
) -> pl.DataFrame:
    key = ["step", "session", "tie"]
    bought_mw = pl.col("volume_mw").filter(pl.col("role") == "buyer").sum()
    cleared = trades.group_by(key).agg(bought_mw, pl.first("price"))
    return (
        steps.join(pl.Series("session", sessions, pl.String).to_frame(), how="cross")
        .join(ties.to_frame(), how="cross")
        .join(cleared, on=key, how="left")
        .with_columns(pl.col("volume_mw").fill_null(0))
        .sort(key)
    )
