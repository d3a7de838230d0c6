"""A file's bytes to a grid, by what the file is rather than by what it is called."""

from tieline.tasks.ingest.findings import Source
from tieline.tasks.ingest.forms.delimited import read_delimited
from tieline.tasks.ingest.forms.encoding import decode
from tieline.tasks.ingest.forms.grid import Grid


def read_grid(content: bytes, source: Source) -> Grid:
    """The readers of workbooks and Parquet are slow to import, so a CSV does without them."""
    if content.startswith(b"PK\x03\x04"):
        from tieline.tasks.ingest.forms.workbook import read_workbook

        return read_workbook(content, source)
    if content.startswith(b"PAR1"):
        from tieline.tasks.ingest.forms.parquet import read_parquet

        return read_parquet(content, source)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("it is an old or password-protected workbook; save it as plain .xlsx")
    return read_delimited(decode(content, source), source)
