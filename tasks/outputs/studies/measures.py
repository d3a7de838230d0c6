"""What `measures` says: the remedies ranked by the energy that they save, and by their cost."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import DisplayUnit, currency_name, energy_unit, money_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.studies.mix import with_mix
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    energy,
    left_out,
    percent,
    rounded,
    under,
    without_schedule,
)
from tieline.tasks.outputs.studies.rate import Rate
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import status_name

NOISE_MWH = 1e-3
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
    unit, rate = energy_unit(table["saved_mwh"].drop_nulls()), Rate.asked(about)
    if about["unsolved"]:
        text = _("The unchanged case has no schedule, so no saving can be given: {message}")
        answer = [text.format(message=about["unsolved"])]
    else:
        answer = [sentence for rows in ranked for sentence in _largest(rows, rate)]
        answer += [sentence for rows in ranked for sentence in _cheapest(rows, currency)]
    unsolved = _("There is no schedule for {count} of {total} measures, which are not ranked.")
    answer += left_out(table, pl.col("measure"), unsolved)
    alone = Presentation(
        _("The standard measures") if about["standard"] else _("The case's measures"),
        answer or [_("No standard measure applies.")],
        [rows["scenario"][0] for rows in ranked],
        list(_charts(ranked, unit, currency)),
        [*(_figures(rows, unit, currency, rate) for rows in ranked), _changes(table)],
        [*_remarks(ranked), *without_schedule(table, pl.col("measure"))],
    )
    if "mix" not in tables:
        return alone
    return with_mix(alone, tables, about["settings"]["currency"], rate)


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


def _largest(rows: pl.DataFrame, rate: Rate) -> Iterator[str]:
    """Yield sentences on the largest saving. `rows` are one scenario's, the largest first."""
    scenario, proven = under(rows["scenario"][0]), rows.filter(SAVES)
    if proven.is_empty():
        yield _("No measure is shown to save anything {scenario}.").format(scenario=scenario)
        return
    best = proven.row(0, named=True)
    claim = (
        _(
            '"{measure}" saves most {scenario}: {saved}, which takes utilisation from {before} '
            "to {after}."
        )
        if rate.is_utilisation
        else _(
            '"{measure}" saves most {scenario}: {saved}, which takes curtailment from {before} '
            "to {after}."
        )
    ).format(
        measure=best["measure"],
        scenario=scenario,
        saved=energy(best["saved_mwh"]),
        before=percent(rate.of(best["unchanged_curtailment_pct"] or 0)),
        after=percent(rate.of(best["curtailment_pct"] or 0)),
    )
    # With the same cost for all, the measure that saves most is the cheapest.
    yield _qualified(
        claim,
        best["measure"],
        rows.with_columns(annual_cost=1),
        lambda row: energy(row["saved_mwh"]),
    )


def _by_cost(rows: pl.DataFrame) -> pl.DataFrame:
    return (
        rows.filter(SAVES)
        .drop_nulls("cost_per_mwh_saved")
        .sort("cost_per_mwh_saved", maintain_order=True)
    )


def _cheapest(rows: pl.DataFrame, currency: str) -> Iterator[str]:
    def cost(row: Json) -> str:
        text = _("{cost} for each MWh saved")
        return text.format(cost=f"{rounded(row['cost_per_mwh_saved'])} {currency}")

    for best in _by_cost(rows).head(1).iter_rows(named=True):
        claim = _('"{measure}" is cheapest {scenario}, at {cost}.').format(
            measure=best["measure"], scenario=under(best["scenario"]), cost=cost(best)
        )
        yield _qualified(claim, best["measure"], rows, cost)
        if len(unpriced := rows.filter(SAVES, pl.col("annual_cost").is_null())):
            yield _("These have no cost to compare: {names}.").format(names=_names(unpriced))


def _qualified(claim: str, name: str, rows: pl.DataFrame, figure: Callable[[Json], str]) -> str:
    """Return the claim that a measure saves most for its `annual_cost`, with all that limits it.

    `figure` gives a row's figure in words.
    """

    def exceeds(saved_mwh: pl.Expr, best_mwh: float) -> pl.Expr:
        is_more: pl.Expr = saved_mwh * best["annual_cost"] > best_mwh * pl.col("annual_cost")
        return is_more & (saved_mwh > NOISE_MWH)

    best, others = (
        rows.row(by_predicate=pl.col("measure") == name, named=True),
        rows.remove(measure=name),
    )
    saved_mwh = pl.col("saved_mwh")
    is_ahead = exceeds(saved_mwh, best["saved_mwh"] + NOISE_MWH)
    may_match = exceeds(
        saved_mwh + pl.col("saved_gap_mwh"), best["saved_mwh"] - best["saved_gap_mwh"] - NOISE_MWH
    )
    sentences = [claim]
    if len(ahead := others.filter(is_ahead)):
        sentences = [
            _("Among the savings that exceed the optimality gap, {claim}").format(claim=claim)
        ]
    for row in ahead.iter_rows(named=True):
        text = _('"{measure}" shows {figure}, but the gap cannot tell its saving from none.')
        sentences.append(text.format(measure=row["measure"], figure=figure(row)))
    if len(rivals := others.filter(may_match, ~is_ahead)):
        text = _("These do as well, or may do so within the optimality gap: {names}.")
        sentences.append(text.format(names=_names(rivals)))
    if best["shortfall_hours"]:
        text = _('"{measure}" has a shortfall in {hours:g} hours.')
        sentences.append(text.format(measure=name, hours=best["shortfall_hours"]))
    return " ".join(sentences)


def _names(rows: pl.DataFrame) -> str:
    return _(", ").join(rows["measure"])


def _remarks(ranked: list[pl.DataFrame]) -> Iterator[str]:
    for rows in ranked:
        scenario = under(rows["scenario"][0])
        if len(unclear := rows.filter("within_gap", pl.col("saved_gap_mwh") > NOISE_MWH)):
            text = _("The optimality gap cannot tell these savings {scenario} from none: {names}.")
            yield text.format(scenario=scenario, names=_names(unclear))
        if len(short := rows.filter(pl.col("shortfall_hours") > 0)):
            text = _("These have a shortfall {scenario}: {names}.")
            yield text.format(scenario=scenario, names=_names(short))
    yield _("Each measure is tried alone, so their savings do not add up.")


def _figures(rows: pl.DataFrame, unit: DisplayUnit, currency: str, rate: Rate) -> Figures:
    rows = rows.with_columns(rate=rate.of(rows["curtailment_pct"]))
    money = money_unit(rows["thermal_cost_change"].drop_nulls(), currency)
    digits = 2 * (money.size > 1)
    columns = {
        "rate": (rate.header, 1.0, "", 2),
        "saved_mwh": (with_unit(_("saved"), unit.name), unit.size, "", 2),
        "saved_gap_mwh": (with_unit(_("gap"), unit.name), unit.size, "", 2),
        "cost_per_mwh_saved": (_("{currency} per MWh").format(currency=currency), 1, "", 2),
        "thermal_cost_change": (with_unit(_("thermal cost"), money.name), money.size, "+", digits),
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
        x_axis = axis(x, showgrid=True, zeroline=True, hoverformat=",.2f")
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
        yield ranking(
            _("Cost of each MWh saved, where the saving exceeds the optimality gap"), costs, x
        )
