"""A Chinese report has Chinese words and units."""

import pytest

from tests.handmade import results, two_months
from tests.tasks.outputs.report.test_report import ABOUT, by_name, figures, text
from tieline.schemas.language import _, language_of
from tieline.tasks.outputs.energy import energy_unit, money_unit
from tieline.tasks.outputs.report import render_report

CHINESE = {**ABOUT, "settings": {**ABOUT["settings"], "language": "zh"}}


@pytest.fixture(scope="module")
def report():
    case, solutions = two_months()
    return render_report(case, results(case, solutions), CHINESE | {"notes": [], "versions": {}})


def test_a_chinese_report_converts_its_figures_with_its_units(report):
    """Spot saves 720 MWh, and the tie's capacity is 400 MW."""
    assert "从 25.00% 降至 5.00%，减少弃电 72.00 万千瓦时" in text(report)
    tie = figures(report, "ties")[0]
    assert tie["layout"]["yaxis"]["title"]["text"] == "外送电力（万千瓦）"
    assert set(by_name(tie)["容量"]) == {40}


def test_chinese_units_and_the_return_to_english():
    with language_of(CHINESE):
        assert energy_unit([5e6, 1]) == ("亿千瓦时", 1e8 / 1e3)
        assert energy_unit([5e3]) == ("万千瓦时", 1e4 / 1e3)
        assert money_unit([-3e9], "CNY") == ("亿元", 1e8)
    assert (_("Wind"), energy_unit([5e3]).name) == ("Wind", "MWh")
