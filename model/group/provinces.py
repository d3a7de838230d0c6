"""Joins the provinces' cases and schedules into the group's, and takes those apart again."""

from collections.abc import Mapping, Sequence
from dataclasses import Field, fields, replace
from typing import Any, TypeVar

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.case import Case
from tieline.model.case.assets import Assets
from tieline.model.case.group import Group
from tieline.model.case.links import Ties
from tieline.model.schedule import Operation, Schedule

A = TypeVar("A", bound=Assets)


def qualified(province: str, case: Case) -> Case:
    """Return a province's case with the names that it has in a group, and no spot on its ties."""

    def names(own: Sequence[str]) -> tuple[str, ...]:
        return tuple(f"{province}.{name}" for name in own)

    kinds = (replace(kind, names=names(kind.names)) for kind in case.assets.values())
    case = replace(case, regions=names(case.regions)).with_assets(*kinds)
    return case.with_assets(case.ties.without_spot())


def joined_case(cases: Sequence[Case]) -> Case:
    """Return the group's case, from the provinces' cases with their qualified names.

    The forecasts stay with the provinces, which alone use them.
    """
    firsts = np.cumsum([0, *(len(case.regions) for case in cases)])

    def assets(table: str) -> Assets:
        parts = zip(cases, firsts, strict=False)
        return _joined(
            [c.assets[table].in_regions(at + np.arange(len(c.regions))) for c, at in parts]
        )

    return replace(
        cases[0],
        regions=tuple(region for case in cases for region in case.regions),
        load_mw=np.vstack([case.load_mw for case in cases]),
        assets={table: assets(table) for table in cases[0].assets},
        rolling=cases[0].rolling and replace(cases[0].rolling, load_mw=None, available_mw=None),
    )


def planning_cases(case: Case, group: Group) -> dict[str, Case]:
    """Return each province as it plans, by its name."""
    return {name: _planning_case(case, group, index) for index, name in enumerate(group.names)}


def _planning_case(case: Case, group: Group, province: int) -> Case:
    """Return one province as it plans. After its own ties comes one for each of its corridors.

    Only the corridor's contract enters, so a change in its capacity or its fee needs no new solve.
    """
    regions, rows = group.province_of == province, _rows(case, group, province)
    new_index = np.cumsum(regions) - 1
    assets = {t: kind.select(rows[t]).in_regions(new_index) for t, kind in case.assets.items()}
    own = replace(group.provinces[province].outline, load_mw=case.load_mw[regions], assets=assets)

    corridors, ends = group.corridors, group.ends_in(province)
    flow_mw = corridors.contract_mw
    export_mw = corridors.exports_mw(np.maximum(flow_mw, 0), np.maximum(-flow_mw, 0))[ends]
    ties = Ties(
        names=tuple(corridors.names[end % len(corridors)] for end in ends),
        region=new_index[corridors.ends[ends]],
        spot=np.zeros(len(ends), bool),
        capacity_mw=np.abs(export_mw),
        contract_mw=export_mw,
        wanted_mw=np.zeros_like(export_mw),
        ramp_mw_per_h=np.full(len(ends), np.inf),
    )
    return own.with_assets(_joined([own.ties, ties]), own.sections.on_lines(rows["lines"]))


def joined_schedule(case: Case, group: Group, schedules: Sequence[Schedule]) -> Schedule:
    """Return the schedule of the group's case, from those of the provinces' planning cases."""
    rows = [_rows(case, group, province) for province in range(len(schedules))]

    def operation(table: str) -> Operation:
        order = np.argsort(np.concatenate([own[table] for own in rows]))
        parts = [
            schedule[table].select(slice(len(own[table])), slice(None))
            for schedule, own in zip(schedules, rows, strict=True)
        ]
        return Operation.combine(np.vstack, parts).select(order, slice(None))

    unserved_mw = [
        np.broadcast_to(schedule.unserved_mw, (len(province.outline.regions), len(case.horizon)))
        for schedule, province in zip(schedules, group.provinces, strict=True)
    ]
    operations = {table: operation(table) for table in case.assets}
    return Schedule(operations | {"unserved": Operation(np.vstack(unserved_mw))})


def province_schedule(
    case: Case, group: Group, province: int, baseline: Schedule, traded: Schedule, export_mw: Floats
) -> Schedule:
    """Return the `baseline` of a planning case, with its part of the group's `traded` schedule.

    `export_mw` is the spot export at each of `Corridors.ends`, shaped (end, step).
    """
    rows = {
        **_rows(case, group, province),
        "unserved": np.flatnonzero(group.province_of == province),
    }
    power_mw = {t: traded[t].power_mw[rows[t]] for t in rows if t in baseline.operations}
    power_mw["ties"] = np.vstack([power_mw["ties"], export_mw[group.ends_in(province)]])
    return baseline.with_power(**power_mw)


def _rows(case: Case, group: Group, province: int) -> Mapping[str, Ints]:
    """The rows of a province's assets, by table."""
    prefix = f"{group.provinces[province].name}."
    return {
        table: np.flatnonzero([name.startswith(prefix) for name in kind.names])
        for table, kind in case.assets.items()
    }


def _joined(parts: Sequence[A]) -> A:
    """The assets of several cases as one. A section keeps the lines of its own case."""
    from scipy.linalg import block_diag  # slow to import, and most runs do without it

    def column(field: Field[Any]) -> Terms:
        arrays = [getattr(part, field.name) for part in parts]
        if field.metadata.get("by_tier"):
            width = max(each.shape[1] for each in arrays)
            arrays = [np.pad(each, [(0, 0), (0, width - each.shape[1])]) for each in arrays]
        is_by_line = field.metadata.get("by_line")
        return np.asarray(block_diag(*arrays)) if is_by_line else np.concatenate(arrays)

    columns = {each.name: column(each) for each in fields(parts[0])[1:]}
    return replace(parts[0], names=tuple(name for part in parts for name in part.names), **columns)
