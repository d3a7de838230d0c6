"""The tables that the report and the workbook share: by month, by region, by plant and by cause."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from tieline.schemas.language import LANGUAGE, N_, _
from tieline.schemas.options import as_text
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.outputs.alerts import is_full
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import CAUSES, GRID, PEAK_REGULATION, causes_in, scenario_name

KINDS = {"wind": N_("Wind"), "pv": N_("PV")}
RATES = {
    "wind_curtailment_pct": N_("Wind"),
    "pv_curtailment_pct": N_("PV"),
    "curtailment_pct": N_("Wind and PV"),
}
AS_UTILISATION = (100 - pl.col(list(RATES))).name.keep()


def utilisation_by_month(tables: Tables) -> Figures:
    """Return the utilisation of wind, of PV and of both, in each month and then in each year."""

    def rows(table: pl.DataFrame, period: pl.Expr) -> list[list[str]]:
        rates = table.select(AS_UTILISATION, period=period)
        return [
            [
                part["period"][0],
                *(number(rate) for row in part.drop("period").rows() for rate in row),
            ]
            for part in rates.partition_by("period")
        ]

    scenarios = _scenarios(tables)
    months = rows(tables["monthly"], pl.date("year", "month", 1).dt.strftime(_("%b %Y")))
    years = rows(tables["annual"], pl.date("year", 1, 1).dt.strftime(_("%Y")))
    header = [_("Month"), *[_(name) for name in RATES.values()] * len(scenarios)]
    groups = _groups(1, scenarios, len(RATES))
    return Figures(_("Utilisation by month (%)"), header, months + years, 1, groups, len(years))


def by_region(tables: Tables, step_hours: float) -> Figures:
    """Return the wind and the PV that each region curtails, over the whole horizon."""
    plants = _plants(tables, step_hours).sort("region", maintain_order=True)
    labels = {"region": _("Region"), "kind": _("Kind")}
    return _curtailment(_("Curtailment by region"), plants, labels)


def by_plant(tables: Tables, step_hours: float) -> Figures:
    """Return what each wind and PV plant curtails, the largest in the baseline first."""
    labels = {"name": _("Plant"), "region": _("Region"), "kind": _("Kind")}
    return _curtailment(_("Curtailment by plant"), _plants(tables, step_hours), labels)


def _plants(tables: Tables, step_hours: float) -> pl.DataFrame:
    in_baseline = pl.col("curtailed_mwh").first().over("name")
    plants = tables["assets"].lazy().filter(pl.col("kind").is_in(list(KINDS)))
    return (
        tables["dispatch"]
        .lazy()
        .group_by("scenario", "name", maintain_order=True)
        .agg(
            available_mwh=pl.sum("available_mw") * step_hours,
            curtailed_mwh=pl.sum("curtailed_mw") * step_hours,
        )
        .join(plants.select("name", "region", "kind"), "name", maintain_order="left")
        .sort(in_baseline, descending=True, maintain_order=True)
        .collect(engine="streaming")
    )


def _curtailment(title: str, plants: pl.DataFrame, labels: Mapping[str, str]) -> Figures:
    """Sum the plants that agree in the columns that `labels` names, and then all of them."""
    scenarios = plants["scenario"].unique(maintain_order=True).to_list()
    unit = energy_unit(float(plants.filter(scenario="baseline")["available_mwh"].sum()))

    def cells(available_mwh: float, *curtailed_mwh: float) -> Iterator[str]:
        yield number(available_mwh, unit.size)
        for mwh in curtailed_mwh:
            yield from (number(mwh, unit.size), number(_percent(mwh, available_mwh)))

    sums = [
        pl.col(column).filter(pl.col("scenario") == scenario).sum().alias(f"{column} {scenario}")
        for column, among in {"available_mwh": ["baseline"], "curtailed_mwh": scenarios}.items()
        for scenario in among
    ]
    named = plants.with_columns(pl.col("kind").replace({k: _(name) for k, name in KINDS.items()}))
    groups = named.group_by(*labels, maintain_order=True).agg(sums)
    rows = [[*row[: len(labels)], *cells(*row[len(labels) :])] for row in groups.rows()]
    rows.append([_("Total"), *[""] * (len(labels) - 1), *cells(*plants.select(sums).row(0))])
    header = [*labels.values(), with_unit(_("Available"), unit.name)]
    header += [with_unit(_("Energy curtailed"), unit.name), _("Rate (%)")] * len(scenarios)
    return Figures(title, header, rows, len(labels), _groups(len(labels) + 1, scenarios, 2), 1)


def by_link(tables: Tables, step_hours: float) -> Figures:
    """Return the hours in which each section and line is at a limit, sections first."""
    links = (
        tables["exchange"]
        .filter(pl.col("kind").is_in(["section", "line"]))
        .group_by("kind", "name", "scenario", maintain_order=True)
        .agg(hours=is_full().sum() * step_hours)
        .group_by("kind", "name", maintain_order=True)
        .agg("hours")
        .sort("kind", pl.col("hours").list.sum(), descending=True, maintain_order=True)
    )
    kinds = {"section": _("Section"), "line": _("Line")}
    rows = [
        [name, kinds[kind], *(number(each, digits=1) for each in hours)]
        for kind, name, hours in links.rows()
    ]
    header = [_("Name"), _("Kind"), *(scenario_name(s).capitalize() for s in _scenarios(tables))]
    return Figures(_("Hours with a section or a line at its limit"), header, rows, 2)


def by_cause_group(tables: Tables) -> Figures:
    """Return the curtailment in the two groups of causes that are officially reported."""
    members = {
        (_(group),): [cause for cause, term in CAUSES.items() if term.group == group]
        for group in (PEAK_REGULATION, GRID)
    }
    return _causes(_("Peak regulation and grid constraints"), [_("Cause")], members, tables)


def by_cause(tables: Tables) -> Figures:
    """Return the curtailment for each cause, with its group and its meaning."""
    members = {
        (_(term.name), _(term.group), _(term.meaning)): [cause]
        for cause, term in causes_in(tables["causes"]).items()
    }
    labels = [_("Cause"), _("Counts as"), _("Curtailed because of")]
    return _causes(_("Curtailment by cause"), labels, members, tables)


def _causes(
    title: str, labels: list[str], members: Mapping[Any, list[str]], tables: Tables
) -> Figures:
    """Return a table of curtailment by cause. `members` maps a row's labels to its causes."""
    scenarios = _scenarios(tables)

    def curtailed_mwh(causes: list[str]) -> list[float]:
        chosen = tables["causes"].filter(pl.col("cause").is_in(causes))
        return [float(chosen.filter(scenario=name)["curtailed_mwh"].sum()) for name in scenarios]

    totals = curtailed_mwh(list(CAUSES))
    unit, rows = energy_unit(totals), []
    for names, causes in [*members.items(), ([_("Total"), *[""] * len(labels[1:])], list(CAUSES))]:
        rows.append(list(names))
        for mwh, total in zip(curtailed_mwh(causes), totals, strict=True):
            rows[-1] += [number(mwh, unit.size), number(_percent(mwh, total), digits=1)]
    figures = [with_unit(_("Energy curtailed"), unit.name), _("Share (%)")] * len(scenarios)
    return Figures(
        title, labels + figures, rows, len(labels), _groups(len(labels), scenarios, 2), 1
    )


def settings(about: Mapping[str, Any]) -> Figures:
    """Return each setting that has a value, but for the description, which heads a page."""
    own = {**about["settings"], "description": None}
    if provinces := about.get("provinces"):  # Each plans with its own settings.
        plans = ("reserve", "stability", "commitment", "objective", "shortfall", "solver")
        own = {key: own[key] for key in own if key not in (*plans, "provinces")}
        own |= {name: {key: provinces[name][key] for key in plans} for name in provinces}
    rows = [[_setting_label(key), value] for key, value in _flat(own)]
    return Figures(_("Settings"), [_("Setting"), _("Value")], rows)


def _setting_label(key: str) -> str:
    """Return a setting's key. Keys are English, so in another language its meaning goes first."""
    field = FIELDS.get(key) or FIELDS.get(key.partition(".")[2])  # after the name of a province
    if LANGUAGE.get() == "en" or not (field and field.description):
        return key
    return with_unit(_(field.description).replace("`", ""), key)


def _flat(values: Mapping[str, Any], prefix: str = "") -> Iterator[list[str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif type(value) in (int, float):
            decimals = np.format_float_positional(value).partition(".")[2]
            yield [prefix + key, number(value, digits=len(decimals))]
        elif value not in (None, []):
            yield [prefix + key, as_text(value)]


def _scenarios(tables: Tables) -> list[str]:
    return tables["annual"]["scenario"].unique(maintain_order=True).to_list()


def _groups(before: int, scenarios: list[str], columns: int) -> list[tuple[str, int]]:
    return [("", before), *((scenario_name(name).capitalize(), columns) for name in scenarios)]


def _percent(part_mwh: float, whole_mwh: float) -> float | None:
    return 100 * part_mwh / whole_mwh if whole_mwh > 1e-3 else None
