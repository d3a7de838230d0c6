"""Curtailment and shortfall are shared in proportion, as nearly as the network allows."""

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.audit import shortfall
from tieline.model.audit.records import available_mw
from tieline.model.audit.results import ScenarioResult
from tieline.model.case import Case
from tieline.schemas.errors import SolverError
from tieline.schemas.language import _

ROOM_MW = 0.01  # a line or a section with less room than this is full
_TRANSFERS_AT_ONCE = 2000


def check(case: Case, result: ScenarioResult) -> None:
    if result.is_cleared:  # there, they follow price
        return
    offered_mw = available_mw(case, "wind", "pv")
    taken_mw = result.output_mw(case, case.renewables, "wind", "pv")
    share = np.divide(taken_mw, offered_mw, out=np.zeros_like(taken_mw), where=offered_mw > 0)
    for plants in result.in_parts(case.renewables, "wind", "pv"):
        result.rule(_("Proportional curtailment"), plants.names).equal(
            (_("output"), result.power_mw(plants.names)),
            (_("its share"), plants.available_mw * share[plants.region]),
        )
    imports_mw = case.by_region(case.ties.region, (-case.ties.contract_mw).clip(0))
    firm_mw = imports_mw + sum(
        result.balance(f"{kind}_mw") for kind in ("thermal", "hydro", "fixed")
    )
    for title, amount_mw, base_mw, sign in (
        (_("curtailment"), offered_mw - taken_mw, offered_mw, 1),
        (
            _("unserved load"),
            result.balance("unserved_mw"),
            shortfall.demand_left_mw(case, result),
            -1,
        ),
        ("excess", result.balance("excess_mw"), firm_mw, 1),
    ):
        rate = np.nan_to_num((amount_mw - ROOM_MW) / np.maximum(base_mw, ROOM_MW)).clip(0, 1)
        least_mw = rate[:, None] * base_mw - ROOM_MW  # (from, to, step), were they equal
        relieves = _can_transfer(case, result, least_mw > amount_mw, sign)
        text = _("the share of a region that it could relieve")
        result.rule(
            _("Proportional {title} between regions").format(title=title), case.regions
        ).at_least((title, amount_mw), (text, (least_mw * relieves).max(0)))


def _can_transfer(case: Case, result: ScenarioResult, asked: Flags, sign: int) -> Flags:
    """Return which of the `asked` transfers have room, both shaped (from, to, step).

    With a `sign` of -1, the power goes the other way.
    """
    lines, sections, able = case.lines, case.sections, np.zeros_like(asked)
    steps = np.flatnonzero(asked.any((0, 1)))
    weight = np.vstack([np.eye(len(lines)), sections.weight])
    flow_mw = weight @ result.exchange("flow_mw", lines.names)
    ahead_mw = np.vstack([lines.capacity_mw, sections.capacity_mw]) - flow_mw
    back_mw = np.vstack([lines.reverse_capacity_mw, sections.reverse_capacity_mw]) + flow_mw
    is_full = np.array([ahead_mw, back_mw])[::sign, :, steps] < ROOM_MW
    reaches = np.repeat(np.eye(len(case.regions), dtype=bool)[:, :, None], len(steps), axis=2)
    ends, count = (lines.from_region, lines.to_region), -1
    while count < (count := int(reaches.sum())):
        for (starts, stops), full in zip((ends, ends[::-1]), is_full, strict=True):
            for line, (start, stop) in enumerate(zip(starts, stops, strict=True)):
                reaches[:, stop] |= reaches[:, start] & ~full[line]
    able[..., steps] = reaches & asked[..., steps]
    # Where a section is full, a path over open lines is not enough.
    source, sink, at = np.nonzero(able[..., steps] & is_full[:, len(lines) :].any((0, 1)))
    if len(at):
        questions = np.column_stack([source, sink, np.vstack(list(is_full)).T[at]])
        distinct, index = np.unique(questions, axis=0, return_inverse=True)
        parts = np.array_split(distinct, 1 + len(distinct) // _TRANSFERS_AT_ONCE)
        answers = np.concatenate([_have_flows(case, weight, part) for part in parts])
        able[source, sink, steps[at]] = answers[index.ravel()]
    return able


def _have_flows(case: Case, weight: Floats, transfers: Ints) -> Flags:
    """Return whether flows exist for each transfer that add nothing to any link that is full.

    A transfer is a row with its two regions, and then whether each link is full ahead and back.
    """
    from scipy import sparse  # slow to import, and only a full section needs it
    from scipy.optimize import linprog

    count, region = len(transfers), np.eye(len(case.regions))
    outflow = region[:, case.lines.from_region] - region[:, case.lines.to_region]
    sent = sparse.block_diag(list((region[transfers[:, 1]] - region[transfers[:, 0]])[..., None]))
    balance = sparse.hstack([sparse.kron(sparse.eye(count), outflow), sent])
    loads = sparse.kron(sparse.eye(count), np.vstack([weight, -weight]), "csr")
    loads = loads[np.flatnonzero(transfers[:, 2:])]
    flows = count * len(case.lines)
    solved = linprog(
        np.repeat([0, -1], [flows, count]),
        *(
            sparse.hstack([loads, sparse.csr_array((loads.shape[0], count))]),
            np.zeros(loads.shape[0]),
        ),
        *(balance, np.zeros(balance.shape[0])),
        bounds=[(None, None)] * flows + [(0, 1)] * count,
    )
    if not solved.success:
        text = _("The audit's test of a section failed: {message}").format(message=solved.message)
        raise SolverError(text)
    return np.asarray(solved.x[flows:] > 0.5)
