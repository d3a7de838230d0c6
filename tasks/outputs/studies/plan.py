"""What `plan` says: each year's utilisation and headroom, and its two balances."""

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import polars as pl

from tieline.schemas.language import N_, _
from tieline.tasks.outputs import balances
from tieline.tasks.outputs.energy import energy_unit, power_unit
from tieline.tasks.outputs.figures import NOTHING, Figures, number, with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, numbers, trace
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
from tieline.tasks.outputs.studies.seek_answer import Result, answer
from tieline.tasks.outputs.summary import NOISE
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import status_name

YEAR = pl.col("year").cast(pl.String)
FLEET = {
    "peak_load_mw": N_("Peak load"),
    "wind_mw": N_("Wind in service"),
    "pv_mw": N_("PV in service"),
    "thermal_mw": N_("Thermal in service"),
    "storage_mw": N_("Storage in service"),
}
ENERGIES = {
    "available_mwh": N_("Wind and PV available"),
    "curtailed_mwh": N_("Energy of wind and PV curtailed"),
    "contract_export_mwh": N_("Contract export"),
    "spot_export_mwh": N_("Spot export"),
    "unserved_mwh": N_("Unserved load"),
    "noise_mwh": N_("Noise of the rolling method"),
}
RATES = {
    "utilisation_pct": N_("Utilisation of wind and PV (%)"),
    "wind_curtailment_pct": N_("Wind curtailed (%)"),
    "pv_curtailment_pct": N_("PV curtailed (%)"),
    "gap_pp": N_("Optimality gap (points)"),
    "shortfall_hours": N_("Hours with a shortfall"),
}


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the table `plan` and those of the balances and the searches."""
    table = tables["plan"]
    solved, scenarios = table.filter(status="solved"), table.partition_by("scenario")
    power, supply = tables["plan_power_balance"], tables["plan_energy_balance"]
    unsolved = _("There is no schedule for {count} of {total} years.")
    return Presentation(
        _("The plan for {years}").format(years=_(", ").join(map(str, about["years"]))),
        [
            *_trend(solved),
            *_years(tables, about),
            *_shortfalls(solved, power),
            *left_out(table, YEAR, unsolved),
        ],
        [rows["scenario"][0] for rows in scenarios],
        list(_charts(scenarios, about["target_pct"], Rate.asked(about))),
        [_fleet(scenarios[0]), *map(_scenario, scenarios)],
        [*_remarks(tables), *without_schedule(table, YEAR)],
        sections={
            _("Power balance"): [*balances.power(power, years_across=True), *balances.power(power)],
            _("Energy balance"): [
                *balances.energy(supply, years_across=True),
                *balances.energy(supply),
            ],
        },
    )


def _trend(solved: pl.DataFrame) -> Iterator[str]:
    """Yield the headline, if there are several years."""
    if (years := solved["year"]).n_unique() > 1:
        text, rate = _("from {first} to {last}"), "utilisation_pct"
        rates = by_scenario(
            (name, text.format(first=percent(rows[rate][0]), last=percent(rows[rate][-1])))
            for (name,), rows in solved.group_by("scenario", maintain_order=True)
        )
        text = _("Between {first} and {last}, utilisation goes {rates}.")
        yield text.format(first=years[0], last=years[-1], rates=rates)


def _years(tables: Tables, about: Mapping[str, Any]) -> Iterator[str]:
    """Yield a paragraph for each year, with its utilisation and then any headroom."""
    for rows in tables["plan"].filter(status="solved").partition_by("year"):
        year = rows["year"][0]
        rates = by_scenario((s, percent(r)) for s, r in rows["scenario", "utilisation_pct"].rows())
        sentences = [_("In {year}, utilisation is {rates}.").format(year=year, rates=rates)]
        if "plan_seek" in tables:
            trials = tables["plan_seek_trials"].filter(year=year)
            found = tables["plan_seek"].filter(year=year).to_dicts()
            results = [Result(row, trials.filter(scenario=row["scenario"])) for row in found]
            sentences += answer(results, about)
        yield reduce(lambda a, b: _("{sentence} {next}").format(sentence=a, next=b), sentences)
    if (days := tables["plan"].select(pl.max("hours") / 24).item()) < 365:
        yield _("These figures are for only {days:.3g} days of each year.").format(days=days)


def _shortfalls(solved: pl.DataFrame, power: pl.DataFrame) -> Iterator[str]:
    worst = solved.filter(pl.col("shortfall_hours") > 0).sort("year", "shortfall_hours")
    for row in worst.unique("year", keep="last", maintain_order=True).rows(named=True):
        text = _(
            "In {year} there is a shortfall in {hours:,g} hours, and {unserved} goes unserved."
        )
        if row["unserved_mwh"] <= balances.NOISE:
            text = _("In {year} there is a shortfall in {hours:,g} hours, but all load is served.")
        unserved = energy(row["unserved_mwh"])
        yield text.format(year=row["year"], hours=row["shortfall_hours"], unserved=unserved)
    if len(years := power.filter(pl.col("surplus_mw") < 0)["year"].unique().sort()):
        text = _("The power balance has a deficit in {years}.")
        yield text.format(years=_(", ").join(map(str, years)))


def _remarks(tables: Tables) -> Iterator[str]:
    yield _("Capacities are those of the last step of each year.")
    if "plan_seek" in tables:
        yield _(
            "Headroom is found by multiplying all of a year's wind and PV by one factor. It is on "
            "top of that year's projects, and the years' figures do not add up."
        )
        if (tables["plan_seek"]["status"] != "found").any():
            yield _("To look further, use seek with --year and a wider --between.")
        at_answer = tables["plan_seek_trials"].join(
            tables["plan_seek"], ["year", "scenario", "factor"]
        )
        for row in at_answer.filter(pl.col("shortfall_hours") > 0).rows(named=True):
            text = _(
                "At the headroom of {year} {scenario}, there is a shortfall in {hours:,g} hours."
            )
            yield text.format(
                year=row["year"], scenario=under(row["scenario"]), hours=row["shortfall_hours"]
            )
    if tables["plan"]["gap_pp"].count():
        yield _(NOISE)


def _power(mw: float | None, sign: str = "") -> str:
    size = power_unit().size
    return number(mw, size, sign, digits=int(size > 1))


def _energies(rows: pl.DataFrame, labels: Mapping[str, str]) -> Iterator[list[str]]:
    """Yield a row for each of these energies that is not zero throughout."""
    unit = energy_unit(rows["load_mwh"].fill_null(0))
    for name in (name for name in labels if rows[name].abs().sum() > balances.NOISE):
        yield [
            with_unit(_(labels[name]), unit.name),
            *(number(each, unit.size) for each in rows[name]),
        ]


def _header(rows: pl.DataFrame) -> list[str]:
    return [_("Item"), *rows.select(pl.date("year", 1, 1).dt.strftime(_("%Y"))).to_series()]


def _fleet(rows: pl.DataFrame) -> Figures:
    cells = list(_energies(rows, {"load_mwh": N_("Energy consumed")}))
    for name, label in FLEET.items():
        cells.append([with_unit(_(label), power_unit().name), *map(_power, rows[name])])
    return Figures(_("Load and capacity"), _header(rows), cells)


def _scenario(rows: pl.DataFrame) -> Figures:
    cells = [
        [_(label), *map(number, rows[name])] for name, label in RATES.items() if rows[name].count()
    ]
    cells += _energies(rows, ENERGIES)
    if rows["headroom_status"].count():
        unit = power_unit().name
        ends = rows["headroom_low_mw", "headroom_high_mw"].rows()
        spans = [
            NOTHING if a is None else _power(a, "+") + _(" to ") + _power(b, "+") for a, b in ends
        ]
        cells += [
            [with_unit(_("Headroom"), unit), *(_power(mw, "+") for mw in rows["headroom_mw"])],
            [with_unit(_("Its open range"), unit), *spans],
            [_("The search"), *(status_name(s) if s else NOTHING for s in rows["headroom_status"])],
        ]
    title = _("Each year {scenario}").format(scenario=under(rows["scenario"][0]))
    return Figures(title, _header(rows), cells)


def _charts(scenarios: list[pl.DataFrame], target_pct: float | None, rate: Rate) -> Iterator[Json]:
    def traces(value: pl.Expr, kind: str) -> list[Json]:
        return [
            trace(
                rows["scenario"][0],
                kind,
                x=rows.select(YEAR).to_series().to_list(),
                y=numbers(rows.select(value).to_series()),
            )
            for rows in scenarios
        ]

    years = axis("", type="category")
    target = {} if target_pct is None else rate.target_line("y", target_pct)
    title = _("Utilisation in each year") if rate.is_utilisation else _("Curtailment in each year")
    with_its_label = [] if target_pct is None else [rate.of(target_pct) + pp for pp in (-0.5, 1)]
    y = rate.axis | {"autorangeoptions": {"include": with_its_label}}
    yield chart(title, traces(pl.col(rate.column), "scatter"), years, y, **target)
    if any(rows["headroom_mw"].count() for rows in scenarios):
        room = axis(with_unit(_("Headroom"), power_unit().name), zeroline=True, tickformat=",~g")
        title = _("Wind and PV that can be added at the target")
        yield chart(title, traces(pl.col("headroom_mw") / power_unit().size, "bar"), years, room)
