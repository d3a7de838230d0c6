"""One series from sources that each give a part of its time, such as a file for each month."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl

from tieline.tasks.inputs.profiles.series import Series


def joined(series: list[Series]) -> list[Series]:
    """Return a series for each name. Two with one name are refused if they overlap."""
    parts: dict[str, list[Series]] = {}
    for each in series:
        parts.setdefault(each.name, []).append(each)
    return [_join(group) if len(group) > 1 else group[0] for group in parts.values()]


def _join(parts: list[Series]) -> Series:
    parts = sorted(parts, key=lambda each: each.timeline.span)
    for earlier, later in pairwise(parts):
        one, other = earlier.timeline, later.timeline
        if later.source.index is None or other.start[0] < one.end:
            where = (
                ""
                if earlier.source.file == later.source.file
                else f", here and in {earlier.source.file}"
            )
            later.refuse(f"two series have this name{where}")
            return parts[0]
        if (
            one.step != other.step
            or earlier.unit != later.unit
            or (other.start[0] - one.end) % (one.step or 1)
        ):
            later.refuse(
                f"it goes on from {earlier.source.file}, but in other steps or another unit"
            )
            return parts[0]
    first = parts[0]
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part.timeline, name) for part in parts])
        for name in ("start", "rows", "lines", "held")
    }
    files = list(dict.fromkeys(part.source.file for part in parts))
    source = replace(
        first.source, file=files[0] if len(files) == 1 else f"{files[0]} to {files[-1]}"
    )
    return replace(
        first,
        reading=replace(first.reading, source=source),
        timeline=replace(first.timeline, **arrays),
        cells=pl.concat([part.cells for part in parts]),
        values=np.concatenate([part.values for part in parts]),
    )
