"""The page quotes messages that the product really gives."""

import ast
import re
from pathlib import Path

from tests.pages import DOCS

ROOT = Path(__file__).parents[1]


def test_each_quoted_message_is_in_the_source():
    folders = ("flows", "model", "schemas", "tasks", "src/tieline/cli")
    files = [ROOT / "make.py", *(f for name in folders for f in (ROOT / name).rglob("*.py"))]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    texts = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    page = (DOCS / "troubleshooting.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    quoted = [part for cell in cells for part in re.findall("`(.*?)`", cell)]
    assert len(quoted) > 20
    assert [part for text in quoted for part in text.split(" … ") if part not in texts] == []
