"""A bundled case's tables and plan as one workbook to edit, with a note on each column."""

import io
from collections.abc import Mapping
from contextlib import suppress

import pandera.polars as pa
import polars as pl
from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import PatternFill
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from tieline.schemas.assets import ASSET_TABLES, PERIODS, SECTION_LINES, TIERS
from tieline.schemas.columns import default_of, options_of, unit_of
from tieline.schemas.language import LANGUAGE, _
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs.folder import PLAN
from tieline.tasks.inputs.settings import FILE
from tieline.tasks.inputs.tables import titles
from tieline.tasks.inputs.toml_text import as_toml
from tieline.tasks.outputs.sheets import bold

WORKBOOK = "tables.xlsx"
SCHEMAS = (*ASSET_TABLES, SECTION_LINES, TIERS, PERIODS)
REQUIRED, OPTIONAL = (PatternFill("solid", fgColor=colour) for colour in ("BDD7EE", "EDEDED"))


def with_workbook(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return a case's files with a workbook, in the current language, in place of its tables.

    Every table has a sheet and every column a header, so that the user sees what can be given.
    """
    files, book, sources = dict(files), Workbook(), []
    book.remove(book.worksheets[0])

    def add(name: str, table: pl.DataFrame, notes: Mapping[str, str], required: list[str]) -> None:
        sheet = book.create_sheet(_title(name, titles.SHEETS))
        _fill(sheet, table, notes, required)
        sources.append(as_toml(SourceSettings(table=name, file=WORKBOOK, sheet=sheet.title), {}))

    for schema in SCHEMAS:
        types = {name: column.dtype.type for name, column in schema.columns.items()}
        parts = [pl.DataFrame(schema=types)]
        if content := files.pop(f"{schema.name}.csv", None):
            parts.append(pl.read_csv(content, try_parse_dates=True))
        notes = {name: _note(name, column) for name, column in schema.columns.items()}
        required = [name for name, column in schema.columns.items() if column.required]
        add(str(schema.name), pl.concat(parts, how="diagonal_relaxed"), notes, required)
    if content := files.pop(f"{PLAN}.csv", None):
        plan = pl.read_csv(content, infer_schema=False)
        add(PLAN, plan, {name: _plan_note(name) for name in plan.columns}, ["key"])
    book.save(saved := io.BytesIO())
    top = _("The tables are the sheets of {file}, and not the CSV files that are named below.")
    toml = "\n\n".join([f"# {top.format(file=WORKBOOK)}", files[FILE].decode().strip(), *sources])
    return files | {FILE: f"{toml}\n".encode(), WORKBOOK: saved.getvalue()}


def _title(name: str, chinese: Mapping[str, str]) -> str:
    return chinese.get(name, name) if LANGUAGE.get() == "zh" else name


def _fill(
    sheet: Worksheet, table: pl.DataFrame, notes: Mapping[str, str], required: list[str]
) -> None:
    for column, name in enumerate(table.columns, 1):
        cell = sheet.cell(1, column, title := _title(name, titles.COLUMNS))
        cell.font, cell.fill = bold(11), REQUIRED if name in required else OPTIONAL
        cell.comment = Comment(notes[name], "tieline", height=140, width=360)
        widest = max(cell_len(str(each)) for each in [title, *table[name]])
        sheet.column_dimensions[cell.column_letter].width = max(widest + 3, 12)
    for row in table.rows():
        sheet.append([_number(each) if isinstance(each, str) else each for each in row])
    sheet.freeze_panes = "B2"


def _number(text: str) -> float | str:
    """A year of a plan has numbers among texts such as `x0.8`."""
    with suppress(ValueError):
        return float(text)
    return text


def _note(name: str, column: pa.Column) -> str:
    lines = [name, _(str(column.description))]
    if options := options_of(column):
        lines.append(_("One of: {options}").format(options=", ".join(options)))
    if unit := unit_of(column):
        words = {"share": _("a share, as 0.5 or 50%"), "per MWh": _("the currency per MWh")}
        words |= {
            "the field's": _("that of the field"),
            "d": _("days"),
            "currency": _("the currency"),
        }
        lines.append(_("Unit: {unit}").format(unit=words.get(unit, unit)))
    default = default_of(column)
    lines.append(
        _("If blank: {meaning}").format(meaning=_(default.meaning)) if default else _("Required")
    )
    return "\n".join(lines).replace("`", "")


def _plan_note(name: str) -> str:
    if name == "key":
        return _("What changes: a key of --set, such as load.peak_mw or NAME.capacity_mw")
    if name == "unit":
        return _("The unit of this row's numbers. If blank, it is that of the key")
    return _(
        "The value from this year on: a number, a factor such as x0.8, or an addition such as "
        "add 500. It acts on the base case. A blank cell repeats the one on its left"
    )
