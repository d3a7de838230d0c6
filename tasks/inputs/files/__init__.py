"""From a file's bytes to the columns of its table, in stages.

    bytes -> `Grid`, all cells as text   (containers: encoding, delimited, workbooks, parquet)
    `Grid` -> `Sheet`, the table alone   (layout: header, margins, selection)
    cells -> numbers                     (numbers: units)

A stage reads a form exactly or refuses it, and notes what it decided. Add no new kind of guess: a
form that cannot speak for itself gets a key in `[[source]]`.
"""
