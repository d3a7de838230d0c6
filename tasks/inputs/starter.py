"""Writes a copy of a bundled case, for the user to edit."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

from tieline.data import STARTER
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.library_messages import os_reason


def starter_files(name: str, case: Path = STARTER) -> dict[str, bytes]:
    """Return the files of a starter case by their relative paths, with `name` as its name."""
    files = files_of(case)
    quoted = json.dumps(name, ensure_ascii=False).encode(errors="replace")
    return files | {"case.toml": files["case.toml"].replace(b'"starter"', quoted, 1)}


def in_language(files: Mapping[str, bytes], language: str) -> dict[str, bytes]:
    """Return a bundled case's files with this language set, unless it is the default."""
    toml, setting = files["case.toml"], f'language = "{language}"'.encode()
    if language != "en":
        toml, found = re.subn(b"# " + setting, setting + b"  ", toml, count=1)
        toml = toml if found else setting + b"\n" + toml
    return {**files, "case.toml": toml}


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
