"""Matching the series of a profile with the regions or assets that they belong to."""

from collections.abc import Sequence

import numpy as np
import pandera.polars as pa

from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.findings import Findings, also_of, listed, quoted
from tieline.tasks.inputs.profiles.naming import file_owner
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.sources.likeness import pair, series_score


def regions_of(load: list[Series], named: Sequence[str]) -> list[Series]:
    """Return the load without its totals, and refuse a column that is no region.

    `named` are the regions that the assets name. A column of zeros may be any other.
    """
    kept = without_totals(load, named)
    strangers = [
        each for each in kept if each.name not in named and np.nan_to_num(each.values).any()
    ]
    if strangers:
        hint = names.hint(strangers[0].name, named, _("regions"))
        _refuse(strangers, _("no asset is in such a region; {hint}").format(hint=hint))
    if strangers or not set(named) <= {each.name for each in load}:
        _offer_columns(load, named)
    return [each for each in kept if each not in strangers]


def owned(
    series: list[Series],
    schema: pa.DataFrameSchema,
    owners: Sequence[str],
    file: str,
    findings: Findings,
    *,
    optional: bool,
) -> list[Series]:
    """Return the series that belong to `owners`, the assets in `file`.

    Unless the profile is `optional` for each asset, all must have a series, and others are skipped.
    """
    kept = without_totals(series, owners)
    strangers = [each for each in kept if each.name not in owners]
    unmet = set(owners).difference(each.name for each in kept)
    if strangers and (unmet or optional):
        hint = names.hint(strangers[0].name, owners, _("names in {file}").format(file=file))
        cause = _("there is no such {owner}; {hint}").format(owner=schema.description, hint=hint)
        _refuse(strangers, cause)
        _offer_columns(series, owners, optional=optional)
    else:
        for group in _by_source(strangers):
            skipped = listed(quoted(each.name) for each in group)
            text = _("skipped, as no {description} has the name: {skipped}")
            group[0].source.note(text.format(description=schema.description, skipped=skipped))
    if unmet and not optional and not strangers:
        findings.refuse(_lacking(kept, schema, sorted(unmet), file))
    return [each for each in kept if each.name in owners]


def _lacking(
    series: list[Series], schema: pa.DataFrameSchema, assets: Sequence[str], file: str
) -> Problem:
    """Return the problem that `assets`, which are in `file`, have no series."""
    wanted = listed(assets, 40)
    files = {each.source.file for each in series}
    if not files:
        cause = _("there is no such file, and it is needed for {wanted} of {file}")
        return Problem(f"{schema.name}.csv", cause.format(wanted=wanted, file=file))
    place = files.pop() if len(files) == 1 else str(schema.name)
    cause = _("it has no series for {wanted} of {file}").format(wanted=wanted, file=file)
    return Problem(place, cause)


def without_totals(series: list[Series], known: Sequence[str]) -> list[Series]:
    """Return the series, less any that is named as a total or is the sum of the others."""
    strangers = (each for each in series if each.name not in known)
    totals = [each for each in strangers if each.name in words.TOTAL or _adds_up(each, series)]
    if len(totals) == len(series):
        return series
    for each in totals:
        each.source.note(_("skipped the column {name}, as a total").format(name=quoted(each.name)))
    return [each for each in series if each not in totals]


def _adds_up(total: Series, series: list[Series]) -> bool:
    parts = [
        each.values for each in series if each is not total and each.timeline is total.timeline
    ]
    return len(parts) > 1 and np.allclose(sum(parts), total.values, rtol=1e-3, equal_nan=True)


def _by_source(series: list[Series]) -> list[list[Series]]:
    groups: dict[tuple[str, int | None], list[Series]] = {}
    for each in series:
        groups.setdefault(each.source.key, []).append(each)
    return list(groups.values())


def _refuse(strangers: list[Series], cause: str) -> None:
    for first, *others in _by_source(strangers):
        first.refuse(also_of(cause, [each.name for each in others]))


def _offer_columns(series: list[Series], owners: Sequence[str], *, optional: bool = False) -> None:
    """Offer each file's own series, and its likeliest columns for the owners that have none."""
    met = {each.name for each in series}
    unmet = [name for name in owners if name not in met]
    for group in _by_source(series):
        source = group[0].source
        strangers = [each for each in group if each.name not in owners]
        if not strangers or source.declared.columns or source.declared.file != source.file:
            continue
        own = file_owner(source, unmet)
        wanted = [own] if own else unmet
        if optional and len(strangers) < len(group):
            wanted = [name for name in wanted if names.nearest(name, [s.name for s in strangers])]

        def score(name: str, index: int, group: list[Series] = strangers) -> float:
            header, profile = str(group[index].reference), group[index].source.profile
            is_total = group[index].name in words.TOTAL
            return series_score(name, header, profile) + is_total * (2 if len(owners) == 1 else -2)

        guessed = pair(wanted, len(strangers), score)
        unmet = [name for name in unmet if name not in guessed]
        columns = {each.name: each.reference for each in group if each not in strangers}
        columns |= {name: strangers[index].reference for name, index in guessed.items()}
        if columns:
            is_list = all(name == reference for name, reference in columns.items())
            comment = _("Check that each name has the right column.") if guessed else ""
            source.offer(comment, columns=list(columns) if is_list else columns)
