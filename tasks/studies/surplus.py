"""Each step's surplus of wind and PV in a solved variant, which guides the searches."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.assets import Assets
from tieline.model.scenario import SPOT
from tieline.tasks.outputs.tables import Tables

IS_WIND_OR_PV = pl.col("kind").is_in(["wind", "pv"])


def surplus_mw(scenario: str, case: Case, tables: Tables) -> Floats:
    """Return what each step curtails, or else its room for more wind and PV as a negative figure.

    The room is the thermal output above its minimum, and what more the stores can take. In `spot`,
    the spare capacity of the open ties is room too.
    """
    dispatch, exchange = (tables[t].filter(scenario=scenario) for t in ("dispatch", "exchange"))
    curtailed_mw = by_step(dispatch, pl.col("curtailed_mw").filter(IS_WIND_OR_PV))
    room_mw = by_step(
        dispatch, pl.col("power_mw").filter(pl.col("kind").is_in(["thermal", "storage"]))
    )
    room_mw = room_mw - minimum_mw(case, dispatch).sum(0)
    room_mw += case.storage.pump_mw[np.isin(case.storage.names, dispatch["name"].unique())].sum(0)
    if scenario == SPOT.name:
        room_mw += (case.ties.spot_limit_mw - by_asset(case.ties, exchange, "spot_mw", case)).sum(0)
    return np.where(curtailed_mw > 1e-3, curtailed_mw, -room_mw.clip(0))


def minimum_mw(case: Case, dispatch: pl.DataFrame) -> Floats:
    """Return the minimum output of the thermal units that are online, by region."""
    online = by_asset(case.thermal, dispatch, "units_online", case)
    return case.by_region(case.thermal.region, online * case.thermal.unit_min_mw)


def by_asset(kind: Assets, table: pl.DataFrame, column: str, case: Case) -> Floats:
    """Return a column of one scenario's table, shaped (asset, step). It is 0 without rows."""
    values = np.zeros((len(kind), len(case.horizon)))
    own = table.select("name", "time", column).filter(pl.col("name").is_in(list(kind.names)))
    for (name,), rows in own.sort("time").group_by("name"):
        values[kind.names.index(name)] = rows[column]
    return values


def by_step(table: pl.DataFrame, power_mw: pl.Expr) -> Floats:
    """Return the sum of a power in each step."""
    return table.group_by("time").agg(mw=power_mw.sum()).sort("time")["mw"].to_numpy()
