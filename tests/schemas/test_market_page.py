"""The market's page lists the schemas' columns, and its example gives the settlement shown."""

import re
from pathlib import Path

import pytest

from tieline.schemas.columns import default_of, options_of, unit_of
from tieline.schemas.market import MARKET_TABLES
from tieline.schemas.market_results import MARKET_SCHEMAS

PAGE = (Path(__file__).parents[2] / "docs" / "reference/market.md").read_text("utf-8")


def section(title, opening, header, rows):
    lines = [f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows]]
    return "\n".join([f"### {title}", "", opening, "", *lines, ""])


def input_reference(schema):
    def row(name, column):
        default, options = default_of(column), ", ".join(f"`{o}`" for o in options_of(column))
        meaning = f"{column.description}: {options}" if options else column.description
        return f"`{name}`", unit_of(column), default.meaning if default else "required", meaning

    rows = [row(*each) for each in schema.columns.items()]
    header = ["Column", "Unit", "If blank", "Meaning"]
    return section(f"{schema.name}.csv", f"{schema.description}.", header, rows)


def result_reference(schema):
    key = ", ".join(f"`{column}`" for column in schema.metadata["key"])
    rows = [
        (f"`{name}`", (column.metadata or {}).get("unit", ""), column.description)
        for name, column in schema.columns.items()
    ]
    header = ["Column", "Unit", "Meaning"]
    return section(schema.name, f"{schema.description} Key: {key}.", header, rows)


@pytest.mark.parametrize(
    "expected",
    [*map(input_reference, MARKET_TABLES), *map(result_reference, MARKET_SCHEMAS.values())],
    ids=lambda text: text.split()[1],
)
def test_the_page_lists_the_schemas_columns(expected):
    assert expected in PAGE, f"docs/reference/market.md should have:\n{expected}"


def test_the_pages_example_gives_its_settlement(tmp_path, monkeypatch, shared_server):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "my-market"
    (folder / "profiles").mkdir(parents=True)
    for file, text in re.findall(r"`([\w/]+\.\w+)`\n\n```(?:csv|toml)\n(.*?)```", PAGE, re.S):
        (folder / file).write_text(text)
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], names)
    row = "| {market} | {party} | {role} | {energy_mwh:.0f} | {amount:,.2f} |\n"
    table = "".join(row.format_map(each) for each in names["settlement"].rows(named=True))
    assert f"| ---: |\n{table}\n" in PAGE
