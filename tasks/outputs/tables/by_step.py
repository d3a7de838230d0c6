"""One scenario's tables with a row for each step, and the list of assets that they name."""

from collections.abc import Sequence

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.model.case import Case, Clusters, Floats, Ints
from tieline.model.causes import NOISE_MW, curtailed_mw
from tieline.model.horizon import Horizon
from tieline.model.schedule import Schedule
from tieline.schemas.results import ASSETS, BALANCE, DISPATCH, EXCHANGE

Column = Floats | Ints | Sequence[str]


def denoised(values: Floats) -> Floats:
    """A quantity that cannot be negative, without the solver's rounding around zero."""
    return np.where((values > -NOISE_MW) & (values < 1e-9), 0.0, values)


def dispatch(case: Case, schedule: Schedule) -> pl.DataFrame:
    def rows(
        names: Sequence[str], kind: Sequence[str], region: Ints, power_mw: Floats, **more: Column
    ) -> pl.DataFrame:
        return _by_step(
            case.horizon,
            name=names,
            kind=kind,
            region=_region_names(case, region),
            power_mw=power_mw + 0.0,  # no negative zeros
            energy_mwh=power_mw * case.horizon.step_hours + 0.0,
            **more,
        )

    def clusters(kind: str, group: Clusters, power_mw: Floats, units: Ints) -> pl.DataFrame:
        kinds = [kind] * len(group)
        return rows(group.names, kinds, group.region, denoised(power_mw), units_online=units)

    storage, plants = case.storage, case.renewables
    return _stack(
        DISPATCH,
        clusters("thermal", case.thermal, schedule.thermal_mw, schedule.thermal_units),
        clusters("hydro", case.hydro, schedule.hydro_mw, schedule.hydro_units),
        rows(
            storage.names,
            ["storage"] * len(storage),
            storage.region,
            schedule.storage_mw,
            level_mwh=denoised(schedule.level_mwh),
        ),
        rows(
            plants.names,
            plants.kind,
            plants.region,
            denoised(schedule.renewable_mw),
            available_mw=plants.available_mw,
            curtailed_mw=denoised(plants.available_mw - schedule.renewable_mw),
        ),
    )


def exchange(case: Case, schedule: Schedule) -> pl.DataFrame:
    lines, ties, spot_mw = case.lines, case.ties, denoised(schedule.spot_mw)
    return _stack(
        EXCHANGE,
        _by_step(
            case.horizon,
            name=lines.names,
            kind=["line"] * len(lines),
            flow_mw=schedule.line_mw + 0.0,
            capacity_mw=lines.capacity_mw,
            reverse_capacity_mw=lines.reverse_capacity_mw,
        ),
        _by_step(
            case.horizon,
            name=ties.names,
            kind=["tie"] * len(ties),
            flow_mw=ties.contract_mw + spot_mw,
            capacity_mw=ties.capacity_mw,
            contract_mw=ties.contract_mw,
            spot_mw=spot_mw,
        ),
    )


def balance(case: Case, schedule: Schedule) -> pl.DataFrame:
    lines, ties, plants, total = case.lines, case.ties, case.renewables, case.by_region

    def renewable_mw(kind: str) -> Floats:
        chosen = np.isin(plants.kind, kind)
        return total(plants.region[chosen], denoised(schedule.renewable_mw[chosen]))

    rows = _by_step(
        case.horizon,
        region=case.regions,
        thermal_mw=total(case.thermal.region, denoised(schedule.thermal_mw)),
        hydro_mw=total(case.hydro.region, denoised(schedule.hydro_mw)),
        run_of_river_mw=renewable_mw("run_of_river"),
        wind_mw=renewable_mw("wind"),
        pv_mw=renewable_mw("pv"),
        storage_mw=total(case.storage.region, schedule.storage_mw),
        line_inflow_mw=total(lines.to_region, schedule.line_mw)
        - total(lines.from_region, schedule.line_mw),
        load_mw=case.load_mw,
        contract_export_mw=total(ties.region, ties.contract_mw),
        spot_export_mw=total(ties.region, denoised(schedule.spot_mw)),
        curtailed_mw=denoised(curtailed_mw(case, schedule)),
    )
    return _stack(BALANCE, rows)


def assets(case: Case) -> pl.DataFrame:
    def rows(
        names: Sequence[str], kind: str | Sequence[str], region: Ints, capacity_mw: Floats
    ) -> pl.DataFrame:
        kinds = [kind] * len(names) if isinstance(kind, str) else kind
        labels = {"name": names, "kind": kinds, "region": _region_names(case, region)}
        frame = pl.DataFrame(labels, schema=dict.fromkeys(labels, pl.String))
        return frame.with_columns(capacity_mw=pl.Series(capacity_mw.max(1), dtype=pl.Float64))

    thermal, hydro, storage = case.thermal, case.hydro, case.storage
    plants, lines, ties = case.renewables, case.lines, case.ties
    return _stack(
        ASSETS,
        rows(thermal.names, "thermal", thermal.region, thermal.capacity_mw),
        rows(hydro.names, "hydro", hydro.region, hydro.capacity_mw),
        rows(storage.names, "storage", storage.region, storage.generate_mw[:, None]),
        rows(plants.names, plants.kind, plants.region, plants.capacity_mw),
        rows(lines.names, "line", lines.from_region, lines.capacity_mw).with_columns(
            to_region=pl.Series(_region_names(case, lines.to_region), dtype=pl.String)
        ),
        rows(ties.names, "tie", ties.region, ties.capacity_mw),
    )


def times(horizon: Horizon) -> pl.DataFrame:
    """The `time` and `local_time` of each step."""
    utc = pl.Series(horizon.utc).dt.replace_time_zone("UTC")
    return pl.DataFrame(
        {"time": utc.dt.convert_time_zone(horizon.timezone), "local_time": horizon.local}
    )


def _by_step(horizon: Horizon, **columns: Column) -> pl.DataFrame:
    """A row for each asset and step, from a label for each asset or an array by asset and step."""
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
    """The parts as one table in the schema's order, null where a column does not apply."""
    stacked = pl.concat(parts, how="diagonal")
    return stacked.select(name for name in schema.columns if name != "scenario")


def _region_names(case: Case, region: Ints) -> list[str]:
    return [case.regions[index] for index in region]
