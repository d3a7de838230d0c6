"""Where a change leaves a cluster fewer units than its other figures ask for, those left do."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Row

UNITS, MUST_RUN = "units", "must_run_units"


def with_units_left(fleet: Fleet, findings: Findings) -> Fleet:
    """Return the changed tables and periods, with no more units in any of them than are left."""
    assert fleet.filed, "only a change leaves fewer units"
    periods = fleet.periods.rows
    for kind in fleet.tables.keys() & {"thermal", "hydro"}:
        table, clusters = fleet[kind], fleet[kind].rows
        for cluster, filed in zip(clusters, fleet.filed[kind].rows, strict=True):
            left, before = cluster[UNITS], filed[UNITS]
            if left is None or before is None or not 0 <= left < before:
                continue
            own = [
                row
                for row in periods
                if row["name"] == cluster["name"] and None not in row.values()
            ]
            asked = [dict(row) for row in (cluster, *own)]
            cluster[MUST_RUN] = min(cluster[MUST_RUN], left)
            for row in own:
                if row["field"] == UNITS and row["value"] <= before:  # Others add units.
                    row["value"] = min(row["value"], float(left))
            if any(value != asks for _row, value, asks in _must_run(cluster, own)):
                spans = [row | {"value": value} for row, value, _asks in _must_run(cluster, own)]
                periods = [r for r in periods if r not in own or r["field"] != MUST_RUN] + spans
                asked.clear()
            if asked != [cluster, *own]:
                text = _("{name} has fewer units left than were asked for; those that are left do")
                change = table.overridden[cluster["line"], UNITS]
                findings.note(change.label, text.format(name=cluster["name"]))
        table = replace(table, frame=pl.DataFrame(clusters, table.frame.schema))
        fleet = replace(fleet, tables=fleet.tables | {kind: table})
    frame = pl.DataFrame(periods, fleet.periods.frame.schema)
    return replace(fleet, periods=replace(fleet.periods, frame=frame, row_files=()))


def _must_run(cluster: Row, periods: list[Row]) -> Iterator[tuple[Row, float, float]]:
    """Yield each stretch of days that the periods cover, with the must-run units left and asked."""
    day = dt.timedelta(days=1)
    rows = [row for row in periods if row["field"] in (UNITS, MUST_RUN)]
    edges = {edge for row in rows for edge in (row["start"] - day, row["end"])}
    for before, end in pairwise(sorted(edges)):
        if acting := [row for row in rows if row["start"] <= end <= row["end"]]:
            values = cluster | {row["field"]: row["value"] for row in acting}
            stretch = acting[0] | {"start": before + day, "end": end, "field": MUST_RUN}
            yield stretch, float(min(values[UNITS], values[MUST_RUN])), values[MUST_RUN]
