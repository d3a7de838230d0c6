"""A sketch: the whole model with the instruction times fixed and units in fractions, one LP.

It weighs what the search for times only prices or leaves out: storage, water and ramps.
"""

from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case, Floats
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.formulation.system import System
from tieline.model.solver.highs import Clock, Outcome, Program
from tieline.model.solver.units import IDLE_PRICE


@dataclass(frozen=True)
class Sketch:
    units: Floats
    thermal_mw: Floats
    hydro_mw: Floats
    storage_mw: Floats
    price: Floats  # the waste for each MWh of extra supply, in each region
    waste_mwh: float


def sketch(case: Case, freedom: Freedom, ends: Ends, clock: Clock) -> Sketch | None:
    system, hours = System(case, freedom, ends), case.horizon.step_hours
    first = freedom.segment_starts
    units = system.commitment.units[:, first]
    idle_mwh = IDLE_PRICE * hours * np.add.reduceat(case.thermal.unit_min_mw, first, axis=1)
    system.model.minimise(*system.waste_mwh(), idle_mwh * units)
    program = Program(system.model, clock)
    if program.solve_relaxed() is not Outcome.SOLVED:
        return None
    value, storage = program.value, system.storage
    # More demand lowers the waste by as much as more supply raises it.
    price = -program.duals(system.model.pyomo.eq2_balance).reshape(case.load_mw.shape) / hours
    return Sketch(
        units=np.repeat(value(units), np.diff(first, append=len(case.horizon)), axis=1),
        thermal_mw=value(system.thermal_mw),
        hydro_mw=value(system.hydro.output_mw),
        storage_mw=value(storage.generate_mw) - value(storage.pump_mw),
        price=np.maximum(price, 0),
        waste_mwh=program.bound - float((idle_mwh * value(units)).sum()),
    )
