"""One series from sources that each give a part of its time, such as a file for each month."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs.profiles.repeats import without_repeats
from tieline.tasks.inputs.profiles.series import Series


def joined(series: list[Series]) -> list[Series]:
    """Return a series for each name, with one row for each time."""
    parts: dict[str, list[Series]] = {}
    for each in series:
        parts.setdefault(each.name, []).append(each)
    return [without_repeats(_join(each) if each[1:] else each[0]) for each in parts.values()]


def _join(parts: list[Series]) -> Series:
    parts = sorted(parts, key=lambda each: each.timeline.span)
    for earlier, later in pairwise(parts):
        one, other = earlier.timeline, later.timeline
        same_file = earlier.source.file == later.source.file
        # The files of one folder often each end with the first time of the next.
        may_overlap = earlier.source.index == later.source.index and not same_file
        if later.source.index is None or (other.start[0] < one.end and not may_overlap):
            text = _("two series have this name, here and in {file}")
            apart = text.format(file=earlier.source.file)
            later.refuse(_("two series have this name") if same_file else apart)
            return parts[0]
        is_out_of_step = one.step != other.step or (other.start[0] - one.end) % (one.step or 1)
        if is_out_of_step or (earlier.unit, earlier.rate) != (later.unit, later.rate):
            text = _("it goes on from {file}, but in other steps or another unit")
            cause = text.format(file=earlier.source.file)
            later.refuse(cause)
            return parts[0]
    first = parts[0]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part.timeline, name) for part in parts])
        for name in ("start", "rows", "lines", "held")
    }
    files = list(dict.fromkeys(part.source.file for part in parts))
    file = files[0] if len(files) == 1 else files[0] + _(" to ") + files[-1]
    whole = replace(
        first,
        source=replace(first.source, file=file),
        timeline=replace(first.timeline, **arrays),
        cells=pl.concat([part.cells for part in parts]),
        values=np.concatenate([part.values for part in parts]),
    )
    return whole.take(np.argsort(whole.timeline.start, kind="stable"))
