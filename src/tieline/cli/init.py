"""`tieline init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    example: Annotated[
        bool, typer.Option("--example", help="Copy the bundled Gansu year, not a small week.")
    ] = False,
) -> None:
    """Write a case to edit. Nothing is ever overwritten."""
    from tieline.data import EXAMPLE
    from tieline.tasks.inputs.starter import files_of, starter_files, write_new_case

    name = folder.resolve().name.strip()[:200] or "my-study"
    write_new_case(folder, files_of(EXAMPLE) if example else starter_files(name))
    typed = shlex.quote(str(folder))
    print(f"Wrote a case to {folder}. Start with its case.toml, and then:")
    print(f"  tieline check {typed}\n  tieline run {typed}")
