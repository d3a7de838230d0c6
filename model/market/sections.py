"""An auction in which a section binds. Market splitting cannot clear it, so a linear program does.

Flow against a section's direction makes no room in it here. If it did, the greatest gain could
need a trade at a loss, which no price would pay for.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tieline.model.arrays import Floats
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs
from tieline.model.market.routing import Link
from tieline.model.market.splitting import AuctionResult, Placed
from tieline.model.tolerances import ROUNDING

_VOLUME_BONUS = 1e-5  # for each MW, so that a bid equal to an offer trades
_FLOW_WEIGHT = 1e-7  # beside weights of at least 1 on the orders


class SectionRoom(NamedTuple):
    """The room that the sections have left in one step."""

    weight: Floats  # (section, link)
    forward_mw: Floats
    backward_mw: Floats

    def carrying(self, flow_mw: ArrayLike) -> "SectionRoom":
        """The room left once the links carry these flows."""
        added_mw = self.weight @ np.asarray(flow_mw)
        return SectionRoom(self.weight, self.forward_mw - added_mw, self.backward_mw + added_mw)

    def allows(self, flow_mw: ArrayLike) -> bool:
        """Whether the sections have room for these flows of the links."""
        if not len(self.weight):
            return True
        _, *room_mw = self.carrying(flow_mw)
        return bool(np.min(room_mw) >= -ROUNDING)


def section_auction(
    offers: Mapping[int, Placed],
    bids: Mapping[int, Placed],
    links: Sequence[Link],
    nodes: int,
    sections: SectionRoom,
) -> AuctionResult:
    """Find the greatest gain from trade, and then share equal prices as evenly as it allows.

    The variables are the offers, the bids, and each link's flow forward and then backward.
    """
    orders, node = [*offers.values(), *bids.values()], np.eye(nodes)
    side = np.repeat([1.0, -1.0], [len(offers), len(bids)])
    quantity_mw, price = np.array([each.order for each in orders]).T
    tails, heads, *room_mw = zip(*links, strict=True)
    inflow = node[:, heads] - node[:, tails]
    balance = np.hstack([node[:, [each.node for each in orders]] * side, inflow, -inflow])
    weight = np.hstack([np.zeros((len(sections.weight), len(orders))), sections.weight])
    weight = np.hstack([weight, -sections.weight])
    values = _solve(
        np.append(side * price - _VOLUME_BONUS, np.zeros(2 * len(links))),
        np.append(quantity_mw.max() / quantity_mw, np.full(2 * len(links), _FLOW_WEIGHT)),
        np.concatenate([quantity_mw, *room_mw]).clip(0),
        np.vstack([balance, weight.clip(0), (-weight).clip(0)]),
        np.concatenate([np.zeros(nodes), sections.forward_mw, sections.backward_mw]).clip(0),
    )
    sold, bought, forward, backward = np.split(
        np.where(values > ROUNDING, values, 0),
        np.cumsum([len(offers), len(bids), len(links)]),
    )
    return AuctionResult(
        dict(zip(offers, sold.tolist(), strict=True)),
        dict(zip(bids, bought.tolist(), strict=True)),
        dict(enumerate((forward - backward).tolist())),
    )


def _solve(cost: Floats, weight: Floats, most: Floats, matrix: Floats, limit: Floats) -> Floats:
    """Minimise cost·x with 0 ≤ x ≤ most and 0 ≤ matrix·x ≤ limit.

    Of equally good solutions, return the one with the least Σ weight·x².
    """
    lp = ProgramBuilder()
    lp.add(lp.rows(0, limit)[:, None], matrix, lp.columns(0, most, cost))
    highs = Highs(lp.build(), Deadline())
    highs.solve_surely(presolve=True)
    return highs.least_squares(weight)
