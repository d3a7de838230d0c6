"""A span's full MILP for another solver or for a reader, with a name for each row and column.

A name is that of the equation or the variable, with its asset and its local time, as in
`eq6_ramp_up(hexi_coal,2020_04_03_0500)`.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.case import Case
from tieline.model.formulation.algebra import Bounded
from tieline.model.objective import Weights
from tieline.model.system import System
from tieline.schemas.errors import InfeasibleError
from tieline.schemas.language import _

_LONGEST_LABEL = 32  # so that a name, even escaped, has fewer than the 255 bytes that solvers read


def write_milp(case: Case, file: str) -> tuple[int, int]:
    """Write the least-waste MILP with free ends. Return the number of its columns and rows."""
    model = System(case, Weights(waste=1)).model
    highs = HighsModel(model, Deadline())
    if highs.matrix.contradicted:
        broken = ", ".join(sorted(highs.matrix.contradicted))
        text = _("No feasible schedule: whatever is chosen, the data break {broken}.")
        raise InfeasibleError(text.format(broken=broken))
    times = [
        re.sub("[- ]", "_", case.horizon.label(t)).replace(":", "")
        for t in range(len(case.horizon))
    ]
    columns, rows = (
        _distinct(list(compress(_names(arrays, times), kept)))
        for arrays, kept in [
            (model.columns, highs.matrix.has_column),
            (model.rows, highs.matrix.has_row),
        ]
    )
    highs.write(file, columns, rows)
    return len(columns), len(rows)


def _names(arrays: Mapping[str, Bounded], times: list[str]) -> Iterator[str]:
    for name, array in arrays.items():
        yield from (f"{name}({cell})" for cell in _cells(array, times))


def _cells(array: Bounded, times: list[str]) -> Iterator[str]:
    """Yield the label of each cell. The last axis is time, and the one before it the assets."""
    (rows, steps, mask), shape, cells = array.axes, array.terms.shape, np.arange(array.terms.size)
    if mask is not None:
        shape, cells = mask.shape, np.flatnonzero(mask)
    if steps is not None:
        times = [times[step] for step in steps]
    assets = [_escaped(name) for name in rows]
    axes = [[str(n + 1) * (length > 1) for n in range(length)] for length in shape]
    # A level has one more column than there are steps, and a change has one fewer.
    axes[-1] = [*times, "end"][max(len(times) - shape[-1], 0) :]
    if len(shape) > 1 and shape[-2] == len(assets):
        axes[-2] = assets
    for cell in zip(*np.unravel_index(cells, shape), strict=True):
        labels = (axis[index] for axis, index in zip(axes, cell, strict=True))
        yield ",".join(filter(None, labels))


def _escaped(name: str) -> str:
    """HiGHS reads a name in any script, but writes only ASCII. `unescaped` undoes this."""
    letters = re.sub(r"[^\w.]", "_", name)
    if len(letters) > _LONGEST_LABEL:  # the names of plants often differ only at their ends
        letters = letters[: _LONGEST_LABEL // 2] + letters[-_LONGEST_LABEL // 2 :]
    return "".join(each if each.isascii() else f"{{{ord(each):x}}}" for each in letters)


def unescaped(text: str) -> str:
    """Return the text of a file that `write_milp` wrote, with the names in their own script."""
    return re.sub(r"\{(\w+)\}", lambda code: chr(int(code[1], 16)), text)


def _distinct(names: list[str]) -> list[str]:
    """Number the names that repeat, as in the hour that a change of the clock repeats."""
    seen, distinct = Counter[str](), []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct
