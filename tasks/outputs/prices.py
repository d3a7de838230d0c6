"""The rolling method's prices and revenues, as tables for the report and the workbook.

They leave out `market`, which has the baseline's prices and a settlement of its own.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.schemas.language import _
from tieline.tasks.outputs.balances import ITEMS
from tieline.tasks.outputs.energy import currency_name, energy_unit, money_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.headers import header
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.prices import CAPTURE_PRICE
from tieline.tasks.outputs.tables.totals import percent, total
from tieline.tasks.outputs.terms import scenario_name

IS_OPERATED = pl.col("scenario") != "market"
_CLOCK = pl.col("local_time").dt
CALENDAR = {"year": _CLOCK.year(), "month": _CLOCK.month(), "hour": _CLOCK.hour()}
_MEANS = ("mean_price", "wind_capture_price", "pv_capture_price")
_SHARES_OF_TIME = np.array([0.0, 1, 5, 10, 25, 50, 75, 90, 95, 99, 100])


def price_unit(currency: str) -> str:
    return _("{currency}/MWh").format(currency=currency_name(currency))


def findings(tables: Tables, currency: str) -> Iterator[str]:
    """Yield a sentence on the baseline's prices, if the run has any."""
    if "prices" not in tables:
        return
    row = total(tables["annual"].filter(scenario="baseline"), "scenario").row(0, named=True)
    texts = (_("{price} on average"), _("wind earns {price}"), _("PV earns {price}"))
    means = (
        text.format(price=number(row[name], digits=1))
        for name, text in zip(_MEANS, texts, strict=True)
        if row[name] is not None
    )
    text = _(
        "Prices in the baseline, in {unit}: {means}. Hours with a region at the floor: {share:.0%}."
    )
    share = row["floor_hours"] / row["hours"]
    yield text.format(unit=price_unit(currency), means=_("; ").join(means), share=share)


def system_prices(tables: Tables) -> pl.DataFrame:
    """Return each scenario's price in each step: the regions' mean, weighted by their load."""
    keys, load = ["scenario", "region", "time"], pl.col("load_mw")
    weighted = (pl.col("price") * load).sum() / load.sum()
    return (
        tables["prices"]
        .filter(IS_OPERATED)
        .join(tables["balance"].select(*keys, load), keys, maintain_order="left")
        .group_by("scenario", "time", "local_time", maintain_order=True)
        .agg(price=pl.when(load.sum() > 0).then(weighted).otherwise(pl.mean("price")))
    )


def by_month(tables: Tables, currency: str) -> Figures:
    """Return the mean and capture prices of each month, and then of the whole horizon."""
    months = tables["monthly"].filter(IS_OPERATED)
    wholes = total(months, "scenario")

    def cells(rows: pl.DataFrame) -> list[str]:
        return [
            number(row[name], digits=digits)
            for row in rows.to_dicts()
            for name, digits in (dict.fromkeys(_MEANS, 1) | {"floor_hours": 0}).items()
        ]

    rows = [
        [f"{year}-{month:02d}", *cells(own)]
        for (year, month), own in months.group_by("year", "month", maintain_order=True)
    ]
    columns = [_("Mean price"), _("Wind earns"), _("PV earns"), header("floor_hours")]
    return Figures(
        with_unit(_("Mean price and capture prices"), price_unit(currency)),
        [_("Month"), *columns * len(wholes)],
        [*rows, [_("Total"), *cells(wholes)]],
        groups=[("", 1), *((scenario_name(name), len(columns)) for name in wholes["scenario"])],
        totals=1,
    )


def by_region(tables: Tables, currency: str, step_hours: float) -> Figures:
    """Return each region's prices over the whole horizon, with every step counting the same."""
    price = pl.col("price")
    means = (
        tables["prices"]
        .filter(IS_OPERATED)
        .group_by("scenario", "region", maintain_order=True)
        .agg(
            price.mean(),
            pl.mean("day_ahead_price"),
            price.max().alias("highest"),
            pl.sum("at_floor"),
        )
    )
    rows = [
        [
            scenario_name(scenario),
            region,
            *(number(each, digits=1) for each in prices),
            number(steps * step_hours, digits=0),
        ]
        for scenario, region, *prices, steps in means.rows()
    ]
    names = [_("Real-time mean"), _("Day-ahead mean"), header("highest"), header("floor_hours")]
    title = with_unit(_("Prices by region"), price_unit(currency))
    return Figures(title, [_("Scenario"), _("Region"), *names], rows, labels=2)


def by_hour(tables: Tables, currency: str) -> Figures:
    """Return each region's mean price by month and hour of the day."""
    keys = ["scenario", "region", "year", "month"]
    means = (
        tables["prices"]
        .filter(IS_OPERATED)
        .with_columns(**CALENDAR)
        .group_by(*keys, "hour", maintain_order=True)
        .agg(pl.mean("price"))
    )
    rows = []
    for (scenario, region, year, month), own in means.group_by(keys, maintain_order=True):
        prices = dict(own["hour", "price"].rows())
        cells = (number(prices.get(hour), digits=0) for hour in range(24))
        rows.append([scenario_name(scenario), region, f"{year}-{month:02d}", *cells])
    names = [_("Scenario"), _("Region"), _("Month"), *(f"{hour:02d}:00" for hour in range(24))]
    title = with_unit(_("Price by month and hour of the day"), price_unit(currency))
    return Figures(title, names, rows, labels=3)


def reached(prices: pl.Series, shares_pct: Floats) -> Floats:
    """Return the price that is reached in each share of the time. Each is one that occurred."""
    return np.asarray(0 - np.percentile(-prices.to_numpy(), shares_pct, method="inverted_cdf"))


def duration(tables: Tables, currency: str) -> Figures:
    parts = system_prices(tables).partition_by("scenario")
    columns = (reached(own["price"], _SHARES_OF_TIME) for own in parts)
    rows = [
        [f"{share:g}%", *(number(price, digits=1) for price in prices)]
        for share, *prices in zip(_SHARES_OF_TIME, *columns, strict=True)
    ]
    names = [_("Share of the time"), *(scenario_name(own["scenario"][0]) for own in parts)]
    return Figures(with_unit(_("Price duration"), price_unit(currency)), names, rows)


def by_plant(tables: Tables, currency: str) -> list[Figures]:
    """Return a table for each scenario of what its plants earn, wind and PV first."""
    curtailed, output = pl.col("curtailed_mwh"), pl.col("energy_mwh")
    plants = (
        tables["revenue"]
        .filter(IS_OPERATED)
        .group_by("scenario", "name", "region", "kind", maintain_order=True)
        .agg(
            pl.sum("energy_mwh", "revenue", "cost"),
            pl.when(curtailed.count() > 0).then(curtailed.sum()),
        )
        .with_columns(
            capture_price=CAPTURE_PRICE, curtailed_pct=percent(curtailed, curtailed + output)
        )
        .sort(pl.col("kind").is_in(["wind", "pv"]), descending=True, maintain_order=True)
    )
    energy, money = energy_unit(plants["energy_mwh"]), money_unit(plants["revenue"], currency)
    columns = {
        "energy_mwh": (with_unit(_("Output"), energy.name), energy.size, 2),
        "curtailed_pct": (with_unit(_("Curtailed"), "%"), 1, 2),
        "revenue": (header("revenue", money.name), money.size, 2),
        "cost": (header("cost", money.name), money.size, 2),
        "capture_price": (header("capture_price", price_unit(currency)), 1, 1),
    }
    names = [_("Plant"), _("Region"), _("Kind"), *(name for name, *_rest in columns.values())]

    def cells(row: dict[str, Any]) -> list[str]:
        figures = (
            number(row[c], size, digits=digits) for c, (_name, size, digits) in columns.items()
        )
        return [row["name"], row["region"], _(ITEMS[row["kind"]]), *figures]

    return [
        Figures(
            _("What each plant earns: {scenario}").format(
                scenario=scenario_name(own["scenario"][0])
            ),
            names,
            [cells(row) for row in own.to_dicts()],
            labels=3,
        )
        for own in plants.partition_by("scenario")
    ]
