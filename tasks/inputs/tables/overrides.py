"""What-ifs: `--set KEY=VALUE` for a setting, or for a field of one asset or of many."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import pandera.polars as pa
import polars as pl

from tieline.schemas.columns import unit_of
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, figure, listed, quoted
from tieline.tasks.inputs.settings import FIELDS, setting_hint
from tieline.tasks.inputs.tables.cells import as_whole, convert, dtype_of, expected
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table, with_defaults
from tieline.tasks.inputs.tables.units_left import with_units_left
from tieline.tasks.inputs.timestamps.dates import read_day

CONTRACT_FIELD = "contract_mwh"  # of a tie or a corridor, though no column of its table
_SECTIONS = {key.split(".")[0] for key in FIELDS if "." in key}


def override_assets(fleet: Fleet, changes: Sequence[Change], findings: Findings) -> Fleet:
    """Return the tables with each change applied, in order. They are validated afterwards."""
    if not changes or any(table.failed for table in fleet):
        return fleet
    fleet = replace(fleet, filed=fleet)
    for change in changes:
        with findings.collecting():
            field, chosen = _resolve(change, fleet)
            for kind, assets in chosen.items():
                table = _override(fleet[kind], assets, field, change, findings)
                periods = _override_periods(fleet, kind, assets, field, change, findings)
                fleet = replace(fleet, tables=fleet.tables | {kind: table}, periods=periods)
    return with_units_left(fleet, findings)


def reaches(key: str, fleet: Fleet) -> bool:
    """Return whether a key names a field of at least one of these assets."""
    target, _, typed = key.rpartition(".")
    chosen = select(target, fleet).items()
    return any(assets and names.lookup(typed, _fields(fleet, kind)) for kind, assets in chosen)


def _fields(fleet: Fleet, kind: str) -> list[str]:
    own = [name for name in fleet[kind].schema.columns if name != "name"]
    return own + [CONTRACT_FIELD] * (kind in ("ties", "corridors"))


def _resolve(change: Change, fleet: Fleet) -> tuple[str, dict[str, list[str]]]:
    """Return the field that a key names, and the names of its assets in each table."""
    target, _dot, typed = change.key.rpartition(".")
    chosen = {kind: assets for kind, assets in select(target, fleet).items() if assets}
    if not chosen:
        raise change.error(_unknown_target(change.key, fleet))
    fields = {kind: _fields(fleet, kind) for kind in chosen}
    known = list(dict.fromkeys(name for each in fields.values() for name in each))
    field = names.lookup(typed, known)
    if not field:
        cause = _("{target} has no field {field}; {hint}")
        hint = names.hint(typed, known, _("fields"))
        raise change.error(cause.format(target=target, field=quoted(typed), hint=hint))
    return field, {kind: assets for kind, assets in chosen.items() if field in fields[kind]}


def select(target: str, fleet: Fleet) -> dict[str, list[str]]:
    """Return the assets that `target` names, by table.

    It is tried as an asset's name, a table, a kind of plant and a pattern, in that order.
    """
    if name := names.lookup(target, [name for table in fleet for name in table.names]):
        return {kind: [name] for kind, table in fleet.tables.items() if name in table.names}
    kind, _, pattern = target.partition(".")
    if kind in fleet.tables:
        return {kind: _matching(pattern or "*", fleet[kind])}
    if "renewables" in fleet.tables:
        plants = fleet["renewables"].frame.filter(kind=target)["name"].drop_nulls().to_list()
        if plants:
            return {"renewables": plants}
    return {kind: _matching(target, table) for kind, table in fleet.tables.items()}


def _matching(pattern: str, table: Table) -> list[str]:
    if name := names.lookup(pattern, table.names):
        return [name]
    return [name for name in table.names if fnmatchcase(names.fold(name), names.fold(pattern))]


def _unknown_target(key: str, fleet: Fleet) -> str:
    target = key.rpartition(".")[0]
    kind, _dot, pattern = target.partition(".")
    if names.fold(kind or key) == "load":
        return _(
            "the keys of the load are load.energy_mwh and load.peak_mw, and for one region"
            " load.REGION.energy_mwh and load.REGION.peak_mw"
        )
    if kind in fleet.tables:
        text = _("assets in {file}").format(file=fleet[kind].file)
        hint = names.hint(pattern, fleet[kind].names, text)
        return _("no asset matches {target}; {hint}").format(target=quoted(target), hint=hint)
    if not target and any(key in table.schema.columns for table in fleet):
        return _("say whose {key} it is: NAME.{key}, TABLE.{key} or *.{key}").format(key=key)
    assets = [name for table in fleet for name in table.names]
    if not target or names.nearest(kind, _SECTIONS, 0.75):
        return _("there is no such setting; {hint}").format(hint=setting_hint(key))
    text = _("no asset or table matches {target}; {hint}")
    return text.format(target=quoted(target), hint=names.hint(target, assets, _("assets")))


def _override(
    table: Table, assets: list[str], field: str, change: Change, findings: Findings
) -> Table:
    chosen = table.frame["name"].is_in(assets).fill_null(False)
    rows = table.frame.filter(chosen)
    new = _new_values(rows, field, table.schema.columns[field], change)
    shown = (
        _("{name} from {old} to {new}").format(name=name, old=_shown(was), new=_shown(now))
        for name, was, now in zip(rows["name"], rows[field], new, strict=True)
    )
    text = _("changed {field} of {assets}").format(field=field, assets=listed(shown))
    findings.note(change.label, text)
    frame = table.frame.with_columns(table.frame[field].clone().scatter(chosen.arg_true(), new))
    overridden = {**table.overridden, **{(line, field): change for line in rows["line"]}}
    return with_defaults(replace(table, frame=frame, overridden=overridden))


def _new_values(rows: pl.DataFrame, field: str, column: pa.Column, change: Change) -> pl.Series:
    dtype, value = dtype_of(column), change.value
    if dtype.is_numeric() and value:
        return _new_numbers(rows, field, change, unit_of(column))
    change.checked_unit(unit_of(column))
    new = convert(pl.Series([value] * len(rows)).replace("", None), column, ".", None)
    if dtype == pl.Date:
        new = pl.Series([read_day(value)] * len(rows), dtype=pl.Date)
    if value and new.null_count():
        cause = _("{value} is not {expected}")
        raise change.error(cause.format(value=quoted(value), expected=expected(column)))
    return new


def _new_numbers(rows: pl.DataFrame, field: str, change: Change, base: str) -> pl.Series:
    (factor, amount), old = change.linear(base), rows[field]
    if not change.is_relative:
        new = pl.Series([amount] * len(rows))
    else:
        old = old.fill_null(rows["capacity_mw"]) if field == "reverse_capacity_mw" else old
        new = (old * factor + amount).round_sig_figs(12)
    if amount and (row := new.is_null().index_of(True)) is not None:
        cause = _("{field} of {name} is blank, so nothing can be added to it")
        raise change.error(cause.format(field=field, name=rows["name"][row]))
    if old.dtype == pl.Float64:
        return new
    if (row := (as_whole(new).is_null() & new.is_not_null()).index_of(True)) is not None:
        cause = _("{name} would have {count} {field}, not a whole number")
        raise change.error(
            cause.format(name=rows["name"][row], count=figure(new[row]), field=field)
        )
    return as_whole(new)


def _shown(value: object) -> str:
    return _("blank") if value is None else figure(value)


def _override_periods(
    fleet: Fleet, kind: str, assets: list[str], field: str, change: Change, findings: Findings
) -> Table:
    """Return the periods after a factor or an addition. Otherwise warn that they still hold."""
    periods = fleet.periods
    affected = pl.col("name").is_in(assets) & (pl.col("field") == field)
    lines = periods.frame.filter(affected)["line"].to_list()
    if not lines:
        return periods
    place = {"file": periods.file, "lines": listed(lines), "field": field}
    if not change.is_relative:
        text = _(
            "{file} (line {lines}) still sets {field} on its days; a factor, such as x0.8, changes"
            " those too"
        )
        findings.warn(change.label, text.format(**place))
        return periods
    text = _("changed the values in {file} (line {lines}) too").format(**place)
    findings.note(change.label, text)
    factor, amount = change.linear(unit_of(fleet[kind].schema.columns[field]))
    new = (pl.col("value") * factor + amount).clip(0).round_sig_figs(12)
    frame = periods.frame.with_columns(value=pl.when(affected).then(new).otherwise("value"))
    changed = {(line, name): change for line in lines for name in ("value", field)}
    return replace(periods, frame=frame, overridden={**periods.overridden, **changed})
