"""What the relaxation says about a good schedule, and the commitments that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.solver.highs import Clock
from tieline.model.solver.levels import fleet_changes
from tieline.model.solver.sketch import sketched_demands
from tieline.model.solver.units import Demands, choose_units
from tieline.model.solver.zones import Zones

_SPARE_TIMES = 60


@dataclass(frozen=True)
class Guide:
    """Each array has a column for each step."""

    changes: Flags  # when to give instructions
    price: Floats  # the waste for each MWh of minimum output in each region
    coupled: Flags  # storage or scarce water decides what thermal capacity is needed

    def window(self, steps: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[..., steps] for field in fields(self)))

    def instruction_times(self, case: Case) -> Iterator[Flags]:
        """The steps that may take an instruction: those planned and forced, then many more."""
        times = self.changes | fleet_changes(case.thermal)
        yield times
        spare = np.arange(len(times)) % max(len(times) // _SPARE_TIMES, 1) == 0
        yield times | np.append(times[1:], False) | spare

    def commitments(self, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        """Commitments that follow the guide, the most promising first."""
        zones = Zones.of(case)
        for times in self.instruction_times(case):
            freedom = Freedom.full(case, ends).only_at(times)
            for demands in self._demands(case, zones, freedom, ends, clock):
                units = choose_units(case, zones, demands, freedom, ends.history, clock)
                if units is not None:
                    yield units

    def _demands(
        self, case: Case, zones: Zones, freedom: Freedom, ends: Ends, clock: Clock
    ) -> Iterator[Demands]:
        if not self.coupled.any():
            yield Demands.least(case, zones, self.price)
        yield from sketched_demands(case, zones, freedom, ends, clock)
