"""A sketch: the model with the instruction times fixed, units in fractions and no ramps. One LP.

It weighs what the search for times only prices: how far storage and water can stand in for units.
"""

import numpy as np

from tieline.model.case import Case, Floats
from tieline.model.formulation.algebra import Terms
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.formulation.system import System, ThermalTotals
from tieline.model.solver.backend.highs import Clock, Outcome, Program
from tieline.model.solver.bound.cut_sets import WHOLE, Zones
from tieline.model.solver.heuristic.unit_selection import IDLE_PRICE, Demands

_NOISE_MW = 1e-3
_MOST_FOR_SIMPLEX = 5_000  # regions × steps


class _Pooled(System):
    """The system with one thermal output for each region, which makes a far smaller LP."""

    def _add_thermal(self, freedom: Freedom, ends: Ends) -> ThermalTotals:
        model, case, first = self.model, self.case, freedom.stretch_starts(self.case)
        thermal, units = case.thermal, self.commitment.units[:, first]

        def total(name: str, unit_mw: Floats) -> Terms:
            sums = self.by_region(thermal.region, unit_mw[:, first] * units)
            totals = model.variables(f"{name}_mw", np.zeros(sums.shape), np.inf)
            model.equal(name, totals, sums)
            return np.repeat(totals, np.diff(first, append=len(case.horizon)), axis=1)

        totals = ThermalTotals(
            model.variables("thermal_mw", 0, case.by_region(thermal.region, thermal.capacity_mw)),
            total("minimum", thermal.unit_min_mw),
            total("capacity", thermal.unit_max_mw),
        )
        model.at_least("eq5_thermal_minimum", totals.output_mw, totals.minimum_mw)
        model.at_most("eq5_thermal_maximum", totals.output_mw, totals.capacity_mw)
        return totals


def sketch(case: Case, zones: Zones, freedom: Freedom, ends: Ends, clock: Clock) -> Demands | None:
    """Ask for the sketch's total capacity, and leave the choice of zones open."""
    return _demands(_Pooled(case, freedom, ends), zones, freedom, [WHOLE], clock)


def cautious_sketch(
    case: Case, zones: Zones, freedom: Freedom, ends: Ends, clock: Clock
) -> Demands | None:
    """Keep the ramps, which takes far longer, and ask for its capacity in every zone."""
    every_zone = list(range(len(zones.members)))
    return _demands(System(case, freedom, ends), zones, freedom, every_zone, clock)


def _demands(
    system: System, zones: Zones, freedom: Freedom, covered: list[int], clock: Clock
) -> Demands | None:
    case, thermal, hours = system.case, system.case.thermal, system.case.horizon.step_hours
    first, units = freedom.segment_starts, system.commitment.units
    idle_mwh = IDLE_PRICE * hours * np.add.reduceat(thermal.unit_min_mw, first, axis=1)
    system.model.minimise(*system.waste_mwh(), idle_mwh * units[:, first])
    program = Program(system.model, Clock.start(clock.seconds_left() / 2))
    large = case.load_mw.size > _MOST_FOR_SIMPLEX
    if (program.solve_interior() if large else program.solve_relaxed()) is not Outcome.SOLVED:
        return None
    value, storage = program.value, system.storage
    demands = Demands.beside(case, zones, value(storage.generate_mw) - value(storage.pump_mw))
    capacity_mw = zones.total(thermal.region, thermal.unit_max_mw * value(units))
    demands.need_mw[covered] = capacity_mw[covered]
    return Demands(demands.need_mw - _NOISE_MW, demands.room_mw + _NOISE_MW)
