"""A group's lines, sections and corridors as a network, and the room that the baseline leaves."""

from collections.abc import Collection

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.group.clearing.paths import Arc, Graph
from tieline.model.network import Network
from tieline.schemas.group import PATH_JOINT, REVERSE

LEGS = {
    **dict.fromkeys(["tie", "corridor"], pl.String),
    **dict.fromkeys(["sent", "arrives", "fee_per_mwh"], pl.Float64),
}


class GroupGrid:
    """A link is a line or a corridor. It has an arc for each direction that it can ever carry."""

    def __init__(self, case: Case, group: Group, line_mw: Floats) -> None:
        """`line_mw` has the baseline's flows, shaped (line, step)."""
        from scipy.linalg import block_diag  # slow to import, and most runs do without it

        lines, network, corridors = case.lines, Network.of(case), group.corridors
        self._corridors, self._lines = corridors, len(lines)
        weight = block_diag(network.weight, np.eye(len(corridors)))
        forward_mw, reverse_mw = np.concatenate([network.room_mw(line_mw), corridors.room_mw], 1)
        spot_mw = corridors.spot_limit_mw
        self.room_mw = np.maximum(np.vstack([forward_mw, reverse_mw, spot_mw, spot_mw]), 0)

        # A row for each limit, and a column for each link forward and then each in reverse.
        spot = np.eye(len(corridors), weight.shape[1], len(lines))
        loads = np.vstack(
            [np.block([[weight, -weight], [-weight, weight]]), block_diag(spot, spot)]
        )
        ends = [
            *zip(lines.from_region.tolist(), lines.to_region.tolist(), strict=True),
            *zip(corridors.from_region.tolist(), corridors.to_region.tolist(), strict=True),
        ]
        tariffs = [None] * len(lines) + list(corridors.tariffs)
        one_way = ~(corridors.reverse_capacity_mw + np.abs(corridors.contract_mw)).any(1)
        self._columns = np.flatnonzero(np.append(np.ones(len(ends) + len(lines), bool), ~one_way))
        arcs = []
        for column in self._columns.tolist():
            is_reverse, link = divmod(column, len(ends))
            tail, head = ends[link][::-1] if is_reverse else ends[link]
            limits = np.flatnonzero(loads[:, column])
            weights = zip(limits.tolist(), loads[limits, column].tolist(), strict=True)
            arcs.append(Arc(tail, head, tuple(weights), tariffs[link]))
        self.graph = Graph(tuple(group.province_of.tolist()), tuple(arcs))

    def flows_mw(self, sent_mw: Floats) -> tuple[Floats, Floats]:
        """From flows by arc, return the lines' net flows and what each corridor sends each way.

        The shapes are (arc, step), (line, step) and (direction, corridor, step).
        """
        links, steps = self._lines + len(self._corridors), sent_mw.shape[1]
        by_column = np.zeros((2 * links, steps))
        by_column[self._columns] = sent_mw
        both = by_column.reshape(2, links, steps)
        return both[0, : self._lines] - both[1, : self._lines], both[:, self._lines :]

    def path_name(self, path: tuple[int, ...]) -> str:
        """Return the name of a path over these arcs of corridors, as in `first > second`."""
        return PATH_JOINT.join(name + REVERSE * back for name, back in map(self._corridor, path))

    def legs(self, paths: Collection[tuple[int, ...]]) -> pl.DataFrame:
        """Return a row for each path and corridor on it, in order.

        Of one MW sent over the path, `sent` enters the corridor and `arrives` leaves it.
        """
        rows = []
        for path in sorted(paths):
            name, shares = self.path_name(path), self.graph.shares(path)
            for leg, arc in enumerate(path):
                tariff = self.graph.arcs[arc].tariff
                assert tariff, "a path has only corridors"
                rows.append(
                    (name, self._corridor(arc)[0], *shares[leg : leg + 2], tariff.fee_per_mwh)
                )
        return pl.DataFrame(rows, schema=LEGS, orient="row")

    def _corridor(self, arc: int) -> tuple[str, int]:
        """The name of an arc's corridor, and 1 if the arc is its reverse."""
        is_reverse, link = divmod(int(self._columns[arc]), self._lines + len(self._corridors))
        return self._corridors.names[link - self._lines], is_reverse
