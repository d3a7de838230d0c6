"""Lines between regions [10], and sections (断面), which limit several lines together."""

import numpy as np

from tieline.model.assets.kind import AssetModel, Results
from tieline.model.case.links import Lines, Sections
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Flexibility
from tieline.model.formulation.tie_breaks import LINE_FLOW, in_order
from tieline.model.network import Network
from tieline.model.schedule import Operation, Schedule


class LinesModel(AssetModel[Lines]):
    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """[10]  −reverse_capacity ≤ flow ≤ capacity, with the flow as forward less reverse."""
        network = Network.of(self.case)
        forward = model.variables("eq10_forward_mw", 0, network.line_limit_mw[0])
        reverse = model.variables("eq10_reverse_mw", 0, network.line_limit_mw[1])
        flow = forward - reverse
        return Contribution(
            network.inflow_mw(flow),
            read=lambda value: Operation(value(forward) - value(reverse)),
            flow_mw=flow,
            tie_breaks=lambda: [in_order(LINE_FLOW, forward), in_order(LINE_FLOW, reverse)],
        )

    def relax(self) -> Flexibility:
        return _no_supply(self.assets)

    def results(self, operation: Operation) -> Results:
        return _flows(self.assets, operation)


class SectionsModel(AssetModel[Sections]):
    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """−reverse_capacity ≤ Σ weight × the line's flow ≤ capacity"""
        network, line_mw = Network.of(self.case), np.asarray(draft.parts["lines"].flow_mw)
        forward_mw, reverse_mw = network.section_limit_mw
        flow = model.variables("section_mw", -reverse_mw, forward_mw)
        sums = [weight[weight != 0] @ line_mw[weight != 0] for weight in network.section_weight]
        model.equal("section_flow", flow, np.reshape(sums, flow.shape))
        return Contribution(np.zeros(1), read=lambda value: Operation(value(flow)))

    def relax(self) -> Flexibility:
        return _no_supply(self.assets)

    def operation_in(self, schedule: Schedule) -> Operation:
        """The flow follows from the lines', whatever has changed those since the dispatch."""
        return Operation(self.assets.weight @ schedule.line_mw)

    def results(self, operation: Operation) -> Results:
        return _flows(self.assets, operation)


def _no_supply(links: Lines | Sections) -> Flexibility:
    """Lines and sections supply nothing. The bound has their limits in those of its cut-sets."""
    return Flexibility(np.zeros(len(links), np.int64), np.zeros_like(links.capacity_mw))


def _flows(links: Lines | Sections, operation: Operation) -> Results:
    limits = {"capacity_mw": links.capacity_mw, "reverse_capacity_mw": links.reverse_capacity_mw}
    return Results({"flow_mw": operation.power_mw, **limits})
