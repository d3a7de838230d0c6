"""Each scenario against the baseline: the paper's Table 1, and more."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from tieline.model.case import Case
from tieline.schemas.language import N_
from tieline.schemas.results.totals import COMPARISON
from tieline.tasks.outputs.tables.by_step import times
from tieline.tasks.outputs.tables.totals import percent

HEADLINES = {
    "wind_curtailment_pct": N_("Wind curtailed"),
    "pv_curtailment_pct": N_("PV curtailed"),
    "curtailment_pct": N_("Wind and PV curtailed"),
    "consumed_mwh": N_("Wind and PV consumed"),
    "net_export_mwh": N_("Net export, all ties"),
}
DETAILS = {
    "thermal_mwh": N_("Thermal output"),
    "thermal_cost": N_("Thermal cost"),
    "co2_t": N_("CO₂ emitted"),
    "starts": N_("Thermal units started"),
    "utilisation_pct": N_("Wind and PV utilisation"),
    "curtailed_mwh": N_("Energy curtailed"),
    "spot_export_mwh": N_("Spot export"),
    "spilled_mwh": N_("Water spilled"),
    "waste_mwh": N_("Waste"),
}


def comparison(case: Case, tables: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Return the `comparison` table, from `annual` and `exchange`."""
    parts = [_system_metrics(tables["annual"]), _tie_metrics(case, tables["exchange"])]
    metrics = pl.concat(parts, how="diagonal")
    if "provinces" in tables:  # A group's spot stays within it, and is no part of its net export.
        is_spot = pl.col("metric") == "spot_export_mwh"
        metrics = metrics.remove(metric="net_export_mwh").with_columns(pl.col("headline") | is_spot)
    is_baseline = pl.col("scenario") == "baseline"
    baseline = metrics.filter(is_baseline).select("year", "metric", baseline="value")
    units = {"thermal_cost": case.currency, "co2_t": "t", "starts": "starts"}
    is_rate = pl.col("metric").str.contains("^[a-z_]+_pct")
    return (
        metrics.filter(~is_baseline)
        .join(baseline, on=["year", "metric"], maintain_order="left")
        .with_columns(
            unit=pl.when(is_rate)
            .then(pl.lit("%"))
            .otherwise(pl.col("metric").replace_strict(units, default="MWh")),
            change=pl.col("value") - pl.col("baseline"),
        )
        .sort("year", pl.col("scenario") != "spot", ~pl.col("headline"), maintain_order=True)
        .select(list(COMPARISON.columns))
    )


def _system_metrics(annual: pl.DataFrame) -> pl.DataFrame:
    labels, metric = HEADLINES | DETAILS, pl.col("metric")
    return (
        annual.with_columns(
            net_export_mwh=pl.col("contract_export_mwh") + pl.col("spot_export_mwh")
        )
        .unpivot(list(labels), index=["scenario", "year"], variable_name="metric")
        .with_columns(label=metric.replace_strict(labels), headline=metric.is_in(list(HEADLINES)))
    )


def _tie_metrics(case: Case, exchange: pl.DataFrame) -> pl.DataFrame:
    months, flow = case.horizon.months(), pl.col("flow_mw")
    year = np.repeat([month.year for month in months], [m.stop - m.start for m in months])
    totals = (
        exchange.lazy()
        .filter(pl.col("kind").is_in(["tie", "corridor"]))
        .join(times(case.horizon).select("time", year=year).lazy(), "time", maintain_order="left")
        .group_by("scenario", "year", tie="name", maintain_order=True)
        .agg(flow, "capacity_mw")
        .select(
            "scenario",
            "year",
            "tie",
            # Summed as lists, in the order of time, so that two runs agree to the last digit.
            net_export_mwh=flow.list.sum() * case.horizon.step_hours,
            utilisation_pct=percent(
                flow.list.eval(pl.element().abs()).list.sum(), pl.col("capacity_mw").list.sum()
            ),
        )
        .collect(engine="streaming")
    )
    open_to_spot = [
        name for name, spot in zip(case.ties.names, case.ties.spot, strict=True) if spot
    ]
    labels = {"net_export_mwh": N_("Net export"), "utilisation_pct": N_("Utilisation")}
    metric, tie = pl.col("metric"), pl.col("tie")
    return totals.unpivot(
        list(labels), index=["scenario", "year", "tie"], variable_name="metric"
    ).with_columns(
        metric=metric + ":" + tie,
        label=metric.replace_strict(labels, return_dtype=pl.String) + ", " + tie,
        headline=(metric == "net_export_mwh") & tie.is_in(open_to_spot),
    )
