"""The unit that energy is shown in, in the terminal and the report alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class DisplayUnit(NamedTuple):
    name: str
    size: float


def energy_unit(values_mwh: ArrayLike) -> DisplayUnit:
    """Return MWh, GWh or TWh, whichever shows the largest of the values in few digits."""
    most = np.abs(np.asarray(values_mwh)).max(initial=0)
    name, size = ("TWh", 1e6) if most >= 1e7 else ("GWh", 1e3) if most >= 1e4 else ("MWh", 1)
    return DisplayUnit(name, size)
