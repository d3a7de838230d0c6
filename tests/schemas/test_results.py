import polars as pl
import pytest

from tests.handmade import results, two_months
from tests.pages import assert_has, result_reference
from tieline.schemas.errors import AuditError
from tieline.schemas.results import RESULT_SCHEMAS, RUN, validate_results
from tieline.schemas.results.prices import PRICE_SCHEMAS

TABLES = results(*two_months())


@pytest.mark.parametrize("name", RESULT_SCHEMAS | PRICE_SCHEMAS)
def test_the_page_lists_the_schemas_columns(name):
    like = RESULT_SCHEMAS["annual"] if name == "monthly" else None
    assert_has(
        "reference/results.md", result_reference((RESULT_SCHEMAS | PRICE_SCHEMAS)[name], like)
    )


def test_the_page_lists_the_columns_of_run():
    assert_has("reference/results.md", result_reference(RUN))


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
