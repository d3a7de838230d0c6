"""`tieline check`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.cells import cell_len

from tieline.cli.options import Set
from tieline.schemas.errors import WARNING, InputError
from tieline.schemas.options import pairs
from tieline.schemas.text import showable

MOST_PERIODS = 100


def check(
    case: Annotated[
        Path, typer.Argument(metavar="CASE", help="The case's folder.", readable=False)
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
    set_: Set = None,
    html: Annotated[
        Path | None,
        typer.Option("--html", metavar="FILE", help="Also plot each series as it was read."),
    ] = None,
) -> None:
    """Read and validate a case without solving it, and show what was understood."""
    from tieline.tasks.check import read_everything
    from tieline.tasks.inputs.summary import summarise

    try:
        inputs = read_everything(case, pairs("--set", set_))
    except InputError as error:
        if as_json:
            problems = [asdict(problem) for problem in error.problems]
            offers = {"declarations": error.declarations, "draft": error.draft}
            _print_json({"problems": problems, **offers})
        raise
    summary = summarise(inputs)
    if html:
        from tieline.tasks.outputs.report import render_check
        from tieline.tasks.outputs.single_file import written_whole

        with written_whole(html, "--html", (".html", ".htm")) as draft:
            draft.write_text(render_check(inputs), encoding="utf-8")
    if as_json:
        _print_json(summary)
    else:
        parts = [_outline(summary), _series(summary), _periods(summary), *_notes(summary)]
        parts.append(f"The plots are in {html}" if html else "")
        print(showable("\n\n".join(filter(None, parts))))


def _print_json(content: dict[str, Any]) -> None:
    is_utf8 = (sys.stdout.encoding or "").lower() == "utf-8"
    print(json.dumps(content, indent=2, ensure_ascii=not is_utf8))


def _outline(summary: dict[str, Any]) -> str:
    first, last = (summary[key][:16].replace("T", " ") for key in ("start", "last_step"))
    counts = (f"{kind} {len(names)}" for kind, names in summary["assets"].items() if names)
    group = f"Group    {', '.join(summary['provinces'])}\n" if "provinces" in summary else ""
    return (
        f"{summary['name']} is valid.\n\n{group}"
        f"Horizon  {summary['steps']:,} steps of {summary['step_minutes']} minutes; "
        f"the first starts at {first} and the last at {last}\n"
        f"Zone     {summary['timezone']}\n"
        f"Regions  {', '.join(summary['regions'])}\n"
        f"Assets   {', '.join(counts) or 'none'}"
    )


def _series(summary: dict[str, Any]) -> str:
    columns = {
        "Energy (MWh)": ("energy_mwh", ",.0f"),
        "Peak (MW)": ("peak_mw", ",.1f"),
        "Full-load hours": ("full_load_hours", ",.1f"),
    }
    rows = [["Series", *columns]]
    for name, figures in summary["series"].items():
        rows.append([name, *(format(figures[key], style) for key, style in columns.values())])
    width = max(cell_len(name) for name, *_ in rows)
    return "\n".join(
        name + " " * (width - cell_len(name)) + "".join(f"{cell:>17}" for cell in cells)
        for name, *cells in rows
    )


def _periods(summary: dict[str, Any]) -> str:
    periods = summary["periods"]
    lines = [
        f"{each['start']} to {each['end']}  {each['name']}: {each['field']} is {each['value']:.10g}"
        for each in periods[:MOST_PERIODS]
    ]
    if len(periods) > MOST_PERIODS:
        lines.append(f"and {len(periods) - MOST_PERIODS:,} more, which --json and --html list")
    return "\n  ".join(["Periods", *lines]) if lines else ""


def _notes(summary: dict[str, Any]) -> list[str]:
    warnings = [note.removeprefix(WARNING) for note in summary["notes"] if note.startswith(WARNING)]
    notes = [note for note in summary["notes"] if not note.startswith(WARNING)]
    sections = {"How the files were read": notes, "Warnings": warnings}
    return ["\n  ".join([title, *lines]) for title, lines in sections.items() if lines]
