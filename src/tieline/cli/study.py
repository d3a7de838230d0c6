"""The commands that run a study."""

from typing import TYPE_CHECKING

from tieline.cli.options import command
from tieline.schemas.options import Options, SweepOptions

if TYPE_CHECKING:
    from tieline.tasks.outputs.store import Published


@command(Options)
def run(options: Options) -> None:
    """Study a case with and without the spot market."""
    from tieline.cli import terminal

    terminal.print_run(_launch(options))


@command(SweepOptions)
def sweep(options: SweepOptions) -> None:
    """Study a case under a grid of what-ifs."""
    from tieline.cli import terminal

    terminal.print_sweep(_launch(options))


def _launch(options: Options) -> "Published":
    from tieline.cli import terminal
    from tieline.flows.launch import launch

    with terminal.progress() as listener:
        return launch(options, listener)
