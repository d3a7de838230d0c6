"""A workbook's sheet to a grid."""

import io
import warnings
import zipfile
from collections.abc import Callable

import numpy as np

from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs import limits, memory
from tieline.tasks.inputs.files.grid import Grid, from_rows
from tieline.tasks.inputs.files.workbooks.sheets import UNCOMPUTED, Worksheet
from tieline.tasks.inputs.files.workbooks.xls_and_ods import read_ods, read_xls
from tieline.tasks.inputs.files.workbooks.xlsx import read_xlsx
from tieline.tasks.inputs.findings import Source, quoted


def read_workbook(content: bytes, source: Source) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions
            rows, day_zero = _reader_for(content, source)(content, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries let through whatever a damaged file leads to.
        text = _("it cannot be opened as a workbook ({error}); save it as plain .xlsx")
        cause = text.format(error=quoted(error))
        raise source.error(cause) from None
    memory.require_to_read(sum(map(len, rows)), source.file)
    uncomputed = [
        (line, column)
        for line, row in enumerate(rows, 1)
        if UNCOMPUTED in row
        for column, cell in enumerate(row, 1)
        if cell == UNCOMPUTED
    ]
    for line, column in uncomputed:
        rows[line - 1][column - 1] = "0"  # so that the table keeps its shape until it is refused
    cells, lines = from_rows(rows, source.file).fill_null(""), np.arange(1, len(rows) + 1)
    return Grid(cells, lines, ".", day_zero=day_zero, uncomputed=uncomputed)


def _reader_for(content: bytes, source: Source) -> Callable[[bytes, Source], Worksheet]:
    if not content.startswith(b"PK"):
        return read_xls
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.INFLATED_BYTES.enforce(
            sum(each.file_size for each in archive.infolist()), source.file
        )
        return read_ods if "content.xml" in archive.namelist() else read_xlsx
