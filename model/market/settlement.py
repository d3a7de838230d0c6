"""Who pays and who is paid. Sellers get the price; buyers pay it, and the fee on what arrives."""

import numpy as np
import polars as pl

from tieline.model.case import Case
from tieline.model.case.market import Market
from tieline.model.schedule import Schedule

MONTH = ["year", "month"]


def contracts_by_month(case: Case, market: Market, baseline: Schedule) -> pl.DataFrame:
    """Each contract's energy in each month, and its share of what its seller did not generate.

    Output sold as spot cannot also fill a contract, so the baseline's output is what counts.
    """
    horizon, months = case.horizon, case.horizon.months()
    starts = [month.start for month in months]
    output_mw = [baseline[kind.table].power_mw for kind in case.plants]
    output_mwh = np.add.reduceat(np.vstack(output_mw).clip(0), starts, axis=1) * horizon.step_hours
    plants = [name for kind in case.plants for name in kind.names]
    generated = dict(zip(plants, output_mwh, strict=True))
    from_the_grid = np.full(len(months), np.inf)

    rows = []
    for deal in market.contracts:
        parties = deal.name, deal.mode, case.ties.names[deal.tie], deal.seller, deal.buyer
        sold_mwh = np.add.reduceat(deal.flow_mw(horizon), starts) * horizon.step_hours
        made_mwh = generated.get(deal.seller, from_the_grid)
        rows += [
            (*parties, month.year, month.month, float(sold), deal.price, float(made))
            for month, sold, made in zip(months, sold_mwh, made_mwh, strict=True)
            if sold > 0
        ]
    schema = {
        **dict.fromkeys(["name", "mode", "tie", "seller", "buyer"], pl.String),
        **dict.fromkeys(MONTH, pl.Int64),
        **dict.fromkeys(["energy_mwh", "price", "generated_mwh"], pl.Float64),
    }
    covered = pl.col("generated_mwh") / pl.sum("energy_mwh").over("seller", *MONTH)
    return (
        pl.DataFrame(rows, schema=schema, orient="row")
        .with_columns(shortfall_mwh=pl.col("energy_mwh") * (1 - covered).clip(0))
        .drop("generated_mwh")
    )


def tariffs(case: Case, market: Market) -> pl.DataFrame:
    rows = zip(case.ties.names, market.tariffs, strict=True)
    return pl.DataFrame(
        [(tie, tariff.fee_per_mwh, tariff.loss_rate) for tie, tariff in rows],
        schema={"tie": pl.String, "fee_per_mwh": pl.Float64, "loss_rate": pl.Float64},
        orient="row",
    )


def settle(
    contracts: pl.DataFrame, trades: pl.DataFrame, tariffs: pl.DataFrame, step_hours: float
) -> pl.DataFrame:
    """Each party's energy and money in each month and market. Each tie collects its own fees."""
    sides = [
        contracts.with_columns(market="mode", party=role, role=pl.lit(role))
        for role in ("seller", "buyer")
    ]
    spot = trades.with_columns(market="session", energy_mwh=pl.col("volume_mw") * step_hours)
    columns = [*MONTH, "market", "tie", "party", "role", "energy_mwh", "price"]
    positions = pl.concat(deals.select(columns) for deals in [*sides, spot])

    value = pl.col("energy_mwh") * pl.col("price")
    fee = pl.col("delivered_mwh") * pl.col("fee_per_mwh")
    priced = positions.join(tariffs, on="tie", maintain_order="left").with_columns(
        delivered_mwh=pl.col("energy_mwh") * (1 - pl.col("loss_rate"))
    )
    sales, purchases = priced.filter(role="seller"), priced.filter(role="buyer")
    entries = [
        sales.with_columns(amount=value),
        purchases.with_columns(amount=-value - fee),
        purchases.with_columns(amount=fee, party="tie", role=pl.lit("line")),
    ]
    return (
        pl.concat(entries)
        .group_by(*MONTH, "market", "party", "role", maintain_order=True)
        .agg(pl.sum("energy_mwh", "delivered_mwh", "amount"))
        .sort(*MONTH, "market", maintain_order=True)
    )
