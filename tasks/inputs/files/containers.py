"""A file's bytes to a grid, by what the file is rather than by what it is called."""

import re

from tieline.schemas.language import _
from tieline.tasks.inputs.files.delimited import read_delimited
from tieline.tasks.inputs.files.encoding import decode
from tieline.tasks.inputs.files.grid import Grid
from tieline.tasks.inputs.findings import Source


def read_grid(content: bytes, source: Source) -> Grid:
    """Return a file's cells. A reader that is slow to import is imported only when needed."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from tieline.tasks.inputs.files.workbooks import read_workbook

        return read_workbook(content, source)
    if source.declared.sheet is not None:
        cause = _("{title} names a sheet, but the file is not a workbook")
        raise source.error(cause.format(title=source.title))
    if content.startswith(b"PAR1"):
        from tieline.tasks.inputs.files.parquet import read_parquet

        return read_parquet(content, source)
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|meta)", content):
        raise source.error(_("it is a web page or XML; open it in Excel, and save it as .xlsx"))
    return read_delimited(decode(content, source), source)
