"""The rules of the network and of the system as a whole. Brackets give the paper's equations."""

import numpy as np

from tieline.model.audit.scenario import Scenario
from tieline.model.case import Case, Floats

SYSTEM = ("the system",)
SUPPLY = ("thermal", "hydro", "run_of_river", "wind", "pv", "storage", "line_inflow")
DEMAND = ("load", "contract_export", "spot_export")


def balance_terms(case: Case, result: Scenario) -> dict[str, Floats]:
    """Each term of each region's balance, from `dispatch`, `exchange` and the case."""
    plants, lines, ties, total = case.renewables, case.lines, case.ties, case.by_region
    renewable_mw, line_mw = result.power_mw(plants.names), result.exchange("flow_mw", lines.names)
    kinds = {kind: np.isin(plants.kind, kind) for kind in ("run_of_river", "wind", "pv")}
    return {
        "thermal": total(case.thermal.region, result.power_mw(case.thermal.names)),
        "hydro": total(case.hydro.region, result.power_mw(case.hydro.names)),
        **{kind: total(plants.region[rows], renewable_mw[rows]) for kind, rows in kinds.items()},
        "storage": total(case.storage.region, result.power_mw(case.storage.names)),
        "line_inflow": total(lines.to_region, line_mw) - total(lines.from_region, line_mw),
        "load": case.load_mw,
        "contract_export": total(ties.region, ties.contract_mw),
        "spot_export": total(ties.region, result.exchange("spot_mw", ties.names)),
    }


def balance(case: Case, result: Scenario) -> None:
    terms = balance_terms(case, result)
    result.rule("Balance [2]", case.regions).equal(
        ("supply", sum(terms[name] for name in SUPPLY)),
        ("load and export", sum(terms[name] for name in DEMAND)),
    )


def reserve(case: Case, result: Scenario) -> None:
    load_mw, margins = case.load_mw.sum(0), case.reserve
    demand_mw = load_mw + case.ties.contract_mw.sum(0)
    lowest_mw = result.power_mw(case.storage.names).sum(0)
    highest_mw = lowest_mw + case.renewables.credit @ case.renewables.available_mw
    for group in (case.thermal, case.hydro):
        online = result.online(group.names)
        highest_mw = highest_mw + (group.unit_max_mw * online).sum(0)
        lowest_mw = lowest_mw + (group.unit_min_mw * online).sum(0)
    result.rule("Up reserve [3]", SYSTEM).at_least(
        ("credible capacity", highest_mw),
        ("demand plus reserve", demand_mw + margins.up_mw + margins.up_share * load_mw),
    )
    result.rule("Down reserve [4]", SYSTEM).at_most(
        ("minimum output", lowest_mw),
        ("demand less reserve", demand_mw - margins.down_mw - margins.down_share * load_mw),
    )


def lines(case: Case, result: Scenario) -> None:
    rule = result.rule("Line capacity [10]", case.lines.names)
    flow = ("flow", result.exchange("flow_mw", case.lines.names))
    rule.at_most(flow, ("its capacity", case.lines.capacity_mw))
    rule.at_least(flow, ("its reverse capacity", -case.lines.reverse_capacity_mw))


def ties(case: Case, result: Scenario) -> None:
    names, contract_mw = case.ties.names, case.ties.contract_mw
    spot_mw = result.exchange("spot_mw", names)
    result.rule("Tie flow [13]", names).equal(
        ("flow", result.exchange("flow_mw", names)), ("contract plus spot", contract_mw + spot_mw)
    )
    rule = result.rule("Spot capacity [13]", names)
    rule.at_least(("spot", spot_mw), ("the floor", 0))
    rule.at_most(("spot", spot_mw), ("the spare capacity", case.ties.capacity_mw - contract_mw))

    closed = ~case.ties.spot[:, None] | (result.name == "baseline")
    result.rule("Tie closed to spot", names).at_most(("spot", spot_mw * closed), ("the limit", 0))

    if result.name == "market":  # its own audit knows which rivers sell too
        return
    plants = zip(case.renewables.names, case.renewables.kind, strict=True)
    sellers = [name for name, kind in plants if kind in ("wind", "pv")]
    result.rule("Spot is renewable", SYSTEM).at_most(
        ("spot", spot_mw.sum(0)), ("the wind and PV output", result.power_mw(sellers).sum(0))
    )
