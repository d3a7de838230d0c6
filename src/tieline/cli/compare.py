"""`tieline compare`."""

from typing import Annotated

import typer

from tieline.schemas.language import N_
from tieline.schemas.study_options import CompareOptions


def compare(
    old: Annotated[str, typer.Argument(metavar="OLD", help=N_("The folder of a run."))],
    new: Annotated[str, typer.Argument(metavar="NEW", help=N_("The folder of another run."))],
    explain: Annotated[
        bool, typer.Option("--explain", help=N_("Solve the changes one table at a time."))
    ] = False,
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help=N_("Where results go. Default: results/<case name>.")),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=N_("Local solver processes. Default: what the cores and memory fit.")
        ),
    ] = None,
    language: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help=N_("Language of the results: en or zh. Default: the case's.")
        ),
    ] = None,
    # A script may give the studies' flag here too. A comparison is never recorded.
    _record: Annotated[bool, typer.Option("--record/--no-record", hidden=True)] = False,
) -> None:
    from tieline.cli import terminal
    from tieline.cli.progress import progress
    from tieline.flows.compare import compare

    options = CompareOptions(
        old=old, new=new, explain=explain, out=out, workers=workers, language=language
    )
    with progress() as listener:
        published = compare(options, listener)
    terminal.print_study(published)
