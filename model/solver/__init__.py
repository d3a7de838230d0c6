"""Schedules with a proven bound. `docs/method.md` tells how the modules fit together."""

from tieline.model.solver.dispatch import redispatch
from tieline.model.solver.study import plan_month_ends, solve_months

__all__ = ["plan_month_ends", "redispatch", "solve_months"]
