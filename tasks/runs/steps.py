"""The table `steps`: the way from an old case to a new one, a table at a time."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path
from tempfile import mkdtemp

import numpy as np
import polars as pl

from tieline.schemas.assets import ASSET_TABLES
from tieline.schemas.compare import JOINT, STEPS
from tieline.schemas.errors import InputError
from tieline.schemas.group import CORRIDORS
from tieline.tasks.inputs import Inputs, read_case
from tieline.tasks.inputs.clean import CleanCase
from tieline.tasks.inputs.starter import write_new_case
from tieline.tasks.outputs.tables.totals import DOUBT_PP, percent
from tieline.tasks.runs.changes import SETTINGS, changes
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant

ASSETS = {str(schema.name) for schema in (*ASSET_TABLES, CORRIDORS)}


def obstacle(old: CleanCase, new: CleanCase) -> str | None:
    """Return what differs that cannot be changed step by step, or None."""
    one, other = old.horizon, new.horizon
    if not (np.array_equal(one.utc, other.utc) and np.array_equal(one.local, other.local)):
        return "horizon"
    return "provinces" if old.provinces.keys() != new.provinces.keys() else None


class StepReader(CaseReader):
    """Writes the cases between an old and a new one into a folder, and reads them as variants."""

    def __init__(self, folder: Path, old: CleanCase, new: CleanCase) -> None:
        super().__init__(folder, {})
        self.steps: list[str] = []  # the tables that each changes
        self._folders: dict[str, Path] = {}  # the case after each step but the last
        pending = _differing(old, new)
        while pending:
            for tables in _choices(pending):
                case, label = with_tables(old, new, tables), JOINT.join(tables)
                rest = [t for t in _differing(case, new) if t in pending and t not in tables]
                if not rest or self._is_valid(case, label):
                    break
            self.steps.append(label)
            old, pending = case, rest

    @property
    def variants(self) -> list[Variant]:
        return [Variant(label) for label in self._folders]

    def read(self, variant: Variant) -> Inputs:
        return read_case(self._folders[variant.label])

    def _is_valid(self, case: CleanCase, label: str) -> bool:
        folder = Path(mkdtemp(dir=self.folder))
        write_new_case(folder, case.files())
        try:
            self.first = read_case(folder)
        except InputError:
            return False
        self._folders[label] = folder
        return True


def _differing(old: CleanCase, new: CleanCase) -> list[str]:
    return list(dict.fromkeys(change.table for change in changes(old, new)))


def _choices(tables: list[str]) -> Iterator[Sequence[str]]:
    """A table may need another's change, as a smaller tie needs a smaller contract."""
    yield from combinations(tables, 1)
    yield from combinations(tables, 2)
    yield tables


def with_tables(old: CleanCase, new: CleanCase, names: Collection[str]) -> CleanCase:
    """Return the old case with the named tables and profiles of the new one.

    An asset that comes or goes takes its series with it, and its rows in other tables.
    """

    def sides(name: str) -> tuple[CleanCase, CleanCase]:
        return (new, old) if name in names else (old, new)

    tables = {
        name: sides(name)[0].tables[name]
        for name in old.tables | new.tables
        if name in sides(name)[0].tables
    }
    assets, series = _assets(replace(old, tables=tables)), {}
    for name, table in (old.tables | new.tables).items():
        own, other = sides(name)
        if name not in ASSETS and "name" in table.columns:
            kept = own.tables.get(name, table.clear())
            kept = kept.remove(pl.col("name").is_in(_assets(own) - assets))
            added = other.tables.get(name, table.clear())
            added = added.filter(pl.col("name").is_in(assets - _assets(own)))
            if name in tables or len(added):
                tables[name] = pl.concat([kept, added], how="diagonal")
    for profile in old.series | new.series:
        own, other = sides(profile)
        gone, come = _assets(own) - assets, assets - _assets(own)
        series[profile] = {n: v for n, v in own.series.get(profile, {}).items() if n not in gone}
        series[profile] |= {n: v for n, v in other.series.get(profile, {}).items() if n in come}
    return CleanCase(
        sides(SETTINGS)[0].settings,
        old.horizon,
        tables,
        {profile: own for profile, own in series.items() if own},
        {name: with_tables(own, new.provinces[name], names) for name, own in old.provinces.items()},
    )


def _assets(case: CleanCase) -> set[str]:
    return {name for kind in ASSETS & case.tables.keys() for name in case.tables[kind]["name"]}


def steps_table(steps: Sequence[str], outcomes: Sequence[pl.DataFrame | Unsolved]) -> pl.DataFrame:
    """`outcomes` are the `annual` tables before and after each step.

    A step that leaves no schedule is joined with the next.
    """
    solved = [
        (at, _rates(each)) for at, each in enumerate(outcomes) if isinstance(each, pl.DataFrame)
    ]
    rows = []
    for scenario in [name for name in solved[-1][1] if name in solved[0][1]]:
        own = [(at, *rates[scenario]) for at, rates in solved if scenario in rates]
        for step, ((start, before, gap), (stop, after, next_gap)) in enumerate(pairwise(own), 1):
            change = None if before is None or after is None else after - before
            gap_pp = None if gap is None or next_gap is None else gap + next_gap
            rows.append((scenario, step, JOINT.join(steps[start:stop]), after, change, gap_pp))
    types = {name: column.dtype.type for name, column in STEPS.columns.items()}
    return pl.DataFrame(rows if steps else [], types, orient="row")


def _rates(annual: pl.DataFrame) -> dict[str, tuple[float | None, float | None]]:
    """Return each scenario's curtailment over the whole horizon, and its largest gap.

    The rolling method has its noise for a gap, and the market the gap of the baseline.
    """
    rate = percent(pl.sum("curtailed_mwh"), pl.sum("available_mwh"))
    gap = DOUBT_PP.max().alias("gap")
    totals = annual.group_by("scenario", maintain_order=True).agg(rate, gap)
    totals = totals.with_columns(pl.col("gap").fill_null(pl.first("gap")))
    return {scenario: (rate, gap) for scenario, rate, gap in totals.rows()}
