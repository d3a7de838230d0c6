"""Completing the declarations that a refusal offers, and trying them.

A stage offers only the keys that it knows of, and a later stage may need more. So the case is read
again with the offers in place, until no stage has a key to add. The user then pastes once. What
would still be refused is not offered, but shown as a draft with the problems that it leaves.
"""

import calendar
import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _, joined
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs.findings import Offer, abridged, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder, weather_parts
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
        problems = error.problems
    drafts, left = _drafts(folder, read)
    text = _text(drafts, folder)
    files = tuple(str(draft.source.declared.file) for draft in drafts.values())
    if not text or set(problems) <= set(left):  # Nothing would be settled.
        raise InputError(problems)
    left = [each for each in left if each not in problems or each.file.startswith(files)]
    if not left:
        raise InputError(problems, text)
    lines = [
        _("# It would leave this problem: {problem}").format(problem=str(each))
        for each in abridged(left)
    ]
    raise InputError(problems, draft=joined("\n", [*lines, text]))


def with_offers(
    problems: Iterable[Problem], errors: Sequence[tuple[str, InputError]]
) -> InputError:
    """Return one error with what several offer. Each of the `errors` has a heading for its part."""

    def together(texts: Iterable[tuple[str, str]]) -> str:
        by_keys = {
            head + re.sub(r"(?m)^#.*\n", "", text): head + text for head, text in texts if text
        }
        return joined("\n\n", by_keys.values())  # Several weathers may share one source.

    declarations = together((heading, error.declarations) for heading, error in errors)
    return InputError(problems, declarations, together((h, error.draft) for h, error in errors))


def _drafts(
    folder: CaseFolder, read: Callable[[CaseFolder], object]
) -> tuple[dict[int, Offer], Sequence[Problem]]:
    """Return the complete offers by their place among the sources, and the problems left."""
    declared, drafts = list(folder.settings.source), dict[int, Offer]()
    left: Sequence[Problem] = ()
    for _reading in range(MOST_READINGS):
        before = list(declared)
        for offer in folder.findings.offers:
            index = len(declared) if offer.source.index is None else offer.source.index
            draft = _declared(offer, folder.findings.span)
            if index < len(declared) and weather_parts(declared[index]):  # It may have a pattern.
                draft = draft.model_copy(update={"file": declared[index].file})
            declared[index : index + 1] = [draft]
            earlier = drafts[index].comments if index in drafts else {}
            drafts[index] = Offer(
                replace(offer.source, declared=draft), {}, earlier | offer.comments
            )
        if declared == before:
            break
        folder, left = folder.with_sources(declared), ()
        try:
            read(folder)
        except InputError as error:
            left = error.problems
    return drafts, left


def _declared(offer: Offer, span: tuple[dt.datetime, dt.datetime] | None) -> SourceSettings:
    if offer.undated_rows:
        offer.keys |= _consecutive(offer.undated_rows, span)
        offer.comments["start"] = _("Check when the first row's step starts, and how long it is.")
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
            text = _("# This takes the place of source {index} in case.toml: delete that one.")
            lines.append(text.format(index=index + 1))
        parts.append(joined("\n", [*lines, as_toml(draft.source.declared, draft.comments)]))
    return joined("\n\n", parts)


def _headers(file: str, headers: list[str]) -> Iterable[str]:
    if any(headers):
        text = _("# The headers of {file}: {names}")
        yield text.format(file=quoted(file), names=listed(map(quoted, headers), MOST_HEADERS))
