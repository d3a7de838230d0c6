"""The table `dispatch`, which has 100 million rows for 1,500 plants and a year of quarter hours.

It fits in memory because it copies little. Each plant of each scenario is a chunk of the table.
The chunks share their times, their labels and their nulls, and their figures are views of the
case's and the schedules' arrays. Polars copies the whole table if one column is chunked in another
way, so filter it or sum it before adding a column.
"""

from collections.abc import Iterator, Mapping
from functools import cache

import polars as pl

from tieline.model.case import Case
from tieline.model.case.assets import Plants
from tieline.model.schedule import Schedule
from tieline.schemas.results.by_step import DISPATCH
from tieline.tasks.outputs.tables.by_step import columns_of, denoised, times


def dispatch(case: Case, schedules: Mapping[str, Schedule]) -> pl.DataFrame:
    """Return the rows of all scenarios, from the schedule of each."""
    steps = times(case.horizon).to_dict()

    @cache
    def repeated(value: str | None, dtype: pl.DataType) -> pl.Series:
        return pl.Series([value], dtype=dtype).new_from_index(0, len(case.horizon)).rechunk()

    def chunks(scenario: str, kind: Plants) -> Iterator[pl.DataFrame]:
        schedule = schedules[scenario]
        operation = schedule[kind.table]
        given = vars(operation) | {"energy_mwh": operation.power_mw * case.horizon.step_hours}
        figures = {name: denoised(each) for name, each in given.items() if each is not None}
        figures |= columns_of(case, kind, schedule)
        for row, (name, label) in enumerate(zip(kind.names, kind.labels, strict=True)):
            region = case.regions[kind.region[row]]
            labels = {"scenario": scenario, "name": name, "kind": label, "region": region}
            own = steps | {column: pl.Series(each[row]) for column, each in figures.items()}
            yield pl.DataFrame(
                {
                    column: own[column]
                    if column in own
                    else repeated(labels.get(column), declared.dtype.type)
                    for column, declared in DISPATCH.columns.items()
                }
            )

    return pl.concat(
        chunk for scenario in schedules for kind in case.plants for chunk in chunks(scenario, kind)
    )
