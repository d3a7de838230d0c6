"""A declaration as TOML, ready to be pasted into `case.toml`."""

import datetime as dt
import re
from collections.abc import Mapping

from tieline.schemas.sources import SourceSettings


def as_toml(declared: SourceSettings, comments: Mapping[str, str]) -> str:
    """Return the `[[source]]` table. `comments` go above their keys."""
    lines = ["[[source]]"]
    for key, value in declared.model_dump(exclude_defaults=True).items():
        lines += [f"# {comments[key]}"] if comments.get(key) else []
        lines.append(f"{key} = {_value(value)}")
    return "\n".join(lines)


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
