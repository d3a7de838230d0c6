"""A small case for each rule of the rolling method, with its answer by arithmetic."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from tests.handmade import results
from tests.systems import solve
from tieline.model.scenario import SCENARIOS
from tieline.schemas.results import RESULT_SCHEMAS, validate_results
from tieline.schemas.results.prices import PRICE_SCHEMAS
from tieline.schemas.settings import Solver
from tieline.tasks.inputs import read_case

CASES = Path(__file__).parents[3] / "cases" / "operation"
EXPECTED = json.loads((CASES / "expected.json").read_text("utf-8"))
POWER, MONEY = 1.7, 0.6  # by which a twin's MW and its prices are multiplied


@cache
def read(name):
    return read_case(CASES / name).case


@cache
def solved(name):
    return results(read(name), solve(read(name)))


def figure(tables, scenario, metric):
    column, _, name = metric.partition(":")
    if column == "price":
        return tables["prices"].filter(scenario=scenario, region=name)["price"].to_list()
    if column == "revenue":
        return tables["revenue"].filter(scenario=scenario, name=name)["revenue"].sum()
    return tables["annual"].filter(scenario=scenario)[column].sum()


def twin(case):
    """The same case in other units, solved to the usual gap."""

    def scaled(data):
        def factor(name):
            if "per_mwh" in name or name.startswith(("price", "waste_cost")):
                return MONEY
            return POWER * MONEY if "cost" in name else POWER if "_mw" in name else None

        fields = {name: value for name, value in vars(data).items() if value is not None}
        return replace(data, **{n: v * factor(n) for n, v in fields.items() if factor(n)})

    case = scaled(case).with_assets(*map(scaled, case.assets.values()))
    return replace(case, rolling=case.rolling and scaled(case.rolling), solver=Solver())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_case_gives_its_answer(name):
    tables = solved(name)
    for scenario, figures in EXPECTED[name].items():
        for metric, expected in figures.items():
            assert figure(tables, scenario, metric) == pytest.approx(expected, abs=1e-2), metric


@pytest.mark.parametrize("name", EXPECTED)
def test_its_twin_gives_the_answer_in_other_units(name):
    case = twin(read(name))
    tables = results(case, solve(case, scenarios=[SCENARIOS[each] for each in EXPECTED[name]]))
    for scenario, figures in EXPECTED[name].items():
        for metric, expected in figures.items():
            if metric.startswith("price"):
                expected = [MONEY * price for price in expected]
            elif metric != "starts":
                expected *= POWER if metric.endswith("_mwh") else POWER * MONEY
            assert figure(tables, scenario, metric) == pytest.approx(expected, abs=1e-2), metric


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("turn-down", {"economic": 4 * 60, "must_run": 4 * 80}),
        ("dear-start", {"economic": 2 * 150, "must_run": 2 * 50}),
        ("forecast-low", {"forecast": 4 * 150, "must_run": 4 * 50}),
    ],
)
def test_the_causes_name_cost_and_the_forecast(name, expected):
    causes = solved(name)["causes"].filter(scenario="baseline")
    found = {cause: mwh for cause, mwh in causes["cause", "curtailed_mwh"].rows() if mwh > 1e-3}
    assert found == pytest.approx(expected)


def test_the_tables_fit_their_schemas():
    validate_results(solved("arbitrage"), RESULT_SCHEMAS | PRICE_SCHEMAS)
