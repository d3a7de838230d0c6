"""One stage of a day as a model in HiGHS, and its aims in their order.

1. The least shortfall: unserved load and excess first, and then the reserves.
2. The least thermal cost + `waste_cost` × waste.
3. The least waste.
4. In a dispatch, the tie-breaks of `formulation/tie_breaks.py`.
"""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.objective import LOAD_BEFORE_RESERVE, Weights
from tieline.model.schedule import Operation, Schedule
from tieline.model.state import Boundary
from tieline.model.system import System
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.schemas.language import _

# Borrowed energy costs this many times the dearest MWh, so that even a lossy store is filled again.
_BORROWING = 2
_FORECAST_SHORTFALL = 0.5  # weighs less than the day's own, as a new commitment may yet avoid it
_SUMMED = 100, 1, 1e-3, 1e-6  # weights with which one sum of the aims comes near to their order
_EXACT = 1e-4  # a gap that counts as none, in MWh
_START = 1e-3  # in MWh of waste, so that no unit is started for nothing


class Problem:
    """Costs are counted in MWh of the dearest plant, which keeps the solver's figures near 1."""

    def __init__(
        self,
        case: Case,
        boundary: Boundary,
        bounds: CommitmentBounds,
        known_steps: int | None = None,
        *,
        tie_breaks: bool = False,
    ) -> None:
        """`known_steps` is how many steps have real values, if the others have forecasts."""
        assert case.rolling
        elastic = Weights(imbalance=0, lack_of_reserve=0, extra_load=0, tie_breaks=tie_breaks)
        self.case, self.system = case, System(case, elastic, boundary, bounds)
        fleet, waste_cost = case.thermal, case.rolling.waste_cost
        costs = [*fleet.full_load_costs, *fleet.marginal_costs(1), waste_cost]
        self.dearest = float(max(costs)) or 1.0
        steps = np.arange(len(case.horizon))
        weight = np.where(steps < (known_steps or len(steps)), 1, _FORECAST_SHORTFALL)
        aims = [
            Weights(imbalance=LOAD_BEFORE_RESERVE * weight, lack_of_reserve=weight),
            Weights(cost=1 / self.dearest, waste=waste_cost / self.dearest, borrowed=_BORROWING),
            Weights(waste=1, starts=_START),
            *[Weights(tie_breaks=True)] * tie_breaks,
        ]
        self._parts = [self.system.objective(aim) for aim in aims]
        self.highs = self._compiled(Deadline())
        vectors, constants = zip(*map(self.highs.costs, self._parts), strict=True)
        self.aims: tuple[Floats, ...] = vectors
        self._constants = np.array(constants)
        self.summed = np.dot(_SUMMED[: len(aims)], self.aims)

    def values(self, x: Floats) -> Floats:
        """Return each aim's value in a solution."""
        return np.asarray(np.dot(self.aims, x) + self._constants)

    def solve_summed(self) -> bool:
        """Solve the LP for the sum of the aims. Return False if it is infeasible."""
        self.highs.set_costs(self.summed)
        return (
            self.highs.solve_relaxed(dual_simplex_cost_perturbation_multiplier=0) is Outcome.SOLVED
        )

    def try_relaxed(self) -> bool:
        """Solve the LP for each aim in turn. Return False if it is infeasible."""
        return self.solve_summed() and self.highs.solve_in_order(self.aims) is not None

    def solve_relaxed(self) -> None:
        if not self.try_relaxed():
            raise self.failure(Outcome.INFEASIBLE)

    def solve_integer(
        self, deadline: Deadline, start: Floats | None = None
    ) -> tuple[Floats, float]:
        """Solve the MILP for each aim in turn. Return the solution and a bound on its cost."""
        highs, bounds, cost_gap = self._compiled(deadline), [], 0.0
        if start is not None:
            highs.x, cost_gap = start, self.allowed_gap(start)
        for parts, gap in zip(self._parts, [0, cost_gap, cost_gap], strict=False):
            outcome = highs.minimise_next(parts, max(gap, _EXACT))
            if outcome is not Outcome.SOLVED and not len(highs.x):
                raise self.failure(outcome)
            bounds.append(
                highs.bound - highs.program.offset if outcome is Outcome.SOLVED else -np.inf
            )
        return highs.x, bounds[1] + self._constants[1]

    def allowed_gap(self, x: Floats) -> float:
        """Return by how much a cost may miss its bound, which is near the cost of `x`."""
        return float(self.case.solver.gap_pp / 100 * self.values(x)[1])

    def schedule(self) -> Schedule:
        """Return the schedule of the last solution, with its imbalance."""
        slacks, value = self.system.slacks, self.highs.value
        missed = {"unserved": slacks.short_mw, "excess": slacks.over_mw}
        operations = {name: Operation(value(mw)) for name, mw in missed.items()}
        return Schedule(self.system.read(value).operations | operations)

    def failure(self, outcome: Outcome) -> Exception:
        horizon = self.case.horizon
        span = {"first": horizon.label(0), "last": horizon.label(len(horizon) - 1)}
        if outcome is not Outcome.INFEASIBLE:
            text = _("Ran out of time with no schedule from {first} to {last}. Raise {setting}.")
            return OutOfTimeError(text.format(**span, setting="solver.time_limit_s"))
        text = _(
            "No feasible schedule from {first} to {last}, even with shortfall. A store may be"
            " unable to reach its month_end_level, or a reservoir may lack the water for its"
            " must_run_units or its ramp. A longer operation.look_ahead_h may help."
        )
        return InfeasibleError(text.format(**span))

    def _compiled(self, deadline: Deadline) -> HighsModel:
        highs, extra_mw = HighsModel(self.system.model, deadline), self.system.extra_load_mw
        highs.fix(extra_mw, np.zeros(extra_mw.shape))
        return highs
