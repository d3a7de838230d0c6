"""The unit that energy is shown in, in the terminal and the report alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Unit(NamedTuple):
    name: str
    size: float


def energy_unit(values_mwh: ArrayLike) -> Unit:
    """The unit in which the largest of these reads well."""
    most = np.abs(np.asarray(values_mwh)).max(initial=0)
    return Unit("TWh", 1e6) if most >= 1e7 else Unit("GWh", 1e3) if most >= 1e4 else Unit("MWh", 1)
