"""Small costs that choose among dispatches that waste the same, most important first.

1. Lines carry as little as they can.
2. Thermal output is level, so water and storage take the peaks.
3. Water is released towards high net load, from as few units as will do.
4. What is still equal goes to the asset that comes first.
"""

import numpy as np

from tieline.model.case import Case, Floats
from tieline.model.formulation.algebra import Terms
from tieline.model.formulation.system import System

_LINE = 2.0
_THERMAL_BANDS = np.array([0.2, 0.4, 0.6, 0.8, 1.0])  # for each fifth of the range above minimum
_NET_LOAD = 0.1
_LEAST = 0.01


def waste_weight(case: Case) -> float:
    """A weight on the waste so high that no preference can pay for more of it."""
    weights = case.objective
    rungs = np.diff(np.unique([0, 1, weights.water, weights.storage_loss, weights.spot]))
    return 200 / (max(float(rungs.min()), 1e-4) * case.horizon.step_hours)


def preferences(system: System) -> list[Terms]:
    case = system.case
    net_load = case.demand_mw.sum(0) - case.renewables.available_mw.sum(0)
    off_peak = _NET_LOAD * (net_load.max() - net_load) / max(np.ptp(net_load), 1)
    return [
        _LINE * _in_order(system.forward_mw) * system.forward_mw,
        _LINE * _in_order(system.reverse_mw) * system.reverse_mw,
        _THERMAL_BANDS[:, None, None] * _thermal_bands(system),
        off_peak * _in_order(system.hydro.output_mw) * system.hydro.output_mw,
        off_peak * _in_order(system.storage.generate_mw) * system.storage.generate_mw,
        (_NET_LOAD + _LEAST - off_peak) * system.storage.pump_mw,
        _LEAST * _in_order(system.hydro.units) * system.hydro.units,
        _LEAST * _in_order(system.spot_mw) * system.spot_mw,
        -_LEAST * (2 - _in_order(system.wind_and_pv_mw)) * system.wind_and_pv_mw,
        -_LEAST * (2 - _in_order(system.river_mw)) * system.river_mw,
    ]


def _in_order(terms: Terms) -> Floats:
    """A factor just above 1 that rises from each asset to the next."""
    return 1 + _LEAST * np.arange(len(terms))[:, None] / max(len(terms), 1)


def _thermal_bands(system: System) -> Terms:
    """Each region's thermal output above its minimum, in bands that cost more further up."""
    minimum_mw = system.thermal.minimum_mw.astype(float)
    range_mw = system.thermal.capacity_mw.astype(float) - minimum_mw
    width_mw = np.stack([range_mw / len(_THERMAL_BANDS)] * len(_THERMAL_BANDS))
    bands = system.model.variables("thermal_band_mw", 0, np.maximum(width_mw, 0))
    system.model.equal("thermal_bands", system.thermal.output_mw - bands.sum(0), minimum_mw)
    return bands
