"""`tieline export`."""

from pathlib import Path
from typing import Annotated

import typer

from tieline.cli.options import Set
from tieline.schemas.options import pairs


def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write: .lp or .mps.")],
    case: Annotated[
        str | None,
        typer.Argument(metavar="CASE", help="The case's folder. Default: the bundled example."),
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Needed if the case has several.")
    ] = None,
    scenario: Annotated[str, typer.Option(metavar="NAME", help="baseline or spot.")] = "baseline",
    province: Annotated[
        str | None, typer.Option(metavar="NAME", help="In a group, the province to export.")
    ] = None,
    set_: Set = None,
) -> None:
    """Write a month's full MILP as a file that any solver can read."""
    from tieline.tasks.export import export_month
    from tieline.tasks.inputs import read_case
    from tieline.tasks.preflight import case_folder

    inputs = read_case(case_folder(case), pairs("--set", set_))
    print(f"Wrote {export_month(inputs, out, month, scenario, province)} to {out}")
