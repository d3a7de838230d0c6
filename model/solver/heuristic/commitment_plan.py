"""What the relaxation says about a good schedule, and the commitments that follow from it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.solver.backend.highs import Clock
from tieline.model.solver.bound.capacity_intervals import fleet_changes
from tieline.model.solver.bound.cut_sets import Zones
from tieline.model.solver.heuristic.relaxed_lp import cautious_sketch, sketch
from tieline.model.solver.heuristic.unit_selection import Demands, UnitChoice

Draw = Callable[[Case, Zones, Freedom, Ends, Clock], Demands | None]

_SPARE_TIMES = 60


@dataclass(frozen=True)
class Guide:
    """Each array has a column for each step."""

    directions: Ints  # 1 for a start instruction, and -1 for a stop instruction
    relief_costs: Floats  # at the months' prices for water and stored energy
    coupled: Flags  # storage or scarce water decides what thermal capacity is needed

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.hstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def window(self, steps: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[..., steps] for field in fields(self)))

    def times(self, case: Case) -> Flags:
        """The steps that may take an instruction: those planned, and those that may be forced."""
        return np.asarray((self.directions != 0) | fleet_changes(case.thermal))

    def as_planned(self, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        """Commitments that give only the planned instructions, each better than the last."""
        freedom = Freedom.full(case, ends).only_as(self.directions)
        return self._drawn(self._draws[0], case, freedom, ends, clock)

    def commitments(self, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        """Those, and then commitments that may go either way at any of the times."""
        yield from self.as_planned(case, ends, clock)
        freedom = Freedom.full(case, ends).only_at(self.times(case))
        yield from self._drawn(self._draws[0], case, freedom, ends, clock)

    def detours(self, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        """Commitments for when none of those has a dispatch: with more care, or at other times."""
        times, full = self.times(case), Freedom.full(case, ends)
        spare = np.arange(len(times)) % max(len(times) // _SPARE_TIMES, 1) == 0
        usual, more = full.only_at(times), full.only_at(times | np.append(times[1:], False) | spare)
        yield from self._drawn(self._draws[1], case, usual, ends, clock)
        yield from self._drawn(sketch, case, more, ends, clock)
        yield from self._drawn(cautious_sketch, case, usual, ends, clock)
        yield from self._drawn(cautious_sketch, case, more, ends, clock)

    @property
    def _draws(self) -> tuple[Draw, Draw]:
        """The two quick ways to find what is asked of the units, the likelier first."""
        return (sketch, _thermal_alone) if self.coupled.any() else (_thermal_alone, sketch)

    def _drawn(
        self, draw: Draw, case: Case, freedom: Freedom, ends: Ends, clock: Clock
    ) -> Iterator[Ints]:
        zones = Zones.of(case)
        if demands := draw(case, zones, freedom, ends, clock):
            choice = UnitChoice(case, zones, self.relief_costs, freedom, ends.history)
            yield from choice.meeting(demands, clock)


def _thermal_alone(case: Case, zones: Zones, *_: object) -> Demands:
    return Demands.beside(case, zones, np.zeros((len(case.storage), 1)))
