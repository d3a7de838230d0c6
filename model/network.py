"""Which regions the lines join, and where they have room for more flow."""

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints


def open_directions(case: Case, line_mw: Floats, least_mw: float) -> Flags:
    """Flag where a line can carry more, shaped (direction, line, step), forward first.

    It cannot if it, or a section that it would load, has less than `least_mw` of room.
    """
    lines, sections = case.lines, case.sections
    is_open = (
        np.array([lines.capacity_mw - line_mw, lines.reverse_capacity_mw + line_mw]) > least_mw
    )
    section_mw = sections.weight @ line_mw
    room_mw = np.vstack(
        [sections.capacity_mw - section_mw, sections.reverse_capacity_mw + section_mw]
    )
    weight = np.vstack([sections.weight, -sections.weight]).T
    return np.asarray(is_open & ~(np.array([weight > 0, weight < 0]) @ (room_mw <= least_mw)))


def spread(case: Case, values: Floats, is_open: Flags) -> Floats:
    """Return for each region the greatest value of any region that can send to it, or its own.

    `values` is shaped (region, step), and `is_open` as `open_directions` gives it.
    """
    lines = case.lines
    starts = np.concatenate([lines.from_region, lines.to_region])
    ends = np.concatenate([lines.to_region, lines.from_region])
    arcs = list(zip(starts, ends, np.concatenate(is_open), strict=True))
    before, greatest = None, values.copy()
    while before is None or (before < greatest).any():
        before = greatest.copy()
        for start, end, steps in arcs:
            np.maximum(greatest[end], greatest[start], out=greatest[end], where=steps)
    return greatest


def islands(case: Case, lines: Flags) -> Ints:
    """Return a number for each region, which is the same for regions that these lines join."""
    numbers = np.arange(len(case.regions), dtype=float)[:, None]
    return spread(case, numbers, np.array([lines, lines])[..., None])[:, 0].astype(np.int64)
