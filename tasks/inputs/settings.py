"""Reading `case.toml`, with the settings that were overridden for this run."""

import hashlib
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.library_messages import TOML, pydantic_reason, recognised
from tieline.schemas.settings import Input, Settings
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.files.encoding import decode
from tieline.tasks.inputs.findings import Findings, Source, figure, quoted
from tieline.tasks.inputs.folder import read_bytes
from tieline.tasks.inputs.sources.declarations import read_declarations

FILE = "case.toml"
_UNITS = {"_per_mwh": "per MWh", "_mw": "MW", "_mwh": "MWh", "_share": "share", "_pct": "%"}


def _fields(section: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    for name, field in section.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _fields(type(field.default), f"{prefix}{name}.")
        elif not field.exclude:
            yield prefix + name, field


FIELDS = dict(_fields(Settings))  # by dotted key


def given_settings(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, object]]:
    """Yield the key and value of each setting that the file or an override gives."""
    for name, value in section:
        if isinstance(value, BaseModel):
            yield from given_settings(value, f"{prefix}{name}.")
        elif name in section.model_fields_set and prefix + name in FIELDS:
            yield prefix + name, value


def read_settings(
    folder: Path, changes: Sequence[Change], findings: Findings
) -> tuple[Settings, str]:
    """Return the settings and the file's hash. A bad setting is refused, and has its default."""
    if not folder.is_dir():
        cause = (
            _("a case is a folder, and this is a file") if folder.exists() else _("no such folder")
        )
        raise InputError([Problem(str(folder), cause)])
    content = read_bytes(_locate(folder), FILE, limits.SETTINGS_BYTES)
    text = re.sub("[\xa0\u3000]", " ", decode(content, Source(FILE, Input(), findings)))
    written = _parse(text)
    sources = read_declarations(written.pop("source", []), text, FILE)
    values = dict(_flatten(written))
    overrides = {}
    for change in (each for each in changes if each.key in FIELDS):
        with findings.collecting():
            values[change.key] = _changed(
                values.get(change.key, FIELDS[change.key].default), change
            )
            overrides[change.key] = change
    if values.get("format") == "1":  # Pydantic reads numbers from text, but not a fixed choice.
        values["format"] = 1
    for key in [key for key in values if key not in FIELDS]:
        del values[key]
        cause = _("{key} is not a setting; {hint}").format(key=quoted(key), hint=setting_hint(key))
        findings.refuse(Problem(FILE, cause, _line_of(key, text)))
    settings = _validate(values, overrides, text, findings).model_copy(update={"source": sources})
    return settings, hashlib.sha256(content).hexdigest()


def _changed(old: object, change: Change) -> object:
    """Return a setting's new value. A factor or an addition acts only on a number."""
    key = change.key
    base = next((unit for ending, unit in _UNITS.items() if key.endswith(ending)), "")
    is_text = FIELDS[key].annotation in (str, str | None) or (old is None and change.is_relative)
    if is_text or not (change.is_relative or change.checked_unit(base).name):
        return change.value.strip("\"'")
    try:
        number = float(str(old)) if change.is_relative else 0
    except ValueError:
        return old  # such as "unlimited"
    return change.applied(number, base)


def setting_hint(key: str) -> str:
    by_last_part = {known.rpartition(".")[2]: known for known in FIELDS}
    last_part = names.nearest(key.rpartition(".")[2], by_last_part, 0.75)
    if guess := names.nearest(key, FIELDS, 0.85) or by_last_part.get(last_part or ""):
        section, _dot, name = guess.rpartition(".")
        if section:
            text = _("did you mean {guess}? It is {name} under [{section}]")
            return text.format(guess=guess, name=name, section=section)
        text = _("did you mean {guess}? It is {name} above the first [section]")
        return text.format(guess=guess, name=name)
    return _("the settings are {fields}").format(fields=", ".join(FIELDS))


def _locate(folder: Path) -> Path:
    for path in folder.glob("[cC][aA][sS][eE].[tT][oO][mM][lL]"):
        return path
    near = sorted(path.name for path in folder.glob("case*"))
    advice = _("`tieline init DIR` writes a case to start from")
    if near:
        advice = _("is it {near}?").format(near=near[0])
    cause = _("there is no such file in {folder}; {advice}").format(folder=folder, advice=advice)
    raise InputError([Problem(FILE, cause)])


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError([Problem(FILE, _("its brackets are nested too deeply"))]) from None
    except ValueError as error:
        said, _at, place = str(error).partition(" (at ")
        cause = recognised(said, TOML)
        lines = text.rstrip().split("\n")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(lines)
        written = "".join(lines[line - 1 : line]).strip()
        advice = _('Write key = 1.5 or key = "text", with straight quotes; # begins a comment')
        if "\\" in written:
            advice = _("Write / between the folders of a path")
        elif re.search(r"(^|[{,])\s*\w*[^\0-\x7f]\w*\s*=", written):
            advice = _('Put a name in straight quotes unless it is in English letters: "河西" = 2')
        raise InputError(
            [
                Problem(
                    FILE,
                    _("{cause} in {written}. {advice}").format(
                        cause=cause, written=quoted(written), advice=advice
                    ),
                    line,
                )
            ]
        ) from None


def _flatten(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if isinstance(value, dict) and prefix.count(".") < 2:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _validate(
    values: dict[str, Any], overrides: Mapping[str, Change], text: str, findings: Findings
) -> Settings:
    try:
        return Settings.model_validate(_nest(values))
    except ValidationError as error:
        failures = {".".join(map(str, each["loc"])): each for each in error.errors()}
    for key, failure in failures.items():
        if key in overrides:
            findings.refuse(overrides[key].problem(_cause(key, failure)))
        else:
            findings.refuse(Problem(FILE, _cause(key, failure), _line_of(key, text)))
    if {"format", "provinces"} & failures.keys() & values.keys():
        findings.raise_problems()  # These say which files there must be, and how they are judged.
    sound = {key: value for key, value in values.items() if key not in failures}
    stand_ins = {"format": 1, "name": "unnamed", "timezone": "UTC"}
    if "commitment.instructions_per_month" in failures:
        stand_ins["commitment.instructions_per_month"] = 0
    return Settings.model_validate(_nest(stand_ins | sound))


def _nest(values: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in values.items():
        *sections, name = key.split(".")
        section = nested
        for each in sections:
            section = section.setdefault(each, {})
        section[name] = value
    return nested


def _cause(key: str, failure: ErrorDetails) -> str:
    if failure["type"] == "missing":
        example = {"format": "1", "name": '"my-study"', "timezone": '"Asia/Shanghai"'}[key]
        text = _("{key} is required, above the first [section]. For example: {key} = {example}")
        return text.format(key=key, example=example)
    value = failure["input"]
    own = failure.get("ctx", {}).get("error")  # of a validator of ours
    reason = str(own) if own else pydantic_reason(failure["msg"])
    shown = quoted(value) if isinstance(value, str) else figure(value)
    return _("{key} cannot be {shown}: {reason}").format(key=key, shown=shown, reason=reason)


def _line_of(key: str, text: str) -> int | None:
    section = ""
    for number, line in enumerate(text.split("\n"), start=1):
        written = re.sub(r"""[\s"']""", "", line)
        if heading := re.match(r"\[+(.*?)\]", written):
            section = f"{heading[1]}."
        elif "=" in written and f"{key}.".startswith(f"{section}{written.split('=')[0]}."):
            return number
    return None
