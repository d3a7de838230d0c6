"""Validating each `[[source]]` of `case.toml`."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.sources import ONLY_FOR_PROFILES, ONLY_FOR_TABLES, SourceSettings
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.files.units import parse_unit
from tieline.tasks.inputs.findings import quoted
from tieline.tasks.inputs.timestamps.stated import parse_zone

KEYS = SourceSettings.model_fields

Fault = tuple[str, str]  # the key, and the cause


def read_declarations(written: object, text: str, file: str) -> tuple[SourceSettings, ...]:
    """Validate the parsed value of `source`. `text` is the whole file, for the lines of problems.

    Raises an `InputError` for a bad declaration, as its file cannot be judged without it.
    """
    if not isinstance(written, list) or not all(isinstance(each, dict) for each in written):
        raise InputError([Problem(file, _("each source begins with the line [[source]]"))])
    limits.SOURCES.enforce(len(written), file)
    problems = [
        Problem(
            file,
            _("in source {index}, {cause}").format(index=index + 1, cause=cause),
            _line_of(index, key, text),
        )
        for index, keys in enumerate(written)
        for key, cause in list(_bad_values(keys)) or _contradictions(SourceSettings(**keys))
    ]
    if problems:
        raise InputError(dict.fromkeys(problems))
    return tuple(SourceSettings(**keys) for keys in written)


def _bad_values(keys: dict[str, Any]) -> Iterator[Fault]:
    try:
        SourceSettings.model_validate(keys)
    except ValidationError as error:
        for key in (str(each["loc"][0]) for each in error.errors()):
            if key in KEYS:
                meaning = KEYS[key].description
                text = _("{key} cannot be {value}. Its meaning: {meaning}")
                yield (key, text.format(key=key, value=quoted(keys[key]), meaning=meaning))
            else:
                guess = names.nearest(key, KEYS)
                hint = (
                    _("did you mean {guess}?").format(guess=guess)
                    if guess
                    else _("the keys are {keys}").format(keys=", ".join(KEYS))
                )
                yield key, _("{key} is not a key; {hint}").format(key=quoted(key), hint=hint)


def _contradictions(declared: SourceSettings) -> Iterator[Fault]:
    if bool(declared.profile) == bool(declared.table):
        yield "table", _('say what it feeds, with either profile = "load" or table = "thermal"')
        return
    kind = _("profile") if declared.profile else _("table")
    for key in ONLY_FOR_TABLES if declared.profile else ONLY_FOR_PROFILES:
        if key in declared.model_fields_set:
            yield key, _("a {kind} has no use for {key}").format(kind=kind, key=key)
    if (declared.start is None) != (declared.step_minutes is None):
        yield "start", _("start and step_minutes are needed together")
    if declared.start and not 1900 <= declared.start.year < 3000:
        yield "start", _("start cannot be in the year {year}").format(year=declared.start.year)
    if declared.unit is not None and not parse_unit(declared.unit):
        text = _("{unit} is not a unit, such as MW, 万kW, MWh, % or share")
        yield ("unit", text.format(unit=quoted(declared.unit)))
    if declared.timezone is not None and parse_zone(declared.timezone) is None:
        text = _("{timezone} is not a zone, as Europe/Berlin or UTC+8")
        yield ("timezone", text.format(timezone=quoted(declared.timezone)))
    if declared.file and not names.is_plain(declared.file):
        text = _("{file} is not a path; write / between its folders")
        yield ("file", text.format(file=quoted(declared.file)))


def _line_of(index: int, key: str, text: str) -> int | None:
    """Return the line of a key in the source at `index`, or else the first line of the source."""
    lines = [re.sub(r"""[\s"']""", "", line) for line in text.split("\n")]
    starts = [number for number, line in enumerate(lines) if line.startswith("[[source]]")]
    if index >= len(starts):
        return None
    own = range(starts[index], [*starts, len(lines)][index + 1])
    return 1 + next((number for number in own if lines[number].startswith(f"{key}=")), own[0])
