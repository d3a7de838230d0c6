"""What a reader must know before the figures: shortfall, and stores that feed each other."""

from collections.abc import Iterator

import polars as pl

from tieline.schemas.language import N_, _
from tieline.tasks.outputs.energy import energy_unit, power_unit
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name

_NOISE_MW = 1e-3
_SHORTFALLS = {
    "unserved_mw": N_("{energy} of load is not served (at most {power})"),
    "excess_mw": N_("{energy} of output that must run is in excess (at most {power})"),
    "up_reserve_mw": N_("the up reserve is short by up to {power}"),
    "down_reserve_mw": N_("the down reserve is short by up to {power}"),
}


def alerts(tables: Tables) -> list[str]:
    """Return a few sentences for each alert, in the current language. Most runs have none."""
    return [*_shortfall(tables), *_about_shortfall(tables), *_stores_feeding_each_other(tables)]


def _shortfall(tables: Tables) -> Iterator[str]:
    """Yield a sentence on each scenario's shortfall. Scenarios that are alike share one."""
    step_hours, scenarios = _step_hours(tables), dict[str, list[str]]()
    for (scenario,), rows in tables["shortfall"].group_by("scenario", maintain_order=True):
        amounts = _("; ").join(
            _(text).format(energy=_energy(mw.sum() * step_hours), power=_power(mw.max()))
            for column, text in _SHORTFALLS.items()
            if (mw := rows[column].to_numpy()).any()
        )
        text = _("{hours:,g} h, first at {time:%Y-%m-%d %H:%M}: {amounts}")
        when = {"hours": len(rows) * step_hours, "time": rows["local_time"][0]}
        scenarios.setdefault(text.format(amounts=amounts, **when), []).append(str(scenario))
    for details, names in scenarios.items():
        text = _("Shortfall in {scenarios} for {details}. summary.xlsx lists the steps.")
        yield text.format(scenarios=_(", ").join(map(scenario_name, names)), details=details)


def _about_shortfall(tables: Tables) -> Iterator[str]:
    """Yield what is proven to cause the shortfall, and how much of it may be avoidable."""
    causes = (
        tables["solves"]
        .drop_nulls("shortfall_cause")
        .unique("shortfall_cause", keep="first", maintain_order=True)
    )
    for year, month, setting in causes.select("year", "month", "shortfall_cause").iter_rows():
        text = _("The first shortfall in {month} is caused by the limit that {setting} sets.")
        yield text.format(month=f"{year}-{month:02}", setting=setting)
    if "prices" in tables and tables["annual"]["reserve_shortfall_mwh"].sum():
        yield _("A forecast that misses draws on the reserves, and that counts as a shortfall too.")
    unproven = tables["annual"].group_by("scenario").agg(pl.sum("shortfall_gap_mwh"))
    if mwh := float(unproven["shortfall_gap_mwh"].to_numpy().max()):
        text = _("The shortfall is not proven to be the least: up to {energy} may be avoidable.")
        yield text.format(energy=_energy(mwh))


def _stores_feeding_each_other(tables: Tables) -> Iterator[str]:
    """Yield a sentence for each scenario in which one store charges another during a surplus."""
    stores, step = tables["dispatch"].filter(kind="storage"), ["scenario", "time"]
    if stores["name"].n_unique() < 2:
        return
    power = pl.col("power_mw")
    congested = tables["exchange"].filter(pl.col("kind") != "tie", is_full()).select(step)
    surplus = (pl.sum("curtailed_mw") > _NOISE_MW) | (
        pl.sum("wind_mw") + pl.sum("pv_mw") < _NOISE_MW
    )
    no_room = tables["balance"].group_by(step).agg(surplus=surplus).filter("surplus")
    province = pl.col("region").str.extract(r"^([^.]*)") if "provinces" in tables else None
    fed = (
        stores.join(no_room, step, "semi")
        .join(congested.unique().with_columns(congested=True), step, "left")
        .group_by(*step, pl.when("congested").then("region").otherwise(province))
        .agg(
            mw=pl.min_horizontal(power.clip(lower_bound=0).sum(), -power.clip(upper_bound=0).sum())
        )
        .filter(pl.col("mw") > _NOISE_MW)
        .sort(step)
    )
    for (scenario,), rows in fed.group_by("scenario", maintain_order=True):
        text = _(
            "In {scenario}, stores feed each other {energy}. Their losses can absorb output that "
            "must run, which no operator would plan. Check the minimum output and the contracts."
        )
        energy = _energy(float(rows["mw"].sum()) * _step_hours(tables))
        yield text.format(scenario=scenario_name(str(scenario)), energy=energy)


def is_full() -> pl.Expr:
    """Return whether a line or a section in the table `exchange` is at one of its limits."""
    flow = pl.col("flow_mw")
    room = pl.min_horizontal(pl.col("capacity_mw") - flow, pl.col("reverse_capacity_mw") + flow)
    return room < _NOISE_MW


def _step_hours(tables: Tables) -> float:
    hours = tables["annual"].filter(scenario=tables["annual"]["scenario"][0])["hours"].sum()
    return float(hours) / tables["balance"]["time"].n_unique()


def _energy(mwh: float) -> str:
    unit = energy_unit(mwh)
    return f"{mwh / unit.size:,.2f} {unit.name}"


def _power(mw: float) -> str:
    unit = power_unit()
    return f"{mw / unit.size:,.2f} {unit.name}"
