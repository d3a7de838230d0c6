"""The validation page's figures, from results that are made up or can be worked out by hand."""

import shutil
from dataclasses import replace
from datetime import datetime, timedelta
from xml.etree import ElementTree

import polars as pl
import pytest
import typer

from benchmarks import kyushu
from benchmarks.validation import backcast, backcast_page, gansu, gansu_page, runs
from benchmarks.validation.gansu import Result, Variant
from benchmarks.validation.page import PAGE, rewrite
from tests.handmade import results, two_months
from tieline.data import EXAMPLE
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import read_case


def words_in(chart):
    return "".join(ElementTree.parse(chart).getroot().itertext())


def test_the_reference_variant_is_the_example():
    assert digest(gansu.read(gansu.EXAMPLE).case) == digest(read_case(EXAMPLE).case)


def test_a_kept_commitment_leaves_no_choice_of_units():
    case, solutions = two_months()
    thermal = gansu.with_commitment(case, results(case, solutions)["dispatch"]).thermal
    online = [[3, 3, 3, 4, 4, 4, 4, 4, 3, 3, 3, 3], [1] * 12]
    assert thermal.units.tolist() == thermal.must_run_units.tolist() == online


def test_a_run_is_paid_for_once():
    solved = []

    @runs.cached
    def solve(case):
        solved.append(case)
        return {"annual": pl.DataFrame({"year": [len(solved)]})}

    case = two_months()[0]
    other = replace(case, load_mw=case.load_mw + 1)
    assert [solve(each)["annual"].item() for each in (case, other, case)] == [1, 2, 1]


def test_gansus_tables_are_rewritten_and_the_rest_is_kept(tmp_path):
    page = shutil.copy(PAGE, tmp_path / "validation.md")
    outcomes = {
        variant: (Result(13, 9, 11 + variant.seed, 39, 18, 0.2), Result(2, 1, 1.5, 43, 23, 0.1))
        for variant in gansu.VARIANTS
    }
    outcomes[Variant(instructions=2)] = "no schedule exists"
    rewrite(page, gansu_page.parts(outcomes))
    text = page.read_text("utf-8")
    for expected in [
        "| Wind curtailed, % | 12.53 | 13.00 | +0.47 | 3.9 | 2.00 | -1.90 |",
        "| The paper's rates, on its 44.32 TWh available | 39.19 | 42.69 | 3.50 |",
        "| 2 | no schedule exists |",
        "| 52% (the example) | 12.00 | 1.50 | 4.00 | 0.20 |",
        "| Mean | 14.00 | 1.50 | 4.00 |",
        "| The baseline's commitment kept | 4,500 | 1.50 | 4.00 | 0.20 |",
        "| **Kyushu, held back** |",
    ]:
        assert expected in text
    rewrite(page, gansu_page.parts(outcomes))
    assert page.read_text("utf-8") == text
    gansu_page.draw(outcomes, tmp_path / "chart.svg")
    assert "Weather seed" in words_in(tmp_path / "chart.svg")


@pytest.fixture
def made_up(tmp_path):
    """Three days with a flat load, and 12,000, 0 and 12,000 MW of PV in the hour from noon."""
    time = [datetime(2019, 4, 1) + timedelta(hours=hour) for hour in range(72)]
    is_sunny = (pl.col("time").dt.hour() == 12) & (pl.col("time").dt.day() != 2)
    hours = pl.DataFrame({"time": time}).with_columns(
        **dict.fromkeys([*kyushu.COLUMNS, *backcast.OUTCOMES], 0)
        | {"demand": 8000, "nuclear": 3000, "export": 1000, "thermal": 2000, "pumped": -1000}
        | {"pv_available": is_sunny * 12_000, "pv_curtailed": is_sunny * 6000}
    )
    for name, columns in {"inputs": kyushu.COLUMNS, "outcomes": backcast.OUTCOMES}.items():
        hours.select("time", *columns).write_csv(
            tmp_path / f"kyushu-{name}.csv", datetime_format=kyushu.TIME_FORMAT
        )
    return tmp_path


def test_the_kyushu_case_holds_the_days_that_are_asked_for(made_up):
    inputs, folder = made_up / backcast.INPUTS, made_up / "case"
    kyushu.write_case(inputs, folder, first=datetime(2019, 4, 2))
    case = read_case(folder).case
    assert case.demand_mw.tolist() == [[9000] * 48]
    assert case.wind_and_pv_mw.tolist() == [[0] * 36 + [12_000] + [0] * 11]
    with pytest.raises(typer.BadParameter, match="not an empty folder"):
        kyushu.write_case(inputs, folder)
    with pytest.raises(typer.BadParameter, match="demand"):
        kyushu.write_case(made_up / "kyushu-outcomes.csv", made_up / "other")


def test_the_errors_of_a_backcast(tmp_path):
    """Three days of April are fitted, and three of May held back. Each has one windy hour."""
    time = [datetime(2019, 4, 28) + timedelta(hours=hour) for hour in range(144)]
    wind_mw = (pl.col("time").dt.hour() == 12) * (4000 + pl.col("time").dt.day() % 3 * 1000)
    hours = pl.DataFrame({"time": time}).with_columns(available=wind_mw, surplus=wind_mw - 3000)
    hours = backcast.held_back(hours, ["2019-05"]).with_columns(
        measured=(pl.col("surplus") + 500).clip(0),
        modelled=pl.col("surplus").clip(0),
        **{"thermal": 2000, "pumped": -1000, "thermal_mw": 1800, "storage_mw": -1500},
    )
    hours = hours.with_columns(by_rule=backcast.rule_of_thumb(hours, pump_mw=0))
    rates = {"measured_pct": 50.0, "before_pct": 5.0, "low_pct": 30.0, "high_pct": 60.0}
    months = pl.DataFrame({"year": 2019, "month": [4, 5], "held_back": [False, True], **rates})
    key = {"key": "wind.credit", "is_factor": False, "determined": False}
    tables = {
        "calibrate_totals": months,
        "calibrate_errors": months.with_columns(modelled_pct=40.0),
        "calibrate": pl.DataFrame(key | {"before": 0.0, "value": 0.5, "low": 0.1, "high": 0.9}),
    }
    both = [backcast.Backcast("Isle", tables, hours)] * 2
    parts = backcast_page.parts(*both)
    assert "held back** | 50.00 | 40.00 | -10.00 | 10.00 | 1.00 | 30.0 to 60.0 |" in parts["errors"]
    assert "| Rule of thumb |  | 50.00 | +0.00 |" in parts["errors"]
    assert "`wind.credit` | 0.00 | 0.50 | 0.10 to 0.90 | no |" in parts["fits"]
    assert "| Both | 6 | 15 | 12 | 2,000 | 1,800 | 1,000 | 1,500 |" in parts["days"]
    backcast_page.draw(both, tmp_path / "chart.svg")
    assert "Held back" in words_in(tmp_path / "chart.svg")
