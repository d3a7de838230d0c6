"""What the lines around a cut-set can carry together, when sections limit them too.

That is a small LP in each step: the greatest d·flow within the limits of the lines and sections.
By weak duality, any multipliers y on the sections give an upper limit on it:

    d·flow = y·(W·flow) + (d − y·W)·flow,  with each term at the limit that makes it greatest

The LP is solved in a few steps only, and its multipliers are then tried in every step.
"""

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs
from tieline.model.network import Network

_EVENLY_SPACED_STEPS = 4


def most_flow_mw(network: Network, directions: Floats) -> Floats:
    """Return an upper limit on `directions @ flow`, shaped (row of `directions`, step).

    `directions` has a column for each line: 1 where it leaves a cut-set, and −1 where it enters.
    """
    shared = network.section_weight.any(0)  # the lines that are in a section
    most_mw = _greatest(directions * ~shared, *network.line_limit_mw)
    if not shared.any():
        return most_mw
    weight = network.section_weight[:, shared]
    forward_mw, reverse_mw = network.limit_mw[:, np.append(shared, np.ones(len(weight), bool))]
    distinct, row = np.unique(directions[:, shared], axis=0, return_inverse=True)
    shared_mw = _greatest(np.pad(distinct, [(0, 0), (0, len(weight))]), forward_mw, reverse_mw)
    for step in _telling_steps(weight, forward_mw, reverse_mw):
        y = _multipliers(distinct, weight, forward_mw[:, step], reverse_mw[:, step])
        limit_mw = _greatest(np.hstack([distinct - y @ weight, y]), forward_mw, reverse_mw)
        shared_mw = np.minimum(shared_mw, limit_mw)
    return np.asarray(most_mw + shared_mw[row.ravel()])


def section_sides(network: Network) -> Flags:
    """Return the sets of regions on each side of each section, shaped (set, region)."""
    line_ends, sides = (
        (network.from_region, network.to_region),
        [np.zeros((0, network.regions), bool)],
    )
    for weight in network.section_weight:
        island = network.islands(weight == 0)
        for ends in (line_ends, line_ends[::-1]):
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
    highs.solve_surely()
    return -highs.row_duals()[rows]
