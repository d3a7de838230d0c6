"""The lines and sections of a case as one matrix of limits. The audit keeps its own."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms, summed_by
from tieline.model.case import Case


@dataclass(frozen=True)
class Network:
    """−limit_mw[1] ≤ weight · the lines' flows ≤ limit_mw[0]

    A *link* is a line or a section. The lines come first, each with a weight of 1 on itself.
    """

    regions: int
    from_region: Ints  # (line,)
    to_region: Ints
    weight: Floats  # (link, line)
    limit_mw: Floats  # (direction, link, step), forward first

    @classmethod
    def of(cls, case: Case) -> Self:
        lines, sections = case.lines, case.sections
        limits_mw = [[each.capacity_mw, each.reverse_capacity_mw] for each in (lines, sections)]
        weight = np.vstack([np.eye(len(lines)), sections.weight])
        ends = lines.from_region, lines.to_region
        return cls(len(case.regions), *ends, weight, np.concatenate(limits_mw, axis=1))

    @property
    def lines(self) -> int:
        return len(self.from_region)

    @property
    def line_limit_mw(self) -> Floats:
        return self.limit_mw[:, : self.lines]

    @property
    def section_limit_mw(self) -> Floats:
        return self.limit_mw[:, self.lines :]

    @property
    def section_weight(self) -> Floats:
        return self.weight[self.lines :]

    def inflow_mw(self, line_mw: Terms) -> Terms:
        """Return each region's net inflow, from flows shaped (line, step)."""
        arriving_mw = summed_by(self.to_region, line_mw, self.regions)
        return np.asarray(arriving_mw - summed_by(self.from_region, line_mw, self.regions))

    def room_mw(self, line_mw: Floats) -> Floats:
        """Return how much more each link can carry, shaped (direction, link, step)."""
        flow_mw = self.weight @ line_mw
        return np.asarray(self.limit_mw - [flow_mw, -flow_mw])

    def open_directions(self, line_mw: Floats, least_mw: float) -> Flags:
        """Flag where a line can carry more, shaped (direction, line, step).

        It cannot if it, or a section that it would load, has no more than `least_mw` of room.
        """
        is_full = np.vstack(list(self.room_mw(line_mw) <= least_mw))
        weight = np.vstack([self.weight, -self.weight]).T
        return np.asarray(~(np.array([weight > 0, weight < 0]) @ is_full))

    def greatest_upstream(self, values: Floats, is_open: Flags) -> Floats:
        """Return for each region the greatest value of itself and the regions that can send to it.

        `values` is shaped (region, step), and `is_open` as `open_directions` gives it.
        """
        starts = np.concatenate([self.from_region, self.to_region])
        ends = np.concatenate([self.to_region, self.from_region])
        arcs = list(zip(starts, ends, np.concatenate(is_open), strict=True))
        before, greatest = None, values.copy()
        while before is None or (before < greatest).any():
            before = greatest.copy()
            for start, end, steps in arcs:
                np.maximum(greatest[end], greatest[start], out=greatest[end], where=steps)
        return greatest

    def islands(self, lines: Flags) -> Ints:
        """Return a number for each region, which is the same for regions that these lines join."""
        numbers = np.arange(self.regions, dtype=float)[:, None]
        joined = self.greatest_upstream(numbers, np.array([lines, lines])[..., None])
        return joined[:, 0].astype(np.int64)
