"""`tieline init`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import N_, _, speaking
from tieline.schemas.options import Options
from tieline.schemas.user import for_user, users_language


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help=N_("A new or empty folder."))],
    example: Annotated[
        bool, typer.Option("--example", help=N_("Copy the bundled Gansu year, not a small week."))
    ] = False,
    group: Annotated[
        bool, typer.Option("--group", help=N_("Write a small group of three provinces."))
    ] = False,
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help=N_("Write the tables and the plan as one workbook."))
    ] = False,
    language: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help=N_("Language of the case and its headers: en or zh. Default: the system's."),
        ),
    ] = None,
) -> None:
    from tieline.data import EXAMPLE, STARTER, STARTER_GROUP
    from tieline.tasks.inputs.starter import files_of, in_language, starter_files, write_new_case
    from tieline.tasks.outputs.case_workbook import with_workbook
    from tieline.tasks.outputs.store.names import why_not_allowed

    if example and group:
        text = _(
            "it cannot go with --example. For Gansu in a group, run: python -m tieline.data.gansu"
            " DIR --group"
        )
        raise InputError([Problem("--group", text)])
    if xlsx and group:
        raise InputError([Problem("--xlsx", _("it cannot go with --group"))])
    if problems := list(Options(language=language).problems()):
        raise InputError(problems)
    if cause := why_not_allowed(folder):
        raise InputError([Problem(str(folder), cause)])
    name = folder.resolve().name.strip()[:200] or "my-study"
    starter = STARTER_GROUP if group else STARTER
    language = language or users_language()
    files = in_language(files_of(EXAMPLE) if example else starter_files(name, starter), language)
    with speaking(language):
        files = with_workbook(files) if xlsx else files
    write_new_case(folder, files)
    typed = _as_typed(str(folder))
    text = _("Wrote a case to {folder}. Start with its case.toml, and then:").format(folder=folder)
    print(for_user(text))
    for command in ("check", "run"):
        print("  tieline", command, typed)


def _as_typed(path: str) -> str:
    """Quote a path for this system's shell. cmd.exe knows only double quotes."""
    if sys.platform != "win32":
        return shlex.quote(path)
    return path if re.fullmatch(r"[\w.:\\/-]+", path) else f'"{path}"'
