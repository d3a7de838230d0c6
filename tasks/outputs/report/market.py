"""The market's prices and volumes, and who earned what."""

from collections.abc import Mapping

import polars as pl

from tieline.schemas.language import N_, _
from tieline.schemas.results.market import SESSIONS
from tieline.tasks.outputs.energy import currency_name, energy_unit, money_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.report.style import (
    MOST_MARKED_MONTHS,
    Json,
    axis,
    chart,
    month_axis,
    numbers,
    trace,
)
from tieline.tasks.outputs.terms import MARKETS

ROLES = (N_("seller"), N_("line"), N_("buyer"))
MOST_PARTIES = 40  # in each market
MOST_PRICED_TIES = 6


def section(tables: Mapping[str, pl.DataFrame], step_hours: float) -> Json | None:
    if "settlement" not in tables:
        return None
    settlement = tables["settlement"]
    currency = next(iter(settlement["currency"]), "")
    price_unit = _("{currency}/MWh").format(currency=currency_name(currency))
    has_bids = not tables["clearing"].is_empty()
    sessions = _sessions(tables, step_hours) if has_bids else {}
    largest_first = sorted(sessions, key=lambda name: (-sessions[name]["energy_mwh"].sum(), name))
    traded = largest_first[:MOST_PRICED_TIES]
    return {
        "has_bids": has_bids,
        "sessions": [name for name in SESSIONS if name in settlement["market"]],
        "ties": [_charts(tie, sessions[tie], price_unit) for tie in traded],
        "ties_left_out": len(sessions) - len(traded),
        "money": money_unit(settlement["amount"], currency),
        "energy": energy_unit(settlement["energy_mwh"]),
        "shortfall_mwh": tables["contracts"]["shortfall_mwh"].sum(),
        "price_unit": price_unit,
        "accounts": _accounts(settlement),
    }


def by_month(tables: Mapping[str, pl.DataFrame], step_hours: float) -> pl.DataFrame:
    """Return the energy and prices by session and month, with the tie or province that sells."""
    priced = "province" if "province" in tables["clearing"].columns else "tie"
    clock, volume = pl.col("local_time").dt, pl.col("volume_mw")
    return (
        tables["clearing"]
        .drop_nulls("price")
        .group_by(
            "session", name=priced, year=clock.year().cast(int), month=clock.month().cast(int)
        )
        .agg(
            energy_mwh=volume.sum() * step_hours,
            price=(pl.col("price") * volume.abs()).sum() / volume.abs().sum(),
            lowest=pl.min("price"),
            highest=pl.max("price"),
        )
        .sort("name", "session", "year", "month")
    )


def _sessions(tables: Mapping[str, pl.DataFrame], step_hours: float) -> dict[str, pl.DataFrame]:
    """Return the rows of `by_month` for each name, with a row for every month."""
    months = tables["monthly"].filter(scenario="baseline")
    return {
        rows["name"][0]: months.select("year", "month")
        .join(rows.select(pl.col("session").unique().sort()), how="cross")
        .join(rows, ["year", "month", "session"], "left")
        .sort("session", "year", "month")
        for rows in by_month(tables, step_hours).partition_by("name")
    }


def _charts(tie: str, sessions: pl.DataFrame, price_unit: str) -> list[Json]:
    unit = energy_unit(sessions["energy_mwh"].drop_nulls())
    parts = sessions.partition_by("session")
    months, x = month_axis(parts[0])
    with_range = len(months) <= MOST_MARKED_MONTHS
    prices, volumes = [], []
    for rows in parts:
        session, price = rows["session"][0], rows["price"]
        spread = {
            "array": numbers(rows["highest"] - price),
            "arrayminus": numbers(price - rows["lowest"]),
            "thickness": 1,
            "width": 2,
        }
        look = {"mode": "markers", "error_y": spread} if with_range else {"mode": "lines"}
        prices.append(trace(session, "scatter", x=months, y=numbers(price), **look))
        volumes.append(trace(session, "bar", x=months, y=numbers(rows["energy_mwh"] / unit.size)))
    price_axis = axis(with_unit(_("Price"), price_unit), hoverformat=",.1f")
    volume_axis = axis(with_unit(_("Net sales"), unit.name), hoverformat=",.2f")
    title = _("{tie}: mean price, and its range") if with_range else _("{tie}: mean price")
    return [
        chart(title.format(tie=tie), prices, x, price_axis, scattermode="group"),
        chart(_("{tie}: volume").format(tie=tie), volumes, x, volume_axis, barmode="relative"),
    ]


def _accounts(settlement: pl.DataFrame) -> list[Json]:
    """Return each market's parties over the whole horizon: sellers, then lines, then buyers."""
    totals = settlement.group_by("market", "role", "party", maintain_order=True).agg(
        pl.sum("energy_mwh", "amount")
    )
    return [
        {
            "market": rows["market"][0],
            "name": _(MARKETS[rows["market"][0]]),
            "parties": rows.sort(-pl.col("amount").abs(), "party")
            .head(MOST_PARTIES)
            .sort(pl.col("role").cast(pl.Enum(ROLES)), maintain_order=True)
            .to_dicts(),
            "left_out": max(len(rows) - MOST_PARTIES, 0),
        }
        for rows in totals.sort(pl.col("market").cast(pl.Enum(list(MARKETS)))).partition_by(
            "market"
        )
    ]
