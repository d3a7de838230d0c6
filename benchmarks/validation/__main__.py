"""Rewrite the tables and charts of the validation page: `python -m benchmarks.validation [DIR]`."""

from pathlib import Path
from typing import Annotated

import typer

from benchmarks.validation import backcast, backcast_page, gansu, gansu_page, methods
from benchmarks.validation.page import PAGE, rewrite

HELP = "The folder of Kyushu's two files and of ireland/. Without it, their part is kept."


def main(
    measured: Annotated[
        Path | None, typer.Argument(exists=True, file_okay=False, help=HELP)
    ] = None,
) -> None:
    """Solve and audit what the cache lacks, on one core, and rewrite the page."""
    if measured:
        both = backcast.of_ireland(measured), backcast.of_kyushu(measured)
        backcast_page.draw(both, PAGE.with_name("backcast.svg"))
        rewrite(PAGE, backcast_page.parts(*both))
    outcomes = {}
    for variant in gansu.VARIANTS:
        outcomes[variant] = gansu.solve(variant)
        print(f"{len(outcomes)}/{len(gansu.VARIANTS)} {variant}: {outcomes[variant]}", flush=True)
    rewrite(PAGE, gansu_page.parts(outcomes))
    gansu_page.draw(outcomes, PAGE.with_suffix(".svg"))
    rewrite(PAGE, methods.parts([methods.solve(way) for way in methods.WAYS]))


if __name__ == "__main__":
    typer.run(main)
