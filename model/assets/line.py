"""Lines between regions [10]."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tieline.model.assets.flexibility import Flexibility
from tieline.model.assets.kind import REGION, Assets, Contribution, Results, limited_by
from tieline.model.case import Case, Floats, Ints, Terms
from tieline.model.formulation.tie_breaks import LINE_FLOW, in_order
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


@dataclass(frozen=True)
class Lines(Assets):
    table, label, is_network = "lines", "line", True

    from_region: Ints = field(metadata=REGION)
    to_region: Ints = field(metadata=REGION)
    capacity_mw: Floats = field(metadata=limited_by("capacity"))
    reverse_capacity_mw: Floats = field(metadata=limited_by("reverse_capacity"))

    def inflow_mw(self, case: Case, flow_mw: Terms) -> Terms:
        """Return each region's net inflow, from flows shaped (line, step)."""
        return case.by_region(self.to_region, flow_mw) - case.by_region(self.from_region, flow_mw)

    def formulate(self, system: "System") -> Contribution:
        """[10]  −reverse_capacity ≤ flow ≤ capacity, with the flow as forward less reverse."""
        forward = system.model.variables("eq10_forward_mw", 0, self.capacity_mw)
        reverse = system.model.variables("eq10_reverse_mw", 0, self.reverse_capacity_mw)
        flow = forward - reverse
        return Contribution(
            self.inflow_mw(system.case, flow),
            read=lambda value: Operation(value(forward) - value(reverse)),
            flow_mw=flow,
            tie_breaks=lambda: [in_order(LINE_FLOW, forward), in_order(LINE_FLOW, reverse)],
        )

    def relax(self, case: Case) -> Flexibility:
        """Lines supply nothing. The bound has their limits as cut-sets."""
        return Flexibility(self.to_region, np.zeros_like(self.capacity_mw))

    def results(self, case: Case, operation: Operation) -> Results:
        limits = {"capacity_mw": self.capacity_mw, "reverse_capacity_mw": self.reverse_capacity_mw}
        return Results({"flow_mw": operation.power_mw, **limits})
