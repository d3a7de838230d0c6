import pytest

from tests.handmade import horizon, results, schedule, solution, system, two_months

COMPARISON = results(*two_months())["comparison"]


def test_the_headline_rows_are_the_papers_table():
    rows = COMPARISON.filter("headline", scenario="spot")
    assert rows.select("metric", "unit", "baseline", "value", "change").rows() == [
        ("wind_curtailment_pct", "%", 25, 5, -20),
        ("pv_curtailment_pct", "%", 25, 5, -20),
        ("curtailment_pct", "%", 25, 5, -20),
        ("consumed_mwh", "MWh", 12 * 225, 12 * 285, 12 * 60),
        ("net_export_mwh", "MWh", 12 * 20, 12 * 80, 12 * 60),
        ("net_export_mwh:dc", "MWh", 12 * 40, 12 * 100, 12 * 60),
    ]


def test_every_scenario_but_the_baseline_is_compared():
    assert COMPARISON["scenario"].unique(maintain_order=True).to_list() == ["spot", "market"]
    wind = COMPARISON.filter(scenario="market", metric="wind_curtailment_pct")
    assert wind["change"].item() == pytest.approx(-15)


def test_an_import_uses_its_tie_too():
    rows = COMPARISON.filter(scenario="spot", tie="ac").select("metric", "value").rows()
    assert rows == [("net_export_mwh:ac", -240), ("utilisation_pct:ac", 20)]


def test_each_year_stands_alone_and_a_tie_that_is_out_has_no_utilisation():
    case = system(
        horizon(4, "2020-12-31 23:00", minutes=30),
        {"home": 50},
        renewables={"wind": {"available_mw": 100}},
        ties={"祁韶_pct": {"capacity_mw": [0, 0, 40, 40]}},
    )
    baseline = schedule(case, renewable_mw=[50], spot_mw=[0])
    spot = schedule(case, renewable_mw=[[50, 50, 90, 70]], spot_mw=[[0, 0, 40, 20]])
    tables = results(case, {"baseline": solution(case, baseline), "spot": solution(case, spot)})
    assert tables["comparison"].filter(tie="祁韶_pct").select("year", "unit", "value").rows() == [
        (2020, "MWh", 0),
        (2020, "%", None),
        (2021, "MWh", 30),
        (2021, "%", 75),
    ]
