"""The ways to operate a system. Each is a package with a `solve` like the one here."""

from collections.abc import Sequence

from tieline.model.case import Case
from tieline.model.jobs import Work
from tieline.model.methods import annual, rolling
from tieline.model.scenario import OPTIMISED, Scenario
from tieline.model.schedule import Solution


def solve(case: Case, scenarios: Sequence[Scenario] = OPTIMISED) -> Work[dict[str, Solution]]:
    """Return a solution by each scenario's name, or raise `InfeasibleError` or `OutOfTimeError`."""
    return (rolling.solve if case.rolling else annual.solve)(case, scenarios)
