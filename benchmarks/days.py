"""Some days of a baseline, operated day by day on one core: `python -m benchmarks.days TOOL CASE`.

Prints a line of JSON, with the processor's time from the case in memory to the answer. Both tools
look 24 hours ahead, know the weather, and stop at a gap of 0.5%. The case has no tiers here.
"""

import json
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.case import Case
from tieline.model.methods import solve
from tieline.model.objective import thermal_cost
from tieline.model.scenario import BASELINE
from tieline.model.schedule import Operation, Schedule
from tieline.model.scheduler import complete
from tieline.tasks.inputs import read_case

APRIL, DAYS = 3, 3


def tieline(case: Case) -> tuple[Floats, Ints]:
    schedule = complete(solve(case, [BASELINE]))[BASELINE.name].schedule
    return schedule.thermal_mw, schedule.thermal_units


def main(tool: str, folder: str) -> None:
    case = read_case(Path(folder), {"operation.method": "rolling"}).case.in_scenario(BASELINE)
    first = case.horizon.months()[APRIL].start
    case = case.window(slice(first, first + 24 * DAYS))
    fleet = replace(case.thermal, tier_per_mwh=np.zeros_like(case.thermal.tier_per_mwh))
    case = replace(case.with_assets(fleet), rolling=replace(case.rolling, available_mw=None))
    operate = tieline
    if tool == "pypsa":
        from benchmarks.with_pypsa import operate
    start = time.process_time()
    operation = Operation(*operate(case))
    seconds = time.process_time() - start
    cost = thermal_cost(case, Schedule({"thermal": operation})).sum()
    print(json.dumps({"seconds": seconds, "cost": cost}))


if __name__ == "__main__":
    main(*sys.argv[1:])
