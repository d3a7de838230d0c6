"""What `measures` says of the cheapest mix. That comes before what it says of each measure."""

from collections.abc import Iterator
from dataclasses import replace
from math import floor

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import DisplayUnit, money_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, numbers, trace
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    left_out,
    percent,
    rounded,
    under,
    without_schedule,
)
from tieline.tasks.outputs.studies.rate import Rate
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name, status_name

LABEL = pl.format("{} #{}", "scenario", "trial")


def with_mix(alone: Presentation, tables: Tables, currency: str, rate: Rate) -> Presentation:
    """Return the answer, from the tables `mix` and `mix_trials`, and that on each measure alone."""
    mixes, trials = tables["mix"].partition_by("scenario"), tables["mix_trials"]
    money = money_unit(tables["measures"]["annual_cost"].drop_nulls(), currency)
    unsolved = _("There is no schedule for {count} of {total} trials, which count as misses.")
    return replace(
        alone,
        question=_("The cheapest mix of the case's measures"),
        answer=[
            *(sentence for rows in mixes for sentence in _answer(rows, money)),
            *_unpriced(mixes[0]),
            *left_out(trials, LABEL, unsolved),
        ],
        charts=[_chart(trials, tables["mix"], money, rate), *alone.charts],
        tables=[*(_figures(rows, money) for rows in mixes if rows["share"].sum()), *alone.tables],
        remarks=[*_remarks(mixes, trials), *alone.answer, *alone.remarks],
        details=[_trials(trials, money, rate), *alone.details],
    )


def _answer(rows: pl.DataFrame, money: DisplayUnit) -> Iterator[str]:
    def amount(cost: float) -> str:
        return f"{rounded(cost / money.size)} {money.name}"

    def part(name: str, share: float) -> str:
        text = _('all of "{measure}"') if share == 1 else _('{share}% of "{measure}"')
        return text.format(measure=name, share=rounded(100 * share))

    mix, measures_cost = rows.row(0, named=True), float(rows["annual_cost"].sum())
    texts = {
        "found": _(
            "The cheapest mix found for {target} utilisation {scenario} costs {cost} a year: "
            "{parts}."
        ),
        "met_already": _("Utilisation {scenario} is already {rate}, so {target} needs no measure."),
        "out_of_reach": _(
            "No mix that was tried reaches {target} utilisation {scenario}; the best is {rate}."
        ),
    }
    chosen = rows.filter(pl.col("share") > 0).select("measure", "share").rows()
    yield texts[mix["status"]].format(
        target=f"{100 - mix['target_pct']:g}%",
        scenario=under(mix["scenario"]),
        cost=amount(mix["total_cost"]),
        parts=_(", ").join(part(*each) for each in chosen),
        rate=_utilisation(mix),
    )
    thermal_cost = mix["total_cost"] - measures_cost
    if mix["status"] == "found" and abs(thermal_cost) > 0.005 * abs(mix["total_cost"]):
        text = _("That is {measures} for the measures, and a change of {thermal} in thermal cost.")
        yield text.format(measures=amount(measures_cost), thermal=amount(thermal_cost))
    if mix["shortfall_hours"]:
        text = _("The answer {scenario} has a shortfall in {hours:g} hours.")
        yield text.format(scenario=under(mix["scenario"]), hours=mix["shortfall_hours"])


def _utilisation(mix: Json) -> str:
    """Return the rate rounded down, so that a miss never looks like the target."""
    return percent(floor(100 * (100 - (mix["curtailment_pct"] or 0)) + 1e-4) / 100, 2)


def _unpriced(rows: pl.DataFrame) -> Iterator[str]:
    if names := rows.filter(pl.col("annual_cost").is_null())["measure"].to_list():
        text = _("These have no annual cost, and are left out of the mix: {names}.")
        yield text.format(names=_(", ").join(names))


def _remarks(mixes: list[pl.DataFrame], trials: pl.DataFrame) -> Iterator[str]:
    for mix in (rows.row(0, named=True) for rows in mixes):
        scenario, own = under(mix["scenario"]), trials.filter(scenario=mix["scenario"])
        misses = own.filter(~pl.col("meets_target"))
        if mix["status"] == "found":
            text = _(
                "The mix {scenario} is the cheapest of {count} trials that meets the target, which "
                "does not prove that none is cheaper. It changes: {changes}"
            )
            yield text.format(scenario=scenario, count=own["trial"].max(), changes=mix["changes"])
            misses = misses.filter(pl.col("total_cost") < mix["total_cost"])
        if len(misses.filter(pl.col("curtailment_pct") - pl.col("gap_pp") <= mix["target_pct"])):
            text = _("Some trials {scenario} miss the target by less than their optimality gap.")
            yield text.format(scenario=scenario)
    if names := mixes[0].filter("whole")["measure"].to_list():
        yield _("These are taken entirely or not at all: {names}.").format(
            names=_(", ").join(names)
        )
    yield from without_schedule(trials, LABEL)


def _cost(amount: float | None, money: DisplayUnit) -> str:
    return number(amount, money.size, digits=2 * (money.size > 1))


def _figures(rows: pl.DataFrame, money: DisplayUnit) -> Figures:
    def cells(row: Json) -> list[str]:
        is_needed = row["status"] == "found" and row["share"] and row["cost_without"] is None
        without = _("none found") if is_needed else _cost(row["cost_without"], money)
        share = number(100 * row["share"], digits=1)
        return [row["measure"], share, _cost(row["annual_cost"], money), without]

    mix, lines = rows.row(0, named=True), list(map(cells, rows.to_dicts()))
    if round(thermal_cost := mix["total_cost"] - rows["annual_cost"].sum()):
        lines.append([_("Change in thermal cost"), "", _cost(thermal_cost, money), ""])
    lines.append([_("Total"), "", _cost(mix["total_cost"], money), ""])
    header = [_("measure"), with_unit(_("Share taken"), "%")]
    header += [with_unit(_("Annual cost"), money.name)]
    header += [with_unit(_("Best mix without it, estimated"), money.name)]
    title = (
        _("The cheapest mix {scenario}, with {rate} utilisation")
        if mix["status"] == "found"
        else _("The nearest mix {scenario}, with {rate} utilisation")
    ).format(scenario=under(mix["scenario"]), rate=_utilisation(mix))
    return Figures(title, header, lines, totals=1)


def _trials(trials: pl.DataFrame, money: DisplayUnit, rate: Rate) -> Figures:
    header = [_("scenario"), _("status"), _("trial")]
    header += [with_unit(name, "%") for name in trials["measure"].unique(maintain_order=True)]
    header += [with_unit(_("Total cost"), money.name), rate.header, _("gap (points)")]
    rows = []
    for own in trials.partition_by("scenario", "trial"):
        row = own.row(0, named=True)
        rows.append([scenario_name(row["scenario"]), status_name(row["status"]), str(row["trial"])])
        rows[-1] += [number(100 * share, digits=1) for share in own["share"]]
        rows[-1] += [_cost(row["total_cost"], money), rate.cell(row), number(row["gap_pp"])]
    return Figures(_("The trials"), header, rows, labels=2)


def _chart(trials: pl.DataFrame, mixes: pl.DataFrame, money: DisplayUnit, rate: Rate) -> Json:
    traces = []
    solved = trials.filter(status="solved").unique(["scenario", "trial"], maintain_order=True)
    for own in solved.partition_by("scenario"):
        answer = mixes.filter(scenario=own["scenario"][0])["total_cost"][0]
        rates = rate.of(own["curtailment_pct"].fill_null(0))
        points = trace(own["scenario"][0], "scatter", mode="markers", y=numbers(rates))
        points["x"] = numbers(own["total_cost"] / money.size)
        points["marker"] |= {"size": [15 if cost == answer else 7 for cost in own["total_cost"]]}
        traces.append(points)
    return chart(
        _("Each point is a solved trial, and the large one is the answer"),
        traces,
        axis(with_unit(_("Total cost"), money.name), hoverformat=",.2f"),
        rate.axis,
        hovermode="closest",
        height=380,
        **rate.target_line("y", mixes["target_pct"][0]),
    )
