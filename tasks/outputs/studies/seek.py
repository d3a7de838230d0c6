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
    left_out,
    under,
    without_schedule,
)
from tieline.tasks.outputs.studies.rate import Rate
from tieline.tasks.outputs.studies.seek_answer import Result, answer, capacities, marginal
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name, status_name

LABEL = pl.format("{} x{}", "scenario", "factor")


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the tables `seek` and `seek_trials`."""
    rows, trials = tables["seek"].to_dicts(), tables["seek_trials"]
    (low, high), rate = about["between"], Rate.asked(about)
    question = _("Seeking the target: {keys}, multiplied by {low:g} to {high:g}")
    results = [Result(row, trials.filter(scenario=row["scenario"])) for row in rows]
    unsolved = _("There is no schedule for {count} of {total} trials, which count as misses.")
    return Presentation(
        question.format(keys=_(", ").join(about["scale"]), low=low, high=high),
        [
            *answer(results, about),
            *capacities(results),
            *marginal(results),
            *left_out(trials, LABEL, unsolved),
        ],
        [row["scenario"] for row in rows],
        [_curve(rows, trials, rate)],
        [_figures(rows, rate)],
        [*_remarks(rows, trials), *without_schedule(trials, LABEL)],
        [_trials(trials, rate)],
    )


def _remarks(rows: list[Json], trials: pl.DataFrame) -> Iterator[str]:
    found = [row for row in rows if row["status"] == "found"]
    if found:
        yield _(
            "The open range runs from the factor that was solved to the one up to which a better "
            "schedule, or a closer trial, might still meet the target."
        )
    for one, other in combinations(found, 2):
        if one["factor_low"] <= other["factor_high"] and other["factor_low"] <= one["factor_high"]:
            text = _("The optimality gap cannot tell the answer {one} from that {other}.")
            yield text.format(one=under(one["scenario"]), other=under(other["scenario"]))
    for row in rows:
        own, scenario = trials.filter(scenario=row["scenario"]), under(row["scenario"])
        if hours := own.filter(pl.col("factor").eq_missing(row["factor"]))["shortfall_hours"].sum():
            text = _("The answer {scenario} has a shortfall in {hours:g} hours.")
            yield text.format(scenario=scenario, hours=hours)
    if len(found) < len(rows):
        yield _("To look further, widen --between.")


def _change(mw: float | None) -> str:
    size = power_unit().size
    return number(mw, size, "+", digits=int(size > 1))


def _figures(rows: list[Json], rate: Rate) -> Figures:
    def span(low: str, high: str) -> str:
        return NOTHING if low == NOTHING else low + _(" to ") + high

    header = [_("scenario"), _("status"), _("factor"), _("open range")]
    header += [with_unit(name, power_unit().name) for name in (_("change"), _("open range"))]
    header += [rate.header, _("gap (points)"), _("marginal curtailment (%)")]
    cells = [
        [
            scenario_name(row["scenario"]),
            status_name(row["status"]),
            number(row["factor"], digits=3),
            span(number(row["factor_low"], digits=3), number(row["factor_high"], digits=3)),
            _change(row["change_mw"]),
            span(_change(row["change_low_mw"]), _change(row["change_high_mw"])),
            rate.cell(row),
            number(row["gap_pp"]),
            number(row["marginal_curtailment_pct"], digits=0),
        ]
        for row in rows
    ]
    return Figures(_("The factor that just meets the target"), header, cells, labels=2)


def _trials(trials: pl.DataFrame, rate: Rate) -> Figures:
    header = [_("scenario"), _("status"), _("trial"), _("factor")]
    header += [with_unit(_("change"), power_unit().name), rate.header, _("gap (points)")]
    cells = [
        [
            scenario_name(row["scenario"]),
            status_name(row["status"]),
            str(row["trial"]),
            number(row["factor"], digits=4),
            _change(row["change_mw"]),
            rate.cell(row),
            number(row["gap_pp"]),
        ]
        for row in trials.iter_rows(named=True)
    ]
    return Figures(_("The trials"), header, cells, labels=2)


def _curve(rows: list[Json], trials: pl.DataFrame, rate: Rate) -> Json:
    in_mw = not trials["change_mw"].has_nulls()
    x = pl.col("change_mw") / power_unit().size if in_mw else pl.col("factor")
    traces = []
    for row in rows:
        own = trials.filter(scenario=row["scenario"], status="solved").sort("factor")
        if own.is_empty():
            continue
        rates = rate.of(own["curtailment_pct"].fill_null(0))
        better, worse = ("array", "arrayminus")[:: 1 if rate.is_utilisation else -1]
        gaps = {better: numbers(own["gap_pp"].fill_null(0)), worse: [0] * len(own)}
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
        rate.axis,
        hovermode="closest",
        height=420,
        **rate.target_line("y", rows[0]["target_pct"]),
    )
