"""What the lines around a cut-set can carry together, when sections limit them too.

That is a small LP in each step: the greatest d·flow within the limits of the lines and sections.
By weak duality, any multipliers y on the sections give an upper limit on it:

    d·flow = y·(W·flow) + (d − y·W)·flow,  with each term at the limit that makes it greatest

The LP is solved in a few steps only, and its multipliers are then tried in every step.
"""

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.network import islands
from tieline.model.solver.backend.deadline import Deadline
from tieline.model.solver.backend.program import ProgramBuilder
from tieline.model.solver.backend.solver import Highs

_EVENLY_SPACED_STEPS = 4


def most_flow_mw(case: Case, directions: Floats) -> Floats:
    """Return an upper limit on `directions @ flow`, shaped (row of `directions`, step).

    `directions` has a column for each line: 1 where it leaves a cut-set, and −1 where it enters.
    """
    lines, sections = case.lines, case.sections
    shared = sections.weight.any(0)
    most_mw = _greatest(directions * ~shared, lines.capacity_mw, lines.reverse_capacity_mw)
    if not shared.any():
        return most_mw
    forward_mw = np.vstack([lines.capacity_mw[shared], sections.capacity_mw])
    reverse_mw = np.vstack([lines.reverse_capacity_mw[shared], sections.reverse_capacity_mw])
    weight = sections.weight[:, shared]
    distinct, row = np.unique(directions[:, shared], axis=0, return_inverse=True)
    shared_mw = _greatest(np.pad(distinct, [(0, 0), (0, len(weight))]), forward_mw, reverse_mw)
    for step in _telling_steps(weight, forward_mw, reverse_mw):
        y = _multipliers(distinct, weight, forward_mw[:, step], reverse_mw[:, step])
        limit_mw = _greatest(np.hstack([distinct - y @ weight, y]), forward_mw, reverse_mw)
        shared_mw = np.minimum(shared_mw, limit_mw)
    return np.asarray(most_mw + shared_mw[row.ravel()])


def section_sides(case: Case) -> Flags:
    """Return the sets of regions on each side of each section, shaped (set, region)."""
    lines, sides = case.lines, [np.zeros((0, len(case.regions)), dtype=bool)]
    for weight in case.sections.weight:
        island = islands(case, weight == 0)
        for ends in ((lines.from_region, lines.to_region), (lines.to_region, lines.from_region)):
            side = np.isin(island, island[np.where(weight > 0, *ends)[weight != 0]])
            sides.append(np.array([side, ~side]))
    return np.vstack(sides)


def _greatest(coefficients: Floats, forward_mw: Floats, reverse_mw: Floats) -> Floats:
    return np.maximum(coefficients, 0) @ forward_mw + np.maximum(-coefficients, 0) @ reverse_mw


def _telling_steps(weight: Floats, forward_mw: Floats, reverse_mw: Floats) -> Ints:
    """The steps in which each section is tightest against its lines, and a few others."""
    count = weight.shape[1]
    lines_mw = _greatest(np.vstack([weight, -weight]), forward_mw[:count], reverse_mw[:count])
    tightest = (np.vstack([forward_mw[count:], reverse_mw[count:]]) - lines_mw).argmin(1)
    spaced = np.linspace(0, forward_mw.shape[1] - 1, _EVENLY_SPACED_STEPS).astype(np.int64)
    steps = np.append(tightest, spaced)
    limits_mw = np.vstack([forward_mw[:, steps], reverse_mw[:, steps]])
    return np.asarray(steps[np.unique(limits_mw, axis=1, return_index=True)[1]])


def _multipliers(directions: Floats, weight: Floats, forward: Floats, reverse: Floats) -> Floats:
    """The LP's multipliers on the sections in one step, shaped (row of `directions`, section)."""
    count, lp = weight.shape[1], ProgramBuilder()
    every = np.ones((len(directions), 1))  # one LP holds a block for each direction
    flows = lp.columns(-reverse[:count], forward[:count], -directions)
    rows = lp.rows(-reverse[count:], forward[count:] * every)
    lp.add(rows[:, :, None], weight, flows[:, None])
    highs = Highs(lp.build(), Deadline())
    highs.solve_relaxed()
    return -highs.row_duals()[rows]
