"""Names in the cells of tables: those that must be unique, and those that must exist."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

import polars as pl

from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.tables.reader import Table


def respelled(
    table: Table, column: str, known: Collection[str], findings: Findings, *where: pl.Expr
) -> Table:
    """Return the table with a column's names spelt as in `known`, in the rows that meet `where`.

    Only letter case and spacing may differ.
    """
    if table.frame.is_empty():
        return table
    written = set(table.frame.filter(True, *where)[column].drop_nulls()).difference(known)
    meant = {name: match for name in sorted(written) if (match := names.lookup(name, known))}
    for name, match in meant.items():
        text = _("{name} is taken for {match}").format(name=quoted(name), match=match)
        findings.note(table.file, text)
    cells = pl.when(True, *where).then(pl.col(column).replace(meant)).otherwise(column)
    return replace(table, frame=table.frame.with_columns(cells)) if meant else table


def unknown_names(
    table: Table, column: str, known: Collection[str], cause: Callable[..., str], noun: str
) -> list[Problem]:
    """Return a problem for each name that is not `known`: "it is not `what`; the `noun` are"."""
    if table.frame.is_empty():
        return []
    strays = table.frame.filter(~pl.col(column).is_in(list(known)))
    return [
        table.problem(
            line, column.lower(), cause(name=quoted(name), hint=names.hint(name, known, noun))
        )
        for line, name in strays.select("line", column).rows()
    ]


def repeated_names(columns: Iterable[tuple[Table, str]], cause: str) -> Iterator[Problem]:
    """Yield a problem for each name that an earlier cell of these columns has."""
    first_use: dict[str, str] = {}
    for table, column in columns:
        for line, name in table.frame.select("line", column).drop_nulls().rows():
            if name in first_use:
                said = cause.format(name=quoted(name), place=first_use[name])
                yield table.problem(line, column, said)
            first_use.setdefault(name, _("{file}, line {line}").format(file=table.file, line=line))
