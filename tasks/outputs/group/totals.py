"""A group's tables by month and year: a row for each province, and their sums."""

from collections.abc import Sequence

import polars as pl
import polars.selectors as cs

from tieline.model.case.group import Group
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.balances import total_energy
from tieline.tasks.outputs.tables.totals import stable_sum, total

YEAR, MONTH = ["scenario", "year"], ["scenario", "year", "month"]
BALANCES = ("power_balance", "energy_balance")
WORST_LAST = pl.Enum(["cached", "cleared", "within_gap", "above_gap"])
_CALENDAR = {
    "year": pl.col("local_time").dt.year().cast(pl.Int64),
    "month": pl.col("local_time").dt.month().cast(pl.Int64),
}


def totals(
    group: Group, provinces: Sequence[Tables], trades: pl.DataFrame, step_hours: float
) -> Tables:
    """Return `provinces`, `monthly`, `annual`, `solves`, `shortfall` and most of the balances.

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
    counted = {"shortfall_hours": shortfall}
    if "prices" in provinces[0]:
        counted["floor_hours"] = stacked("prices").filter("at_floor").unique(["scenario", "time"])
    months, years = (
        _with_trade(group, stacked(table), trades, keys, step_hours)
        for table, keys in (("monthly", MONTH), ("annual", YEAR))
    )
    rows = months.join(
        stacked("solves").drop("gap_pp"), [*MONTH, "province"], maintain_order="left"
    )
    monthly = _summed(months, MONTH, counted, step_hours)
    solves = rows.group_by(MONTH).agg(
        pl.col("status").cast(WORST_LAST).max().cast(pl.String),
        pl.sum("seconds"),
        pl.col("shortfall_cause").drop_nulls().first(),
        pl.max("cost_gap_pct"),
    )
    return {
        "provinces": rows.sort("scenario", maintain_order=True),
        "monthly": monthly,
        "annual": _summed(years, YEAR, counted, step_hours),
        "solves": monthly.join(solves, MONTH, maintain_order="left"),
        "shortfall": shortfall,
        "energy_balance": total_energy(stacked("energy_balance"), *MONTH),
        **{f"province_{name}": stacked(name) for name in BALANCES},
    }


def of_province(tables: Tables, province: str) -> Tables:
    """Return one province's `annual`, `dispatch`, `exchange` and two balances.

    Its bound is a sum of months.
    """
    years = total(tables["provinces"].filter(province=province), *YEAR)
    is_own = pl.col("name").str.starts_with(f"{province}.")
    own = {name: tables[name].filter(is_own) for name in ("dispatch", "exchange")}
    for name in BALANCES:
        own[name] = tables[f"province_{name}"].filter(province=province).drop("province")
    return own | {"annual": years.select(tables["annual"].columns)}


def _with_trade(
    group: Group, rows: pl.DataFrame, trades: pl.DataFrame, keys: list[str], step_hours: float
) -> pl.DataFrame:
    """Return the provinces' rows with the spot that each sold and bought.

    The rows come with a net spot export. It is replaced by the sales, in the waste too.
    """
    trades = trades.with_columns(scenario=pl.lit("market"))
    sold = trades.filter(role="seller").group_by(*keys, "province")
    by_party = trades.filter(role="buyer").group_by(*keys, "party", maintain_order=True)
    bought = by_party.agg(stable_sum("delivered_mw")).group_by(
        *keys, province=pl.col("party").str.split(".").list.first()
    )
    weights = [province.outline.objective.spot for province in group.provinces]
    weight = pl.col("province").replace_strict(group.names, weights, return_dtype=pl.Float64)
    sold_mwh = pl.col("volume_mw").fill_null(0) * step_hours
    for side in (sold.agg(stable_sum("volume_mw")), bought.agg(stable_sum("delivered_mw"))):
        rows = rows.join(side, [*keys, "province"], "left", maintain_order="left")
    return rows.with_columns(
        spot_export_mwh=sold_mwh,
        spot_bought_mwh=pl.col("delivered_mw").fill_null(0) * step_hours,
        waste_mwh=(pl.col("waste_mwh") + weight * (sold_mwh - pl.col("spot_export_mwh"))).clip(0),
    )


def _summed(
    rows: pl.DataFrame, keys: list[str], counted: Tables, step_hours: float
) -> pl.DataFrame:
    """Return the sums of the provinces. An hour counts once, however many have it.

    `counted` has the steps that each such column of hours counts.
    """
    for column, steps in counted.items():
        counts = steps.with_columns(**_CALENDAR).group_by(keys).len(column)
        rows = rows.drop(column).join(counts, keys, "left", maintain_order="left")
    hours = {column: pl.first(column).fill_null(0) * float(step_hours) for column in counted}
    return total(rows, *keys, hours=pl.first("hours"), **hours)
