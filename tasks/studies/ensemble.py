"""`ensemble`: a member for each fit, weather and draw of outages, and their spread."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from tieline.model.studies.search import NOISE_PP
from tieline.schemas.errors import WARNING, InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.settings import FIT, SHORTFALL
from tieline.schemas.studies import ENSEMBLE_MEMBERS, ENSEMBLE_SUMMARY
from tieline.schemas.study_options import EnsembleOptions
from tieline.tasks.inputs.group.provinces import weathers_of
from tieline.tasks.inputs.weather import Weather
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.changes import numbers
from tieline.tasks.studies.totals import Row, as_table, saving, stacked, totals
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant, require_a_schedule

MOST_MEMBERS = 10_000
OWN_WEATHER = "case"  # what the case's own weather is called
METRICS = (
    *("curtailment_pct", "wind_curtailment_pct", "pv_curtailment_pct", "utilisation_pct", "gap_pp"),
    *("available_mwh", "curtailed_mwh", "saved_mwh", "spot_export_mwh"),
    *("unserved_mwh", "excess_mwh", "reserve_shortfall_mwh", "shortfall_hours"),
    *("thermal_cost", "co2_t", "meets_target", "may_meet_target"),
)


@dataclass(frozen=True)
class Member:
    weather: str
    draw: int  # 0 without outages
    variant: Variant
    fit: int | None = None  # of `calibration.csv`

    @property
    def head(self) -> Row:
        """The cells that name it. Only a calibrated case has `fit`."""
        fit = {} if self.fit is None else {"fit": self.fit}
        return {"weather": self.weather, "draw": self.draw} | fit


def plan(options: EnsembleOptions, reader: CaseReader) -> list[Member]:
    """Return the members, having checked that the case can be read with each weather."""
    if SHORTFALL not in reader.overrides:
        reader.overrides = {**reader.overrides, SHORTFALL: "true"}
    reader.check(Variant())
    reader.choose_province(options.province)
    scenarios = reader.scenarios(options.scenarios)
    horizon = reader.first.filed_horizon
    weathers = [
        Variant(name, weather=Weather(name, horizon))
        for name in weathers_of(reader.folder, reader.first.settings.provinces or ())
    ]
    fits = () if FIT in reader.overrides else reader.first.fits
    if (count := max(len(weathers), 1) * max(options.draws, 1) * max(len(fits), 1)) > MOST_MEMBERS:
        text = _("the ensemble has {count:,} members, and the limit is {most:,}")
        cause = text.format(count=count, most=MOST_MEMBERS)
        raise InputError([Problem("--draws", cause)])
    for weather in weathers:
        reader.check(weather)
    for fit in fits:
        reader.read(Variant(overrides={FIT: str(fit)}))
    reader.notes += _warnings(options, reader, bool(weathers or fits[1:]))
    members = [
        _member(replace(weather, scenarios=scenarios), draw, options.seed)
        for weather in weathers or [Variant(OWN_WEATHER)]
        for draw in range(1, options.draws + 1) or [0]
    ]
    return [_with_fit(member, fit) for member in members for fit in fits] or members


def _with_fit(member: Member, fit: int) -> Member:
    """The fits of one weather and draw share their outages."""
    label = _("{label}, fit {fit}").format(label=member.variant.label, fit=fit)
    return replace(
        member, variant=replace(member.variant, label=label, overrides={FIT: str(fit)}), fit=fit
    )


def _member(weather: Variant, draw: int, seed: int) -> Member:
    if not draw:
        return Member(weather.label, 0, weather)
    label = _("{label}, draw {draw}").format(label=weather.label, draw=draw)
    return Member(weather.label, draw, replace(weather, label=label, outage_seed=f"{seed} {label}"))


def _warnings(options: EnsembleOptions, reader: CaseReader, has_several: bool) -> list[str]:
    can_fail = numbers(reader.first).filter(field="forced_outage_rate")["value"].sum() > 0
    if options.draws and not can_fail:
        text = _("--draws: no thermal cluster has a forced_outage_rate, so all are alike")
        return [WARNING + text]
    if not options.draws and not has_several:
        text = _("the ensemble has one member: add folders to weather/, or give --draws")
        return [WARNING + text]
    return []


def ensemble_tables(
    members: Sequence[Member], outcomes: Sequence[pl.DataFrame | Unsolved], target_pct: float | None
) -> Tables:
    """Return `ensemble`, its members and its summary. Fail if no member has a schedule.

    A member without a schedule misses the target, and has no other figure.
    """
    require_a_schedule([member.variant for member in members], outcomes)
    scenarios = members[0].variant.scenarios
    heads = [member.head for member in members]
    figures = [
        head | row
        for head, annual in zip(heads, outcomes, strict=True)
        if not isinstance(annual, Unsolved)
        for row in _figures(annual, target_pct)
        if row["scenario"] in scenarios
    ]
    misses = [
        {"scenario": scenario, "meets_target": False, "may_meet_target": not outcome.is_proven}
        for outcome in outcomes
        if isinstance(outcome, Unsolved) and target_pct is not None
        for scenario in scenarios
    ]
    is_asked_for = pl.col("scenario").is_in(scenarios).fill_null(True)
    return {
        "ensemble": stacked(heads, outcomes).filter(is_asked_for),
        "ensemble_members": as_table(figures, ENSEMBLE_MEMBERS).drop({"fit"} - heads[0].keys()),
        "ensemble_summary": _summary([*figures, *misses]),
    }


def _figures(annual: pl.DataFrame, target_pct: float | None) -> list[Row]:
    """Return a member's metrics over the whole horizon, in a row for each scenario."""
    by_scenario = totals(annual)
    for row in by_scenario.values():
        if "baseline" in by_scenario:
            row |= saving(by_scenario["baseline"], row)
        if target_pct is not None:
            excess_pp = (row["curtailment_pct"] or 0) - target_pct - NOISE_PP
            row["meets_target"] = excess_pp <= 0
            row["may_meet_target"] = excess_pp <= (row["gap_pp"] or 0)
    return list(by_scenario.values())


def _summary(figures: Sequence[Row]) -> pl.DataFrame:
    rows = [
        (row["scenario"], metric, float(row[metric]))
        for row in figures
        for metric in METRICS
        if row.get(metric) is not None
    ]
    schema = {"scenario": pl.String, "metric": pl.String, "value": pl.Float64}
    value = pl.col("value")
    spread = (
        pl.DataFrame(rows, schema, orient="row")
        .group_by("scenario", "metric", maintain_order=True)
        .agg(
            members=value.count(),
            mean=value.mean(),
            std=value.std(),
            min=value.min(),
            **{f"p{share}": value.quantile(share / 100, "linear") for share in (10, 50, 90)},
            max=value.max(),
        )
    )
    return as_table(spread.iter_rows(named=True), ENSEMBLE_SUMMARY)
