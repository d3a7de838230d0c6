"""What `sweep` says: the curtailment of each variant."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.figures import NOTHING, Figures, number
from tieline.tasks.outputs.report.style import Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    by_scenario,
    left_out,
    percent,
    without_schedule,
)
from tieline.tasks.outputs.summary import NOISE
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.totals import DOUBT_PP, total
from tieline.tasks.outputs.terms import scenario_name, status_name


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the table `sweep`."""
    table, keys = tables["sweep"], list(about["vary"])
    whole = total(table, "variant", "status", "scenario", *keys)
    scenarios = whole.filter(status="solved").partition_by("scenario")
    is_one_number = len(keys) == 1 and table[keys[0]].dtype.is_numeric()
    figures = [_figures(_("Wind and PV curtailed (%)"), whole, keys)]
    if table["year"].drop_nulls().n_unique() > 1:
        figures.append(_figures(_("The same by year"), table, [*keys, "year"]))
    unsolved = _("There is no schedule for {count} of {total} variants, which are left out.")
    return Presentation(
        _("What-ifs: {keys}").format(keys=_(", ").join(keys)),
        [*left_out(table, pl.col("variant"), unsolved), _range(scenarios), *_shortfall(whole)],
        [rows["scenario"][0] for rows in scenarios],
        [_lines(scenarios, keys[0]) if is_one_number else _bars(scenarios)],
        figures,
        [_(NOISE), *without_schedule(table, pl.col("variant"))],
    )


def _range(scenarios: Sequence[pl.DataFrame]) -> str:
    def span(rows: pl.DataFrame) -> str:
        ends = rows.select(low=pl.min("curtailment_pct"), high=pl.max("curtailment_pct")).row(0)
        return _(" to ").join(dict.fromkeys(map(percent, ends)))

    rates = by_scenario((rows["scenario"][0], span(rows)) for rows in scenarios)
    return _("The variants curtail {rates}.").format(rates=rates)


def _shortfall(whole: pl.DataFrame) -> Iterator[str]:
    if (
        names := whole.filter(pl.col("shortfall_hours") > 0)["variant"]
        .unique(maintain_order=True)
        .to_list()
    ):
        yield _("These variants have a shortfall: {names}.").format(names=_("; ").join(names))


def _figures(title: str, table: pl.DataFrame, labels: list[str]) -> Figures:
    """Return a row for each value of the columns `labels`, with a column for each scenario."""
    scenarios = table["scenario"].drop_nulls().unique(maintain_order=True).to_list()
    rows = []
    for variant in table.partition_by("variant", *labels):
        row = [_as_typed(cell) for cell in variant.select(labels).row(0)]
        if variant["status"][0] == "solved":
            rates = dict(variant.select("scenario", "curtailment_pct").rows())
            row += [number(rates.get(scenario)) for scenario in scenarios]
            rows.append(
                [*row, number(variant.select(pl.coalesce("gap_pp", DOUBT_PP).max()).item())]
            )
        else:
            rows.append([*row, status_name(variant["status"][0]), *[NOTHING] * len(scenarios)])
    header = [*labels, *map(scenario_name, scenarios), _("largest gap")]
    return Figures(title, header, rows, len(labels))


def _as_typed(cell: object) -> str:
    return NOTHING if cell is None else str(cell).removesuffix(".0")


def _lines(scenarios: Sequence[pl.DataFrame], key: str) -> Json:
    traces = [
        trace(
            rows["scenario"][0],
            "scatter",
            mode="lines+markers",
            line={"width": 4.5 - 1.5 * order},  # so that a line shows beneath one that is the same
            x=rows[key].to_list(),
            y=numbers(rows["curtailment_pct"]),
        )
        for order, rows in enumerate(rows.sort(key) for rows in scenarios)
    ]
    return chart("", traces, axis(key, tickformat=",~g"), _rate_axis(), height=420)


def _bars(scenarios: Sequence[pl.DataFrame]) -> Json:
    variants = [literal(variant) for variant in scenarios[0]["variant"]]
    bars = {"orientation": "h", "y": variants}
    traces = [
        trace(rows["scenario"][0], "bar", x=numbers(rows["curtailment_pct"]), **bars)
        for rows in scenarios
    ]
    y = axis("", type="category", autorange="reversed", showgrid=False)
    height = 90 + 18 * len(variants) * len(scenarios)
    return chart(
        "", traces, _rate_axis() | {"showgrid": True}, y, hovermode="y unified", height=height
    )


def _rate_axis() -> Json:
    return axis(_("Wind and PV curtailed (% of available)"), hoverformat=".2f", rangemode="tozero")
