"""The constraints of the network and of the system. Brackets give the paper's equations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.audit import shortfall
from tieline.model.audit.results import SYSTEM, ScenarioResult
from tieline.model.case import Case
from tieline.model.scenario import SCENARIOS
from tieline.schemas.language import _
from tieline.schemas.results.kinds import PLANT_KINDS

DEMAND = ("load", "contract_export", "spot_export", "excess")


@dataclass(frozen=True)
class PlantTerms:
    """A kind's terms in the system's sums, in MW in each step."""

    up_reserve_mw: Floats | float = 0
    down_reserve_mw: Floats | float = 0
    waste_mw: Floats | float = 0
    totals: Mapping[str, Floats] = field(default_factory=dict)  # by the column of `monthly`


def balance_terms(case: Case, result: ScenarioResult) -> dict[str, Floats]:
    """Return each term of each region's balance, from `dispatch`, `exchange` and the case."""
    lines, ties, total = case.lines, case.ties, case.by_region
    supply_mw = {label: np.zeros_like(case.load_mw) for label in PLANT_KINDS}
    for kind in case.plants:
        supply_mw |= {label: result.output_mw(case, kind, label) for label in set(kind.labels)}
    line_mw = result.exchange("flow_mw", lines.names)
    return {
        **supply_mw,
        "line_inflow": total(lines.to_region, line_mw) - total(lines.from_region, line_mw),
        "load": case.load_mw,
        "contract_export": total(ties.region, ties.contract_mw),
        "spot_export": total(ties.region, result.exchange("spot_mw", ties.names)),
        "unserved": result.balance("unserved_mw"),
        "excess": result.balance("excess_mw"),
    }


def balance(case: Case, result: ScenarioResult) -> None:
    terms = balance_terms(case, result)
    result.rule("Balance [2]", case.regions).equal(
        (_("supply"), sum(mw for name, mw in terms.items() if name not in DEMAND)),
        (_("load and export"), sum(terms[name] for name in DEMAND)),
    )


def reserve(case: Case, result: ScenarioResult, kinds: Sequence[PlantTerms]) -> None:
    load_mw, margins = case.load_mw.sum(0), case.reserve
    demand_mw = load_mw + case.ties.contract_mw.sum(0)
    unserved_mw, excess_mw, up_short_mw, down_short_mw = shortfall.amounts_mw(result)
    highest_mw = sum(kind.up_reserve_mw for kind in kinds) + unserved_mw
    lowest_mw = sum(kind.down_reserve_mw for kind in kinds) - excess_mw
    need_mw = demand_mw + margins.up_mw + margins.up_share * load_mw
    room_mw = demand_mw - margins.down_mw - margins.down_share * load_mw
    result.rule(_("Up reserve [3]"), SYSTEM).at_least(
        (_("credible capacity"), highest_mw + up_short_mw), (_("demand plus reserve"), need_mw)
    )
    result.rule(_("Down reserve [4]"), SYSTEM).at_most(
        (_("minimum output"), lowest_mw - down_short_mw), (_("demand less reserve"), room_mw)
    )
    online_mw = sum(
        (kind.unit_max_mw * result.online(kind.names)).sum(0) for kind in (case.thermal, case.hydro)
    )
    result.rule(_("Minimum online"), SYSTEM).at_least(
        (_("the capacity online"), online_mw + up_short_mw),
        ("stability.min_online_mw", case.stability.min_online_mw),
    )
    up_lack_mw = np.maximum(need_mw - highest_mw, case.stability.min_online_mw - online_mw)
    result.rule(_("Shortfall"), shortfall.AMOUNTS[2:]).at_most(
        (_("the amount"), [up_short_mw, down_short_mw]),
        (_("what the schedule lacks"), np.maximum([up_lack_mw, lowest_mw - room_mw], 0)),
    )


def maximum_share(case: Case, result: ScenarioResult) -> None:
    if (share := case.stability.max_share) is not None:
        demand_mw = case.load_mw.sum(0) + case.ties.contract_mw.sum(0)
        result.rule(_("Maximum share"), SYSTEM).at_most(
            (_("the wind and PV output"), _wind_and_pv_mw(case, result)),
            (_("its share of load and contracts"), share * np.maximum(demand_mw, 0)),
        )


def _wind_and_pv_mw(case: Case, result: ScenarioResult) -> Floats:
    return np.asarray(result.output_mw(case, case.renewables, "wind", "pv").sum(0))


def lines(case: Case, result: ScenarioResult) -> None:
    rule = result.rule(_("Line capacity [10]"), case.lines.names)
    flow = (_("flow"), result.exchange("flow_mw", case.lines.names))
    rule.at_most(flow, (_("its capacity"), case.lines.capacity_mw))
    rule.at_least(flow, (_("its reverse capacity"), -case.lines.reverse_capacity_mw))


def sections(case: Case, result: ScenarioResult) -> None:
    flow = (_("flow"), case.sections.weight @ result.exchange("flow_mw", case.lines.names))
    rule = result.rule(_("Section capacity"), case.sections.names)
    rule.at_most(flow, (_("its capacity"), case.sections.capacity_mw))
    rule.at_least(flow, (_("its reverse capacity"), -case.sections.reverse_capacity_mw))
    result.rule(_("Table exchange"), case.sections.names).equal(
        ("flow_mw", result.exchange("flow_mw", case.sections.names)), (_("its lines' sum"), flow[1])
    )


def ties(case: Case, result: ScenarioResult) -> None:
    names, contract_mw = case.ties.names, case.ties.contract_mw
    spot_mw = result.exchange("spot_mw", names)
    result.rule(_("Tie flow [13]"), names).equal(
        (_("flow"), result.exchange("flow_mw", names)),
        (_("contract plus spot"), contract_mw + spot_mw),
    )
    rule = result.rule(_("Spot capacity [13]"), names)
    rule.at_least((_("spot"), spot_mw), (_("the floor"), 0))
    text = _("the spare capacity")
    rule.at_most((_("spot"), spot_mw), (text, case.ties.capacity_mw - contract_mw))
    rule.at_most((_("spot"), spot_mw), (_("what buyers take"), case.ties.wanted_mw))

    def change(mw: Floats) -> Floats:
        return np.abs(np.diff(mw, prepend=mw[:, :1]))

    ramp_mw = case.ties.ramp_mw_per_h[:, None] * case.horizon.step_hours
    result.rule(_("Tie ramp"), names).at_most(
        (_("the change"), change(contract_mw + spot_mw)),
        (_("the limit"), np.maximum(ramp_mw, change(contract_mw))),
    )

    closed = ~case.ties.spot[:, None] | (not SCENARIOS[result.name].spot_is_open)
    text = _("Tie closed to spot")
    result.rule(text, names).at_most((_("spot"), spot_mw * closed), (_("the limit"), 0))

    if result.is_cleared:  # its own audit knows which rivers sell too
        return
    result.rule(_("Spot is renewable"), SYSTEM).at_most(
        (_("spot"), spot_mw.sum(0)), (_("the wind and PV output"), _wind_and_pv_mw(case, result))
    )
