"""`tieline init`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from tieline.schemas.errors import InputError, Problem


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        bool, typer.Option("--example", help="Copy the bundled Gansu year, not a small week.")
    ] = False,
    group: Annotated[
        bool, typer.Option("--group", help="Write a small group of three provinces.")
    ] = False,
) -> None:
    """Write a case to edit. Nothing is ever overwritten."""
    from tieline.data import EXAMPLE, STARTER, STARTER_GROUP
    from tieline.tasks.inputs.starter import files_of, starter_files, write_new_case
    from tieline.tasks.outputs.store.names import why_not_allowed

    if example and group:
        advice = "For Gansu in a group, run: python -m tieline.data.gansu DIR --group"
        raise InputError([Problem("--group", f"it cannot go with --example. {advice}")])
    if cause := why_not_allowed(folder):
        raise InputError([Problem(str(folder), cause)])
    name = folder.resolve().name.strip()[:200] or "my-study"
    starter = STARTER_GROUP if group else STARTER
    write_new_case(folder, files_of(EXAMPLE) if example else starter_files(name, starter))
    typed = _as_typed(str(folder))
    print(f"Wrote a case to {folder}. Start with its case.toml, and then:")
    print(f"  tieline check {typed}\n  tieline run {typed}")


def _as_typed(path: str) -> str:
    """Quote a path for this system's shell. cmd.exe knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(path)
    return path if re.fullmatch(r"[\w.:\\/-]+", path) else f'"{path}"'
