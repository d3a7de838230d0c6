"""A screening model of a case: a small LP in which the shares of the measures are variables.

It has each region's balance, the lines, the sections, the stores and the room on the ties, on a
sample of days. Its limits move in a straight line from those of the unchanged case to those of each
measure alone. So it knows how measures depend on each other: that a line is of no use without room
at its far end, or that a battery and a lower minimum compete for the same hours.

Thermal units stay online as they were solved, and stores lose no energy. But in a small case one
unit or one store's cycle is a large step in the curtailment. There the model decides them itself.

All that it leaves out is one variable, the *extra room*: MW that every step can absorb in addition.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.solver import QUICK_MIP, Highs, Outcome
from tieline.model.studies.screening.limits import Sample
from tieline.model.studies.screening.program import Program
from tieline.model.tolerances import ROUNDING

_NODES = 2000


class Correction(NamedTuple):
    """What the screening model lacks: each a constant, and then a slope for each measure."""

    room_mw: Floats
    thermal_cost: Floats


class Cut(NamedTuple):
    """A limit on a weighted sum of the shares."""

    weights: Floats
    most: float


class Screening(Sample):
    def match(self, shares: Floats, curtailment_pct: float) -> tuple[float, float] | None:
        """Return the least extra room that gives a mix this rate, and its thermal cost then."""
        program = Program(self, shares, shares, curtailment_pct)
        highs = Highs(program.build(), Deadline())
        fuel, whole = highs.program.cost, np.flatnonzero(highs.program.integer)
        highs.set_costs(room := 1.0 * (np.arange(len(fuel)) == program.room))
        if len(whole) and highs.solve_integer(ROUNDING, _NODES, **QUICK_MIP) is Outcome.SOLVED:
            highs.set_bounds(whole, *[highs.x[whole].round()] * 2)
        is_solved = highs.solve_relaxed(presolve=True) is Outcome.SOLVED
        if not is_solved or highs.solve_in_order([room, fuel]) is None:
            return None
        return float(highs.x[program.room]), float(fuel @ highs.x) * program.money

    def cheapest(
        self,
        costs: Floats,
        whole: Flags,
        bounds: tuple[Floats, Floats],
        target_pct: float,
        correction: Correction,
        cuts: Sequence[Cut],
    ) -> tuple[Floats, float] | None:
        """Return the shares that meet the target at least cost, and that cost, if there are any."""
        program = Program(self, *bounds, target_pct)
        builder, (room_mw, thermal_cost) = program.builder, correction
        row = builder.rows(room_mw[0], room_mw[0], (1, program.room))
        builder.add(row, -room_mw[1:].round(4), program.shares)  # Tiny entries can fail HiGHS.
        for weights, most in cuts:
            builder.add(builder.rows(-np.inf, most), weights, program.shares)
        linear = program.build()
        cost, integer = linear.cost * program.money, linear.integer.copy()
        cost[program.shares], integer[program.shares] = costs + thermal_cost[1:], whole
        unit = np.abs(cost).max() / 1e4 or 1
        highs = Highs(replace(linear, cost=cost / unit, integer=integer), Deadline())
        if highs.solve_integer(1e-3, _NODES, **QUICK_MIP) is not Outcome.SOLVED:
            return None
        shares = highs.x[program.shares]
        return np.where(whole, shares.round(), shares), highs.objective * unit + thermal_cost[0]
