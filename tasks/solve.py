"""Solve a case's scenarios, and clear its market. A single case is a group of one province."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from tieline.model import methods
from tieline.model.case import Case
from tieline.model.group.provinces import planning_cases
from tieline.model.group.spot import GroupClearing, clear_group
from tieline.model.jobs import Work, labelled, together
from tieline.model.market.spot import Clearing, clear_spot
from tieline.model.scenario import BASELINE, MARKET, OPTIMISED, Scenario
from tieline.model.schedule import Solution
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.schemas.language import _
from tieline.tasks.inputs import Inputs
from tieline.tasks.preflight import Ready


class Solved(NamedTuple):
    """Each province's case and its solutions by scenario, and the trade that followed."""

    provinces: list[tuple[Case, dict[str, Solution]]]
    clearing: Clearing | GroupClearing | None


def begin(ready: Ready) -> Future[Solved]:
    """Start to solve all of a case's scenarios in the background."""
    return ready.executor.start(labelled(ready.title, solve(ready.inputs, ready.inputs.scenarios)))


def solve(inputs: Inputs, scenarios: Sequence[Scenario]) -> Work[Solved]:
    """Solve these scenarios, and those that they are cleared on. A group always has all solved."""
    case, group, market = inputs.case, inputs.group, inputs.market
    wanted = inputs.scenarios if group else scenarios
    optimised = [each for each in OPTIMISED if each in {one.cleared_on or one for one in wanted}]
    cases = planning_cases(case, group) if group else {"": case}
    solved = yield from together(_province(*each, optimised) for each in cases.items())
    clearing: Clearing | GroupClearing | None = None
    if MARKET in wanted:
        baselines = [solutions[BASELINE.name].schedule for solutions in solved]
        if group:
            clearing = yield from clear_group(case, group, baselines)
        elif market and market.spot:
            expected = solved[0][BASELINE.name].expected
            clearing = yield from clear_spot(case, market.spot, baselines[0], expected)
    for solutions, traded in zip(solved, clearing.solutions if clearing else (), strict=False):
        # A province's prices come first, and the trade between provinces does not change them.
        solutions[MARKET.name] = replace(traded, prices=solutions[BASELINE.name].prices)
    return Solved(list(zip(cases.values(), solved, strict=True)), clearing)


def _province(name: str, case: Case, scenarios: Sequence[Scenario]) -> Work[dict[str, Solution]]:
    try:
        return (yield from labelled(name, methods.solve(case, scenarios)))
    except (InfeasibleError, OutOfTimeError) as error:
        text = _("In the province {name}: {error}")
        raise type(error)(text.format(name=name, error=error) if name else str(error)) from None
