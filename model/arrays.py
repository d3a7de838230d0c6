"""The types of the model's arrays, and a sum over their rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Terms = NDArray[Any]  # numbers, variables and linear expressions: see `formulation/algebra.py`


def summed_by(group: Ints, values: Terms, groups: int) -> Terms:
    """Add up the rows that have the same group. The result has a row for each of the groups."""
    totals = np.zeros((groups, *values.shape[1:]), np.result_type(values, float))
    for index in np.unique(group):
        totals[index] = values[group == index].sum(0)
    return totals
