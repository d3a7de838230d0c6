"""What the baseline would do if the day-ahead forecast came true."""

from dataclasses import replace

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.dispatch.economic import redispatch
from tieline.model.scenario import BASELINE
from tieline.model.schedule import Schedule


def expected_schedule(case: Case, forecast_mw: Floats, baseline: Schedule) -> tuple[Schedule, bool]:
    """The baseline's commitment dispatched under the forecast, and whether that was possible.

    If it was not, every plant but the renewables is expected to run as in the baseline.
    """
    if np.array_equal(forecast_mw, case.renewables.available_mw):
        return baseline, True
    schedule = redispatch(case.in_scenario(BASELINE), baseline, forecast_mw)
    if schedule is not None:
        return schedule, True
    expected = case.with_assets(replace(case.renewables, available_mw=forecast_mw))
    return baseline.with_power(renewables=_same_demand(expected, baseline)), False


def _same_demand(case: Case, baseline: Schedule) -> Floats:
    """Each region's renewables give what they gave in the baseline, if they can: rivers first."""
    plants = case.renewables
    wanted_mw = case.by_region(plants.region, baseline.renewable_mw)
    river_share = _share(wanted_mw, case.river_mw)
    other_share = _share(wanted_mw - case.river_mw, case.wind_and_pv_mw)
    is_wind_or_pv = plants.is_wind_or_pv[:, None]
    share = np.where(is_wind_or_pv, other_share[plants.region], river_share[plants.region])
    return np.asarray(share * plants.available_mw)


def _share(wanted_mw: Floats, available_mw: Floats) -> Floats:
    return np.clip(wanted_mw / np.where(available_mw > 0, available_mw, 1), 0, 1)
