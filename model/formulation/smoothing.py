"""Tie-breaking costs that give a reservoir a smooth output.

With a cost for each step alone, an LP runs a reservoir flat out or not at all.
"""

from typing import TYPE_CHECKING

import numpy as np

from tieline.model.case import Floats, Terms

if TYPE_CHECKING:
    from tieline.model.formulation.algebra import Model

_BANDS = np.array([0.0, 0.3, 0.6, 0.9, 1.2])  # for each fifth of the capacity
_RISE = 0.5  # for each MW by which the output rises; the bands are for a MW over an hour


def smooth_output(model: "Model", output: Terms, most_mw: Floats, step_hours: float) -> list[Terms]:
    """Return costs on high output and on each rise. Both arrays are shaped (reservoir, step)."""
    bands = model.variables("hydro_band_mw", 0, np.stack([most_mw / len(_BANDS)] * len(_BANDS)))
    model.equal("hydro_bands", output - bands.sum(0), 0)
    rise = model.variables("hydro_rise_mw", 0, most_mw[:, 1:])
    model.at_most("hydro_rise", np.diff(output), rise)
    return [_BANDS[:, None, None] * bands, _RISE / step_hours * rise]
