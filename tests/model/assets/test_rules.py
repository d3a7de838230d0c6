"""A small case for each rule, with its answer by arithmetic, and the same with other numbers."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import pytest

from tests.handmade import results
from tests.oracle import least_waste_mwh
from tests.systems import bound, solve, waste
from tieline.schemas.results import validate_results
from tieline.tasks.inputs import read_case

FOLDERS = [Path(__file__).parents[2] / "cases" / name for name in ("rules", "corrected")]
ANSWERS = [json.loads((folder / "expected.json").read_text("utf-8")) for folder in FOLDERS]
EXPECTED = {name: figures for answers in ANSWERS for name, figures in answers.items()}


@cache
def rule(name):
    return read_case(next(each / name for each in FOLDERS if (each / name).is_dir())).case


@cache
def solved(name):
    return solve(rule(name))


@pytest.mark.parametrize("name", EXPECTED)
def test_a_rule_gives_its_answer(name):
    tables = results(rule(name), solved(name))
    validate_results(tables)
    for scenario, figures in EXPECTED[name].items():
        for metric, expected in figures.items():
            column, _, plant = metric.partition(":")
            if column == "most":
                column, region = plant.split(":")
                found = tables["balance"].filter(scenario=scenario, region=region)[column]
                assert found.max() <= expected + 1e-6, metric
                continue
            if plant:
                found = tables["dispatch"].filter(scenario=scenario, name=plant)["curtailed_mw"]
            else:
                found = tables["annual"].filter(scenario=scenario)[column]
            assert found.sum() == pytest.approx(expected, abs=1e-2), metric


def with_other_numbers(case, random):
    """Each figure in MW or MWh moves by up to 15%, and the wind and the load in each step."""

    def moved(kind):
        figures = {name: values for name, values in vars(kind).items() if "_mw" in name}
        return replace(kind, **{n: v * random.uniform(0.85, 1.15) for n, v in figures.items()})

    def by_step():
        return np.array([random.uniform(0.9, 1.05) for _ in range(len(case.horizon))])

    case = case.with_assets(*map(moved, case.assets.values()))
    wind = replace(case.renewables, available_mw=case.renewables.available_mw * by_step())
    return replace(case.with_assets(wind), load_mw=case.load_mw * by_step())


@pytest.mark.parametrize("name", EXPECTED)
def test_with_other_numbers_it_gives_the_oracles_answer(name):
    cases = (with_other_numbers(rule(name), Random(f"{name}{draw}")) for draw in range(100))
    case = next(case for case in cases if least_waste_mwh(case, spot=False) is not None)
    for scenario, solution in solve(case).items():
        optimum = pytest.approx(least_waste_mwh(case, scenario == "spot"), abs=1e-2)
        assert (bound(solution), waste(case, solution)) == (optimum, optimum)
