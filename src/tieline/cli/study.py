"""The commands that run a flow: `run`, `sweep` and `serve`."""

from typing import Annotated

import typer

from tieline.cli.options import CaseFolder, Fresh, Out, Scheduler, Set, WorkerCount, pairs


def run(
    case: CaseFolder = None,
    out: Out = None,
    set_: Set = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Study a case with and without the spot market."""
    from tieline.cli import terminal
    from tieline.flows.launch import Options, launch_study

    options = Options(case, out, pairs("--set", set_), workers, scheduler, fresh)
    with terminal.progress() as listener:
        published = launch_study(options, listener)
    terminal.print_run(published)


def sweep(
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=V1,V2,...", help="Values to try for a key of --set. Repeatable."),
    ],
    case: CaseFolder = None,
    out: Out = None,
    set_: Set = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> None:
    """Study a case under a grid of what-ifs."""
    from tieline.cli import terminal
    from tieline.flows.launch import Options, launch_sweep

    options = Options(case, out, pairs("--set", set_), workers, scheduler, fresh)
    values = {
        key: [value.strip() for value in text.split(",")]
        for key, text in pairs("--vary", vary).items()
    }
    with terminal.progress() as listener:
        published = launch_sweep(options, values, listener)
    terminal.print_sweep(published)


def serve(
    cron: Annotated[
        str,
        typer.Option(
            metavar="EXPRESSION", help='When to run, as in "0 6 * * *" (the case\'s zone).'
        ),
    ],
    case: CaseFolder = None,
    out: Out = None,
    set_: Set = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help="The UI's port, unless PREFECT_API_URL is set."
        ),
    ] = 4200,
) -> None:
    """Run a case on a schedule, with the Prefect UI."""
    from tieline.flows.launch import Options
    from tieline.flows.serve import serve_study

    options = Options(case, out, pairs("--set", set_), workers, scheduler, fresh=False)
    serve_study(options, cron, port, announce=print)
