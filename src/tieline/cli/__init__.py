"""The `tieline` command. Each subcommand imports what it needs only when it runs."""

import gc
import io
import os
import sys
import threading
from importlib.metadata import version
from typing import Annotated, NoReturn

import typer

from tieline.cli.check import check
from tieline.cli.compare import compare
from tieline.cli.export import export
from tieline.cli.init import init
from tieline.cli.serve import serve
from tieline.cli.study import ensemble, measures, run, seek, sweep
from tieline.schemas.errors import TielineError, explaining_lack_of_memory
from tieline.schemas.text import showable

EXIT_SECONDS = 20

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (run, check, init, sweep, seek, ensemble, measures, compare, serve, export):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print("tieline", version("tieline"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How much wind and PV a province curtails, and how much a spot market would save."""


def main() -> None:
    # Most of a start is spent importing, and a third of that collecting garbage that is not there.
    gc.set_threshold(200_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        with explaining_lack_of_memory():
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
