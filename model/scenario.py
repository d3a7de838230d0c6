"""The scenarios in which a case is studied."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    name: str  # as in the column `scenario` of the result tables
    spot_is_open: bool
    cleared_on: "Scenario | None" = None  # whose schedule it trades on; None if it is optimised


BASELINE = Scenario("baseline", spot_is_open=False)
SPOT = Scenario("spot", spot_is_open=True)
MARKET = Scenario("market", spot_is_open=True, cleared_on=BASELINE)

SCENARIOS = {scenario.name: scenario for scenario in (BASELINE, SPOT, MARKET)}
OPTIMISED = (BASELINE, SPOT)
OF_A_GROUP = (BASELINE, MARKET)
