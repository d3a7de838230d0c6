import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import polars as pl
import pytest

from tests.handmade import horizon, results, schedule, solution, system, two_months
from tieline.tasks.outputs.report import day, render_report
from tieline.tasks.outputs.report.style import numbers
from tieline.tasks.outputs.studies import present, render_study
from tieline.tasks.studies.sweep import grid, sweep_table
from tieline.tasks.studies.variant import Unsolved

MARKUP = "祁韶</script><img src=x onerror=alert(1)> & <b>co</b>"
LONG = "中节能甘肃酒泉玉门昌马大坝南第二风电场二期扩建工程"
A4_PIXELS = (210 - 2 * 14) / 25.4 * 96 + 1
RIGHT_EDGE = """Math.max(...[...document.querySelectorAll('.main-svg, table')]
    .map((part) => part.getBoundingClientRect().right)) - document.body.getBoundingClientRect().x"""
ABOUT = {
    "case": "two-months",
    "label": "wider",
    "created": "2021-03-01T08:00:00+00:00",
    "settings": {"description": "Made up.", "reserve": {"up_mw": 10}, "solver": {"gap_pp": 0.5}},
    "overrides": {"dc.capacity_mw": "400"},
    "inputs": {"ties.csv": "ab12"},
    "notes": ["profiles/load.csv: read as GB18030"],
    "versions": {"tieline": "0.1.0"},
}


def text(html):
    words = re.sub(r"<(script|style)\b.*?</\1>|</?(b|strong)>", "", html, flags=re.DOTALL)
    return " ".join(unescape(re.sub("<[^>]+>", " ", words)).split())


def figures(html, section):
    part = re.search(f'<section id="{section}">.*?</section>', html, re.DOTALL).group()
    return [json.loads(found) for found in re.findall('class="figure">(.*?)</script>', part)]


def by_name(figure, axis="y"):
    return {trace["name"]: trace[axis] for trace in figure["data"]}


def drawn(page, chart):
    return page.evaluate(f"Object.fromEntries(byId('{chart}').data.map((t) => [t.name, t.y]))")


def windy(time, surplus_mw, ties=None, about=ABOUT):
    """The report on 100 MW of load and a surplus of wind, of which each tie can sell 30 MW."""
    ties = {name: {"capacity_mw": 30} for name in (["dc"] if ties is None else ties)}
    wind = {"available_mw": 100 + surplus_mw}
    case = system(time, {"home": 100}, renewables={"wind": wind}, ties=ties)

    def solved(most_mw):
        spot_mw = [np.minimum(surplus_mw / len(ties), most_mw) for _ in ties]
        return solution(case, schedule(case, renewable_mw=[100 + sum(spot_mw)], spot_mw=spot_mw))

    return render_report(case, results(case, {"baseline": solved(0), "spot": solved(30)}), about)


@pytest.fixture(scope="module")
def report():
    case, solutions = two_months()
    return render_report(case, results(case, solutions), ABOUT)


def test_the_answer_and_its_gap(report):
    words = text(report)
    what_if = "This is a what-if, with these changes to the case: dc.capacity_mw = 400."
    assert f"two-months · wider Made up. {what_if} 2021-01-31 to 2021-02-01 · 12 steps" in words
    assert "The answer What if dc.capacity_mw = 400? Spot trade could cut" in words
    assert "from 25.00% to 5.00% of the available wind and PV, saving 720.00 MWh." in words
    assert "the market would leave 15.00% curtailed." in words
    assert "Net export, dc MWh 480.00 1,200.00 +720.00 840.00 +360.00" in words
    assert "more than 0.36 percentage points in the baseline, or 5.28 with spot" in words
    assert "wider than the target of 0.5 points" in words


def test_the_sections_come_in_reading_order_and_end_with_the_inputs(report):
    sections = re.findall(r'<section id="(\w+)"', report)
    assert sections == [
        "answer",
        "utilisation",
        "where",
        "curtailment",
        "day",
        "balances",
        "ties",
        "inputs",
    ]
    for words in ("corridor Line west → east 300", "reserve.up_mw 10", "dc.capacity_mw = 400"):
        assert words in text(report)
    assert ABOUT["notes"][0] in text(report)


def test_curtailment_by_month_cause_and_hour(report):
    rates, causes, _, _, heat, *_ = figures(report, "curtailment")
    assert by_name(rates) == {"Baseline": [25, 25], "Spot": [5, 5], "Market": [15, 15]}
    assert by_name(causes)["Ramping"] == [3 * 30 + 3 * 40, 2 * 40 + 4 * 30]
    assert heat["data"][0]["x"] == ["2021-01-31", "2021-02-01"]
    assert heat["data"][0]["z"] == [[None, 75]] * 6 + [[None, None]] * 12 + [[75, None]] * 6


def test_utilisation_is_drawn_for_wind_and_pv_apart_against_the_target():
    case, solutions = two_months()
    about = {**ABOUT, "settings": {**ABOUT["settings"], "report": {"target_utilisation_pct": 90}}}
    html = render_report(case, results(case, solutions), about)
    wind, pv, both = figures(html, "utilisation")
    assert [by_name(chart)["Market"] for chart in (wind, pv, both)] == [
        [90] * 2,
        [75] * 2,
        [85] * 2,
    ]
    assert both["layout"]["shapes"][0]["y0"] == 90
    assert "90% is missed in baseline by 15.00 points; met in spot; missed in market" in text(html)


def test_curtailment_by_region_plant_and_group_of_causes(report):
    """The wind has 200 MW for 12 hours, and curtails 50, 10 and 20 MW."""
    assert "west Wind 2,400.00 600.00 25.00 120.00 5.00 240.00 10.00" in text(report)
    assert "pv west PV 1,200.00 300.00 25.00 60.00 5.00 300.00 25.00" in text(report)
    assert "Peak regulation 900.00 100.0 180.00 100.0 540.00 100.0" in text(report)
    assert not figures(report, "utilisation")[0]["layout"]["shapes"], "it has no target"


def test_on_paper_charts_and_long_names_fit_a4_and_folded_tables_open(open_page):
    case, solutions = two_months()
    plants = replace(case.renewables, names=(LONG, *case.renewables.names[1:]))
    case = replace(case.with_assets(plants), regions=(LONG, "east"))
    page = open_page(render_report(case, results(case, solutions), ABOUT))
    on_screen = page.evaluate(RIGHT_EDGE)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(RIGHT_EDGE) <= A4_PIXELS < on_screen
    assert page.is_visible("text=Water spilled")
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.evaluate(RIGHT_EDGE) == on_screen
    assert page.is_hidden("text=Water spilled")


def test_a_hover_rounds_as_a_table_does_and_a_count_is_whole(report, open_page):
    values = [81.0149, 81.0151, 0.125, 0.375, -2.675, 12345.678]
    page = open_page(report)
    hovers = page.evaluate("values => values.map(each => each.toFixed(2))", numbers(values))
    assert hovers == [f"{value:.2f}" for value in values]
    assert re.search(r"Thermal units started starts \d+ \d+ ", text(report))
    page.evaluate("Plotly.Fx.hover(document.querySelector('#ties .chart'), {xval: 50})")
    assert "Contract and market" in page.text_content("#ties .hoverlayer")


def test_the_best_day_is_that_of_the_scenario_that_is_picked(open_page):
    """Spot saves 30 MW on the first day and 10 on the second. The market saves 0, and then 5."""
    wind, tie = {"available_mw": np.repeat([130, 110], 24)}, {"capacity_mw": 30}
    case = system(
        horizon(48, "2021-06-01"), {"home": 100}, renewables={"wind": wind}, ties={"dc": tie}
    )
    sold = {"baseline": [0, 0], "spot": [30, 10], "market": [0, 5]}
    solutions = {
        name: solution(case, schedule(case, renewable_mw=[100 + mw], spot_mw=[mw]))
        for name, mw in ((name, np.repeat(days, 24)) for name, days in sold.items())
    }
    page = open_page(render_report(case, results(case, solutions), ABOUT))
    assert page.input_value("#date") == "2021-06-01"
    page.select_option("#scenario", "market")
    page.click("#best")
    assert page.input_value("#date") == "2021-06-02"


def test_duration_curves_run_from_the_highest_flow_to_the_lowest():
    (curves,) = figures(windy(horizon(4), np.array([10, 50, 0, 20])), "ties")
    assert by_name(curves)["Contract and spot"][25::50] == [30, 20, 10, 0]
    assert set(by_name(curves)["Capacity"]) == {30}


def test_a_colour_has_one_meaning_and_an_axis_of_power_or_energy_has_its_unit(report):
    charts = figures(report, "curtailment") + figures(report, "ties")
    traces = [trace for chart in charts for trace in chart["data"] if "name" in trace]
    meanings = {
        (t["name"].lower().removeprefix("contract and "), t["marker"]["color"]) for t in traces
    }
    assert len(meanings) == len(dict(meanings)) == len(set(dict(meanings).values())) == 10
    titles = {chart["layout"]["yaxis"]["title"]["text"] for chart in charts}
    assert titles == {
        "Curtailed (% of available)",
        "Energy curtailed (MWh)",
        "Hour of day",
        "Export (MW)",
    }


@pytest.mark.parametrize(
    ("surplus_mw", "ties", "sentence"),
    [
        (0, None, "No wind or PV is curtailed"),
        (25, [], "Spot trade would save no wind or PV: 20.00% is curtailed"),
        (-100, [], "no wind or PV available"),
    ],
)
def test_a_case_with_nothing_to_save_says_so(surplus_mw, ties, sentence):
    assert sentence in text(windy(horizon(1), surplus_mw, ties))


def test_ten_years_with_many_ties_and_notes_stay_under_ten_megabytes():
    time = horizon(87_660, "2020-01-01")
    surplus_mw = np.random.default_rng(1).uniform(0, 900, len(time))
    html = windy(time, surplus_mw, "abc", {**ABOUT, "notes": ["a gap was filled " * 99] * 9999})
    assert len(html.encode()) < 10e6
    assert "9,799 more notes are in summary.xlsx" in text(html)
    assert "Each column is the mean of 4 days" in text(html)


def test_picking_a_day(open_page):
    """Spot saves most on the second day, when clocks go back. The third curtails most."""
    surplus_mw = np.array([10] * 24 + [40] * 25 + [0] * 23 + [2000])
    page = open_page(windy(horizon(73, "2021-10-30", zone="Europe/Berlin"), surplus_mw))
    assert page.input_value("#date") == "2021-10-31"
    assert "1,000 MWh in the baseline, 250 MWh with spot" in page.inner_text("#day-summary")
    assert drawn(page, "flow-1")["Spot"] == pytest.approx([30] * 26)
    assert page.evaluate("byId('flow-1').data[0].x")[2:5] == ["02:00", "02:00 again", "03:00"]

    page.fill("#date", "2021-11-01")
    assert "2021-11-01: 2,000 MWh in the baseline, 1,970 MWh" in page.inner_text("#day-summary")
    assert drawn(page, "dispatch-0")["Curtailed"] == pytest.approx([0] * 23 + [2000] * 2)
    assert page.is_disabled("#later")
    page.click("#best")
    page.click("#earlier")
    assert page.input_value("#date") == "2021-10-30"
    assert drawn(page, "dispatch-1")["Wind"] == pytest.approx([110] * 25)


def test_picking_a_tie_and_a_scenario_and_users_text_stays_text(open_page):
    case, solutions = two_months()
    case = replace(
        case.with_assets(replace(case.ties, names=("dc", MARKUP))), regions=(MARKUP, "east")
    )
    about = {
        **ABOUT,
        "case": MARKUP,
        "label": MARKUP,
        "notes": [MARKUP],
        "overrides": {MARKUP: MARKUP},
    }
    page = open_page(render_report(case, results(case, solutions), about))
    assert page.locator(".chart").count() == page.locator(".chart > .plot-container").count() == 18
    assert drawn(page, "dispatch-0")["Pumping"] == pytest.approx([-10, 0, 0, 0, 0, 0, 0])
    assert drawn(page, "dispatch-0")["Load and net export"][0] == pytest.approx(95 + 315 + 20)

    page.select_option("#scenario", "market")
    assert drawn(page, "flow-1")["Market"] == [30] * 7
    page.select_option("#tie", index=1)
    assert drawn(page, "flow-1")["Contract"] == [-20] * 7
    assert page.inner_text("#tie-name") == MARKUP
    assert page.inner_text("h1") == f"{MARKUP} · {MARKUP}"
    assert page.locator("img").count() == 0


def test_when_days_must_be_left_out_the_best_and_a_spread_stay(open_page, monkeypatch):
    monkeypatch.setattr(day, "MOST_VALUES", 5 * 24 * 4)
    surplus_mw = np.repeat([1, 2, 3, 4, 50, 25, 5, 6, 7, 8], 24)
    page = open_page(windy(horizon(240, "2021-06-01"), surplus_mw))
    assert page.evaluate("study.days") == ["2021-06-01", "2021-06-05", "2021-06-06", "2021-06-10"]
    assert "room for 4 of the 10 days" in page.inner_text("#some-days")
    page.fill("#date", "2021-06-09")
    assert "2021-06-10: 192 MWh in the baseline" in page.inner_text("#day-summary")


def sweep(vary):
    """The first variant has no schedule; the others curtail 1%, 2% and so on in every scenario."""
    annual, variants = results(*two_months())["annual"], grid(vary, {})
    outcomes = [annual.with_columns(curtailed_mwh=pl.lit(36.0 * n)) for n in range(len(variants))]
    table = sweep_table(variants, [Unsolved("infeasible", "too much coal"), *outcomes[1:]])
    about = {**ABOUT, "study": "sweep", "vary": vary}
    return render_study(present({"sweep": table}, about), about)


def test_a_sweep_of_one_number_is_a_line():
    html = sweep({"dc.capacity_mw": ["0", "900", "500"]})
    (lines,) = figures(html, "study")
    assert (by_name(lines, "x")["Spot"], by_name(lines)["Spot"]) == ([500, 900], [2, 1])
    assert "curtail 1.0% to 2.0% without spot" in text(html)
    assert "dc.capacity_mw=0: too much coal" in text(html)


def test_a_grid_is_bars_and_its_labels_stay_text(open_page):
    page = open_page(sweep({f"{MARKUP}.units": ["x1", "x2"], "dc.spot": ["true"]}))
    assert page.text_content(".ytick") == f"{MARKUP}.units=x2, dc.spot=true"
    assert page.evaluate("document.querySelector('.chart').data[0].x") == [1]
