"""The table `changes`: each input that differs between two clean cases."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.columns import unit_of
from tieline.schemas.options import as_text
from tieline.schemas.profiles import PROFILES
from tieline.tasks.inputs.clean import CleanCase
from tieline.tasks.inputs.group.keys import is_the_groups
from tieline.tasks.inputs.settings import FIELDS

SETTINGS, HORIZON = "settings", "horizon"
WORDING = ("name", "description", "language", "calibration.applied")  # They change no figure.
IN_SHARES = [each.name for each in PROFILES if unit_of(each.columns["value"]) == "share"]

Listed = list[tuple[str, dict[str, Any]]]  # each row of a table, and what its name begins with
Rows = dict[str | None, dict[str, Any]]  # the fields of each row, by its name


class Change(NamedTuple):
    table: str
    name: str | None
    field: str
    old: str | None
    new: str | None


def changes_table(old: CleanCase, new: CleanCase) -> pl.DataFrame:
    rows = [*_differences(HORIZON, _span(old.horizon), _span(new.horizon)), *changes(old, new)]
    return pl.DataFrame(rows, dict.fromkeys(Change._fields, pl.String), orient="row")


def changes(old: CleanCase, new: CleanCase) -> Iterator[Change]:
    """Yield the changes in the settings, then those in the tables, then those in the profiles."""
    yield from _differences(SETTINGS, _settings(old), _settings(new))
    tables = _tables(old), _tables(new)
    for table in tables[0] | tables[1]:
        yield from _in_table(table, *(each.get(table, []) for each in tables))
    series = _series(old), _series(new)
    for profile in series[0] | series[1]:
        before, after = (each.get(profile, {}) for each in series)
        for name in before | after:
            sides = (before.get(name), old.horizon), (after.get(name), new.horizon)
            yield from _in_series(profile, name, *sides)


def _parts(case: CleanCase) -> dict[str, CleanCase]:
    """Return the case and its provinces, by what their names begin with."""
    return {"": case} | {f"{name}.": each for name, each in case.provinces.items()}


def _span(horizon: Horizon) -> Rows:
    ends = {"first_step": horizon.label(0), "last_step": horizon.label(-1)}
    return {None: {**ends, "step_minutes": 60 * horizon.step_hours}}


def _settings(case: CleanCase) -> Rows:
    """Return every setting that acts, for the case and for each province, with the defaults."""
    keys = [key for key in FIELDS if key not in WORDING]

    def values(part: CleanCase, keys: Iterable[str]) -> dict[str, Any]:
        return {key: part.settings.get(key, FIELDS[key].default) for key in keys}

    handed_down = [key for key in keys if case.provinces and not is_the_groups(key)]
    own: Rows = {None: values(case, (key for key in keys if key not in handed_down))}
    return own | {name: values(each, handed_down) for name, each in case.provinces.items()}


def _tables(case: CleanCase) -> dict[str, Listed]:
    tables: dict[str, Listed] = {}
    for prefix, part in _parts(case).items():
        for name, table in part.tables.items():
            tables.setdefault(name, []).extend((prefix, row) for row in table.to_dicts())
    return tables


def _series(case: CleanCase) -> dict[str, dict[str, Floats]]:
    series: dict[str, dict[str, Floats]] = {}
    for prefix, part in _parts(case).items():
        for profile, own in part.series.items():
            series.setdefault(profile, {}).update({prefix + name: own[name] for name in own})
    return series


def _in_table(table: str, *sides: Listed) -> Iterator[Change]:
    """A row is known by its name, or by all its texts and days if names do not tell rows apart."""
    is_named = all(
        len({prefix + row["name"] for prefix, row in rows if "name" in row}) == len(rows)
        for rows in sides
    )

    def named(rows: Listed) -> Rows:
        found: Rows = {}
        seen = Counter[str]()
        for prefix, row in rows:
            texts = (each for each in row.values() if not isinstance(each, int | float | None))
            name = prefix + (row["name"] if is_named else ", ".join(map(str, texts)))
            seen[name] += 1
            found[name if seen[name] == 1 else f"{name} ({seen[name]})"] = row
        return found

    old, new = map(named, sides)
    yield from _differences(table, old, new)
    # The order settles ties, such as who takes a listing first.
    pairs = zip((n for n in old if n in new), (n for n in new if n in old), strict=True)
    if moved := next((after for before, after in pairs if before != after), None):
        yield Change(table, moved, "row", *(str(list(s).index(moved) + 1) for s in (old, new)))


def _differences(table: str, old: Rows, new: Rows) -> Iterator[Change]:
    for name in old | new:
        before, after = old.get(name, {}), new.get(name, {})
        for field in before | after:
            if before.get(field) != after.get(field):
                yield Change(table, name, field, _text(before.get(field)), _text(after.get(field)))


def _in_series(profile: str, name: str, *sides: tuple[Floats | None, Horizon]) -> Iterator[Change]:
    """Yield a series' energy and peak if it differs. If only its shape does, count the steps."""
    (old, _), (new, _) = sides
    before, after = (_figures(profile, *side) for side in sides)
    steps = 0
    if old is not None and new is not None and len(old) == len(new):
        steps = int((~np.isclose(old, new, rtol=1e-9, atol=1e-9, equal_nan=True)).sum())
    if steps or before != after:
        for field in before | after:
            yield Change(profile, name, field, before.get(field), after.get(field))
    if steps and before == after:
        yield Change(profile, name, "changed_steps", None, str(steps))


def _figures(profile: str, values: Floats | None, horizon: Horizon) -> dict[str, str]:
    if values is None:
        return {}
    in_shares = f"profiles/{profile}" in IN_SHARES
    fields = ("energy_mwh_per_mw", "peak_share") if in_shares else ("energy_mwh", "peak_mw")
    figures = np.nansum(values) * horizon.step_hours, values[np.nanargmax(np.abs(values))]
    return {field: f"{figure:z.10g}" for field, figure in zip(fields, figures, strict=True)}


def _text(value: object) -> str | None:
    if isinstance(value, list):
        return ", ".join(value)
    return (
        f"{value:z.15g}" if isinstance(value, float) else None if value is None else as_text(value)
    )
