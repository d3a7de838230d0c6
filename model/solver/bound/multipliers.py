"""Prices for water and stored energy. Any `Prices` give a valid bound; these give a high one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats
from tieline.model.solver.bound.cut_sets import Zones
from tieline.model.solver.bound.dynamic_program import Search, Start
from tieline.model.solver.bound.relaxation import Prices, Relaxation
from tieline.model.solver.bound.states import Fleet, States
from tieline.model.solver.bound.step_cost import StepCosts
from tieline.model.solver.bound.water import dearest_water

_COARSE_LEVELS = 128
_WATER_ROUNDS = 5
_STORAGE_ROUNDS = 108
_ROUNDS_PER_SEARCH = 9
_LEVEL_ROUNDS = 40
_FIRST_STRIDE, _DECAY = 0.5, 0.015


@dataclass(frozen=True)
class Trial:
    """The cheapest path known through a month with free ends, at some prices."""

    prices: Prices
    costs: StepCosts
    fleet: Fleet
    bound_mwh: float

    @classmethod
    def of(cls, prices: Prices, costs: StepCosts, fleet: Fleet) -> Self:
        return cls(prices, costs, fleet, costs.total_mwh(fleet))


def survey(month: Case) -> Prices:
    """What water and stored energy are worth in a month on its own."""
    return _PriceSearch(month).best().prices


class _PriceSearch:
    def __init__(self, month: Case) -> None:
        zones = Zones.of(month)
        self._states = States.of(month, zones, _COARSE_LEVELS)
        self._relaxation = Relaxation(month, zones)
        self._month = month

    def best(self) -> Trial:
        trial = self._try(Prices.zero(self._month))
        if trial.bound_mwh == np.inf:
            return trial
        if len(self._month.hydro):
            trial = self._price_water(trial)
        if len(self._month.storage):
            trial = self._price_storage(trial)
        return trial

    def _try(self, prices: Prices) -> Trial:
        costs = StepCosts(self._relaxation, prices)
        start = Start.for_plan(self._month, np.zeros(len(self._states)))
        path, _ = Search(costs, self._states).path(start)
        return Trial.of(prices, costs, self._states.along(path, 0))

    def _price_water(self, first: Trial) -> Trial:
        """Go to the prices that are best against the paths found so far, until they stay put."""
        trials = [first]
        for _ in range(_WATER_ROUNDS):
            fleets = [trial.fleet for trial in trials]
            prices, _ = dearest_water(self._relaxation, max(trials, key=_bound).prices, fleets)
            if any(np.array_equal(prices.water, trial.prices.water) for trial in trials):
                break
            trials.append(self._try(prices))
        return max(trials, key=_bound)

    def _price_storage(self, first: Trial) -> Trial:
        """Subgradient ascent: energy gets dearer where the path draws more than the store holds.

        Most rounds take the cheapest of the paths found so far, and do not search for a new one.
        """
        month, relaxation = self._month, self._relaxation
        storage, hydro, hours = month.storage, month.hydro, month.horizon.step_hours
        size_mw = np.maximum(np.maximum(storage.generate_mw, storage.pump_mw), 1e-6)[:, None]
        level_mwh = np.repeat(storage.month_end_mwh[:, None], len(month.horizon) + 1, axis=1)
        searched, trial = [first], first
        for done in range(_STORAGE_ROUNDS):
            used_mw = trial.costs.used_mw(trial.fleet)
            stored_mw = storage.round_trip_efficiency[:, None] * used_mw[relaxation.pumping] - (
                storage.generate_mw[:, None] - used_mw[relaxation.idling]
            )
            stride = _FIRST_STRIDE * _DECAY ** (done / _STORAGE_ROUNDS)
            wanted_mwh = hours * (stored_mw + trial.prices.storage * size_mw / stride)
            level_mwh = _nearest_levels(wanted_mwh, level_mwh, storage.energy_mwh)
            stored = (wanted_mwh - np.diff(level_mwh)) * stride / (hours * size_mw)

            left_mw = (used_mw[relaxation.holding] + hydro.inflow_mw - hydro.capacity_mw).mean(1)
            water = trial.prices.water + stride * left_mw / np.maximum(hydro.capacity_mw.mean(1), 1)
            prices = Prices(np.minimum(water, month.objective.water), stored)
            if (done + 1) % _ROUNDS_PER_SEARCH:
                costs = StepCosts(relaxation, prices)
                trial = min((Trial.of(prices, costs, t.fleet) for t in searched), key=_bound)
            else:
                searched.append(trial := self._try(prices))
        best = max(searched, key=_bound)
        return self._price_water(best) if len(hydro) else best


def _nearest_levels(wanted_mwh: Floats, level_mwh: Floats, energy_mwh: Floats) -> Floats:
    """Levels within the store whose changes come nearest to those wanted (accelerated descent)."""
    ahead = level_mwh
    for done in range(_LEVEL_ROUNDS):
        moved = ahead.copy()
        moved[:, 1:-1] += np.diff(np.diff(ahead) - wanted_mwh) / 4
        np.clip(moved, 0, energy_mwh[:, None], out=moved)
        ahead, level_mwh = moved + done / (done + 3) * (moved - level_mwh), moved
    return level_mwh


def _bound(trial: Trial) -> float:
    return trial.bound_mwh
