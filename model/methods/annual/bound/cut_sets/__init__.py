"""Cut-sets: sets of regions with the limits of the lines around them.

By the max-flow min-cut theorem, the lines can carry a step's flows exactly when no set of regions
has more to send out, or needs more brought in, than the lines around it can carry. Sections lower
those limits. Every feasible flow still keeps them, but the converse may then fail.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case import Case
from tieline.model.methods.annual.bound.cut_sets.section_limits import most_flow_mw, section_sides
from tieline.model.network import Network

SYSTEM = 0  # the cut-set of all regions comes first

_MOST_REGIONS_TO_ENUMERATE = 6
_MOST_CUTS = 24


@dataclass(frozen=True)
class CutSets:
    """Arrays have a row for each cut-set."""

    members: Flags  # a column for each region
    export_mw: Floats  # what the lines can carry out, by step
    import_mw: Floats

    @classmethod
    def of(cls, case: Case) -> Self:
        """Return every cut-set of a small network; of a large one, those likely to bind."""
        count = len(case.regions)
        if count <= _MOST_REGIONS_TO_ENUMERATE:
            return cls.among(case, (np.arange(1, 2**count)[:, None] >> np.arange(count)) % 2 == 1)
        thermal, alone = case.thermal, np.eye(count, dtype=bool)
        unmet_mw = case.demand_mw - case.wind_and_pv_mw - case.river_mw
        unmet_mw -= case.by_region(case.fixed.region, case.fixed.output_mw)
        likely = [alone, ~alone, section_sides(Network.of(case))]
        for share in (0.0, 0.25, 0.5):
            running_mw = np.maximum(thermal.must_run_mw, share * thermal.capacity_mw)
            likely.append(bottlenecks(case, case.by_region(thermal.region, running_mw) - unmet_mw))
        return cls.among(case, np.vstack(likely))

    @classmethod
    def among(cls, case: Case, members: Flags) -> Self:
        members = np.vstack([np.ones(len(case.regions), dtype=bool), members[members.any(axis=1)]])
        members = np.unique(members, axis=0)[::-1]
        out = members[:, case.lines.from_region].astype(float) - members[:, case.lines.to_region]
        return cls(members, *np.split(most_flow_mw(Network.of(case), np.vstack([out, -out])), 2))

    def window(self, steps: slice) -> Self:
        return type(self)(self.members, self.export_mw[:, steps], self.import_mw[:, steps])

    def total(self, region: Ints, values: Floats) -> Floats:
        """Add up rows that belong to assets into rows that belong to cut-sets."""
        return self.members[:, region] @ values


def bottlenecks(case: Case, surplus_mw: Floats) -> Flags:
    """Return both sides of the cuts that most often trap a surplus, shaped (region, step)."""
    # Once Pyomo is loaded, importing SciPy takes a second, and few networks need it.
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    (regions, steps), network = surplus_mw.shape, Network.of(case)
    node = np.arange(regions * steps, dtype=np.int32).reshape(regions, steps)
    source, sink = np.full_like(node, node.size), np.full_like(node, node.size + 1)
    ends = node[network.from_region], node[network.to_region]
    mw = np.vstack([surplus_mw, -surplus_mw, *network.line_limit_mw])
    mw = np.maximum(mw, 0)
    # Every step is a network of its own, so one flow solves them all. It takes integers.
    capacity = np.rint(mw * 1e5 / max(np.abs(surplus_mw).sum(0).max(), 1)).clip(max=1e6)
    tails, heads = np.vstack([source, node, *ends]), np.vstack([node, sink, *ends[::-1]])
    graph = csr_array(
        (capacity.ravel().astype(np.int32), (tails.ravel(), heads.ravel())), (node.size + 2,) * 2
    )
    residual = (graph - maximum_flow(graph, node.size, node.size + 1).flow) > 0
    reached = np.zeros(node.size + 2, dtype=bool)
    reached[breadth_first_order(residual, node.size, return_predecessors=False)] = True
    cuts, counts = np.unique(reached[node].T, axis=0, return_counts=True)
    cuts = cuts[np.argsort(-counts, kind="stable")[:_MOST_CUTS]]
    return np.vstack([cuts, ~cuts])
