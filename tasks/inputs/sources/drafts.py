"""Completing the declarations that a refusal offers.

A stage offers only the keys that it knows of, and a later stage may need more. So the case is read
again with the offers in place, until no stage has a key to add. The user then pastes once.
"""

import calendar
import datetime as dt
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from tieline.schemas.errors import InputError
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs.findings import Offer, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.toml_text import as_toml

T = TypeVar("T")

MOST_READINGS = 8
MOST_HEADERS = 100
STEP_MINUTES = (1, 5, 10, 15, 20, 30, 60, 1440)


def read_or_offer(folder: CaseFolder, read: Callable[[CaseFolder], T]) -> T:
    """Return `read(folder)`. An `InputError` from it gains the declarations that are offered."""
    try:
        return read(folder)
    except InputError as error:
        raise InputError(error.problems, _text(_drafts(folder, read), folder)) from None


def _drafts(folder: CaseFolder, read: Callable[[CaseFolder], object]) -> dict[int, Offer]:
    """Return the complete offers, by their place among the sources."""
    declared, drafts = list(folder.settings.source), dict[int, Offer]()
    for _ in range(MOST_READINGS):
        before = list(declared)
        for offer in folder.findings.offers:
            index = len(declared) if offer.source.index is None else offer.source.index
            declared[index : index + 1] = [_declared(offer, folder.findings.span)]
            earlier = drafts[index].comments if index in drafts else {}
            source = replace(offer.source, declared=declared[index])
            drafts[index] = Offer(source, comments=earlier | offer.comments)
        if declared == before:
            break
        folder = folder.with_sources(declared)
        with suppress(InputError):
            read(folder)
    return drafts


def _declared(offer: Offer, span: tuple[dt.datetime, dt.datetime] | None) -> SourceSettings:
    if offer.undated_rows:
        offer.keys |= _consecutive(offer.undated_rows, span)
        offer.comments["start"] = "Check when the first row's step starts, and how long it is."
    return offer.source.declared.model_copy(update=offer.keys)


def _consecutive(rows: int, span: tuple[dt.datetime, dt.datetime] | None) -> dict[str, object]:
    """Return the keys for rows without times: they fill the other profiles' span, or a year."""
    first, stop = span or (dt.datetime(dt.date.today().year, 1, 1),) * 2
    minutes = (stop - first) / dt.timedelta(minutes=1) / rows
    if minutes in STEP_MINUTES:
        return {"start": first, "step_minutes": int(minutes)}
    for days in (365, 366):
        if (minutes := days * 1440 / rows) in STEP_MINUTES:
            years = range(first.year, first.year - 9, -1)
            year = next(year for year in years if 365 + calendar.isleap(year) == days)
            keys = {"start": dt.datetime(year, 1, 1), "step_minutes": int(minutes)}
            return keys | {"any_year": bool(span) and year != first.year}
    return {"start": first, "step_minutes": 60}


def _text(drafts: dict[int, Offer], folder: CaseFolder) -> str:
    parts = []
    for index, draft in drafts.items():
        if draft.source.declared in folder.settings.source:
            continue
        lines = [*_headers(draft.source.file, draft.source.headers)]
        if index < len(folder.settings.source):
            lines.append(f"# This takes the place of source {index + 1} in case.toml.")
        parts.append("\n".join([*lines, as_toml(draft.source.declared, draft.comments)]))
    return "\n\n".join(parts)


def _headers(file: str, headers: list[str]) -> Iterable[str]:
    if any(headers):
        yield f"# The headers of {quoted(file)}: {listed(map(quoted, headers), MOST_HEADERS)}"
