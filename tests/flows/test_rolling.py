"""The rolling method from end to end: a run, a market, a group and each study."""

import re
from pathlib import Path

import polars as pl
import pytest
from openpyxl import load_workbook
from pytest import approx  # noqa: PT013

import tieline
from tests.groups import THREE_PROVINCES

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases"
MERIT = CASES / "operation" / "merit-price"
ROLLING = {"operation.method": "rolling"}
QUICKLY = {"workers": 1, "record": False}


def test_a_run_publishes_its_prices_and_can_be_repeated_from_the_cache(run_study, tmp_path):
    tables, latest = run_study(MERIT), tmp_path / "out" / "latest"
    # The load is 500 MW throughout, at 400, 400, 200 and 40.
    assert tables["annual"].filter(scenario="baseline")["mean_price"].item() == approx(260)
    assert tables["annual"]["waste_bound_mwh"].is_null().all()
    assert '"method": "rolling"' in (latest / "manifest.json").read_text("utf-8")
    page, book = (latest / "report.html").read_text("utf-8"), load_workbook(latest / "summary.xlsx")
    assert "What each plant earns" in page
    assert re.search(r"260.0 on average; wind earns [\d.]+\. Hours .* floor: 25%", page)
    assert (400, 400, 200, 40) in [row[3:7] for row in book["Price by hour"].values]
    reached = {row[0]: row[1] for row in book["Provincial prices"].values}
    assert [reached[share] for share in ("0%", "50%", "75%", "90%")] == [400, 400, 200, 40]
    assert set(run_study(MERIT)["solves"]["status"]) == {"cached"}


def test_the_market_clears_on_the_rolling_baseline(run_study):
    """As under the annual method, 200 of the 350 MW of surplus are sold."""
    tables = run_study(CASES / "market-hour", overrides=ROLLING | {"thermal.cost_per_mwh": "200"})
    assert tables["clearing"]["volume_mw"].to_list() == approx([200, 200])
    assert tables["prices"].filter(scenario="market")["price"].to_list() == [0, 0]


def test_a_group_has_its_provinces_prices_within_its_floor(run_study):
    changes = {"market.price_floor": "30", "west.thermal.cost_per_mwh": "200"}
    tables = run_study(THREE_PROVINCES, overrides=ROLLING | changes)
    assert tables["annual"]["curtailed_mwh"].to_list() == approx([600, 200])
    assert tables["annual"]["floor_hours"].to_list() == [2, 2]
    prices = tables["prices"].filter(pl.col("region").str.starts_with("west."))
    assert set(prices["price"]) == {30}


def test_seek_and_measures_work_and_speak_of_noise(tmp_path):
    """Only in the last hour is there a surplus: what the wind gives beyond 400 MW."""
    found = tieline.seek(MERIT, tmp_path, curtailment=0, scenarios="baseline", **QUICKLY)["seek"]
    assert found["factor"].item() == approx(400 / 450, rel=0.01)
    saved = tieline.measures(MERIT, tmp_path, **QUICKLY)["measures"]
    lower = saved.filter(measure="lower minimum", scenario="baseline")
    assert lower["saved_mwh"].item() == approx(20)
    for study in ("seek", "measures"):
        assert "the gap here is its noise" in (tmp_path / f"{study}.html").read_text("utf-8")
