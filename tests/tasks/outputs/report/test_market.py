"""The market's section, on the two hours that are worked out in `docs/reference/market.md`."""

import pytest

from tests.handmade import results, schedule, solution
from tests.markets import MARKET_HOUR, write_market
from tests.tasks.outputs.report.test_report import ABOUT, by_name, figures, text
from tieline.model.market.spot import clear_spot
from tieline.model.scheduler import complete
from tieline.tasks.inputs import read_case
from tieline.tasks.outputs.report import render_report
from tieline.tasks.outputs.tables.market import market_tables


def report(folder=MARKET_HOUR, overrides=None):
    """Coal's minimum is the whole load, so the baseline curtails everything."""
    inputs = read_case(folder, overrides)
    case, market = inputs.case, inputs.market
    baseline = schedule(
        case,
        thermal_units=case.thermal.must_run_units,
        thermal_mw=case.load_mw,
        renewable_mw=[0, 0],
        spot_mw=[0],
    )
    cleared = complete(clear_spot(case, market.spot, baseline))
    solved = solution(case, baseline)
    tables = results(case, {"baseline": solved, "spot": solved, "market": cleared.solutions[0]})
    return render_report(
        case, tables | market_tables(case, market, baseline, cleared.trades), ABOUT
    )


def test_prices_volumes_and_who_earned_what(open_page):
    html = report()
    prices, volumes = figures(html, "market")
    assert by_name(prices) == {"Day-ahead": [pytest.approx(185.48)]}
    assert by_name(volumes) == {"Day-ahead": [400]}
    assert "seller 300.00 +55,644.45 185.5" in text(html)
    assert "line 400.00 +22,514.80" in text(html)
    assert "buyer 400.00 −96,707.40" in text(html)
    assert open_page(html).locator("#market .plot-container").count() == 2


def test_a_market_that_clears_nothing_says_so():
    assert "cleared nothing" in text(report(overrides={"renewables.offer_price": "9999"}))


def test_a_sellers_shortfall_is_told(tmp_path):
    folder = write_market(tmp_path, contracts="deal,direct,dc,wind,mill,DAY,,20,100")
    assert "generated 20.00 MWh less than they had sold" in text(report(folder))
    assert "less than they had sold" not in text(report())
