"""A group's tables by month and year: a row for each province, and their sums."""

from collections.abc import Sequence

import polars as pl
import polars.selectors as cs

from tieline.model.group.terms import Group
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.by_month import with_rates

YEAR, MONTH = ["scenario", "year"], ["scenario", "year", "month"]
WORST_LAST = pl.Enum(["cached", "cleared", "within_gap", "above_gap"])
_CALENDAR = {
    "year": pl.col("local_time").dt.year().cast(pl.Int64),
    "month": pl.col("local_time").dt.month().cast(pl.Int64),
}


def totals(
    group: Group, provinces: Sequence[Tables], trades: pl.DataFrame, step_hours: float
) -> Tables:
    """Return `provinces`, `monthly`, `annual`, `solves` and `shortfall`.

    `provinces` has the tables of each planning case, and `trades` its `year` and `month`.
    """

    def stacked(table: str) -> pl.DataFrame:
        named = zip(group.names, provinces, strict=True)
        return pl.concat(own[table].with_columns(province=pl.lit(name)) for name, own in named)

    shortfall = (
        stacked("shortfall")
        .group_by("scenario", "time", "local_time")
        .agg(cs.ends_with("_mw").sum())
        .sort("scenario", "time")
    )
    short = shortfall.with_columns(**_CALENDAR)
    months, years = (
        _with_trade(group, stacked(table), trades, keys, step_hours)
        for table, keys in (("monthly", MONTH), ("annual", YEAR))
    )
    rows = months.join(
        stacked("solves").drop("gap_pp"), [*MONTH, "province"], maintain_order="left"
    )
    monthly = _summed(months, MONTH, short, step_hours)
    solves = rows.group_by(MONTH).agg(
        pl.col("status").cast(WORST_LAST).max().cast(pl.String), pl.sum("seconds")
    )
    return {
        "provinces": rows.sort("scenario", maintain_order=True),
        "monthly": monthly,
        "annual": _summed(years, YEAR, short, step_hours),
        "solves": monthly.join(solves, MONTH, maintain_order="left"),
        "shortfall": shortfall,
    }


def of_province(tables: Tables, province: str) -> Tables:
    """Return one province's `annual`, `dispatch` and `exchange`. A year's bound is its months'."""
    months = tables["provinces"].filter(province=province)
    years = months.group_by(YEAR, maintain_order=True).agg(_sums(months))
    is_own = pl.col("name").str.starts_with(f"{province}.")
    own = {name: tables[name].filter(is_own) for name in ("dispatch", "exchange")}
    return own | {"annual": with_rates(years).select(tables["annual"].columns)}


def _with_trade(
    group: Group, rows: pl.DataFrame, trades: pl.DataFrame, keys: list[str], step_hours: float
) -> pl.DataFrame:
    """A planning case's spot export is net. Here it is what was sold, in the waste too."""
    trades = trades.with_columns(scenario=pl.lit("market"))
    sold = trades.filter(role="seller").group_by(*keys, "province")
    by_party = trades.filter(role="buyer").group_by(*keys, "party", maintain_order=True)
    bought = by_party.agg(_sum("delivered_mw")).group_by(
        *keys, province=pl.col("party").str.split(".").list.first()
    )
    weights = [province.outline.objective.spot for province in group.provinces]
    weight = pl.col("province").replace_strict(group.names, weights, return_dtype=pl.Float64)
    sold_mwh = pl.col("volume_mw").fill_null(0) * step_hours
    for side in (sold.agg(_sum("volume_mw")), bought.agg(_sum("delivered_mw"))):
        rows = rows.join(side, [*keys, "province"], "left", maintain_order="left")
    return rows.with_columns(
        spot_export_mwh=sold_mwh,
        spot_bought_mwh=pl.col("delivered_mw").fill_null(0) * step_hours,
        waste_mwh=(pl.col("waste_mwh") + weight * (sold_mwh - pl.col("spot_export_mwh"))).clip(0),
    )


def _summed(
    rows: pl.DataFrame, keys: list[str], short: pl.DataFrame, step_hours: float
) -> pl.DataFrame:
    """An hour counts once, however many provinces are short in it."""
    sums = rows.group_by(keys, maintain_order=True).agg(
        *_sums(rows.drop("hours")), pl.first("hours")
    )
    steps = short.group_by(keys).len()
    sums = sums.join(steps, keys, "left", maintain_order="left")
    return with_rates(
        sums.with_columns(shortfall_hours=pl.col("len").fill_null(0) * float(step_hours))
    )


def _sums(rows: pl.DataFrame) -> list[pl.Expr]:
    """The sum of each column of figures, or null where there are none."""
    names = rows.select(cs.numeric() - cs.by_name("year", "month", require_all=False)).columns
    return [pl.when(pl.col(name).count() > 0).then(_sum(name)) for name in names]


def _sum(column: str) -> pl.Expr:
    """Summed in order of size, so that two runs agree to the last digit."""
    return pl.col(column).sort().sum()
