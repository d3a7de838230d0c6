"""Reads the examples and tables of the docs, so that tests can run and check them."""

import re
import shlex
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(page, beginning):
    """The words of each shell command that begins so."""
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [shlex.split(line) for line in lines if line.startswith(beginning)]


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
