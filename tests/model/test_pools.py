"""Plants are solved as pools, and each gets its own share of the result."""

from dataclasses import replace

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.pipeline import recording
from tests.systems import solve
from tieline.model.case.rolling import Rolling
from tieline.model.pools import Pools
from tieline.schemas.settings import Stability
from tieline.tasks.execution.cache_key import digest

COAL = {"coal": {"units": 3, "unit_max_mw": 100, "unit_min_mw": 50, "cost_per_mwh": 300}}


def town(renewables, steps=2, load_mw=200, **tables):
    return system(horizon(steps), {"town": load_mw}, thermal=COAL, renewables=renewables, **tables)


@pytest.mark.parametrize("rolling", [None, Rolling()])
def test_equal_parts_give_the_solver_the_very_same_jobs(rolling):
    share = np.array([0.0774, 0.123457, 0.5, 0.9999, 0.0000001, 0.31, 1 / 3, 0.7])

    def jobs_of(parts):
        plant = {"capacity_mw": 349.5 / parts, "available_mw": 349.5 / parts * share, "credit": 0.2}
        fixed = {"capacity_mw": 10.1 / parts, "availability": share}
        case = town(
            {f"wind {n}": plant for n in range(parts)},
            len(share),
            fixed={f"biomass {n}": fixed for n in range(parts)},
        )
        solve(replace(case, rolling=rolling), recording(jobs := []))
        return [digest(job.arguments) for job in jobs]

    assert jobs_of(1) == jobs_of(7) == jobs_of(300) != []


def test_each_plant_counts_in_the_reserve_with_its_own_credit():
    """Credits of 100 MW leave one unit to run, and of 45 MW two. The rest of the load is wind."""
    wind = {
        "firm": {"available_mw": [80, 0], "credit": 1},
        "fair": {"available_mw": [40, 90], "credit": 0.5},
        "weak": {"available_mw": [80, 110], "credit": 0},
    }
    case = town(wind)
    assert len(Pools(case).case.renewables) == 2
    schedule = solve(case)["baseline"].schedule
    assert schedule.thermal_units.tolist() == [[1, 2]]
    assert schedule.renewable_mw == pytest.approx(np.array([[60, 0], [30, 45], [60, 55]]))


def test_the_highest_share_curtails_wind_and_pv_alike_and_spares_the_rivers():
    plants = {
        "wind a": {"available_mw": 100},
        "wind b": {"available_mw": 20},
        "pv": {"available_mw": 40, "kind": "pv"},
        "river a": {"available_mw": 15, "kind": "run_of_river"},
        "river b": {"available_mw": 5, "kind": "run_of_river"},
    }
    case = replace(town(plants), stability=Stability(max_share=0.2))
    output_mw = solve(case)["baseline"].schedule.renewable_mw
    assert output_mw[:, 0] == pytest.approx([25, 5, 10, 15, 5])


def test_what_is_expected_is_shared_by_the_forecast_and_what_happens_by_the_weather():
    """Two units must run for the reserve, which leaves 100 MW for wind."""
    case = town({"a": {"available_mw": 150}, "b": {"available_mw": 50}})
    forecast = Rolling(available_mw=np.array([[25.0, 25], [100, 100]]))
    solution = solve(replace(case, rolling=forecast))["baseline"]
    assert solution.schedule.renewable_mw[:, 0] == pytest.approx([75, 25])
    assert solution.expected.renewable_mw[:, 0] == pytest.approx([20, 80])
