"""The figures of a group that the terminal, the report and the workbook share."""

import polars as pl

from tieline.schemas.language import N_, _
from tieline.tasks.outputs.energy import energy_unit, mass_unit
from tieline.tasks.outputs.figures import Figures, number, with_unit
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.totals import percent

NOISE_MWH = 1e-3
BECAUSE = {
    "path_full": N_("the path was full"),
    "price": N_("the price did not meet"),
    "no_buyer": N_("no buyer had room"),
    "stability": N_("wind and PV were at their highest share"),
}


def province_totals(tables: Tables) -> pl.DataFrame:
    """Return a row for each province over the whole horizon, and a last one for the group.

    `before_pct` and `after_pct` are curtailment rates. What is saved is the baseline's less the
    market's: `saved_thermal_mwh` and `saved_co2_t`, which is null without figures.
    """

    def total(column: str, scenario: str) -> pl.Expr:
        return pl.col(column).filter(pl.col("scenario") == scenario).sum()

    def saved(column: str) -> pl.Expr:
        change = total(column, "baseline") - total(column, "market")
        return pl.when(pl.col(column).count() > 0).then(change)

    sums = {
        "before_pct": percent(
            total("curtailed_mwh", "baseline"), total("available_mwh", "baseline")
        ),
        "after_pct": percent(total("curtailed_mwh", "market"), total("available_mwh", "market")),
        "sold_mwh": pl.sum("spot_export_mwh"),
        "bought_mwh": pl.sum("spot_bought_mwh"),
        "saved_thermal_mwh": saved("thermal_mwh"),
        "saved_co2_t": saved("co2_t"),
    }
    rows = tables["provinces"]
    by_province = rows.group_by("province", maintain_order=True).agg(**sums)
    return pl.concat([by_province, rows.select(province=pl.lit(_("Total")), **sums)])


def provinces(tables: Tables) -> Figures:
    """Return each province's curtailment before and after, its trade, and what that saved."""
    totals = province_totals(tables)
    unit = energy_unit(totals["sold_mwh"])
    carbon, tonnes = mass_unit(totals["saved_co2_t"][-1] or 0)
    columns = {
        _("Curtailed before (%)"): ("before_pct", 1),
        _("After (%)"): ("after_pct", 1),
        with_unit(_("Sold"), unit.name): ("sold_mwh", unit.size),
        with_unit(_("Bought"), unit.name): ("bought_mwh", unit.size),
        with_unit(_("Thermal saved"), unit.name): ("saved_thermal_mwh", unit.size),
    }
    if (totals["saved_co2_t"].fill_null(0) != 0).any():
        columns[with_unit(_("CO₂ saved"), carbon)] = ("saved_co2_t", tonnes)
    rows = [
        [row["province"], *(number(row[name], size) for name, size in columns.values())]
        for row in totals.iter_rows(named=True)
    ]
    return Figures(
        _("Curtailment and trade by province"), [_("Province"), *columns], rows, totals=1
    )


def savings(tables: Tables) -> str:
    """Return a sentence on the thermal output and the CO₂ that the market saves."""
    total = province_totals(tables).row(-1, named=True)
    unit, (carbon, tonnes) = energy_unit(total["sold_mwh"]), mass_unit(total["saved_co2_t"] or 0)
    text = (
        _("Thermal output falls by {energy} {unit}, and CO₂ by {co2} {carbon}.")
        if total["saved_co2_t"]
        else _("Thermal output falls by {energy} {unit}.")
    )
    energy, co2 = (
        number(total["saved_thermal_mwh"], unit.size),
        number(total["saved_co2_t"], tonnes),
    )
    return text.format(energy=energy, unit=unit.name, co2=co2, carbon=carbon)


def findings(tables: Tables) -> list[str]:
    """Return sentences on what a group's market saves, and on what it leaves. A case has none."""
    if "provinces" not in tables:
        return []
    left_mwh = unsold_totals(tables).drop("province").sum().row(0, named=True)
    shares = [
        _("{share:.0%} because {reason}").format(
            share=mwh / sum(left_mwh.values()), reason=_(BECAUSE[reason])
        )
        for reason, mwh in left_mwh.items()
        if mwh > NOISE_MWH
    ]
    why = _("Why surplus stayed unsold: {shares}.").format(shares=_(", ").join(shares))
    return [savings(tables), *[why] * bool(shares)]


def two_accounts(tables: Tables) -> str:
    """Return why surplus behind a full corridor is no grid constraint, if there is any."""
    if "unsold" not in tables:
        return ""
    unsold = tables["unsold"]
    full_mwh, all_mwh = (
        float(rows["unsold_mwh"].sum()) for rows in (unsold.filter(reason="path_full"), unsold)
    )
    unit = energy_unit(all_mwh)
    text = _(
        "In the market, {full} of {unsold} {unit} stayed unsold behind a full path. The causes "
        "answer another question: why a province could not use its surplus itself. So only its own "
        "lines and sections count as grid constraints, and the corridors do not."
    ).format(full=number(full_mwh, unit.size), unsold=number(all_mwh, unit.size), unit=unit.name)
    return text if full_mwh > NOISE_MWH else ""


def sales(tables: Tables, step_hours: float) -> pl.DataFrame:
    """Return the `energy_mwh` that each `province` sent to each `buyer`, the largest first."""
    return (
        tables["trades"]
        .filter(role="buyer")
        .group_by("province", "party")
        .agg(pl.sum("volume_mw"))
        .group_by("province", buyer=pl.col("party").str.split(".").list.first())
        .agg(energy_mwh=pl.sum("volume_mw") * step_hours)
        .sort(-pl.col("energy_mwh").round_sig_figs(9), "province", "buyer")
    )


def who_sold_to_whom(tables: Tables, step_hours: float) -> Figures:
    """Return the energy that each province sent to each other."""
    pairs = sales(tables, step_hours)
    unit = energy_unit(pairs["energy_mwh"])
    rows = [[seller, buyer, number(mwh, unit.size)] for seller, buyer, mwh in pairs.rows()]
    header = [_("Seller"), _("Buyer"), with_unit(_("Energy sent"), unit.name)]
    return Figures(_("Who sold to whom"), header, rows, labels=2)


def unsold_totals(tables: Tables) -> pl.DataFrame:
    """Return a row for each province that has surplus left, with a column for each reason."""
    totals = tables["unsold"].pivot(
        "reason", index="province", values="unsold_mwh", aggregate_function="sum"
    )
    return totals.filter(pl.sum_horizontal(pl.exclude("province")) > NOISE_MWH)


def unsold(tables: Tables) -> Figures:
    """Return the surplus that each province did not sell, by reason."""
    totals = unsold_totals(tables)
    reasons = totals.columns[1:]
    totals = pl.concat(
        [totals, totals.select(pl.lit(_("Total")).alias("province"), pl.sum(*reasons))]
    )
    unit = energy_unit(totals.row(-1)[1:])
    rows = [[name, *(number(mwh, unit.size) for mwh in row)] for name, *row in totals.rows()]
    header = [
        _("Province"),
        *(with_unit(_(BECAUSE[each]).capitalize(), unit.name) for each in reasons),
    ]
    return Figures(_("Surplus that stayed unsold"), header, rows, totals=1)


def corridors(tables: Tables) -> Figures:
    """Return what each corridor carried and lost in the market, and how much it was used."""
    before = tables["corridors"].filter(scenario="baseline").group_by("corridor")
    use = percent(pl.sum("carried_mwh"), pl.sum("capacity_mwh"))
    energies = {
        "contract_mwh": _("Contract"),
        "spot_forward_mwh": _("Spot forward"),
        "spot_reverse_mwh": _("Spot in reverse"),
        "loss_mwh": _("Losses"),
    }
    totals = (
        tables["corridors"]
        .filter(scenario="market")
        .group_by("corridor", maintain_order=True)
        .agg(pl.sum(*energies, "full_hours"), after_pct=use)
        .join(before.agg(before_pct=use), "corridor", maintain_order="left")
        .join(tables["assets"], left_on="corridor", right_on="name", maintain_order="left")
    )
    unit = energy_unit(totals.select(*energies).to_numpy())
    rows = [
        [
            row["corridor"],
            f"{row['region']} → {row['to_region']}",
            *(number(row[name], unit.size) for name in energies),
            *(number(row[name], digits=1) for name in ("before_pct", "after_pct")),
            number(row["full_hours"], digits=0),
        ]
        for row in totals.iter_rows(named=True)
    ]
    header = [
        _("Corridor"),
        _("Ends"),
        *energies.values(),
        _("Baseline"),
        _("Market"),
        _("Hours full"),
    ]
    groups = [
        ("", 2),
        (with_unit(_("Energy sent"), unit.name), 4),
        (_("Capacity used (%)"), 2),
        ("", 1),
    ]
    return Figures(_("The corridors"), header, rows, 2, groups)
