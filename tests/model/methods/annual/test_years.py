"""Whole years, and hard months of them."""

from pathlib import Path

import pytest

from benchmarks.cases import stressed
from tests.systems import bound, solve, waste
from tieline.data import EXAMPLE
from tieline.model.scenario import BASELINE, OPTIMISED
from tieline.schemas.errors import InfeasibleError
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import read_case

pytestmark = pytest.mark.slow
SHARED = Path(__file__).parents[5] / "shared" / "cases"


def shared(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"{name} is public data, which is not kept in this repository")
    return read_case(SHARED / name).case


def months(case, first, last):
    calendar = case.horizon.months()
    return case.window(slice(calendar[first - 1].start, calendar[last - 1].stop))


def worst_gap_pp(case, scenarios=OPTIMISED):
    available_mwh = case.wind_and_pv_mw.sum() * case.horizon.step_hours
    solved = solve(case, scenarios=scenarios).values()
    gaps = [100 * (waste(case, one) - bound(one)) / available_mwh for one in solved]
    assert min(gaps) >= 0
    return max(gaps)


def test_the_example():
    assert worst_gap_pp(read_case(EXAMPLE).case) <= 0.3


def test_gansu_on_public_data():
    assert worst_gap_pp(shared("gansu-public")) <= 0.3


def test_a_month_of_rts_gmlc():
    assert worst_gap_pp(months(shared("rts-gmlc"), 7, 7)) <= 0.5


def test_a_corridor_that_often_binds_in_a_month_of_high_water(tmp_path):
    stressed(tmp_path, corridor_mw=2000)
    assert worst_gap_pp(months(read_case(tmp_path).case, 7, 7)) <= 1


def test_two_runs_give_the_same_schedule():
    case = months(read_case(EXAMPLE).case, 4, 4)
    one, two = ([digest(found.schedule) for found in solve(case).values()] for _ in range(2))
    assert one == two


def test_a_narrow_corridor_with_storage_and_outages(tmp_path):
    stressed(tmp_path, corridor_mw=3500, stores=(("hexi", 1200),), outages=20)
    assert worst_gap_pp(months(read_case(tmp_path).case, 3, 4)) <= 1


def test_a_corridor_that_is_full_only_with_too_many_units_behind_it(tmp_path):
    stressed(tmp_path, corridor_mw=1500, stores=(("hexi", 1200),), outages=8, seed=4)
    assert worst_gap_pp(months(read_case(tmp_path).case, 1, 1), [BASELINE]) <= 0.5


@pytest.mark.parametrize(
    ("name", "month", "gap_pp"),
    [("kyushu", 4, 0.3), ("five-islands", 1, 0.5), ("gansu-batteries", 5, 0.4)],
)
def test_a_hard_month(name, month, gap_pp):
    assert worst_gap_pp(months(shared(f"hard/{name}"), month, month), [BASELINE]) <= gap_pp


def test_too_little_water_is_named_with_its_month_and_its_energy():
    with pytest.raises(
        InfeasibleError, match=r"(?s)too little water.*2020-04, at least [\d,]+ MWh"
    ):
        solve(shared("hard/short-of-energy"))
