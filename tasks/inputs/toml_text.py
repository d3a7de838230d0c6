"""Settings and declarations as the text of `case.toml`."""

import datetime as dt
import re
from collections.abc import Mapping

from tieline.schemas.language import joined
from tieline.schemas.sources import SourceSettings


def as_toml(declared: SourceSettings, comments: Mapping[str, str]) -> str:
    """Return the `[[source]]` table. `comments` go above their keys."""
    lines = ["[[source]]"]
    for key, value in declared.model_dump(exclude_defaults=True).items():
        lines += ["# " + comments[key]] if comments.get(key) else []
        lines.append(f"{key} = {_value(value)}")
    return joined("\n", lines)


def settings_as_toml(settings: Mapping[str, object]) -> str:
    """Return the settings, which are given by dotted key, each under its section."""
    sections: dict[str, list[str]] = {"": []}
    for key, value in settings.items():
        section, name = key.rpartition(".")[::2]
        text = repr(value) if isinstance(value, float) else _value(value)  # with every digit
        sections.setdefault(section, [f"\n[{section}]"]).append(f"{name} = {text}")
    return "".join(f"{line}\n" for lines in sections.values() for line in lines)


def _value(value: object) -> str:
    match value:
        case bool():
            return str(value).lower()
        case float():
            return repr(float(value)).removesuffix(".0")
        case dt.date():
            return value.isoformat()
        case str():
            return '"' + "".join(map(_escaped, value)) + '"'
        case list():
            return f"[{', '.join(map(_value, value))}]"
        case dict():
            pairs = (f"{_key(key)} = {_value(each)}" for key, each in value.items())
            return f"{{ {', '.join(pairs)} }}"
    return str(value)


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _escaped(character: str) -> str:
    if character in '"\\':
        return "\\" + character
    return character if character.isprintable() else f"\\U{ord(character):08X}"
