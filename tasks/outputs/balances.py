"""The two balances as a design institute lays them out: numbered items down, and periods across.

`power` and `energy` take the result table of that name, or those of several years stacked. They
give a table for each year with its months across, or else one with the years across.
"""

from collections.abc import Iterator, Sequence
from math import floor, log10
from typing import NamedTuple

import polars as pl

from tieline.schemas.language import N_, _
from tieline.schemas.results.kinds import DEMANDS
from tieline.tasks.outputs.energy import balance_energy_unit, power_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.balances import COUNTED, NEEDED, total_energy
from tieline.tasks.outputs.terms import scenario_name

ITEMS = {
    "load": N_("Load"),
    "contract_export": N_("Contract export"),
    "spot_export": N_("Spot export"),
    "pumping": N_("Storage charging"),
    "excess": N_("Excess output"),
    "reserve": N_("Reserve"),
    "thermal": N_("Thermal"),
    "hydro": N_("Reservoir hydro"),
    "run_of_river": N_("Run-of-river"),
    "wind": N_("Wind"),
    "pv": N_("PV"),
    "storage": N_("Storage"),
    "fixed": N_("Fixed output"),
    "csp": N_("Solar thermal"),
    "flexible": N_("Flexible load"),
    "other": N_("Other plant"),
    "contract_import": N_("Contract import"),
    "spot_import": N_("Spot import"),
    "unserved": N_("Unserved load"),
}
NUMERALS = N_("I II III IV V")
NOISE = 1e-3  # in MW or MWh; an item that never exceeds this is left out


class Part(NamedTuple):
    """A numbered part of a table. Each row has a label, and then a cell for each period."""

    heading: list[str]
    items: Sequence[list[str]] = ()


def of_run(tables: Tables) -> tuple[list[Figures], list[Figures]]:
    """Return a run's power balances and its energy balances. Those of any provinces come last."""
    owners = ["", "province_"] if "provinces" in tables else [""]
    return (
        [figures for owner in owners for figures in power(tables[f"{owner}power_balance"])],
        [figures for owner in owners for figures in energy(tables[f"{owner}energy_balance"])],
    )


def power(table: pl.DataFrame, *, years_across: bool = False) -> list[Figures]:
    """Return the power balance. A year's column is that of its tightest month."""
    tables = []
    for rows in _split(table, years_across):
        years = (
            rows.with_columns(pl.max("peak_load_mw").over("year"))
            .group_by("year", maintain_order=True)
            .agg(pl.all().get(pl.col("surplus_mw").arg_min()))
        )
        periods = years if years_across else pl.concat([rows, years], how="diagonal")
        title = with_unit(_title(_("Power balance"), rows, years_across), power_unit().name)
        tables.append(_figures(title, _periods(rows, years_across), list(_power_parts(periods))))
    return tables


def _power_parts(periods: pl.DataFrame) -> Iterator[Part]:
    size = power_unit().size

    def row(label: str, mw: pl.Series) -> list[str]:
        return [label, *(number(each, size, digits=int(size > 1)) for each in mw)]

    def rows(labels: dict[str, str]) -> list[list[str]]:
        return [row(labels[name], periods[name]) for name in labels if _matters(periods[name])]

    for heading, names in ((_("Demand"), NEEDED), (_("Capacity that counts"), COUNTED)):
        labels = {name: _label(name.removesuffix("_mw")) for name in names}
        if "contract_export_mw" in labels:
            labels["contract_export_mw"] = _("Contract export less import")
        yield Part(row(heading, periods.select(names).sum_horizontal()), rows(labels))
    yield Part(row(_("Surplus (+) or deficit (−)"), periods["surplus_mw"]))
    when = {_("Date"): "%m-%d", _("Time"): "%H:%M"}
    yield Part(
        [_("The tightest step")],
        [[label, *periods["local_time"].dt.strftime(form)] for label, form in when.items()],
    )
    besides = {
        "peak_load_mw": _("Peak load"),
        "wind_capacity_mw": _("Wind in service"),
        "pv_capacity_mw": _("PV in service"),
    }
    yield Part([_("For reference")], rows(besides))


def energy(table: pl.DataFrame, *, years_across: bool = False) -> list[Figures]:
    """Return each scenario's energy balance. Demand is positive here, and equals supply."""
    tables = []
    for rows in _split(table, years_across):
        periods = [] if years_across else rows.partition_by("month")
        periods += total_energy(rows, "year").partition_by("year")
        name = _title(_("Energy balance"), rows, years_across)
        parts = list(_energy_parts(periods))
        title = with_unit(name, balance_energy_unit().name)
        tables.append(_figures(title, _periods(rows, years_across), parts))
    return tables


def _energy_parts(periods: list[pl.DataFrame]) -> Iterator[Part]:
    def by_item(column: str) -> pl.DataFrame:
        """Return a row for each period, and a column for each item that has such a figure."""
        wide = pl.DataFrame([dict(each.select("item", column).rows()) for each in periods])
        return wide.select(each.name for each in wide if _matters(each.cast(pl.Float64)))

    size, mwh = balance_energy_unit().size, by_item("energy_mwh")
    largest_mwh = max((abs(each) for each in periods[0]["energy_mwh"]), default=0)
    # Four digits of the largest item are shown, and at least whole GWh.
    digits = round(log10(size)) - min(floor(log10(max(largest_mwh, 1e3))) - 3, 3)

    def part(heading: str, items: pl.DataFrame) -> Part:
        def row(label: str, values: Sequence[float] | pl.Series) -> list[str]:
            return [label, *(number(each, size, digits=digits) for each in values)]

        total = items.sum_horizontal() if items.width else [0] * len(periods)
        return Part(row(heading, total), [row(_label(each.name), each) for each in items])

    yield part(_("Demand"), mwh.select(-pl.col(name) for name in DEMANDS if name in mwh))
    yield part(_("Supply"), mwh.drop(DEMANDS, strict=False))
    yield part(_("Energy of wind and PV curtailed"), by_item("curtailed_mwh"))
    used, unused = pl.col("energy_mwh").sum(), pl.col("curtailed_mwh").sum()
    rate = pl.when(used + unused > NOISE).then(100 * used / (used + unused))
    rates = (each.drop_nulls("curtailed_mwh").select(rate).item() for each in periods)
    yield Part([_("Utilisation of wind and PV (%)"), *map(number, rates)])
    hours_digits = int(sum(each["hours"][0] for each in periods) < 1000)
    yield Part(
        [_("Full-load hours")],
        [
            [_label(each.name), *(number(hours, digits=hours_digits) for hours in each)]
            for each in by_item("full_load_hours")
        ],
    )


def _split(table: pl.DataFrame, years_across: bool) -> list[pl.DataFrame]:
    """Return the rows of each table that is to be shown."""
    keys = [key for key in ("province", "scenario") if key in table] + ["year"] * (not years_across)
    return table.partition_by(keys) if keys else [table]


def _title(name: str, rows: pl.DataFrame, years_across: bool) -> str:
    first = rows.row(0, named=True)
    scenario = scenario_name(first["scenario"]) if "scenario" in first else None
    year = None if years_across else _years(rows)[0]
    return _(", ").join(filter(None, [name, first.get("province"), scenario, year]))


def _years(rows: pl.DataFrame) -> list[str]:
    years = rows.select(pl.date("year", 1, 1).dt.strftime(_("%Y")).unique(maintain_order=True))
    return years.to_series().to_list()


def _periods(rows: pl.DataFrame, years_across: bool) -> list[str]:
    if years_across:
        return _years(rows)
    months = rows.select(
        pl.date("year", "month", 1).dt.strftime(_("%b")).unique(maintain_order=True)
    )
    return [*months.to_series(), _("Whole year") if len(months) == 12 else _("Whole period")]


def _figures(title: str, periods: list[str], parts: Sequence[Part]) -> Figures:
    rows: list[list[str]] = []
    headings = []
    for numeral, (heading, items) in zip(_(NUMERALS).split(), parts, strict=False):
        if items or heading[1:]:
            headings.append(len(rows))
            rows.append([numeral, *heading, *[""] * (len(periods) + 1 - len(heading))])
            rows += [[str(place), *item] for place, item in enumerate(items, 1)]
    return Figures(title, [_("No."), _("Item"), *periods], rows, labels=2, headings=headings)


def _label(item: str) -> str:
    return _(ITEMS[item]) if item in ITEMS else item.capitalize()


def _matters(values: pl.Series) -> bool:
    return bool((values.abs() > NOISE).any())
