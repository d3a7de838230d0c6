"""What `ensemble` says: the spread of curtailment and savings, the chance, and any shortfall."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    by_scenario,
    energy,
    left_out,
    percent,
    under,
    without_schedule,
)
from tieline.tasks.outputs.studies.rate import Rate
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name

FEW_MEMBERS = 10  # below this, P10 and P90 are little more than the extremes
MOST_ROWS = 400


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the tables `ensemble`, `ensemble_members` and `ensemble_summary`."""
    label, rate = _label(tables["ensemble"]), Rate.asked(about)
    summary, members = tables["ensemble_summary"], tables["ensemble_members"].with_columns(label)
    question = _("The ensemble. Weathers: {weathers}. Draws of outages for each: {draws}")
    unsolved = _(
        "There is no schedule for {count} of {total} members. The curtailment and the savings are "
        "those of the others."
    )
    everyone, target_pct = tables["ensemble"], about["target_pct"]
    count = everyone.select(label).n_unique()
    return Presentation(
        question.format(weathers=everyone["weather"].n_unique(), draws=about["draws"]),
        [
            *left_out(everyone, label, unsolved),
            *_spreads(summary, rate),
            *_fits(everyone),
            *_chance(summary, target_pct, count > members["member"].n_unique()),
            *_shortfall(members, count),
        ],
        members["scenario"].unique(maintain_order=True).to_list(),
        list(_charts(members, count, target_pct, rate)),
        [_figures(summary, rate)],
        [*_remarks(summary, members), *without_schedule(everyone, label)],
        [_members(members, rate)],
    )


def _label(members: pl.DataFrame) -> pl.Expr:
    """Return each member's name."""
    parts = [pl.col("weather"), pl.when(pl.col("draw") > 0).then("draw")]
    if "fit" in members.columns:
        parts.append(pl.format(str(_("fit {}")), "fit"))
    return pl.concat_str(parts, separator=", ", ignore_nulls=True).alias("member")


def _fits(members: pl.DataFrame) -> Iterator[str]:
    if "fit" in members.columns:
        text = _("The spread includes that of the {count} fits in calibration.csv.")
        yield text.format(count=members["fit"].n_unique())


def _metric(summary: pl.DataFrame, metric: str) -> list[Json]:
    return summary.filter(metric=metric).to_dicts()


def _spreads(summary: pl.DataFrame, rate: Rate) -> Iterator[str]:
    spread = _("{p50} (P10 to P90: {p10} to {p90})")
    points = ("p10", "p50", "p90")
    rates = [
        (row["scenario"], spread.format(**{name: percent(row[name]) for name in points}))
        for row in _metric(summary, rate.column)
    ]
    if rates:
        yield (
            _("The median utilisation is {rates}.")
            if rate.is_utilisation
            else _("The median curtailment is {rates}.")
        ).format(rates=by_scenario(rates))
    savings = [
        (row["scenario"], spread.format(**{name: energy(row[name]) for name in points}))
        for row in _metric(summary, "saved_mwh")
        if row["scenario"] != "baseline"
    ]
    if savings:
        yield _("The median saving is {savings}.").format(savings=by_scenario(savings))


def _chance(summary: pl.DataFrame, target_pct: float | None, has_unsolved: bool) -> Iterator[str]:
    if target_pct is None:
        return
    meets = _metric(summary, "meets_target")
    text = _("The chance of reaching {target:g}% utilisation is {chances}.")
    yield text.format(target=100 - target_pct, chances=_chances(meets))
    if has_unsolved:
        yield _("A member with no schedule counts as a miss.")
    pairs = zip(meets, _metric(summary, "may_meet_target"), strict=True)
    if higher := [may for sure, may in pairs if may["mean"] > sure["mean"]]:
        text = _("Some misses are not proven, so the chance may be up to {chances}.")
        yield text.format(chances=_chances(higher))


def _chances(rows: list[Json]) -> str:
    """Return each scenario's chance. It is never rounded to 0% or to 100%."""

    def shown(chance: float) -> str:
        return percent(100 * chance, 2 if 0 < min(chance, 1 - chance) < 0.01 else 0)

    return by_scenario((row["scenario"], shown(row["mean"])) for row in rows)


def _shortfall(members: pl.DataFrame, count: int) -> Iterator[str]:
    """Yield a sentence on the shortfall. `count` includes the members without a schedule."""
    short = members.filter(pl.col("shortfall_hours") > 0)
    if short.is_empty():
        if members["member"].n_unique() == count:
            yield _("No member has a shortfall.")
        return
    hours, unserved_mwh = short.select(pl.max("shortfall_hours", "unserved_mwh")).row(0)
    text = (
        _(
            "There is a shortfall in {count} of {members} members: in up to {hours:g} hours, and "
            "with up to {unserved} of load unserved."
        )
        if unserved_mwh > 0
        else _(
            "In {count} of {members} members, reserve is short or output is in excess, in up to "
            "{hours:g} hours. No load is unserved."
        )
    )
    yield text.format(
        count=short["member"].n_unique(), members=count, hours=hours, unserved=energy(unserved_mwh)
    )


def _remarks(summary: pl.DataFrame, members: pl.DataFrame) -> Iterator[str]:
    count = members["member"].n_unique()
    for rate, gap in zip(
        _metric(summary, "curtailment_pct"), _metric(summary, "gap_pp"), strict=False
    ):
        if count > 1 and 1e-6 < rate["p90"] - rate["p10"] <= gap["p90"]:
            text = _("The optimality gap cannot tell the spread {scenario} from none.")
            yield text.format(scenario=under(rate["scenario"]))
    traded = members.filter(pl.col("scenario") != "baseline", "within_gap")
    for scenario, within in traded.group_by("scenario", maintain_order=True).len().rows():
        text = _(
            "In {count} of {members} members, the gap cannot tell the saving {scenario} from none."
        )
        yield text.format(count=within, members=count, scenario=under(scenario))
    if count < FEW_MEMBERS:
        text = _("With fewer than {count} members, P10, P90 and any chance are rough.")
        yield text.format(count=FEW_MEMBERS)


def _figures(summary: pl.DataFrame, rate: Rate) -> Figures:
    unit = energy_unit(summary.filter(metric="curtailed_mwh")["max"])
    labels = {
        rate.column: (rate.header, 1.0),
        "saved_mwh": (with_unit(_("saved"), unit.name), unit.size),
        "unserved_mwh": (_("unserved (MWh)"), 1),
        "shortfall_hours": (_("shortfall (hours)"), 1),
        "gap_pp": (_("gap (points)"), 1),
    }
    statistics = ("min", "p10", "p50", "p90", "max", "mean")
    rows = [
        [label, scenario_name(row["scenario"]), *(number(row[each], size) for each in statistics)]
        for metric, (label, size) in labels.items()
        for row in _metric(summary, metric)
        if row["min"] or row["max"] or metric in (rate.column, "gap_pp")
    ]
    header = ["", _("scenario"), _("least"), "P10", _("median"), "P90", _("most"), _("mean")]
    return Figures(_("The spread over the members with a schedule"), header, rows, labels=2)


def _members(members: pl.DataFrame, rate: Rate) -> Figures:
    unit = energy_unit(members["curtailed_mwh"])
    header = [_("member"), _("scenario"), rate.header, _("gap (points)")]
    header += [
        with_unit(_("saved"), unit.name),
        _("unserved (MWh)"),
        _("shortfall (hours)"),
    ]
    rows = [
        [
            row["member"],
            scenario_name(row["scenario"]),
            rate.cell(row),
            number(row["gap_pp"]),
            number(row["saved_mwh"], unit.size),
            number(row["unserved_mwh"], digits=0),
            number(row["shortfall_hours"], digits=1),
        ]
        for row in members.head(MOST_ROWS).iter_rows(named=True)
    ]
    title = _("The members") if len(members) <= MOST_ROWS else _("The first members")
    return Figures(title, header, rows, labels=2)


def _charts(
    members: pl.DataFrame, count: int, target_pct: float | None, rate: Rate
) -> Iterator[Json]:
    share = axis(_("Members at or below (%)"), range=[0, 105], hoverformat=".0f")
    layout = {"hovermode": "closest", "height": 340}
    target = {} if target_pct is None else rate.target_line("x", target_pct)
    rates = members.with_columns(rate=rate.of(members["curtailment_pct"]))
    traces = _distributions(rates, "rate", 1, count)
    yield chart(_("Each point is a member"), traces, rate.axis, share, **layout | target)
    traded = members.filter(pl.col("scenario") != "baseline").drop_nulls("saved_mwh")
    if len(traded):
        unit = energy_unit(traded["saved_mwh"])
        saved = axis(with_unit(_("Saved"), unit.name), rangemode="tozero", hoverformat=",.2f")
        traces = _distributions(traded, "saved_mwh", unit.size, count)
        yield chart(_("What trade saves"), traces, saved, share, **layout)


def _distributions(members: pl.DataFrame, metric: str, size: float, count: int) -> list[Json]:
    """Return each scenario's cumulative distribution of a metric, as a share of `count` members."""
    return [
        trace(
            rows["scenario"][0],
            "scatter",
            mode="lines+markers",
            line={"shape": "hv"},
            x=numbers(rows[metric] / size),
            y=numbers(100 * rows[metric].rank("ordinal") / count),
            text=[literal(member) for member in rows["member"]],
        )
        for rows in members.drop_nulls(metric).sort(metric).partition_by("scenario")
    ]
