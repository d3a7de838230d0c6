"""Plan a scenario's commitment over the whole horizon, and from it the state at each month end."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case, Flags, Ints
from tieline.model.formulation.commitment import (
    Ends,
    Freedom,
    State,
    history_at,
    memory_steps,
    state_at,
)
from tieline.model.horizon import Month
from tieline.model.solver.breach import Breach
from tieline.model.solver.chain import Chain, chain
from tieline.model.solver.dispatch import dispatch
from tieline.model.solver.highs import Clock
from tieline.model.solver.levels import fleet_changes
from tieline.model.solver.survey import Survey
from tieline.model.solver.units import Demands, choose_units
from tieline.model.solver.zones import Zones

_INSTRUCTIONS_AHEAD = 2
_SEAM_HOURS = (12, 96, 744)
_SPARE_TIMES = 60


@dataclass(frozen=True)
class Plan:
    chain: Chain
    units: Ints
    planned: Flags  # by step: false in a month for which no units were found
    month_ends: dict[int, State]  # by the step that follows; one that is missing is not fixed


def plan(case: Case, surveys: Sequence[Survey]) -> Plan | Breach:
    zones = Zones.of(case)
    chained = chain(case, zones, [survey.prices for survey in surveys])
    if isinstance(chained, Breach):
        return chained
    hydro_mw = np.hstack([survey.hydro_mw for survey in surveys])
    storage_mw = np.hstack([survey.storage_mw for survey in surveys])
    wanted = Demands(
        zones.need_mw(case, hydro_mw, storage_mw), zones.room_mw(case, storage_mw), chained.price
    )
    least = Demands(
        zones.least_need_mw(case),
        zones.room_mw(case, -case.storage.pump_mw[:, None]),
        chained.price,
    )

    units, planned = case.thermal.must_run_units.copy(), np.zeros(len(case.horizon), dtype=bool)
    months = case.horizon.months()
    for month in months:
        history = history_at(case, month.start, units) if planned[month.start - 1] else None
        chosen = _choose(case, zones, month, chained.changes, (wanted, least), history)
        if chosen is not None:
            units[:, month.steps], planned[month.steps] = (
                chosen[:, : month.stop - month.start],
                True,
            )

    joins = [
        month.start for month in months[1:] if planned[month.start - 1 : month.start + 1].all()
    ]
    month_ends = {step: state for step in joins if (state := _month_end(case, units, step))}
    return Plan(chained, units, planned, month_ends)


def _choose(
    case: Case,
    zones: Zones,
    month: Month,
    changes: Flags,
    demands: tuple[Demands, Demands],
    history: Ints | None,
) -> Ints | None:
    """Choose a month's units with the next instructions in view, so that it ends well placed."""
    ahead = month.stop + np.flatnonzero(changes[month.stop :])
    stop = ahead[_INSTRUCTIONS_AHEAD] if len(ahead) > _INSTRUCTIONS_AHEAD else len(changes)
    steps = slice(month.start, max(stop, month.stop + memory_steps(case).max(initial=0)))
    window, zones = case.window(steps), zones.window(steps)
    freedom = Freedom.full(window, Ends())
    for times in instruction_times(window, changes[steps]):
        for asked in demands:
            chosen = choose_units(
                window, zones, asked.window(steps), freedom.only_at(times), history, Clock()
            )
            if chosen is not None:
                return chosen
    return None


def instruction_times(case: Case, planned: Flags) -> Iterator[Flags]:
    """The steps that may take an instruction: those planned and those forced, then many more."""
    forced = fleet_changes(case.thermal)
    yield planned | forced
    spare = np.arange(len(planned)) % max(len(planned) // _SPARE_TIMES, 1) == 0
    just_before = np.append((planned | forced)[1:], False)
    yield planned | forced | just_before | spare


def _month_end(case: Case, units: Ints, step: int) -> State | None:
    """The state as a month begins, with its output from a dispatch of the hours around it."""
    for hours in _SEAM_HOURS:
        reach = round(hours / case.horizon.step_hours)
        steps = slice(max(step - reach, 0), step + reach)
        seam = dispatch(case.window(steps), units[:, steps], Ends(), Clock())
        if seam is not None:
            output_mw = seam.thermal_mw[:, step - 1 - steps.start]
            return state_at(case, step, units, output_mw)
    return None
