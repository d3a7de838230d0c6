"""The commands that run a study."""

from typing import TYPE_CHECKING

from tieline.cli.options import command
from tieline.schemas.options import Options
from tieline.schemas.study_options import (
    CalibrateOptions,
    EnsembleOptions,
    MeasuresOptions,
    PlanOptions,
    SeekOptions,
    SweepOptions,
)

if TYPE_CHECKING:
    from tieline.tasks.outputs.store import Published


@command(Options)
def run(options: Options) -> None:

    published = _launch(options)
    from tieline.cli import terminal

    terminal.print_run(published)


@command(SweepOptions)
def sweep(options: SweepOptions) -> None:

    _answer(options)


@command(SeekOptions)
def seek(options: SeekOptions) -> None:

    _answer(options)


@command(EnsembleOptions)
def ensemble(options: EnsembleOptions) -> None:

    _answer(options)


@command(MeasuresOptions)
def measures(options: MeasuresOptions) -> None:

    _answer(options)


@command(PlanOptions)
def plan(options: PlanOptions) -> None:
    _answer(options)


@command(CalibrateOptions)
def calibrate(options: CalibrateOptions) -> None:
    _answer(options)


def _answer(options: Options) -> None:
    published = _launch(options)
    from tieline.cli import terminal

    terminal.print_study(published)


def _launch(options: Options) -> "Published":
    from tieline.cli.progress import progress
    from tieline.flows.launch import launch
    from tieline.tasks.preflight import addressing_user

    with addressing_user(options), progress() as listener:
        return launch(options, listener)
