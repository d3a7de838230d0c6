"""Proofs by arithmetic that a case has no schedule, tried before any solve."""

from collections.abc import Iterator

import numpy as np

from tieline.model.case import Case, Floats
from tieline.model.solver.bound.cut_sets import WHOLE, Zones
from tieline.model.solver.infeasibility.violation import Breach, Cause, Rule

_NOISE_MW = 1e-5


def screen(case: Case) -> Breach | None:
    """The earliest step of a case without spot that no commitment can serve."""
    zones = Zones.of(case)
    thermal, hydro, storage = case.thermal, case.hydro, case.storage
    unmet_mw = (
        zones.members @ (case.demand_mw - case.wind_and_pv_mw - case.river_mw)
        - zones.total(thermal.region, thermal.capacity_mw)
        - zones.import_mw
    )
    helped_mw = unmet_mw - zones.total(storage.region, storage.generate_mw[:, None])
    forced_mw = (
        zones.total(thermal.region, thermal.must_run_mw)
        + zones.total(hydro.region, hydro.must_run_mw)
        - zones.total(storage.region, storage.pump_mw[:, None])
    )
    firm_mw = thermal.capacity_mw.sum(0) + hydro.capacity_mw.sum(0) + storage.generate_mw.sum()
    missed_mw = {
        Rule.LOAD: helped_mw - zones.total(hydro.region, hydro.capacity_mw),
        Rule.MINIMUM: forced_mw - zones.members @ case.demand_mw - zones.export_mw,
        Rule.UP_RESERVE: (case.firm_need_mw - firm_mw)[None],
        Rule.DOWN_RESERVE: (forced_mw[WHOLE] - case.minimum_room_mw)[None],
    }
    breaches = [
        *(breach for rule, mw in missed_mw.items() for breach in _first(zones, rule, mw)),
        *_first(zones, Rule.LOAD, _beyond_the_water_mw(case, zones, helped_mw), Cause.WATER),
        *_dry_reservoirs(case),
    ]
    return min(breaches, key=lambda breach: breach.step, default=None)


def _first(
    zones: Zones, rule: Rule, missed_mw: Floats, cause: Cause | None = None
) -> Iterator[Breach]:
    """The first step that misses, in the smallest zone that shows all of the miss."""
    for step in np.flatnonzero(missed_mw.max(0) > _NOISE_MW)[:1]:
        worst = np.flatnonzero(missed_mw[:, step] > missed_mw[:, step].max() - _NOISE_MW)
        zone = min(worst, key=lambda zone: zones.members[zone].sum())
        yield Breach(rule, zones.members[zone], int(step), float(missed_mw[zone, step]), cause)


def _beyond_the_water_mw(case: Case, zones: Zones, helped_mw: Floats) -> Floats:
    """Once a zone has used its month's inflow on load that nothing else can serve, what is left."""
    inflow_mw = zones.total(case.hydro.region, case.hydro.inflow_mw)
    return _overdrawn_mw(case, np.maximum(helped_mw, 0), inflow_mw)


def _dry_reservoirs(case: Case) -> Iterator[Breach]:
    hydro = case.hydro
    overdrawn_mw = _overdrawn_mw(case, hydro.must_run_mw, hydro.inflow_mw)
    for region, missed_mw in zip(hydro.region, overdrawn_mw, strict=True):
        for step in np.flatnonzero(missed_mw > _NOISE_MW)[:1]:
            regions = np.arange(len(case.regions)) == region
            yield Breach(
                Rule.HYDRO_MINIMUM, regions, int(step), float(missed_mw[step]), Cause.WATER
            )


def _overdrawn_mw(case: Case, drawn_mw: Floats, inflow_mw: Floats) -> Floats:
    return np.hstack(
        [
            drawn_mw[:, month.steps].cumsum(1) - inflow_mw[:, month.steps].sum(1, keepdims=True)
            for month in case.horizon.months()
        ]
    )
