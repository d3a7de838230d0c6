"""Splitting a plant into equal parts changes no result."""

from dataclasses import replace

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.pipeline import recording
from tests.systems import solve
from tieline.model.objective import thermal_cost


def with_parts(parts):
    """Two days in which the cheap coal can take the dear one's place, and wind has no surplus."""
    unit = {"units": 2, "unit_max_mw": 200, "unit_min_mw": 50, "start_cost": 100}
    thermal = {"cheap": unit | {"cost_per_mwh": 100}, "dear": unit | {"cost_per_mwh": 300}}
    wind = {f"wind {n}": {"available_mw": 128 / parts} for n in range(parts)}
    load_mw = np.where(np.arange(48) % 24 < 12, 400.0, 700.0)
    case = system(
        horizon(48, "2021-03-16 00:00"), {"town": load_mw}, thermal=thermal, renewables=wind
    )
    return replace(case, instructions_per_month=8)


@pytest.mark.parametrize("parts", [1, 512])
def test_the_search_for_lower_cost_runs_however_many_plants_there_are(parts):
    """By night 272 MW is cheap. By day 400 MW is, and 172 MW is dear: the reserve starts both."""
    case = with_parts(parts)
    schedule = solve(case, recording(jobs := []))["baseline"].schedule
    assert "cost" in {job.stage for job in jobs}
    expected = 24 * (272 * 100 + 400 * 100 + 172 * 300) + 4 * 100
    assert thermal_cost(case, schedule).sum() == pytest.approx(expected)
