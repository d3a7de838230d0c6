"""Schedules with a proven bound. `docs/theory/method.md` tells how the modules fit together."""

from tieline.model.solver.driver import plan_month_ends, solve_months
from tieline.model.solver.heuristic.economic_dispatch import redispatch

__all__ = ["plan_month_ends", "redispatch", "solve_months"]
