"""The corridors carry their contracts and the trades, within their limits, into each balance."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.audit.group.routes import Routes
from tieline.model.audit.market import by_step
from tieline.model.audit.results import ScenarioResult
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.schemas.language import _


def flows(case: Case, group: Group, result: ScenarioResult, routes: Routes) -> None:
    corridors, names = group.corridors, group.corridors.names
    cleared = result.tables["clearing"].filter(result.is_cleared)
    legs = cleared.select("time", "tie", "volume_mw").join(routes.legs, on="tie")
    legs = legs.with_columns(pl.col("volume_mw") * pl.col("enters"))
    forward_mw, reverse_mw = (
        by_step(result, legs.filter(is_reverse=way), "corridor", names) for way in (False, True)
    )
    flow = (_("flow"), result.exchange("flow_mw", names))
    rule = result.rule(_("Corridor flow"), names)
    rule.equal(
        (_("spot"), result.exchange("spot_mw", names)), (_("the trades"), forward_mw - reverse_mw)
    )
    rule.equal(flow, (_("contract plus spot"), corridors.contract_mw + forward_mw - reverse_mw))
    rule = result.rule(_("Corridor capacity"), names)
    rule.at_most(flow, (_("its capacity"), corridors.capacity_mw))
    rule.at_least(flow, (_("its reverse capacity"), -corridors.reverse_capacity_mw))
    rule.at_most(
        (_("spot"), np.maximum(forward_mw, reverse_mw)), (_("its limit"), corridors.spot_limit_mw)
    )
    result.rule(_("A province's own ties carry contracts"), case.ties.names).equal(
        (_("flow"), result.exchange("flow_mw", case.ties.names)),
        (_("the contract"), case.ties.contract_mw),
    )

    def export_mw(forward_mw: Floats, reverse_mw: Floats) -> Floats:
        kept = np.array([1 - tariff.loss_rate for tariff in corridors.tariffs]).reshape(-1, 1)
        sending_mw = case.by_region(corridors.from_region, forward_mw - kept * reverse_mw)
        return sending_mw + case.by_region(corridors.to_region, reverse_mw - kept * forward_mw)

    agreed_mw = export_mw(corridors.contract_mw.clip(0), (-corridors.contract_mw).clip(0))
    agreed_mw += case.by_region(case.ties.region, case.ties.contract_mw)
    rule = result.rule(_("What arrives is what was sent less the loss"), case.regions)
    text = _("contract export")
    rule.equal((text, result.balance("contract_export_mw")), (_("the sum"), agreed_mw))
    rule.equal(
        (_("spot export"), result.balance("spot_export_mw")),
        (_("the sum"), export_mw(forward_mw, reverse_mw)),
    )
