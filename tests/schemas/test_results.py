from pathlib import Path

import polars as pl
import pytest

from tests.handmade import results, two_months
from tieline.schemas.errors import AuditError
from tieline.schemas.results import RESULT_SCHEMAS, validate_results

TABLES = results(*two_months())
PAGE = Path(__file__).parents[2] / "docs" / "reference/results.md"


def reference(schema):
    """A table's part of the page. Columns that `monthly` shares with `annual` are listed once."""
    key = ", ".join(f"`{column}`" for column in schema.metadata["key"])
    shared = RESULT_SCHEMAS["annual"].columns if schema.name == "monthly" else ()
    rows = [
        f"| `{name}` | {(column.metadata or {}).get('unit', '')} | {column.description} |"
        for name, column in schema.columns.items()
        if name not in shared
    ]
    opening = [f"### {schema.name}", "", f"{schema.description} Key: {key}."]
    opening += ["It has the columns of `annual`, and:"] if shared else []
    return "\n".join(
        [*opening, "", "| Column | Unit | Meaning |", "| --- | --- | --- |", *rows, ""]
    )


@pytest.mark.parametrize("name", RESULT_SCHEMAS)
def test_the_page_lists_the_schemas_columns(name):
    expected = reference(RESULT_SCHEMAS[name])
    assert expected + "\n" in PAGE.read_text("utf-8"), (
        f"docs/reference/results.md should have:\n{expected}"
    )


def test_good_tables_pass():
    validate_results(TABLES)


@pytest.mark.parametrize(
    ("table", "edit", "expected"),
    [
        ("dispatch", lambda t: t.with_columns(power_mw=float("inf")), "power_mw: inf"),
        ("dispatch", lambda t: t.with_columns(kind=pl.lit("nuclear")), "kind: nuclear"),
        ("exchange", lambda t: t.with_columns(time="local_time"), "time with a zone"),
        ("balance", lambda t: t.drop("load_mw"), "load_mw"),
        ("causes", lambda t: t.with_columns(curtailed_mwh=-1.0), "curtailed_mwh: -1"),
        ("annual", lambda t: pl.concat([t, t]), "annual"),
        ("solves", lambda t: t.with_columns(seconds=None), "seconds"),
    ],
)
def test_a_bad_table_is_refused(table, edit, expected):
    with pytest.raises(AuditError, match=expected):
        validate_results({**TABLES, table: edit(TABLES[table])})
