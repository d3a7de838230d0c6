"""Reading the tiers of thermal cost."""

from functools import partial

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.schemas.assets import TIERS
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import abridged, figure, listed
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table, read_table
from tieline.tasks.inputs.tables.references import respelled, unknown_names

_FIELDS = {
    "tier_side": pl.when(pl.col("below_mw").is_null()).then(1).otherwise(-1),
    "tier_mw": pl.coalesce("below_mw", "above_mw"),
    "tier_per_mwh": pl.col("extra_per_mwh"),
}


def read_tiers(folder: CaseFolder, fleet: Fleet) -> Table:
    """Read `tiers`, and refuse an unknown cluster and a tier outside its unit's range."""
    table, thermal = read_table(folder, TIERS), fleet["thermal"]
    if table.frame.is_empty() or thermal.failed:
        return table
    table = respelled(table, "name", thermal.names, folder.findings)
    unknown = partial(_("{name} is not in {file}; {hint}").format, file=thermal.file)
    problems = unknown_names(table, "name", thermal.names, unknown, _("thermal clusters"))
    for column in ("below_mw", "above_mw"):
        rows = table.frame.select("line", "name", mw=column).join(_ranges(fleet), on="name")
        for line, name, mw, low, high in rows.filter(
            ~pl.col("mw").is_between("low", "high")
        ).rows():
            cause = _("{mw} MW is outside the range of one unit of {name}, {low} to {high} MW")
            figures = {"mw": figure(mw), "low": figure(low), "high": figure(high)}
            problems.append(table.problem(line, column, cause.format(name=name, **figures)))
    folder.findings.refuse(*abridged(problems))
    if lines := table.frame.filter(~pl.struct(list(TIERS.columns)).is_first_distinct())[
        "line"
    ].to_list():
        text = _("line {lines} repeats an earlier tier, so that tier is paid twice")
        folder.findings.warn(table.file, text.format(lines=listed(lines)))
    return table


def _ranges(fleet: Fleet) -> pl.DataFrame:
    """Return each unit's widest range: in any period, and with or without `--set`.

    So a study may raise a minimum above a tier, which is then never paid.
    """
    fields, parts = ["unit_min_mw", "unit_max_mw"], []
    for each in (fleet, fleet.filed or fleet):
        parts.append(each["thermal"].frame.unpivot(fields, index="name").select("name", "value"))
        parts.append(each.periods.frame.filter(pl.col("field").is_in(fields))["name", "value"])
    return pl.concat(parts).group_by("name").agg(low=pl.min("value"), high=pl.max("value"))


def by_tier(fleet: Fleet, field: str) -> Floats:
    """Return a field of `Thermal`, shaped (cluster, tier). There is at least one column."""
    names = fleet["thermal"].names
    if fleet.tiers is None or fleet.tiers.frame.is_empty():
        return np.zeros((len(names), 1))
    tiers = fleet.tiers.frame.with_columns(**_FIELDS).sort(list(_FIELDS))
    cells = tiers.select("name", pl.int_range(pl.len()).over("name").alias("tier"), field).rows()
    values = np.zeros((len(names), 1 + max((tier for _name, tier, _value in cells), default=0)))
    for name, tier, value in cells:
        values[names.index(name), tier] = value
    return values
