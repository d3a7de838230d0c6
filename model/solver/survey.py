"""A first look at a month on its own: what water and storage are worth, and how they would run."""

from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case, Floats
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.solver.highs import Clock
from tieline.model.solver.levels import fleet_changes
from tieline.model.solver.prices import PriceSearch, Trial
from tieline.model.solver.relaxation import Prices
from tieline.model.solver.sketch import sketch


@dataclass(frozen=True)
class Survey:
    prices: Prices
    hydro_mw: Floats  # what the plan may count on from each reservoir
    storage_mw: Floats  # and from each store


def survey(month: Case) -> Survey:
    trial = PriceSearch(month).best()
    hydro_mw, storage_mw = month.hydro.capacity_mw, np.zeros_like(trial.prices.storage)
    if trial.bound_mwh == np.inf:
        return Survey(trial.prices, hydro_mw, storage_mw)
    scarce = _water_is_scarce(month, trial)
    if scarce or len(month.storage):
        changes = np.append(True, np.diff(trial.path) != 0) | fleet_changes(month.thermal)
        drawn = sketch(month, Freedom.full(month, Ends()).only_at(changes), Ends(), Clock())
        if drawn is not None:
            hydro_mw, storage_mw = drawn.hydro_mw if scarce else hydro_mw, drawn.storage_mw
    return Survey(trial.prices, hydro_mw, storage_mw)


def _water_is_scarce(month: Case, trial: Trial) -> bool:
    """Would the leanest commitment lean on more water than there is?"""
    hydro = month.hydro
    unmet_mw = month.demand_mw.sum(0) - month.renewables.available_mw.sum(0)
    needed_mw = np.maximum(unmet_mw - trial.fleet.capacity_mw.ravel(), hydro.must_run_mw.sum(0))
    dry = len(hydro) > 0 and needed_mw.sum() > hydro.inflow_mw.sum()
    return bool(dry or (trial.prices.water < 0).any())
