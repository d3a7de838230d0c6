"""The relaxed LP: the model with the instruction times fixed, and with units in fractions.

It finds what multipliers can only estimate: how far storage and water can stand in for units.
"""

import numpy as np

from tieline.model.assets.flexibility import Flexibility
from tieline.model.assets.kind import Assets, Contribution
from tieline.model.case import Floats, Terms
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.formulation.system import System
from tieline.model.schedule import Operation
from tieline.model.solver.backend.highs import Deadline, HighsModel, Outcome
from tieline.model.solver.bound.cut_sets import SYSTEM
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.heuristic.unit_selection import IDLE_COST, Requirements
from tieline.model.tolerances import MARGIN_MW

_MOST_FOR_SIMPLEX = 5_000  # regions × steps


class _Pooled(System):
    """The system with one thermal output for each region and no ramps: a far smaller LP."""

    def _formulate(self, kind: Assets) -> Contribution:
        model, case, thermal = self.model, self.case, self.case.thermal
        if kind is not thermal:
            return kind.formulate(self)
        first = self.bounds.block_starts(case)

        def total(name: str, unit_mw: Floats) -> Terms:
            online_mw = unit_mw[:, first] * self.commitment.units[:, first]
            sums = case.by_region(thermal.region, online_mw)
            totals = model.variables(f"{name}_mw", np.zeros(sums.shape), np.inf)
            model.equal(name, totals, sums)
            return np.repeat(totals, np.diff(first, append=len(case.horizon)), axis=1)

        minimum, capacity = total("least", thermal.unit_min_mw), total("most", thermal.unit_max_mw)
        output = model.variables("thermal_mw", 0, case.by_region(thermal.region, thermal.rating_mw))
        model.at_least("eq5_thermal_minimum", output, minimum)
        model.at_most("eq5_thermal_maximum", output, capacity)
        return Contribution(
            output, lambda value: Operation(value(output)), capacity.sum(0), minimum.sum(0)
        )


def from_pooled_lp(
    relaxation: Relaxation,
    bounds: CommitmentBounds,
    boundary: BoundaryConditions,
    deadline: Deadline,
) -> Requirements | None:
    """Require the LP's total capacity, and leave open where it is."""
    return _requirements(_Pooled(relaxation.case, bounds, boundary), relaxation, SYSTEM, deadline)


def from_ramped_lp(
    relaxation: Relaxation,
    bounds: CommitmentBounds,
    boundary: BoundaryConditions,
    deadline: Deadline,
) -> Requirements | None:
    """Keep the ramps, which takes far longer, and require the LP's capacity in every cut-set."""
    system = System(relaxation.case, bounds, boundary)
    return _requirements(system, relaxation, slice(None), deadline)


def _requirements(
    system: System, relaxation: Relaxation, covered: int | slice, deadline: Deadline
) -> Requirements | None:
    case, thermal, hours = system.case, system.case.thermal, system.case.horizon.step_hours
    first, units = system.bounds.segment_starts, system.commitment.units
    idle_mwh = IDLE_COST * hours * np.add.reduceat(thermal.unit_min_mw, first, axis=1)
    system.model.minimise(*system.waste_mwh(), idle_mwh * units[:, first])
    highs = HighsModel(system.model, Deadline.start(deadline.seconds_left() / 2))
    large = case.load_mw.size > _MOST_FOR_SIMPLEX
    if (highs.solve_interior() if large else highs.solve_relaxed()) is not Outcome.SOLVED:
        return None

    def as_solved(part: Contribution) -> Flexibility:
        terms = part.injection_mw, part.up_reserve_mw, part.down_reserve_mw
        injection_mw, up_mw, down_mw = map(highs.evaluate, terms)
        return Flexibility(np.arange(len(case.regions)), injection_mw, up_mw, down_mw)

    kinds = {
        table: as_solved(system.parts[table]) if relaxation.shifts_energy(kind) else kind
        for table, kind in relaxation.kinds.items()
    }
    fixed = Relaxation(case, relaxation.cut_sets, kinds)
    capacity_mw = fixed.cut_sets.total(thermal.region, thermal.unit_max_mw * highs.value(units))
    fixed.need_mw[covered] = capacity_mw[covered]
    return Requirements(fixed.need_mw - MARGIN_MW, fixed.room_mw + MARGIN_MW)
