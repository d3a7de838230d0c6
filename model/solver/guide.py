"""What the relaxation says about a good schedule, and the commitments that follow from it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.solver.highs import Clock
from tieline.model.solver.levels import fleet_changes
from tieline.model.solver.sketch import cautious_sketch, sketch
from tieline.model.solver.units import Demands, UnitChoice
from tieline.model.solver.zones import Zones

Draw = Callable[[Case, Zones, Freedom, Ends, Clock], Demands | None]

_SPARE_TIMES = 60


@dataclass(frozen=True)
class Guide:
    """Each array has a column for each step."""

    changes: Flags  # when to give instructions
    relief_costs: Floats  # at the months' prices for water and stored energy
    coupled: Flags  # storage or scarce water decides what thermal capacity is needed

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.hstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def window(self, steps: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[..., steps] for field in fields(self)))

    def times(self, case: Case) -> Flags:
        """The steps that may take an instruction: those planned, and those that may be forced."""
        return self.changes | fleet_changes(case.thermal)

    def commitments(self, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        """Commitments that change only as planned, then those that also change with the fleet."""
        yield from self.only_at(self.changes, case, ends, clock)
        if ((times := self.times(case)) != self.changes)[1:].any():
            yield from self.only_at(times, case, ends, clock)

    def only_at(self, times: Flags, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        draw = sketch if self.coupled.any() else _thermal_alone
        return self._drawn(draw, case, times, ends, clock)

    def detours(self, case: Case, ends: Ends, clock: Clock) -> Iterator[Ints]:
        """Commitments for when none of those has a dispatch: with more care, or at other times."""
        times = self.times(case)
        spare = np.arange(len(times)) % max(len(times) // _SPARE_TIMES, 1) == 0
        more_times = times | np.append(times[1:], False) | spare
        other = _thermal_alone if self.coupled.any() else sketch
        yield from self._drawn(other, case, times, ends, clock)
        yield from self._drawn(sketch, case, more_times, ends, clock)
        yield from self._drawn(cautious_sketch, case, times, ends, clock)
        yield from self._drawn(cautious_sketch, case, more_times, ends, clock)

    def _drawn(
        self, draw: Draw, case: Case, times: Flags, ends: Ends, clock: Clock
    ) -> Iterator[Ints]:
        zones, freedom = Zones.of(case), Freedom.full(case, ends).only_at(times)
        if demands := draw(case, zones, freedom, ends, clock):
            choice = UnitChoice(case, zones, self.relief_costs, freedom, ends.history)
            yield from choice.meeting(demands, clock)


def _thermal_alone(case: Case, zones: Zones, *_: object) -> Demands:
    return Demands.beside(case, zones, np.zeros((len(case.storage), 1)))
