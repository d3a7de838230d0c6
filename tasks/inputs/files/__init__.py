"""The forms that files come in, one stage for each way in which they differ.

    bytes -> grid (encoding, delimited | workbooks | parquet)
    grid -> sheet (header, margins, selection, layout)
    a profile's sheet -> blocks (shapes) -> instants (dates, clocks, labels, zones)
    cells -> values (units, numbers)

A stage reads a form exactly or refuses it, and notes what it decided.
"""
