"""Rewrite the tables and charts of the validation page: `python -m benchmarks.validation [DIR]`."""

from pathlib import Path
from typing import Annotated

import typer

from benchmarks.validation import backcast, gansu, gansu_page, ireland, methods
from benchmarks.validation.page import PAGE, rewrite

HELP = "The folder of ireland/ and of Kyushu's two files. Without it, their parts are kept."


def main(
    measured: Annotated[
        Path | None, typer.Argument(exists=True, file_okay=False, help=HELP)
    ] = None,
) -> None:
    """Solve and audit what the cache lacks, on one core, and rewrite the page."""
    if measured:
        rewrite(PAGE, ireland.parts(*ireland.solve(measured / "ireland")))
        hours, what_ifs = backcast.solve(measured)
        backcast.draw(hours, PAGE.with_name("backcast.svg"))
        rewrite(PAGE, backcast.parts(hours, what_ifs))
    outcomes = {}
    for variant in gansu.VARIANTS:
        outcomes[variant] = gansu.solve(variant)
        print(f"{len(outcomes)}/{len(gansu.VARIANTS)} {variant}: {outcomes[variant]}", flush=True)
    rewrite(PAGE, gansu_page.parts(outcomes))
    gansu_page.draw(outcomes, PAGE.with_suffix(".svg"))
    rewrite(PAGE, methods.parts([methods.solve(way) for way in methods.WAYS]))


if __name__ == "__main__":
    typer.run(main)
