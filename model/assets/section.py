"""Sections (断面): limits on several lines together."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tieline.model.assets.flexibility import Flexibility
from tieline.model.assets.kind import BY_LINE, Assets, Contribution, Results, limited_by
from tieline.model.case import Case, Floats
from tieline.model.schedule import Operation, Schedule

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


@dataclass(frozen=True)
class Sections(Assets):
    table, label, is_network = "sections", "section", True

    capacity_mw: Floats = field(metadata=limited_by("capacity"))
    reverse_capacity_mw: Floats = field(metadata=limited_by("reverse_capacity"))
    weight: Floats = field(metadata=BY_LINE)

    def formulate(self, system: "System") -> Contribution:
        """−reverse_capacity ≤ Σ weight × the line's flow ≤ capacity"""
        model, line_mw = system.model, np.asarray(system.parts["lines"].flow_mw)
        flow = model.variables("section_mw", -self.reverse_capacity_mw, self.capacity_mw)
        sums = [weight[weight != 0] @ line_mw[weight != 0] for weight in self.weight]
        model.equal("section_flow", flow, np.reshape(sums, flow.shape))
        return Contribution(np.zeros(1), read=lambda value: Operation(value(flow)))

    def relax(self, case: Case) -> Flexibility:
        """Sections supply nothing. The bound has their limits in those of the cut-sets."""
        return Flexibility(np.zeros(len(self), np.int64), np.zeros_like(self.capacity_mw))

    def operation_in(self, schedule: Schedule) -> Operation:
        """The flow follows from the lines', whatever has changed those since the dispatch."""
        return Operation(self.weight @ schedule.line_mw)

    def results(self, case: Case, operation: Operation) -> Results:
        limits = {"capacity_mw": self.capacity_mw, "reverse_capacity_mw": self.reverse_capacity_mw}
        return Results({"flow_mw": operation.power_mw, **limits})
