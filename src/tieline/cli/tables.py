"""Prints a table. On a narrow terminal it is laid out anew, so that no figure or name is cut."""

import re
import sys
from collections.abc import Iterator
from dataclasses import replace

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from tieline.schemas.text import showable
from tieline.tasks.outputs.figures import Figures

NO_WRAP = 10_000
BETWEEN_COLUMNS = 2
LONGEST_LABEL = 20  # a longer one may wrap
UNIT = re.compile(r" ?(?=[(（])")


def print_table(figures: Figures) -> None:
    on_screen = sys.stdout.isatty()
    console = Console(
        markup=False,
        emoji=False,
        highlight=False,
        force_terminal=on_screen,
        width=None if on_screen else NO_WRAP,
    )
    console.print()
    console.print(showable(figures.title), style="bold")
    for number, part in enumerate(_fitted(figures, console.width)):
        rule = box.SIMPLE_HEAD if on_screen else None
        table = Table(box=rule, show_edge=False, pad_edge=False, collapse_padding=on_screen)
        for name in part.header[: part.labels]:
            table.add_column(showable(name), overflow="fold")
        for name in part.header[part.labels :]:
            table.add_column(showable(name), justify="right", no_wrap=True)
        for row in part.rows:
            table.add_row(*map(showable, row))
        console.line(min(number, 1))
        console.print(table)


def _fitted(figures: Figures, width: int) -> Iterator[Figures]:
    """Put the units on a line of their own. If that is not enough, split the columns in parts."""
    room = width + BETWEEN_COLUMNS
    if sum(_widths(figures)) > room:
        figures = replace(figures, header=[UNIT.sub("\n", name, 1) for name in figures.header])
    widths, labels = _widths(figures), list(range(figures.labels))
    parts = [labels.copy()]
    for column in range(figures.labels, len(widths)):
        if parts[-1] != labels and sum(widths[each] for each in [*parts[-1], column]) > room:
            parts.append(labels.copy())
        parts[-1].append(column)
    for part in parts:
        header, *rows = ([row[each] for each in part] for row in [figures.header, *figures.rows])
        yield replace(figures, header=header, rows=rows)


def _widths(figures: Figures) -> list[int]:
    """Return the width that each column needs, with the space after it."""
    columns = zip(figures.header, *figures.rows, strict=True)
    widths = [max(map(cell_len, "\n".join(cells).split("\n"))) for cells in columns]
    widths[: figures.labels] = (min(each, LONGEST_LABEL) for each in widths[: figures.labels])
    return [each + BETWEEN_COLUMNS for each in widths]
