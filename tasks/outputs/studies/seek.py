"""What `seek` says: how much can be connected, the marginal rate, and the curve of trials."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import power_unit
from tieline.tasks.outputs.figures import NOTHING, Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, numbers, trace
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    by_scenario,
    percent,
    power,
    target_line,
    under,
    without_schedule,
)
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name, status_name

LABEL = pl.format("{} x{}", "scenario", "factor")


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the tables `seek` and `seek_trials`."""
    rows, trials = tables["seek"].to_dicts(), tables["seek_trials"]
    low, high = about["between"]
    question = _("Seeking the target: {keys}, multiplied by {low:g} to {high:g}")
    return Presentation(
        question.format(keys=_(", ").join(about["scale"]), low=low, high=high),
        [*_answer(rows, trials, about["only_wind_and_pv"]), *_marginal(rows)],
        [row["scenario"] for row in rows],
        [_curve(rows, trials)],
        [_figures(rows)],
        [*_remarks(rows, trials), *without_schedule(trials, LABEL)],
        [_trials(trials)],
    )


def _answer(rows: list[Json], trials: pl.DataFrame, connects: bool) -> Iterator[str]:
    utilisation = f"{100 - rows[0]['target_pct']:g}%"
    if connects and len(rows) == 2 and rows[0]["scenario"] == "baseline":
        without, traded = (row["change_mw"] if row["status"] == "found" else None for row in rows)
        if without is not None and traded is not None and traded >= 0:
            yield (
                _("At {target} utilisation the province can connect {a} more, or {b} {scenario}.")
                if without >= 0
                else _(
                    "At {target} utilisation the province has {a} too much, but can connect {b} "
                    "more {scenario}."
                )
            ).format(
                target=utilisation,
                a=power(abs(without)),
                b=power(traded),
                scenario=under(rows[1]["scenario"]),
            )
            return
    for row in rows:
        own = trials.filter(scenario=row["scenario"])
        yield _sentence(row, connects).format(
            target=utilisation,
            scenario=under(row["scenario"]),
            amount=power(abs(row["change_mw"] or 0)),
            factor=f"{row['factor'] or 0:.4g}",
            change=f"{'+' if (row['change_mw'] or 0) >= 0 else '−'}",
            best=percent(own.select(100 - pl.min("curtailment_pct")).item()),
        )


def _sentence(row: Json, connects: bool) -> str:
    if row["status"] == "missed_throughout":
        return _(
            "No factor in the range reaches {target} utilisation {scenario}; the best is {best}."
        )
    if row["status"] == "met_throughout":
        if connects and row["change_mw"] > 0:
            return _(
                "At {target} utilisation the province can connect at least {amount} more "
                "{scenario}."
            )
        return _("Utilisation is {target} or more over the whole range {scenario}.")
    if connects and row["change_mw"] >= 0:
        return _("At {target} utilisation the province can connect {amount} more {scenario}.")
    if connects:
        return _("At {target} utilisation the province has {amount} too much {scenario}.")
    if row["change_mw"] is None:
        return _("Utilisation just reaches {target} {scenario} at a factor of {factor}.")
    return _(
        "Utilisation just reaches {target} {scenario} at a factor of {factor} ({change}{amount})."
    )


def _marginal(rows: list[Json]) -> Iterator[str]:
    rates = [(row["scenario"], row["marginal_curtailment_pct"]) for row in rows]
    if known := [(scenario, percent(rate, 0)) for scenario, rate in rates if rate is not None]:
        text = _("Of the next MWh of wind and PV at that point, the part curtailed is {rates}.")
        yield text.format(rates=by_scenario(known))


def _remarks(rows: list[Json], trials: pl.DataFrame) -> Iterator[str]:
    found = [row for row in rows if row["status"] == "found"]
    for one, other in combinations(found, 2):
        if one["factor_low"] <= other["factor_high"] and other["factor_low"] <= one["factor_high"]:
            text = _("The optimality gap cannot tell the answer {one} from that {other}.")
            yield text.format(one=under(one["scenario"]), other=under(other["scenario"]))
    for row in rows:
        own, scenario = trials.filter(scenario=row["scenario"]), under(row["scenario"])
        lowest_pct = pl.col("curtailment_pct") - pl.col("gap_pp")
        if row["status"] == "missed_throughout" and len(
            own.filter(lowest_pct <= row["target_pct"])
        ):
            text = _("The target is missed by less than the optimality gap {scenario}.")
            yield text.format(scenario=scenario)
        if hours := own.filter(pl.col("factor").eq_missing(row["factor"]))["shortfall_hours"].sum():
            text = _("The answer {scenario} has a shortfall in {hours:g} hours.")
            yield text.format(scenario=scenario, hours=hours)
    if len(found) < len(rows):
        yield _("To look further, widen --between.")


def _change(mw: float | None) -> str:
    size = power_unit().size
    return number(mw, size, "+", digits=int(size > 1))


def _figures(rows: list[Json]) -> Figures:
    header = [
        _("scenario"),
        _("status"),
        _("factor"),
        _("open range"),
        with_unit(_("change"), power_unit().name),
    ]
    header += [_("curtailed (%)"), _("gap (points)"), _("marginal (%)")]
    cells = [
        [
            scenario_name(row["scenario"]),
            status_name(row["status"]),
            number(row["factor"], digits=3),
            NOTHING
            if row["factor"] is None
            else f"{row['factor_low']:.3f} - {row['factor_high']:.3f}",
            _change(row["change_mw"]),
            number(row["curtailment_pct"]),
            number(row["gap_pp"]),
            number(row["marginal_curtailment_pct"], digits=0),
        ]
        for row in rows
    ]
    return Figures(_("The factor that just meets the target"), header, cells, labels=2)


def _trials(trials: pl.DataFrame) -> Figures:
    header = [
        _("scenario"),
        _("status"),
        _("trial"),
        _("factor"),
        with_unit(_("change"), power_unit().name),
    ]
    header += [_("curtailed (%)"), _("gap (points)")]
    cells = [
        [
            scenario_name(row["scenario"]),
            status_name(row["status"]),
            str(row["trial"]),
            number(row["factor"], digits=4),
            _change(row["change_mw"]),
            number(row["curtailment_pct"]),
            number(row["gap_pp"]),
        ]
        for row in trials.iter_rows(named=True)
    ]
    return Figures(_("The trials"), header, cells, labels=2)


def _curve(rows: list[Json], trials: pl.DataFrame) -> Json:
    in_mw = not trials["change_mw"].has_nulls()
    x = pl.col("change_mw") / power_unit().size if in_mw else pl.col("factor")
    traces = []
    for row in rows:
        own = trials.filter(scenario=row["scenario"], status="solved").sort("factor")
        if own.is_empty():
            continue
        rates = own["curtailment_pct"].fill_null(0)
        gaps = {"arrayminus": numbers(own["gap_pp"].fill_null(0)), "array": [0] * len(own)}
        line = trace(
            row["scenario"], "scatter", mode="lines+markers", x=own.select(x).to_series().to_list()
        )
        line |= {"y": numbers(rates), "error_y": {**gaps, "symmetric": False, "width": 0}}
        sizes = [14 if factor == row["factor"] else 7 for factor in own["factor"]]
        line["marker"] |= {"size": sizes, "opacity": 1}
        traces.append(line)
    return chart(
        _("Each point is a solved trial, and the large one is the answer"),
        traces,
        axis(
            with_unit(_("Change"), power_unit().name) if in_mw else _("Factor"),
            zeroline=in_mw,
            tickformat=",~g",
        ),
        axis(_("Wind and PV curtailed (% of available)"), hoverformat=".2f"),
        hovermode="closest",
        height=420,
        **target_line("y", rows[0]["target_pct"]),
    )
