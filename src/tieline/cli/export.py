"""`tieline export`."""

from pathlib import Path
from typing import Annotated

import typer

from tieline.cli.options import Language, Set, changes
from tieline.schemas.language import N_, _
from tieline.schemas.user import for_user


def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help=N_("The file to write: .lp or .mps."))],
    case: Annotated[
        str | None,
        typer.Argument(metavar="CASE", help=N_("The case's folder. Default: the bundled example.")),
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help=N_("Needed if the case has several."))
    ] = None,
    scenario: Annotated[
        str, typer.Option(metavar="NAME", help=N_("baseline or spot."))
    ] = "baseline",
    province: Annotated[
        str | None, typer.Option(metavar="NAME", help=N_("In a group, the province to export."))
    ] = None,
    set_: Set = None,
    language: Language = None,
) -> None:

    from tieline.tasks.export import export_month
    from tieline.tasks.inputs import read_case
    from tieline.tasks.language import addressing_user_of
    from tieline.tasks.preflight import case_folder

    folder, overrides = case_folder(case), changes(set_, language)
    with addressing_user_of(folder, overrides):
        columns, rows = export_month(read_case(folder, overrides), out, month, scenario, province)
        text = _("Wrote {columns:,} variables and {rows:,} constraints to {out}")
        print(for_user(text.format(columns=columns, rows=rows, out=out)))
