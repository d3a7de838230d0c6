"""A sketch: the model with the instruction times fixed, units in fractions and no ramps. One LP.

It weighs what the search for times only prices: how far storage and water can stand in for units.
"""

from collections.abc import Iterator

import numpy as np

from tieline.model.case import Case
from tieline.model.formulation.algebra import Terms
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.formulation.system import System
from tieline.model.solver.highs import Clock, Outcome, Program
from tieline.model.solver.units import IDLE_PRICE, Demands
from tieline.model.solver.zones import WHOLE, Zones

_NOISE_MW = 1e-6


class _Pooled(System):
    """The system with one thermal output for each region, which makes a far smaller LP."""

    def _add_thermal(self, ends: Ends) -> Terms:
        model, thermal, units = self.model, self.case.thermal, self.commitment.units
        most_mw = self.case.by_region(thermal.region, thermal.capacity_mw)
        output = model.variables("thermal_mw", 0, most_mw)
        minimum_mw = self.by_region(thermal.region, thermal.unit_min_mw * units)
        maximum_mw = self.by_region(thermal.region, thermal.unit_max_mw * units)
        model.at_least("eq5_thermal_minimum", output, minimum_mw)
        model.at_most("eq5_thermal_maximum", output, maximum_mw)
        return output


def sketched_demands(
    case: Case, zones: Zones, freedom: Freedom, ends: Ends, clock: Clock
) -> Iterator[Demands]:
    """To cover the sketch's total capacity; failing that, its capacity in every zone."""
    system, hours, thermal = _Pooled(case, freedom, ends), case.horizon.step_hours, case.thermal
    first, units = freedom.segment_starts, system.commitment.units
    idle_mwh = IDLE_PRICE * hours * np.add.reduceat(thermal.unit_min_mw, first, axis=1)
    system.model.minimise(*system.waste_mwh(), idle_mwh * units[:, first])
    program = Program(system.model, clock)
    if program.solve_relaxed() is not Outcome.SOLVED:
        return
    value, storage = program.value, system.storage
    storage_mw = value(storage.generate_mw) - value(storage.pump_mw)
    capacity_mw = zones.total(thermal.region, thermal.unit_max_mw * value(units))
    need_mw = zones.need_mw(case, case.hydro.capacity_mw, storage_mw)
    need_mw[WHOLE] = capacity_mw[WHOLE]
    # More demand lowers the waste by as much as more supply raises it.
    price = np.maximum(-program.duals("eq2_balance").reshape(case.load_mw.shape) / hours, 0)
    for mw in (need_mw, capacity_mw):
        yield Demands(mw - _NOISE_MW, zones.room_mw(case, storage_mw), price)
