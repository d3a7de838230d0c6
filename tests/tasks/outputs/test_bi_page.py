"""The queries of docs/guides/bi.md give the answers worked out on paper."""

from contextlib import chdir

import duckdb

from tests import pages
from tests.studies import HOURS


def test_the_queries_run_in_duckdb(three_months, run_study, tmp_path):
    runs = [run_study(three_months, overrides={"dc.capacity_mw": mw}) for mw in (150, 100)]
    earlier, newest = (tables["annual"]["run_id"][0] for tables in runs)
    with chdir(tmp_path / "out"), duckdb.connect() as database:
        answer, history, causes, hours, ties = (
            database.sql(query).fetchall() for query in pages.blocks("guides/bi.md", "sql")
        )
    assert answer == [("baseline", 2020, 40), ("spot", 2020, 20)]
    assert history == [(earlier, 10), (newest, 20)]
    assert causes == [("must_run", 200 * HOURS / 2)]
    assert hours == [(hour, 0 if hour < 12 else 50) for hour in range(24)]
    assert ties == [("baseline", "dc", 0), ("spot", "dc", 50)]
