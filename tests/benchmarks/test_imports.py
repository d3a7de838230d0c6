"""The benchmarks are too slow to run in CI, so a name that moves in the product can break them."""

import ast
from pathlib import Path
from pkgutil import resolve_name

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def imported_from_the_product(file):
    """Read from the text, because one benchmark needs PyPSA, which the tests do not install."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("tieline"):
            yield from (f"{node.module}.{each.name}" for each in node.names)


def exists(name):
    try:
        resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return True


def test_the_product_has_all_that_the_benchmarks_import():
    names = {name for file in BENCHMARKS.rglob("*.py") for name in imported_from_the_product(file)}

    assert "tieline.tasks.inputs.read_case" in names
    assert [name for name in names if not exists(name)] == []
