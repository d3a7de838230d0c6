"""Tie-breaking costs, which choose among dispatches that waste the same.

The merit order comes first, where the case gives costs. Then, in order of size:

1. Lines carry as little as they can.
2. Thermal output is level, so water and storage take the peaks.
3. Water is released smoothly and towards high net load, from as few units as will do.
4. What is still equal goes to the asset that comes first.
"""

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.case import Case
from tieline.model.formulation.algebra import Model, Weighted

LINE_FLOW = 2.0
_THERMAL_BANDS = np.array([0.2, 0.4, 0.6, 0.8, 1.0])  # for each fifth of the range above minimum
_NET_LOAD = 0.1
LEAST = 0.01
_HYDRO_BANDS = np.array([0.0, 0.3, 0.6, 0.9, 1.2])  # for each fifth of the capacity, and each MWh
_HYDRO_RISE = 0.5  # for each MW by which a reservoir's output rises
_ABOVE_THE_REST = 20  # what the least difference in cost weighs, if the dearest cluster allows
_DEAREST = 2e4  # the most that its cost weighs


def cost_weight(case: Case) -> float:
    """Return a weight on costs for each MWh, with which they outweigh the other tie-breaks."""
    costs = np.unique([0, *_marginal_costs(case)])
    if len(costs) == 1:
        return 0
    return float(min(_ABOVE_THE_REST / np.diff(costs).min(), _DEAREST / np.ptp(costs)))


def greatest_tie_break(case: Case) -> float:
    """Return a figure above what the tie-breaking costs can gain from one MW in one step."""
    return 200 + 4 * cost_weight(case) * float(np.ptp([0, *_marginal_costs(case)]))


def _marginal_costs(case: Case) -> Floats:
    """Each cluster's cost for one more MWh: at its lowest output, between tiers, and at its top."""
    return np.concatenate([case.thermal.marginal_costs(side) for side in (-1, 0, 1)])


def waste_weight(case: Case) -> float:
    """Return a weight on the waste so high that no tie-breaking cost can pay for more waste."""
    differences = np.diff(np.unique([0, 1, *dict(case.objective).values()]))
    return greatest_tie_break(case) / (
        max(float(differences.min()), 1e-4) * case.horizon.step_hours
    )


def in_order(cost: Floats | float, variables: Terms) -> Weighted:
    """Return the cost of variables shaped (asset, step), a little higher for each later asset."""
    rank = np.arange(len(variables))[:, None] / max(len(variables), 1)
    return cost + np.abs(cost) * LEAST * rank, variables


def off_peak(case: Case) -> Floats:
    """Return a cost for each step that falls to 0 at the highest net load."""
    net_load = case.demand_mw.sum(0) - case.renewables.available_mw.sum(0)
    return np.asarray(_NET_LOAD * (net_load.max() - net_load) / max(np.ptp(net_load), 1))


def on_peak(case: Case) -> Floats:
    """Return a cost for each step that rises with the net load, and is never 0."""
    return _NET_LOAD + LEAST - off_peak(case)


def level_output(model: Model, output: Terms, minimum_mw: Terms, most_mw: Terms) -> Weighted:
    """Return the cost of each region's thermal output, in bands that cost more further up."""
    width_mw = np.maximum((most_mw - minimum_mw).real.astype(float), 0) / len(_THERMAL_BANDS)
    bands = model.variables("thermal_band_mw", 0, np.stack([width_mw] * len(_THERMAL_BANDS)))
    model.equal("thermal_bands", output - bands.sum(0), minimum_mw)
    return _THERMAL_BANDS[:, None, None], bands


def smooth_output(model: Model, output: Terms, most_mw: Floats, hours: float) -> list[Weighted]:
    """Return costs on a reservoir's high output and on each rise. Arrays are (reservoir, step).

    With a cost for each step alone, an LP would run a reservoir flat out or not at all.
    """
    width_mw = most_mw / len(_HYDRO_BANDS)
    bands = model.variables("hydro_band_mw", 0, np.stack([width_mw] * len(_HYDRO_BANDS)))
    model.equal("hydro_bands", output - bands.sum(0), 0)
    rise = model.variables("hydro_rise_mw", 0, most_mw[:, 1:])
    model.at_most("hydro_rise", np.diff(output), rise)
    return [(_HYDRO_BANDS[:, None, None], bands), (_HYDRO_RISE / hours, rise)]
