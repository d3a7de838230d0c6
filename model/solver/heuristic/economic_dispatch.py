"""The best dispatch of a known thermal commitment: one LP, with a few values rounded after it."""

from dataclasses import dataclass, replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from tieline.model.case import Case, Floats, Ints
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.formulation.system import System
from tieline.model.formulation.tie_breaks import preferences, waste_weight
from tieline.model.schedule import Schedule
from tieline.model.solver.backend.highs import Clock, Outcome, Program
from tieline.model.solver.heuristic.equal_loading import load_evenly

_NOISE = 1e-6
_ROUNDS = 6
# HiGHS perturbs costs in proportion to the largest. At full strength that swamps the preferences,
# and undoing it takes ten times as long as the solve.
_SMALL_PERTURBATION = {"dual_simplex_cost_perturbation_multiplier": 0.001}


def dispatch(
    case: Case, units: Ints, ends: Ends, clock: Clock, like: Schedule | None = None
) -> Schedule | None:
    """None means that rounding found no dispatch, not that there is none.

    With `like`, its hydro units and its hours of pumping are kept, and nothing is rounded.
    """
    with PauseGC():  # a quarter of the time would go to collecting nothing
        system = System(case, Freedom.none(units), ends)
        system.model.minimise(*system.waste_mwh(waste_weight(case)), *preferences(system))
        program = Program(system.model, clock)
    if like is not None:
        program.fix(system.hydro.units, like.hydro_units)
        program.fix(system.storage.pumping, like.storage_mw < 0)
    for rounds_left in reversed(range(_ROUNDS + 1)):
        if program.solve_relaxed(**_SMALL_PERTURBATION) is not Outcome.SOLVED:
            break
        if not _round(system, program, everything=rounds_left == 1):
            schedule = read_schedule(system, program)
            return replace(schedule, thermal_mw=load_evenly(case, schedule, ends))
    return None


def redispatch(case: Case, schedule: Schedule, available_mw: Floats) -> Schedule | None:
    """Dispatch a schedule's commitment under other weather, if it can serve the load then."""
    parts = {**vars(case), "renewables": replace(case.renewables, available_mw=available_mw)}
    forecast = _OtherWeather(**parts, held_need_mw=case.firm_need_mw)
    return dispatch(forecast, schedule.thermal_units, Ends(), Clock(), like=schedule)


@dataclass(frozen=True)
class _OtherWeather(Case):
    """A case that holds the reserve for which its commitment was made."""

    held_need_mw: Floats

    @property
    def firm_need_mw(self) -> Floats:
        return self.held_need_mw


def _round(system: System, program: Program, *, everything: bool) -> bool:
    """Fix the hydro units and storage modes that make no sense as fractions. Were there any?"""
    hydro, storage = system.hydro, system.storage
    units = _hydro_units(system, program)
    below_minimum = program.value(hydro.output_mw) < system.case.hydro.unit_min_mw * units - _NOISE
    pump_mw, generate_mw = program.value(storage.pump_mw), program.value(storage.generate_mw)
    both_ways = np.minimum(pump_mw, generate_mw) > _NOISE
    if not (below_minimum.any() or both_ways.any()):
        return False
    pumping = system.case.storage.round_trip_efficiency[:, None] * pump_mw > generate_mw
    program.fix(hydro.units[below_minimum | everything], units[below_minimum | everything])
    program.fix(storage.pumping[both_ways | everything], pumping[both_ways | everything])
    return True


def _hydro_units(system: System, program: Program) -> Ints:
    return np.ceil(program.value(system.hydro.units) - _NOISE / 100).astype(np.int64)


def read_schedule(system: System, program: Program) -> Schedule:
    case, value = system.case, program.value
    plants = case.renewables
    wind_and_pv = _share(value(system.wind_and_pv_mw), case.wind_and_pv_mw)[plants.region]
    river = _share(value(system.river_mw), case.river_mw)[plants.region]
    taken = np.where(plants.is_wind_or_pv[:, None], wind_and_pv, river)
    return Schedule(
        thermal_units=program.whole_value(system.commitment.units),
        thermal_mw=_clean(value(system.cluster_mw)),
        hydro_units=_hydro_units(system, program),
        hydro_mw=_clean(value(system.hydro.output_mw)),
        storage_mw=_clean(value(system.storage.generate_mw) - value(system.storage.pump_mw)),
        level_mwh=_clean(value(system.storage.level_mwh)),
        renewable_mw=taken * plants.available_mw,
        line_mw=_clean(value(system.forward_mw) - value(system.reverse_mw)),
        spot_mw=_clean(value(system.spot_mw)),
    )


def _share(part_mw: Floats, whole_mw: Floats) -> Floats:
    some_left = whole_mw - part_mw > _NOISE / 100
    share = np.divide(_clean(part_mw), whole_mw, out=np.ones_like(whole_mw), where=some_left)
    return np.asarray(np.clip(share, 0, 1))


def _clean(values: Floats) -> Floats:
    return np.where(np.abs(values) < _NOISE, 0.0, values)
