"""Schedules with a proven optimality gap. `docs/theory/method.md` explains the method."""

from tieline.model.solver.driver import solve
from tieline.model.solver.heuristic.economic_dispatch import redispatch

__all__ = ["redispatch", "solve"]
