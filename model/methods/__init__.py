"""The ways to operate a system. Each is a package with a `solve` like the one here."""

from collections.abc import Sequence

from tieline.model.case import Case
from tieline.model.jobs import Work
from tieline.model.methods import annual, rolling
from tieline.model.pools import Pools, to_the_watt
from tieline.model.scenario import OPTIMISED, Scenario
from tieline.model.schedule import Solution


def solve(case: Case, scenarios: Sequence[Scenario] = OPTIMISED) -> Work[dict[str, Solution]]:
    """Return a solution by each scenario's name, or raise `InfeasibleError` or `OutOfTimeError`."""
    pools = Pools(case, to_the_watt)
    solved = yield from (rolling.solve if case.rolling else annual.solve)(pools.case, scenarios)
    return {name: pools.shared_out(solution) for name, solution in solved.items()}
