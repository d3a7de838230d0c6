"""Formulas that no spreadsheet has computed. They matter only in the cells that are read."""

from collections.abc import Collection, Sequence

from tieline.schemas.language import N_, _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.selection import Column, find_column
from tieline.tasks.inputs.findings import Source

RECALCULATE = N_(
    "Open the workbook in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in"
    " LibreOffice), and save it. Or replace the formulas with their values"
)


def refuse_uncomputed(
    places: Sequence[tuple[int, int]],
    source: Source,
    lines: Collection[int] | None = None,
    columns: Sequence[Column] = (),
) -> None:
    """Refuse the file if a formula at one of the `places`, each a line and a column, may be read.

    `lines` and `columns` are those of the table, if it has been found.
    """
    if lines is not None:
        rows, unread = set(lines), _unread(columns, source)
        places = [(line, at) for line, at in places if line in rows and at not in unread]
    if places:
        from openpyxl.utils import get_column_letter  # It is slow to import, and a CSV has no need.

        (line, at), count = places[0], len(places)
        cause = _(
            "the formula was never computed, so it has no result ({count:,} in all). {recalculate}"
        ).format(count=count, recalculate=RECALCULATE)
        raise source.error(cause, line, get_column_letter(at))


def _unread(columns: Sequence[Column], source: Source) -> set[int]:
    """Return the numbers of the columns that are sure to be skipped."""
    declared = source.declared
    picks = [declared.values_in] if declared.values_in else list(declared.references.values())
    if picks and all(find_column(each, columns, source) for each in picks):
        named = {find_column(each, columns, source) for each in declared.named_columns}
        others = (each for each in columns if each not in named)
        return {each.number for each in others if not words.names_time(each.header)}
    reads_totals = declared.table or picks or any(name in words.TOTAL for name in source.known)
    skipped = [words.NOTE] if reads_totals else [words.NOTE, words.TOTAL, words.SUMMARY]
    others = (each for each in columns if each.header not in source.known)
    return {each.number for each in others if any(each.header in kind for kind in skipped)}
