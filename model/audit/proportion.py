"""Wind and PV are curtailed in proportion: within a region, and between regions with room."""

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.audit.results import ScenarioResult
from tieline.model.case import Case

ROOM_MW = 0.01  # a line or a section with less room than this is full


def check(case: Case, result: ScenarioResult) -> None:
    if result.is_cleared:  # there, curtailment follows price
        return
    plants = case.renewables
    rows = np.flatnonzero(np.isin(plants.kind, ("wind", "pv")))
    names, region = [plants.names[row] for row in rows], plants.region[rows]
    available_mw, power_mw = plants.available_mw[rows], result.power_mw(names)
    offered, taken = case.by_region(region, available_mw), case.by_region(region, power_mw)
    share = np.divide(taken, offered, out=np.zeros_like(taken), where=offered > 0)
    result.rule("Proportional curtailment", names).equal(
        ("output", power_mw), ("its share", available_mw * share[region])
    )
    share = np.divide(taken + ROOM_MW, offered, out=np.ones_like(taken), where=offered > 0)
    result.rule("Proportional curtailment between regions", case.regions).at_most(
        ("wind and PV output", taken),
        (
            "the share of a region that could supply it",
            offered * _least(case, result, share) + ROOM_MW,
        ),
    )


def _least(case: Case, result: ScenarioResult, share: Floats) -> Floats:
    """For each region and step, the least share of any region that could send it more power."""
    lines, sections = case.lines, case.sections
    flow_mw = result.exchange("flow_mw", lines.names)
    section_mw = sections.weight @ flow_mw
    full_ahead = section_mw > sections.capacity_mw - ROOM_MW
    full_back = -section_mw > sections.reverse_capacity_mw - ROOM_MW
    arcs: list[tuple[int, int, Flags]] = []
    for sign, limit_mw, starts, ends in (
        (1, lines.capacity_mw, lines.from_region, lines.to_region),
        (-1, lines.reverse_capacity_mw, lines.to_region, lines.from_region),
    ):
        weight = sign * sections.weight.T
        is_full = (weight > 0) @ full_ahead | (weight < 0) @ full_back
        arcs += zip(starts, ends, is_full | (sign * flow_mw > limit_mw - ROOM_MW), strict=True)
    least, total = np.nan_to_num(share), np.inf
    while total > (total := least.sum()):
        for start, end, is_full in arcs:
            least[end] = np.where(is_full, least[end], np.minimum(least[start], least[end]))
    return least
