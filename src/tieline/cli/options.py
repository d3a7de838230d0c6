"""The arguments and options that commands share."""

from collections.abc import Sequence
from typing import Annotated

import typer

from tieline.schemas.errors import InputError, Problem

CaseFolder = Annotated[
    str | None,
    typer.Argument(metavar="[CASE]", help="The case's folder. Default: the Gansu example."),
]
Out = Annotated[
    str | None, typer.Option(metavar="DIR", help="Where results go. Default: results/<case name>.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting or an asset's field for this run, as in"
        " commitment.instructions_per_month=12 or wind.capacity_mw=x1.2. Repeatable.",
    ),
]
WorkerCount = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=1, help="Local solver processes. Default: what the cores and memory fit."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster instead.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Solve every month again, cached or not.")]


def pairs(option: str, texts: Sequence[str] | None) -> dict[str, str]:
    """Return an option's KEY=VALUE texts as a dictionary, or raise an `InputError`."""
    pairs: dict[str, str] = {}
    problems = []
    for text in texts or ():
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            problems.append(Problem(option, f"{text!r} is not KEY=VALUE"))
        elif key in pairs:
            problems.append(Problem(option, f"{key} is given twice"))
        pairs[key] = value
    if problems:
        raise InputError(problems)
    return pairs
