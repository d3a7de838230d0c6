"""A published run in a few lines of plain text, for the terminal and the UI alike."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.schemas.errors import WARNING
from tieline.schemas.language import N_, _, listing, translated
from tieline.tasks.outputs import prices
from tieline.tasks.outputs.codes import cell_text
from tieline.tasks.outputs.energy import DisplayUnit, energy_unit, metric_digits, metric_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.group import figures as group
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.totals import DOUBT_MWH, DOUBT_PP, total
from tieline.tasks.outputs.terms import CAUSES, scenario_name

About = Mapping[str, Any]  # the entries of a manifest

# Rows of `comparison`: those that the case has figures for, and those that are shown first.
IS_GIVEN = pl.col("baseline").is_not_null() | ~pl.col("metric").is_in(["thermal_cost", "co2_t"])
IS_MAIN = pl.col("headline") | pl.col("metric").is_in(["thermal_mwh", "thermal_cost", "co2_t"])

MONTHS_NAMED = 12
LEAST_SHOWN_PCT = 0.005  # a lower rate is printed as 0.00
NOISE = N_("A difference in curtailment that is smaller than the gap may be due to the solver.")


def comparisons(tables: Tables, about: About, *, details: bool = False) -> Iterator[Figures]:
    """Yield a table for each year, with each scenario's main figures beside the baseline's.

    A group then has a table of its provinces.
    """
    shown = tables["comparison"].filter(IS_GIVEN, IS_MAIN | details)
    energy = energy_unit(tables["annual"]["available_mwh"])
    for (year,), table in shown.group_by("year", maintain_order=True):
        header = ["", scenario_name("baseline")]
        for scenario in table["scenario"].unique(maintain_order=True):
            header += [scenario_name(scenario), _("change")]
        rows = [_compared(metric, energy) for metric in table.partition_by("metric")]
        days = tables["annual"].filter(year=year)["hours"][0] / 24
        title = _("{case}, {year} ({days:.3g} days)") if 2 <= days < 365 else _("{case}, {year}")
        yield Figures(title.format(case=about["case"], year=year, days=days), header, rows)
    if "provinces" in tables:
        yield group.provinces(tables)


def metric_label(row: Mapping[str, Any]) -> str:
    """Return the label of a row of `comparison`, in the current language."""
    label, tie = row["label"], row["tie"]
    if tie is None:
        return _(label)
    metric = label.removesuffix(f", {tie}")
    return _("{metric}, {tie}").format(metric=_(metric), tie=tie)


def _compared(metric: pl.DataFrame, energy: DisplayUnit) -> list[str]:
    unit, size = metric_unit(metric.row(0, named=True), energy)
    label = with_unit(metric_label(metric.row(0, named=True)), unit)
    digits = metric_digits(metric["metric"][0])
    row = [label, number(metric["baseline"][0], size, digits=digits)]
    for value, change in metric.select("value", "change").rows():
        row += [number(value, size, digits=digits), number(change, size, "+", digits)]
    return row


def what_if(about: About) -> list[str]:
    """Return a sentence on what was changed for this run, if anything was."""
    changes = _("; ").join(f"{key} = {value}" for key, value in about["overrides"].items())
    text = _("This is a what-if, with these changes to the case: {changes}.")
    return [text.format(changes=changes)] * bool(changes)


def calibration(about: About) -> str:
    """Return the sentence that says whether the case is calibrated."""
    if not about.get("calibrated"):
        return _(
            "This case is not calibrated on measured curtailment, so the real rates may differ by "
            "several points."
        )
    if others := about.get("not_calibrated"):
        text = _(
            "Only a part of this group is calibrated on measured curtailment, and not {names}."
        )
        return text.format(names=listing(others))
    if about["settings"]["calibration"].get("applied"):
        return _("This case is calibrated: its own values are those of a fit.")
    text = _("This case is calibrated, with fit {fit} of calibration.csv.")
    return text.format(fit=about["settings"]["calibration"]["fit"])


def heading(about: About) -> list[str]:
    """Return what tells a run from others of its case: its label, and what was changed."""
    label = about.get("label")
    return [_("Run: {label}").format(label=label)] * bool(label) + what_if(about)


def findings(tables: Tables, about: About) -> list[str]:
    """Return sentences on the utilisation, the largest cause and the optimality gap."""
    return [
        *utilisation(tables, about),
        *group.findings(tables),
        *_against_measured(tables),
        calibration(about),
        *_largest_cause(tables),
        *prices.findings(tables, about["settings"].get("currency", "CNY")),
        *rolling_method(tables),
        *_optimality_gap(tables, about),
        *unproven_saving(tables),
        *_months_above_gap(tables, about),
    ]


def _against_measured(tables: Tables) -> Iterator[str]:
    """Yield a sentence on the measured series with the most wind and PV, if there is one."""
    if "backcast" not in tables:
        return
    totals = tables["backcast"].filter(scenario="baseline").group_by("name", maintain_order=True)
    sums = totals.agg(pl.sum("available_mwh", "measured_mwh", "modelled_mwh"))
    name, available, measured, modelled = sums.row(sums["available_mwh"].arg_max() or 0)
    if available:
        yield _("Curtailed in {name}: measured {measured:.2%}, baseline {modelled:.2%}.").format(
            name=name, measured=measured / available, modelled=modelled / available
        )


def utilisation_target(about: About) -> float | None:
    target_pct: float | None = about["settings"].get("report", {}).get("target_utilisation_pct")
    return target_pct


def utilisation(tables: Tables, about: About) -> Iterator[str]:
    """Yield sentences on the utilisation over the whole horizon, and on the case's target."""
    totals = total(tables["annual"], "scenario").drop_nulls("curtailment_pct")
    rows = totals.select("scenario", 100 - pl.col("curtailment_pct"), "gap_pp").rows()
    if not rows:
        return
    rates = _(", ").join(f"{scenario_name(name)} {rate:.2f}%" for name, rate, _gap in rows)
    yield _("Utilisation of wind and PV: {rates}.").format(rates=rates)
    if target_pct := utilisation_target(about):
        verdicts = (
            _verdict(target_pct - rate, gap_pp).format(
                scenario=scenario_name(name), points=target_pct - rate
            )
            for name, rate, gap_pp in rows
        )
        text = _("The target of {target:g}% is {verdicts}.")
        yield text.format(target=target_pct, verdicts=_("; ").join(verdicts))


def _verdict(shortfall_pp: float, gap_pp: float | None) -> str:
    if shortfall_pp <= 1e-6:
        return _("met in {scenario}")
    if shortfall_pp <= (gap_pp or 0):
        return _("missed in {scenario} by {points:.2f} points, which is within the optimality gap")
    return _("missed in {scenario} by {points:.2f} points")


def _largest_cause(tables: Tables) -> Iterator[str]:
    baseline = tables["causes"].filter(scenario="baseline")
    totals = baseline.group_by("cause", maintain_order=True).agg(pl.sum("curtailed_mwh"))
    cause, mwh = totals.sort("curtailed_mwh", maintain_order=True).row(-1)
    rate_pct = total(tables["annual"].filter(scenario="baseline"), "scenario")["curtailment_pct"]
    if (rate_pct[0] or 0) >= LEAST_SHOWN_PCT:
        share = mwh / totals["curtailed_mwh"].sum()
        text = _("Largest cause in the baseline: {cause}, {share:.0%} ({meaning}).")
        name, meaning = _(CAUSES[cause].name).lower(), _(CAUSES[cause].meaning)
        yield text.format(cause=name, share=share, meaning=meaning)
        yield _("A cause is not a remedy: `tieline measures` shows what each remedy would save.")


def _optimality_gap(tables: Tables, about: About) -> Iterator[str]:
    annual = tables["annual"].drop_nulls("gap_pp")
    worst = annual.group_by("scenario", maintain_order=True).agg(pl.max("gap_pp"))
    gaps = _(", ").join(f"{scenario_name(scenario)} {gap:.2f}" for scenario, gap in worst.rows())
    if gaps:
        yield (
            _("Optimality gap, in the worst year: {gaps} percentage points (target {target:g}).")
            if annual["year"].n_unique() > 1
            else _("Optimality gap: {gaps} percentage points (target {target:g}).")
        ).format(gaps=gaps, target=_target_gap(about))
        if (worst["gap_pp"] > _target_gap(about) + 1e-6).any():
            yield _(NOISE)


def unproven_saving(tables: Tables) -> Iterator[str]:
    """Yield a sentence if spot saves something, but no more than the two gaps or their noise."""
    both = total(
        tables["annual"].filter(pl.col("scenario").is_in(["baseline", "spot"])), "scenario"
    )
    saved_mwh = pl.first("curtailed_mwh") - pl.last("curtailed_mwh")
    if both.select(saved_mwh.is_between(1e-3, DOUBT_MWH.sum())).item():
        yield (
            _("The saving with spot is within the noise.")
            if "prices" in tables
            else _("The optimality gap cannot tell the saving with spot from none.")
        )


def rolling_method(tables: Tables) -> Iterator[str]:
    """Yield sentences on the method and its noise, in place of the optimality gap."""
    if "prices" not in tables:
        return
    yield _("Units were committed day by day at least cost, so no least curtailment is claimed.")
    if noise_pp := total(tables["annual"], "scenario").select(DOUBT_PP.max()).item():
        text = _(
            "A difference in curtailment of under {points:.2g} points between runs may be noise."
        )
        yield text.format(points=2 * noise_pp)


def _months_above_gap(tables: Tables, about: About) -> Iterator[str]:
    excess = (pl.col("gap_pp") - _target_gap(about)).alias("excess")
    # A month's own bound lets it start afresh, so it matters only where its year falls short.
    years = tables["annual"].filter(excess > 1e-6)
    above = tables["solves"].with_columns(excess).filter(pl.col("excess") > 1e-6)
    above = above.join(years, on=["scenario", "year"], how="semi", maintain_order="left")
    for (scenario,), months in above.group_by("scenario", maintain_order=True):
        worst = months.top_k(MONTHS_NAMED, by="excess").sort("year", "month")
        named = [
            _("{month} by {points}").format(
                month=f"{year}-{month:02d}",
                points=number(points) if points >= 0.01 else _("under 0.01"),
            )
            for year, month, points in worst.select("year", "month", "excess").rows()
        ]
        if len(months) > len(worst):
            more = _("and {count} more, by less, in summary.xlsx")
            named.append(more.format(count=len(months) - len(worst)))
        text = _("Months above the target gap in {scenario}: {months}.")
        yield text.format(scenario=scenario_name(scenario), months=_(", ").join(named))


def _target_gap(about: About) -> float:
    return float(about["settings"]["solver"]["gap_pp"])


def workbook_name(about: About) -> str:
    return f"{about.get('study', 'summary')}.xlsx"


def notes(run: Published) -> list[str]:
    """Return a line for each warning about the input, and one that counts the other notes."""
    warnings = [note for note in run.manifest["notes"] if note.startswith(WARNING)]
    others = len(run.manifest["notes"]) - len(warnings)
    text = _("Notes on the input: {count}, in {file}.")
    counted = text.format(count=others, file=workbook_name(run.manifest))
    return [*map(translated, warnings)] + [counted] * bool(others)


def months(run: Published) -> Figures:
    """Return a table of each month's status, curtailment, optimality gap and solving time."""
    keys = ["scenario", "year", "month"]
    table = run.tables["solves"].join(
        run.tables["monthly"].select(*keys, "curtailment_pct"), on=keys, maintain_order="left"
    )
    figures = ("curtailment_pct", "gap_pp", "seconds")
    rows = [
        [
            scenario_name(row["scenario"]),
            f"{row['year']}-{row['month']:02d}",
            cell_text("status", row["status"]),
        ]
        + [number(row[name]) for name in figures]
        for row in table.iter_rows(named=True)
    ]
    header = [_("scenario"), _("month"), _("status")]
    header += [_("curtailed (%)"), _("gap (points)"), _("seconds")]
    return Figures(_("Months"), header, rows, labels=3)
