"""The `tieline` command. Each subcommand imports what it needs only when it runs."""

import gc
import io
import os
import sys
import threading
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from tieline.cli.check import check
from tieline.cli.compare import compare
from tieline.cli.export import export
from tieline.cli.init import init
from tieline.cli.language import Command, Group
from tieline.cli.serve import serve
from tieline.cli.study import calibrate, ensemble, measures, plan, run, seek, sweep
from tieline.schemas.errors import TielineError
from tieline.schemas.language import N_
from tieline.schemas.text import showable

EXIT_SECONDS = 20

COMMANDS: dict[Callable[..., None], str] = {
    run: N_("Study a case with and without the spot market."),
    check: N_("Read and validate a case without solving it, and show what was understood."),
    init: N_("Write a case to edit. Nothing is ever overwritten."),
    sweep: N_("Study a case under a grid of what-ifs."),
    seek: N_("Find how much can be connected at a target utilisation."),
    ensemble: N_("Study a case under many weather years and forced outages."),
    measures: N_("Rank remedies by the energy that they save, and by cost."),
    plan: N_("Study each year of a plan: its utilisation, its balances and its headroom."),
    calibrate: N_("Fit a case to its measured curtailment, and find the range of fits."),
    compare: N_("Show what differs between two runs, in their results and in their inputs."),
    serve: N_("Run a study on a schedule, with the Prefect UI."),
    export: N_("Write a month's full MILP as a file that any solver can read."),
}

app = typer.Typer(
    cls=Group,
    help=N_("How much wind and PV a province curtails, and how much a spot market would save."),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command, purpose in COMMANDS.items():
    app.command(cls=Command, help=purpose)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print("tieline", version("tieline"))
        raise typer.Exit


@app.callback()
def _options(
    show_version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help=N_("Show the version.")
        ),
    ] = False,
) -> None:
    """Take the options that come before the command."""


def main() -> None:
    # Most of a start is spent importing, and a third of that collecting garbage that is not there.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        app(prog_name="tieline")
    except TielineError as error:
        print(showable(str(error)), file=sys.stderr)
        _exit(error.exit_status)
    except SystemExit as end:
        _exit(int(end.code or 0))


def _exit(status: int) -> NoReturn:
    """Exit within `EXIT_SECONDS`. Prefect would retry for minutes if its server were gone."""
    deadline = threading.Timer(EXIT_SECONDS, os._exit, [status])
    deadline.daemon = True
    deadline.start()
    gc.freeze()  # or Python would spend a second on freeing it all
    sys.exit(status)
