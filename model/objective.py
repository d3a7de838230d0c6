"""What a solve minimises. Each kind gives its waste and its cost, and a method weighs them."""

from dataclasses import dataclass

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets import models
from tieline.model.assets.thermal import ThermalModel
from tieline.model.case import Case
from tieline.model.schedule import Schedule

PENALTY = 30  # waste for each MWh by which the balance or a reserve is missed
LOAD_BEFORE_RESERVE = 1e3  # how much more the balance weighs, where the least shortfall is sought


@dataclass(frozen=True)
class Weights:
    """The weight of each term of the objective. The paper's objective [1] is `waste` alone."""

    waste: float = 0  # for each MWh
    cost: float = 0  # for each unit of money
    starts: float = 0
    instructions: float = 0
    borrowed: float = 0  # for each MWh of water or stored energy that is used before its time
    tie_breaks: bool = False  # adds the costs of `formulation/tie_breaks.py`
    # For each MW and step by which the balance, or a reserve, is missed; it may vary by step.
    # With None, the constraint must be kept.
    imbalance: Floats | float | None = None
    lack_of_reserve: Floats | float | None = None
    # For each MW of a little more load, whose reduced cost is a price. With None there is none.
    extra_load: float | None = None


def waste_mwh(case: Case, schedule: Schedule) -> Floats:
    """Return a schedule's waste [1] in each step. Spilled water has meaning only over a month."""
    waste_mw = sum(kind.waste_mw(schedule[table]) for table, kind in models(case).items())
    return np.asarray(waste_mw * case.horizon.step_hours)


def thermal_cost(case: Case, schedule: Schedule) -> Floats:
    """Return a schedule's cost in each step."""
    return np.asarray(ThermalModel(case.thermal, case).cost(schedule).sum(0))
