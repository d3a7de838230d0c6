"""Cells that name something in another table."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from tieline.tasks.inputs import names
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.tables.reader import Table


def unknown(name: str, known: Sequence[str], what: str, noun: str) -> str:
    """Return the cause for a name that is not `what` it should be, with a hint."""
    return f"{quoted(name)} is not {what}; {names.hint(name, known, noun)}"


def respelled(table: Table, column: str, known: Sequence[str], findings: Findings) -> Table:
    """Names that differ from a known one only in letter case or spacing are taken for it."""
    written = set(table.frame[column].drop_nulls()).difference(known)
    meant = {name: match for name in sorted(written) if (match := names.lookup(name, known))}
    for name, match in meant.items():
        findings.note(table.file, f"{quoted(name)} is taken for {match}")
    return (
        replace(table, frame=table.frame.with_columns(pl.col(column).replace(meant)))
        if meant
        else table
    )
