"""Reads the examples and tables of the docs, so that tests can run and check them."""

import re
import shlex
import sys
from pathlib import Path

from tieline.schemas.assets import SERVICE_DAYS
from tieline.schemas.columns import default_of, options_of, unit_of

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(page, beginning):
    """The words of each shell command that begins so."""
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line, comments=True) for line in lines if line.startswith(beginning)]


def runnable(page, beginning, port=(0, 0)):
    """The same commands for this Python, with the page's port exchanged for a free one."""
    old, new = map(str, port)
    return [
        [sys.executable, "-m", *(re.sub(rf"\b{old}$", new, word) for word in words)]
        for words in commands(page, beginning)
    ]


def rows(page, heading):
    """The cells, without backticks, of the table whose header begins with this heading."""
    text = (DOCS / page).read_text(encoding="utf-8")
    table = re.search(rf"^\| {re.escape(heading)} \|.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE)
    lines = table[1].replace("`", "").splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def markdown(header, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def input_reference(schema):
    """The section that a page must have on an input table. The days of service are told once."""

    def row(name, column):
        options = ", ".join(f"`{option}`" for option in options_of(column))
        blank = default.meaning if (default := default_of(column)) else "required"
        meaning = ": ".join(filter(None, [column.description, options]))
        return f"`{name}`", unit_of(column), blank, meaning

    rows = (row(*each) for each in schema.columns.items() if each[0] not in SERVICE_DAYS)
    table = markdown(["Column", "Unit", "If absent or blank", "Meaning"], rows)
    return f"### {schema.name}.csv\n\n{schema.description}.\n\n{table}"


def result_reference(schema, like=None):
    """The section on a result table, without the columns that it shares with the schema `like`."""
    key = ", ".join(f"`{column}`" for column in schema.metadata["key"])
    rows = [
        (f"`{name}`", (column.metadata or {}).get("unit", ""), column.description)
        for name, column in schema.columns.items()
        if not like or name not in like.columns
    ]
    shared = f"\nIt has the columns of `{like.name}`, and:" if like else ""
    table = markdown(["Column", "Unit", "Meaning"], rows)
    return f"### {schema.name}\n\n{schema.description} Key: {key}.{shared}\n\n{table}"


def assert_has(page, section):
    text = (DOCS / page).read_text("utf-8") + "\n"
    assert section + "\n" in text, f"docs/{page} should have:\n{section}"
