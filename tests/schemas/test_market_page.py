"""The market's page lists the schemas' columns, and its example gives the settlement shown."""

import re

import pytest

from tests.pages import DOCS, assert_has, input_reference, result_reference
from tieline.schemas.market import MARKET_TABLES
from tieline.schemas.results.market import MARKET_SCHEMAS

PAGE = (DOCS / "reference/market.md").read_text("utf-8")


@pytest.mark.parametrize(
    "expected",
    [*map(input_reference, MARKET_TABLES), *map(result_reference, MARKET_SCHEMAS.values())],
    ids=lambda text: text.split()[1],
)
def test_the_page_lists_the_schemas_columns(expected):
    assert_has("reference/market.md", expected)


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
