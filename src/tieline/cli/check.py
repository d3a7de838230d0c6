"""`tieline check`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.cells import cell_len

from tieline.cli.options import Language, Months, Set, Year, changes
from tieline.schemas.errors import WARNING, InputError
from tieline.schemas.language import N_, _, listing, speaking, translated
from tieline.schemas.text import showable

if TYPE_CHECKING:
    from tieline.tasks.inputs import Inputs

MOST_PERIODS = 100


def check(
    case: Annotated[
        Path, typer.Argument(metavar="CASE", help=N_("The case's folder."), readable=False)
    ],
    as_json: Annotated[bool, typer.Option("--json", help=N_("Print only JSON."))] = False,
    set_: Set = None,
    html: Annotated[
        Path | None,
        typer.Option("--html", metavar="FILE", help=N_("Also plot each series as it was read.")),
    ] = None,
    language: Language = None,
    year: Year = None,
    months: Months = None,
) -> None:
    from tieline.tasks.check import read_everything
    from tieline.tasks.inputs.summary import summarise
    from tieline.tasks.language import addressing_user_of

    try:
        overrides = changes(set_, language, year, months)
        with addressing_user_of(case, overrides):
            inputs = read_everything(case, overrides)
            if html:
                _write_page(inputs, html)
    except InputError as error:
        if as_json:
            problems = [asdict(problem) for problem in error.problems]
            offers = {"declarations": error.declarations, "draft": error.draft}
            _print_json({"problems": problems, **offers})
        raise
    summary = summarise(inputs)
    if as_json:
        _print_json(summary)
        return
    with speaking(inputs.settings.language):
        parts = [_outline(summary), _series(summary), _periods(summary), *_notes(summary)]
        parts.append(_("The plots are in {html}").format(html=html) if html else "")
        print(showable("\n\n".join(filter(None, parts))))


def _write_page(inputs: "Inputs", file: Path) -> None:
    from tieline.tasks.outputs.report import render_check
    from tieline.tasks.outputs.single_file import written_whole

    with written_whole(file, "--html", (".html", ".htm")) as draft:
        draft.write_text(render_check(inputs), encoding="utf-8")


def _print_json(content: dict[str, Any]) -> None:
    is_utf8 = (sys.stdout.encoding or "").lower() == "utf-8"
    print(json.dumps(content, indent=2, ensure_ascii=not is_utf8))


def _outline(summary: dict[str, Any]) -> str:
    first, last = (summary[key][:16].replace("T", " ") for key in ("start", "last_step"))
    counts = [f"{kind} {len(names)}" for kind, names in summary["assets"].items() if names]

    rows = {
        _("Group"): listing(summary.get("provinces", ())),
        _("Horizon"): _(
            "{steps:,} steps of {step_minutes} minutes; the first starts at {first} and the last at"
            " {last}"
        ).format(
            steps=summary["steps"], step_minutes=summary["step_minutes"], first=first, last=last
        ),
        _("Zone"): summary["timezone"],
        _("Regions"): listing(summary["regions"]),
        _("Assets"): listing(counts) or _("none"),
    }
    lines = (_padded(label, 9) + text for label, text in rows.items() if text)
    return "\n".join([_("{name} is valid.").format(name=summary["name"]), "", *lines])


def _padded(text: str, width: int, *, right: bool = False) -> str:
    space = " " * (width - cell_len(text))
    return space + text if right else text + space


def _series(summary: dict[str, Any]) -> str:
    columns = {
        _("Energy (MWh)"): ("energy_mwh", ",.0f"),
        _("Peak (MW)"): ("peak_mw", ",.1f"),
        _("Full-load hours"): ("full_load_hours", ",.1f"),
    }
    rows = [[_("Series"), *columns]]
    for name, figures in summary["series"].items():
        rows.append([name, *(format(figures[key], style) for key, style in columns.values())])
    width = max(cell_len(name) for name, *_cells in rows)
    return "\n".join(
        _padded(name, width) + "".join(_padded(cell, 17, right=True) for cell in cells)
        for name, *cells in rows
    )


def _periods(summary: dict[str, Any]) -> str:
    periods = summary["periods"]
    lines = [
        _("{start} to {end}  {name}: {field} is {value:.10g}").format(
            start=each["start"],
            end=each["end"],
            name=each["name"],
            field=each["field"],
            value=each["value"],
        )
        for each in periods[:MOST_PERIODS]
    ]
    if len(periods) > MOST_PERIODS:
        text = _("and {count:,} more, which --json and --html list")
        lines.append(text.format(count=len(periods) - MOST_PERIODS))
    return "\n  ".join([_("Periods"), *lines]) if lines else ""


def _notes(summary: dict[str, Any]) -> list[str]:
    warnings = [note.removeprefix(WARNING) for note in summary["notes"] if note.startswith(WARNING)]
    notes = [note for note in summary["notes"] if not note.startswith(WARNING)]
    sections = {_("How the files were read"): notes, _("Warnings"): warnings}
    return [
        "\n  ".join([title, *map(translated, lines)]) for title, lines in sections.items() if lines
    ]
