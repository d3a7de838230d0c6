"""What `measures` says: the remedies ranked by the energy that they save, and by their cost."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import DisplayUnit, currency_name, energy_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    energy,
    percent,
    rounded,
    under,
    without_schedule,
)
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import status_name

SAVES = (pl.col("saved_mwh") > 0) & ~pl.col("within_gap")


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the table `measures`."""
    table, currency = tables["measures"], currency_name(about["settings"]["currency"])
    if about["standard"]:
        table = table.with_columns(
            measure=pl.Series(map(_standard_name, table["measure"]), dtype=pl.String)
        )
    ranked = [
        rows.sort("saved_mwh", descending=True, nulls_last=True, maintain_order=True)
        for rows in table.partition_by("scenario")
    ]
    unit = energy_unit(table["saved_mwh"].drop_nulls())
    if about["unsolved"]:
        text = _("The unchanged case has no schedule, so no saving can be given: {message}")
        answer = [text.format(message=about["unsolved"])]
    else:
        answer = [_largest(rows) for rows in ranked] or [_("No standard measure applies.")]
        answer += [sentence for rows in ranked for sentence in _cheapest(rows, currency)]
    return Presentation(
        _("The standard measures") if about["standard"] else _("The case's measures"),
        answer,
        [rows["scenario"][0] for rows in ranked],
        list(_charts(ranked, unit, currency)),
        [*(_figures(rows, unit, currency) for rows in ranked), _changes(table)],
        [*_remarks(ranked), *without_schedule(table, pl.col("measure"))],
    )


def _standard_name(measure: str) -> str:
    """Return a standard measure's name in the page's language. A place may follow a colon."""
    kind, _colon, place = measure.partition(": ")
    names = {
        "lower minimum": _("lower minimum"),
        "less reserve": _("less reserve"),
        "higher credit": _("higher credit"),
        "more instructions": _("more instructions"),
        "battery": _("battery in {place}"),
        "more room": _("more room on {place}"),
    }
    return names[kind].format(place=place)


def _largest(rows: pl.DataFrame) -> str:
    scenario = under(rows["scenario"][0])
    for best in rows.filter(SAVES).head(1).iter_rows(named=True):
        return _(
            '"{measure}" saves most {scenario}: {saved}, which takes curtailment from {before} '
            "to {after}."
        ).format(
            measure=best["measure"],
            scenario=scenario,
            saved=energy(best["saved_mwh"]),
            before=percent(best["unchanged_curtailment_pct"]),
            after=percent(best["curtailment_pct"]),
        )
    return _("No measure is shown to save anything {scenario}.").format(scenario=scenario)


def _by_cost(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(SAVES).drop_nulls("cost_per_mwh_saved").sort("cost_per_mwh_saved")


def _cheapest(rows: pl.DataFrame, currency: str) -> Iterator[str]:
    for best in _by_cost(rows).head(1).iter_rows(named=True):
        yield _('"{measure}" is cheapest {scenario}, at {cost} for each MWh saved.').format(
            measure=best["measure"],
            scenario=under(best["scenario"]),
            cost=f"{rounded(best['cost_per_mwh_saved'])} {currency}",
        )


def _remarks(ranked: list[pl.DataFrame]) -> Iterator[str]:
    for rows in ranked:
        scenario = under(rows["scenario"][0])
        if len(unclear := rows.filter("within_gap", pl.col("saved_gap_mwh") > 1e-3)):
            text = _("The optimality gap cannot tell these savings {scenario} from none: {names}.")
            yield text.format(scenario=scenario, names=_(", ").join(unclear["measure"]))
        if len(best := rows.filter(SAVES).head(2)) == 2:
            lead_mwh = best["saved_mwh"][0] - best["saved_mwh"][1]
            if 1e-3 < best["saved_gap_mwh"][0] >= lead_mwh:
                text = _('The optimality gap cannot rank "{one}" and "{other}" {scenario}.')
                one, other = best["measure"]
                yield text.format(one=one, other=other, scenario=scenario)
        if len(short := rows.filter(pl.col("shortfall_hours") > 0)):
            text = _("These have a shortfall {scenario}: {names}.")
            yield text.format(scenario=scenario, names=_(", ").join(short["measure"]))
    yield _("Each measure is tried alone, so their savings do not add up.")


def _figures(rows: pl.DataFrame, unit: DisplayUnit, currency: str) -> Figures:
    columns = {
        "curtailment_pct": (_("curtailed (%)"), 1.0, "", 2),
        "saved_mwh": (with_unit(_("saved"), unit.name), unit.size, "", 2),
        "saved_gap_mwh": (with_unit(_("gap"), unit.name), unit.size, "", 2),
        "cost_per_mwh_saved": (_("{currency} per MWh").format(currency=currency), 1, "", 2),
        "thermal_cost_change": (with_unit(_("thermal cost"), currency), 1, "+", 0),
        "co2_change_t": (_("CO2 (t)"), 1, "+", 0),
    }
    shown = {name: form for name, form in columns.items() if rows[name].count()}
    cells = [
        [
            row["measure"]
            + ("" if row["status"] == "solved" else f" ({status_name(row['status'])})"),
            *(number(row[name], *form[1:]) for name, form in shown.items()),
        ]
        for row in rows.iter_rows(named=True)
    ]
    title = _("Ranked by energy saved {scenario}").format(scenario=under(rows["scenario"][0]))
    return Figures(title, [_("measure"), *(form[0] for form in shown.values())], cells)


def _changes(table: pl.DataFrame) -> Figures:
    rows = table.select("measure", "changes").unique(maintain_order=True).rows()
    return Figures(
        _("What each measure changes"), [_("measure"), _("changes")], list(map(list, rows)), 2
    )


def _charts(ranked: list[pl.DataFrame], unit: DisplayUnit, currency: str) -> Iterator[Json]:
    def bars(rows: pl.DataFrame, values: pl.Series, **options: object) -> Json:
        names = [literal(name) for name in rows["measure"]]
        return trace(
            rows["scenario"][0], "bar", orientation="h", x=numbers(values), y=names, **options
        )

    def ranking(title: str, traces: list[Json], x: str) -> Json:
        y = axis("", type="category", autorange="reversed", showgrid=False)
        height = 90 + 22 * len(traces) * len({name for each in traces for name in each["y"]})
        x_axis = axis(x, showgrid=True, zeroline=True)
        return chart(title, traces, x_axis, y, hovermode="y unified", height=height)

    savings = [
        bars(
            rows,
            rows["saved_mwh"] / unit.size,
            error_x={
                "array": numbers(rows["saved_gap_mwh"] / unit.size),
                "thickness": 1,
                "width": 2,
            },
        )
        for rows in (rows.drop_nulls("saved_mwh") for rows in ranked)
        if len(rows)
    ]
    if savings:
        title = _("Wind and PV saved. The thin line is the optimality gap")
        yield ranking(title, savings, with_unit(_("Saved"), unit.name))
    costs = [bars(rows, rows["cost_per_mwh_saved"]) for rows in map(_by_cost, ranked) if len(rows)]
    if costs:
        x = _("{currency} per MWh").format(currency=currency)
        yield ranking(_("Cost of each MWh saved, the cheapest first"), costs, x)
