"""One month of a case's baseline on one core: `python -m benchmarks.month TOOL CASE`.

Prints a line of JSON. The clock runs from the case in memory to the answer, so it counts building
the model and not start-up. Each tool stops at the case's `gap_pp`, or after `LIMIT_S` seconds.
"""

import json
import sys
import time
from pathlib import Path

from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.methods import solve
from tieline.model.methods.annual.full_milp import allowed_gap_mwh
from tieline.model.objective import Weights, waste_mwh
from tieline.model.scenario import BASELINE
from tieline.model.scheduler import complete
from tieline.model.system import System
from tieline.tasks.inputs import read_case

APRIL = 3
LIMIT_S = 300

Answer = tuple[float, float | None, float]  # seconds, the waste if there is a schedule, the bound


def tieline(month: Case) -> Answer:
    start = time.perf_counter()
    solution = complete(solve(month, [BASELINE]))[BASELINE.name]
    seconds = time.perf_counter() - start
    return seconds, waste_mwh(month, solution.schedule).sum(), solution.months[0].bound_mwh


def milp(month: Case) -> Answer:
    start = time.perf_counter()
    system = System(month, Weights(waste=1))
    highs = HighsModel(system.model, Deadline(clock=time.monotonic() + LIMIT_S))
    solved = highs.solve_integer(allowed_gap_mwh(month)) is Outcome.SOLVED
    return time.perf_counter() - start, highs.objective if solved else None, highs.bound


def pypsa(month: Case) -> Answer:
    from benchmarks.with_pypsa import solve

    start = time.perf_counter()
    waste, bound = solve(month, allowed_gap_mwh(month), LIMIT_S)
    return time.perf_counter() - start, waste, bound


def main(tool: str, folder: str) -> None:
    case = read_case(Path(folder)).case.in_scenario(BASELINE)
    month = case.window(case.horizon.months()[APRIL].steps)
    seconds, waste, bound = {"tieline": tieline, "milp": milp, "pypsa": pypsa}[tool](month)
    points = 100 / (month.wind_and_pv_mw.sum() * month.horizon.step_hours)
    found = {} if waste is None else {"waste": points * waste, "gap": points * (waste - bound)}
    print(json.dumps({"seconds": seconds, **found}))


if __name__ == "__main__":
    main(*sys.argv[1:])
