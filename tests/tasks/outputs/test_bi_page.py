"""The queries of docs/guides/bi.md give the answers worked out on paper."""

from contextlib import chdir

import duckdb

from tests import pages
from tests.groups import THREE_PROVINCES
from tests.studies import HOURS


def answers(out):
    with chdir(out), duckdb.connect() as database:
        return [database.sql(query).fetchall() for query in pages.blocks("guides/bi.md", "sql")]


def test_the_queries_run_in_duckdb(three_months, run_study, tmp_path):
    runs = [
        run_study(three_months, overrides={"dc.capacity_mw": 150}, label="wider", record=False),
        run_study(three_months, record=False),
    ]
    earlier, newest = (tables["annual"]["run_id"][0] for tables in runs)
    answer, history, causes, hours, ties = answers(tmp_path / "out")
    assert answer == [("baseline", 2020, 40), ("spot", 2020, 20)]
    assert history[1::2] == [
        ("three months", earlier, "wider", "dc.capacity_mw=150", "spot", 10),
        ("three months", newest, None, "", "spot", 20),
    ]
    assert causes == [("must_run", 200 * HOURS / 2)]
    assert hours == [(hour, 0 if hour < 12 else 50) for hour in range(24)]
    assert ties == [("baseline", "dc", 0), ("spot", "dc", 50)]


def test_they_answer_for_a_group_too(run_study, tmp_path):
    """West has 300 MW of surplus for two hours, and the first corridor takes 200 MW of it."""
    run_study(THREE_PROVINCES)
    answer, history, causes, hours, ties = answers(tmp_path / "out")
    assert answer == [("baseline", 2024, 100), ("market", 2024, 33.33)]
    assert [row[4:] for row in history] == [("baseline", 100), ("market", 33.33)]
    assert causes == [("must_run", 400), ("oversupply", 200)]
    assert hours == [(0, 100), (1, 100)]
    assert ties[2:] == [("market", "first", 100), ("market", "second", 0)]
