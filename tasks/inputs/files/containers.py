"""A file's bytes to a grid, by what the file is rather than by what it is called."""

from tieline.tasks.inputs.files.delimited import read_delimited
from tieline.tasks.inputs.files.encoding import decode
from tieline.tasks.inputs.files.grid import Grid
from tieline.tasks.inputs.findings import Source


def read_grid(content: bytes, source: Source) -> Grid:
    """The readers of workbooks and Parquet are slow to import, so a CSV does without them."""
    if content.startswith(b"PK\x03\x04"):
        from tieline.tasks.inputs.files.workbook import read_workbook

        return read_workbook(content, source)
    if content.startswith(b"PAR1"):
        from tieline.tasks.inputs.files.parquet import read_parquet

        return read_parquet(content, source)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("it is an old or password-protected workbook; save it as plain .xlsx")
    return read_delimited(decode(content, source), source)
