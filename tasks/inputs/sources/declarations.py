"""Validating each `[[source]]` of `case.toml`."""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from tieline.schemas.errors import InputError, Problem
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
        raise InputError([Problem(file, "each source begins with the line [[source]]")])
    limits.SOURCES.enforce(len(written), file)
    problems = [
        Problem(file, f"in source {index + 1}, {cause}", _line_of(index, key, text))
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
                meaning = str(KEYS[key].description).replace("`", "")
                yield key, f"{key} cannot be {quoted(keys[key])}. Its meaning: {meaning}"
            else:
                guess = names.nearest(key, KEYS)
                hint = f"did you mean {guess}?" if guess else f"the keys are {', '.join(KEYS)}"
                yield key, f"{quoted(key)} is not a key; {hint}"


def _contradictions(declared: SourceSettings) -> Iterator[Fault]:
    if bool(declared.profile) == bool(declared.table):
        yield "table", 'say what it feeds, with either profile = "load" or table = "thermal"'
        return
    kind = "profile" if declared.profile else "table"
    for key in ONLY_FOR_TABLES if declared.profile else ONLY_FOR_PROFILES:
        if key in declared.model_fields_set:
            yield key, f"a {kind} has no use for {key}"
    if (declared.start is None) != (declared.step_minutes is None):
        yield "start", "start and step_minutes are needed together"
    if declared.start and not 1900 <= declared.start.year < 3000:
        yield "start", f"start cannot be in the year {declared.start.year}"
    if declared.unit is not None and not parse_unit(declared.unit):
        yield "unit", f"{quoted(declared.unit)} is not a unit, such as MW, 万kW, MWh, % or share"
    if declared.timezone is not None and parse_zone(declared.timezone) is None:
        yield "timezone", f"{quoted(declared.timezone)} is not a zone, as Europe/Berlin or UTC+8"
    if declared.file and not names.is_plain(declared.file):
        yield "file", f"{quoted(declared.file)} is not a path; write / between its folders"


def _line_of(index: int, key: str, text: str) -> int | None:
    """Return the line of a key in the source at `index`, or else the first line of the source."""
    lines = [re.sub(r"""[\s"']""", "", line) for line in text.split("\n")]
    starts = [number for number, line in enumerate(lines) if line.startswith("[[source]]")]
    if index >= len(starts):
        return None
    own = range(starts[index], [*starts, len(lines)][index + 1])
    return 1 + next((number for number in own if lines[number].startswith(f"{key}=")), own[0])
