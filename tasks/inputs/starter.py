"""Writes a copy of a bundled case, for the user to edit."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from tieline.data import STARTER
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _, speaking
from tieline.schemas.library_messages import os_reason

# In `case.toml`: a comment after a setting, which may itself be commented out, or on its own line.
COMMENT = re.compile(
    r"^((?:# )?\w+ = .*?# |#   [\w/]+\.csv +|# (?!\w+ = |\[| ))(\S.*)$", re.MULTILINE
)


def starter_files(name: str, case: Path = STARTER) -> dict[str, bytes]:
    """Return the files of a starter case by their relative paths, with `name` as its name."""
    files = files_of(case)
    quoted = json.dumps(name, ensure_ascii=False).encode(errors="replace")
    return files | {"case.toml": files["case.toml"].replace(b'"starter"', quoted, 1)}


def in_language(files: Mapping[str, bytes], language: str) -> dict[str, bytes]:
    """Return a bundled case's files with this language set, and its comments in that language."""
    toml, setting = files["case.toml"].decode(), f'language = "{language}"'
    if language != "en":
        with speaking(language):
            toml = COMMENT.sub(lambda found: found[1] + _(found[2]), toml)
        toml, is_set = re.subn(f"# {setting}", f"{setting}  ", toml, count=1)
        toml = toml if is_set else f"{setting}\n{toml}"
    return {**files, "case.toml": toml.encode()}


def comments(
    file: BinaryIO, *_keys: object, **_options: object
) -> Iterator[tuple[int, str, str, list[str]]]:
    """Yield the comments of a bundled `case.toml`, as Babel wants the texts of a file."""
    for found in COMMENT.finditer(file.read().decode()):
        yield 0, "_", found[2], []


def files_of(case: Path) -> dict[str, bytes]:
    """Return the content of every file in a case's folder, by its relative path."""
    paths = (path for path in sorted(case.rglob("*")) if path.is_file())
    return {path.relative_to(case).as_posix(): path.read_bytes() for path in paths}


def write_new_case(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write the files into a new or empty folder. If one fails, remove those already written."""
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if held := sorted(path.name for path in folder.iterdir() if not path.name.startswith(".")):
            text = _("it already holds {held}; name a folder that is new or empty")
            cause = text.format(held=held[0])
            raise InputError([Problem(str(folder), cause)])
        for file, content in files.items():
            path = folder / file
            if not path.parent.exists():
                path.parent.mkdir()
                written.append(path.parent)
            with path.open("xb") as stream:
                written.append(path)
                stream.write(content)
    except OSError as error:
        for path in reversed(written):
            path.rmdir() if path.is_dir() else path.unlink()
        cause = _("it cannot be written: {reason}").format(reason=os_reason(error))
        raise InputError([Problem(str(folder), cause)]) from None
