"""What-ifs: `--set KEY=VALUE` for a setting, or for a field of one asset or of many."""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

import polars as pl

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.factors import as_factor
from tieline.tasks.inputs.findings import Findings, figure, listed, quoted
from tieline.tasks.inputs.settings import FIELDS, setting_hint
from tieline.tasks.inputs.tables.cells import as_whole, convert, dtype_of, expected
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table, with_defaults

_SECTIONS = {key.split(".")[0] for key in FIELDS if "." in key}


def override_assets(fleet: Fleet, overrides: Mapping[str, str], findings: Findings) -> Fleet:
    """Return the tables with each `--set` applied, in order. They are validated afterwards."""
    if not overrides or any(table.failed for table in fleet):
        return fleet
    fleet = replace(fleet, filed=fleet)
    for key, value in overrides.items():
        with findings.collecting():
            field, chosen = _resolve(key, fleet)
            for kind, assets in chosen.items():
                table = _override(fleet[kind], assets, field, key, value, findings)
                periods = _override_periods(fleet.periods, assets, field, key, value, findings)
                fleet = replace(fleet, tables=fleet.tables | {kind: table}, periods=periods)
    return fleet


def reaches(key: str, fleet: Fleet) -> bool:
    """Return whether a key names a field of at least one of these assets."""
    target, _dot, typed = key.rpartition(".")
    chosen = _select(target, fleet).items()
    return any(
        assets and names.lookup(typed, fleet[kind].schema.columns) for kind, assets in chosen
    )


def _error(key: str, cause: str) -> InputError:
    return InputError([Problem(f"--set {key}", cause)])


def _resolve(key: str, fleet: Fleet) -> tuple[str, dict[str, list[str]]]:
    """Return the field that a key names, and the names of its assets in each table."""
    target, _dot, typed = key.rpartition(".")
    chosen = {kind: assets for kind, assets in _select(target, fleet).items() if assets}
    if not chosen:
        raise _error(key, _unknown_target(key, fleet))
    fields = {
        kind: [name for name in fleet[kind].schema.columns if name != "name"] for kind in chosen
    }
    known = list(dict.fromkeys(name for each in fields.values() for name in each))
    field = names.lookup(typed, known)
    if not field:
        raise _error(
            key,
            _("{target} has no field {typed}; {hint}").format(
                target=target, typed=quoted(typed), hint=names.hint(typed, known, _("fields"))
            ),
        )
    return field, {kind: assets for kind, assets in chosen.items() if field in fields[kind]}


def _select(target: str, fleet: Fleet) -> dict[str, list[str]]:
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
    if kind in fleet.tables:
        hint = names.hint(
            pattern, fleet[kind].names, _("assets in {file}").format(file=fleet[kind].file)
        )
        return _("no asset matches {target}; {hint}").format(target=quoted(target), hint=hint)
    if not target and any(key in table.schema.columns for table in fleet):
        return _("say whose {key} it is: NAME.{key}, TABLE.{key} or *.{key}").format(key=key)
    assets = [name for table in fleet for name in table.names]
    if not target or names.nearest(kind, _SECTIONS, 0.75):
        return _("there is no such setting; {hint}").format(hint=setting_hint(key))
    return _("no asset or table matches {target}; {hint}").format(
        target=quoted(target), hint=names.hint(target, assets, _("assets"))
    )


def _override(
    table: Table, assets: list[str], field: str, key: str, value: str, findings: Findings
) -> Table:
    column = table.schema.columns[field]
    chosen = table.frame["name"].is_in(assets).fill_null(False)
    old = table.frame[field].filter(chosen)
    if (factor := as_factor(value)) is not None and dtype_of(column).is_numeric():
        new = _scaled(table, field, chosen, factor, key)
    elif "," in value and dtype_of(column).is_numeric():
        raise _error(
            key, _("{value} has a comma; write a number as 8000 or 0.5").format(value=quoted(value))
        )
    elif value.startswith("+") and dtype_of(column).is_numeric():
        raise _error(
            key,
            _("{value} has a sign; write the new value, or a factor as x1.2").format(
                value=quoted(value)
            ),
        )
    else:
        new = convert(pl.Series([value] * len(old)).replace("", None), column, ".", None)
        if value and new.null_count():
            cause = _("{value} is not {expected}").format(
                value=quoted(value), expected=expected(column)
            )
            raise _error(
                key,
                _("{cause}, or a factor such as x0.8").format(cause=cause)
                if dtype_of(column).is_numeric()
                else cause,
            )
    rows = table.frame.filter(chosen)
    changes = zip(rows["name"], old, new, strict=True)
    shown = (
        _("{name} from {old} to {new}").format(name=name, old=_shown(was), new=_shown(now))
        for name, was, now in changes
    )
    findings.note(
        f"--set {key}", _("changed {field} of {changes}").format(field=field, changes=listed(shown))
    )
    frame = table.frame.with_columns(table.frame[field].clone().scatter(chosen.arg_true(), new))
    overridden = {**table.overridden, **{(line, field): key for line in rows["line"]}}
    return with_defaults(replace(table, frame=frame, overridden=overridden))


def _scaled(table: Table, field: str, chosen: pl.Series, factor: float, key: str) -> pl.Series:
    rows = table.frame.filter(chosen)
    old = rows[field]
    if field == "reverse_capacity_mw":
        old = old.fill_null(rows["capacity_mw"])
    new = (old * factor).round_sig_figs(12)
    if old.dtype == pl.Float64:
        return new
    if (row := (as_whole(new).is_null() & old.is_not_null()).index_of(True)) is not None:
        raise _error(
            key,
            _("{name} would have {new} {field}, not a whole number").format(
                name=rows["name"][row], new=figure(new[row]), field=field
            ),
        )
    return as_whole(new)


def _shown(value: object) -> str:
    return _("blank") if value is None else figure(value)


def _override_periods(
    periods: Table, assets: list[str], field: str, key: str, value: str, findings: Findings
) -> Table:
    """Return the periods, scaled if `value` is a factor. Otherwise warn that they still hold."""
    affected = pl.col("name").is_in(assets) & (pl.col("field") == field)
    lines = periods.frame.filter(affected)["line"].to_list()
    if not lines:
        return periods
    where = _("{file} (line {lines})").format(file=periods.file, lines=listed(lines))
    if (factor := as_factor(value)) is None:
        findings.warn(
            f"--set {key}",
            _(
                "{where} still sets {field} on its days; a factor, such as x0.8, changes those too"
            ).format(where=where, field=field),
        )
        return periods
    findings.note(f"--set {key}", _("scaled the values in {where} too").format(where=where))
    scaled = (pl.col("value") * factor).round_sig_figs(12)
    frame = periods.frame.with_columns(value=pl.when(affected).then(scaled).otherwise("value"))
    changed = {(line, name): key for line in lines for name in ("value", field)}
    return replace(periods, frame=frame, overridden={**periods.overridden, **changed})
