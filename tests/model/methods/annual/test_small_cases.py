"""The small cases, whose optima were found apart from this project's code."""

import json

import pytest

from tests.oracle import least_waste_mwh
from tests.studies import SMALL
from tests.systems import bound, solve, waste
from tieline.model.methods.annual import full_milp
from tieline.schemas.errors import InfeasibleError
from tieline.tasks.inputs import read_case

EXPECTED = json.loads((SMALL / "expected.json").read_text(encoding="utf-8"))
FEASIBLE = [name for name, expected in EXPECTED.items() if "infeasible" not in expected]
ROUNDING_MWH = 0.006


@pytest.mark.parametrize("name", FEASIBLE)
def test_the_optimum_lies_between_the_bound_and_the_waste_within_the_gap(name):
    case = read_case(SMALL / name).case
    allowed_mwh = case.solver.gap_pp / 100 * EXPECTED[name]["available_mwh"]
    for scenario, solution in solve(case).items():
        optimum = EXPECTED[name][scenario]["waste_mwh"]
        assert bound(solution) - ROUNDING_MWH <= optimum <= waste(case, solution) + ROUNDING_MWH
        assert waste(case, solution) - bound(solution) <= allowed_mwh + ROUNDING_MWH


@pytest.mark.parametrize("name", FEASIBLE)
def test_no_gap_gives_the_optimum(name):
    case = read_case(SMALL / name).case
    for scenario, solution in solve(case, gap_pp=0, time_limit_s=600).items():
        optimum = pytest.approx(EXPECTED[name][scenario]["waste_mwh"], abs=ROUNDING_MWH)
        assert (bound(solution), waste(case, solution)) == (optimum, optimum)


@pytest.mark.parametrize("name", [name for name in FEASIBLE if name != "everything"])
def test_the_tests_own_milp_finds_the_same_optima(name):
    case = read_case(SMALL / name).case
    for scenario in ("baseline", "spot"):
        optimum = pytest.approx(EXPECTED[name][scenario]["waste_mwh"], abs=ROUNDING_MWH)
        assert least_waste_mwh(case, scenario == "spot") == optimum


@pytest.mark.parametrize("name", sorted(set(EXPECTED) - set(FEASIBLE)))
def test_a_case_without_a_schedule_names_the_rule_the_place_the_time_and_the_amount(name):
    with pytest.raises(InfeasibleError) as raised:
        solve(read_case(SMALL / name).case)
    expected = EXPECTED[name]
    for part in (expected["infeasible"], expected["region"], expected["time"]):
        assert part in str(raised.value)
    assert f" {expected['mw']} MW" in str(raised.value)


@pytest.mark.parametrize(("name", "least_mwh"), [("hydro-zones", 28_711.6), ("two-stores", 908.4)])
def test_without_the_full_milp_a_case_comes_within_half_a_point(name, least_mwh, monkeypatch):
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    case = read_case(SMALL.with_name("padded") / f"padded-{name}").case
    solution = solve(case)["baseline"]
    assert bound(solution) - 0.1 <= least_mwh <= waste(case, solution) + 0.1
    assert waste(case, solution) - least_mwh <= 0.005 * case.available_mwh
