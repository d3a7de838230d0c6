"""One scenario's tables with a row for each step, and the list of assets that they name."""

from collections.abc import Sequence

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.assets import models
from tieline.model.case import Case
from tieline.model.case.assets import Assets, Plants
from tieline.model.causes import curtailed_mw
from tieline.model.horizon import Horizon
from tieline.model.network import Network
from tieline.model.schedule import Schedule
from tieline.model.tolerances import FEASIBILITY_MW, FLOAT_ERROR, NEGLIGIBLE_MW
from tieline.schemas.results import ASSETS
from tieline.schemas.results.by_step import BALANCE, EXCHANGE, SHORTFALL
from tieline.schemas.results.kinds import PLANT_KINDS

Column = Terms | Sequence[str]


def denoised(values: Terms) -> Terms:
    """Return the values without the solver's rounding around zero. With none, it makes no copy."""
    is_zero = (values > -NEGLIGIBLE_MW) & (values < FLOAT_ERROR)
    is_noise = is_zero & (np.signbit(values) | (values > 0))
    return np.where(is_noise, 0, values) if is_noise.any() else values


def exchange(case: Case, schedule: Schedule) -> pl.DataFrame:
    network = (kind for kind in case.assets.values() if not isinstance(kind, Plants))
    parts = (
        rows_by_step(
            case.horizon, name=kind.names, kind=kind.labels, **columns_of(case, kind, schedule)
        )
        for kind in network
    )
    return _stack(EXCHANGE, *parts)


def balance(case: Case, schedule: Schedule) -> pl.DataFrame:
    supply_mw = {f"{label}_mw": np.zeros_like(case.load_mw) for label in PLANT_KINDS}
    for kind in case.plants:
        power_mw = denoised(schedule[kind.table].power_mw)
        for label in set(kind.labels):
            chosen = np.isin(kind.labels, label)
            supply_mw[f"{label}_mw"] = case.by_region(kind.region[chosen], power_mw[chosen])
    rows = rows_by_step(
        case.horizon,
        region=case.regions,
        **supply_mw,
        line_inflow_mw=Network.of(case).inflow_mw(schedule.line_mw),
        load_mw=case.load_mw,
        contract_export_mw=case.by_region(case.ties.region, case.ties.contract_mw),
        spot_export_mw=case.by_region(case.ties.region, denoised(schedule.spot_mw)),
        unserved_mw=np.broadcast_to(_beyond_noise(schedule.unserved_mw), case.load_mw.shape),
        excess_mw=np.broadcast_to(_beyond_noise(schedule.excess_mw), case.load_mw.shape),
        curtailed_mw=denoised(curtailed_mw(case, schedule)),
    )
    return _stack(BALANCE, rows)


def shortfall(case: Case, schedule: Schedule) -> pl.DataFrame:
    amounts = shortfall_mw(schedule)
    names = list(SHORTFALL.columns)[-len(amounts) :]
    rows = times(case.horizon).hstack(pl.DataFrame(amounts.T, schema=names, orient="row"))
    return rows.filter(np.asarray(amounts.any(0)))


def shortfall_mw(schedule: Schedule) -> Floats:
    """Return the unserved load, the excess and what each reserve lacks, shaped (4, step)."""
    in_regions = (_beyond_noise(mw).sum(0) for mw in (schedule.unserved_mw, schedule.excess_mw))
    return np.vstack([*in_regions, _beyond_noise(schedule.reserve_shortfall_mw)])


def _beyond_noise(mw: Floats) -> Floats:
    """The solver's rounding must not count as an hour of shortfall."""
    return np.where(np.abs(mw) < FEASIBILITY_MW, 0, mw)


def assets(case: Case) -> pl.DataFrame:
    def rows(kind: Assets) -> pl.DataFrame:
        labels: dict[str, Sequence[str]] = {"name": kind.names, "kind": kind.labels}
        for field, region in kind.regions.items():
            labels[field.removeprefix("from_")] = _region_names(case, region)
        frame = pl.DataFrame(labels, schema=dict.fromkeys(labels, pl.String))
        return frame.with_columns(capacity_mw=pl.Series(kind.rating_mw.max(1), dtype=pl.Float64))

    return _stack(ASSETS, *map(rows, case.assets.values()))


def columns_of(case: Case, kind: Assets, schedule: Schedule) -> dict[str, Terms]:
    """Return the columns that a kind adds to its table by step."""
    model = models(case)[kind.table]
    columns = model.results(model.operation_in(schedule)).columns
    return {name: denoised(values) for name, values in columns.items()}


def times(horizon: Horizon) -> pl.DataFrame:
    """Return the `time` and `local_time` of each step."""
    utc = pl.Series(horizon.utc).dt.replace_time_zone("UTC")
    return pl.DataFrame(
        {"time": utc.dt.convert_time_zone(horizon.timezone), "local_time": horizon.local}
    )


def rows_by_step(horizon: Horizon, **columns: Column) -> pl.DataFrame:
    """Return a row for each asset and step. Each column is by asset, or (asset, step)."""
    count = len(next(iter(columns.values())))
    asset = pl.Series(np.repeat(np.arange(count, dtype=np.uint32), len(horizon)))
    step = np.tile(np.arange(len(horizon), dtype=np.uint32), count)
    return times(horizon)[step].with_columns(
        pl.Series(name, values.ravel())
        if isinstance(values, np.ndarray)
        else pl.Series(name, values, pl.String).gather(asset)
        for name, values in columns.items()
    )


def _stack(schema: pa.DataFrameSchema, *parts: pl.DataFrame) -> pl.DataFrame:
    """Return the parts as one table in the schema's order, null where a column does not apply."""
    stacked = pl.concat(parts, how="diagonal")
    return stacked.select(name for name in schema.columns if name != "scenario")


def _region_names(case: Case, region: Ints) -> list[str]:
    return [case.regions[index] for index in region]
