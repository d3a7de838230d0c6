"""Modelled beside measured curtailment, where the case has measurements."""

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, month_axis, numbers, trace
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.backcast import ERRORS
from tieline.tasks.outputs.terms import scenario_name

MOST_CHARTS = 6
MOST_ROWS = 144  # of a table on the page


def section(tables: Tables) -> Json | None:
    """Return the charts and tables of the section, or None for a case with no measurements."""
    if "backcast" not in tables:
        return None
    table = tables["backcast"]
    series = sorted(table.partition_by("name"), key=lambda rows: -rows["available_mwh"].sum())
    return {
        "charts": [_by_month(rows) for rows in series[:MOST_CHARTS]],
        "charts_left_out": len(series) - MOST_CHARTS,
        "tables": errors(table),
        "most_rows": MOST_ROWS,
    }


def errors(table: pl.DataFrame) -> list[Figures]:
    """Return the errors in the table `backcast`: over all that was measured, and by month."""
    totals = table.group_by("scenario", "name", maintain_order=True).agg(
        pl.sum("available_mwh", "measured_mwh", "modelled_mwh")
    )
    months = table.with_columns(period=pl.date("year", "month", 1).dt.strftime(_("%b %Y")))
    series = {"name": _("Series")}
    return [
        _errors(_("Modelled against measured"), totals.with_columns(**ERRORS), series),
        _errors(_("Errors by month"), months, series | {"period": _("Month")}),
    ]


def _errors(title: str, table: pl.DataFrame, labels: dict[str, str]) -> Figures:
    scenarios = table["scenario"].unique(maintain_order=True).to_list()
    energy = energy_unit(table.select("measured_mwh", "modelled_mwh").to_numpy())
    rows = []
    for part in table.partition_by(list(labels)):
        first = part.row(0, named=True)
        cells = [number(first["measured_mwh"], energy.size), number(first["measured_pct"])]
        for mwh, pct, error in part.select("modelled_mwh", "modelled_pct", "error_pp").rows():
            cells += [number(mwh, energy.size), number(pct), number(error, sign="+")]
        rows.append([*(first[label] for label in labels), *cells])
    curtailed = [with_unit(_("Curtailed"), unit) for unit in (energy.name, "%")]
    header = [*labels.values(), *curtailed, *[*curtailed, _("Error (points)")] * len(scenarios)]
    groups = [("", len(labels)), (_("Measured"), 2), *((scenario_name(s), 3) for s in scenarios)]
    return Figures(title, header, rows, len(labels), groups)


def _by_month(table: pl.DataFrame) -> Json:
    scenarios = table.partition_by("scenario")
    months, x = month_axis(scenarios[0], most_labels=6)
    traces = [
        trace("measured", "bar", x=months, y=numbers(scenarios[0]["measured_pct"])),
        *(
            trace(rows["scenario"][0], "scatter", x=months, y=numbers(rows["modelled_pct"]))
            for rows in scenarios
        ),
    ]
    y = axis(_("Curtailed (% of available)"), hoverformat=".2f")
    return chart(table["name"][0], traces, x, y)
