"""Cases and schedules written out by hand, to test the results without a solver."""

from dataclasses import fields, replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from tieline.model.case import KINDS, Case
from tieline.model.horizon import Horizon
from tieline.model.schedule import MonthSolve, Operation, Schedule, Solution
from tieline.schemas.assets import ASSET_TABLES
from tieline.schemas.settings import Objective, Reserve, Shortfall, Solver, Stability
from tieline.tasks.outputs.tables import result_tables
from tieline.tasks.outputs.tables.comparison import comparison

TABLES = [schema.name for schema in ASSET_TABLES]
DTYPES = {"units": int, "must_run_units": int, "earlier_units": int, "spot": bool, "kind": str}
DTYPES |= {"quick_start": bool}
DEFAULTS = {"ramp_up_mw_per_h": np.inf, "ramp_down_mw_per_h": np.inf, "spot": True, "kind": "wind"}
DEFAULTS |= {"to_region": 1, "capacity_mw": 1000, "units": 4}
DEFAULTS |= dict.fromkeys(
    ["cost_per_mwh", "no_load_cost_per_h", "start_cost", "co2_t_per_mwh"], np.nan
)
DEFAULTS |= dict.fromkeys(
    ["ramp_mw_per_h", "wanted_mw", "energy_before_mwh", "energy_after_mwh"], np.inf
)
DEFAULTS |= {"availability": 1}


def horizon(steps, start="2021-01-31 18:00", minutes=60, zone="Asia/Shanghai"):
    first = datetime.fromisoformat(start).replace(tzinfo=ZoneInfo(zone)).timestamp()
    utc = (
        (int(first) + round(60 * minutes) * np.arange(steps))
        .astype("datetime64[s]")
        .astype("M8[us]")
    )
    local = pl.Series(utc).dt.convert_time_zone(zone).dt.replace_time_zone(None)
    return Horizon(utc, local.to_numpy(), zone, minutes / 60)


def rows(values, steps, dtype=float):
    """An array by asset and step, from a number or a series for each asset."""
    return np.array([np.broadcast_to(row, steps) for row in values], dtype).reshape(-1, steps)


def assets(kind, steps, by_name, lines=0):
    columns = {}
    for field in fields(kind)[1:]:
        values = [asset.get(field.name, DEFAULTS.get(field.name, 0)) for asset in by_name.values()]
        if field.metadata.get("by_tier"):
            values = [np.ravel(value) for value in values]
            width = max(map(len, values), default=1)
            columns[field.name] = rows([np.pad(v, (0, width - len(v))) for v in values], width)
            continue
        dtype = DTYPES.get(field.name, int if field.metadata.get("region") else float)
        by_step = field.metadata.get("by_step")
        columns[field.name] = rows(values, steps, dtype) if by_step else np.array(values, dtype)
        if field.metadata.get("by_line"):
            columns[field.name] = columns[field.name].reshape(len(by_name), lines)
    return kind(tuple(by_name), **columns)


def system(time, load, **tables):
    """A case from `{region: load}` and, for each table, `{name: {field: value}}`."""
    lines = len(tables.get("lines", ()))
    return Case(
        horizon=time,
        regions=tuple(load),
        load_mw=rows(load.values(), len(time)),
        assets={
            name: assets(KINDS[name], len(time), tables.get(name, {}), lines) for name in TABLES
        },
        reserve=Reserve(),
        instructions_per_month=2,
        objective=Objective(),
        solver=Solver(),
        shortfall=Shortfall(),
        currency="CNY",
        stability=Stability(),
    )


def schedule(case, **arrays):
    def array(name):
        dtype = int if name.endswith("units") else float
        return rows(arrays.get(name, []), len(case.horizon), dtype)

    operations = {
        "thermal": Operation(array("thermal_mw"), array("thermal_units")),
        "hydro": Operation(array("hydro_mw"), array("hydro_units")),
        "storage": Operation(array("storage_mw"), level_mwh=array("level_mwh")),
        "renewables": Operation(array("renewable_mw")),
        "lines": Operation(array("line_mw")),
        "ties": Operation(array("spot_mw")),
        "csp": Operation(array("csp_mw"), level_mwh=array("heat_mwh")),
        **{name: Operation(array(f"{name}_mw")) for name in ("fixed", "flexible", "sections")},
    }
    return Schedule(operations)


def solution(case, plan, bound_mwh=0.0, cached=False):
    """The schedule with this bound for each month, and their sum for each year."""
    months = case.horizon.months()
    years = [month.year for month in months]
    return Solution(
        plan,
        tuple(MonthSolve(month, bound_mwh, 0.5, cached, 0 * bound_mwh) for month in months),
        {year: bound_mwh * years.count(year) for year in years},
    )


def results(case, solutions):
    tables = result_tables(case, solutions)
    return {**tables, "comparison": comparison(case, tables)}


def two_months():
    """Every kind of asset over six hours of January and six of February, in three scenarios.

    The baseline curtails a quarter of the west's 200 MW of wind and 100 MW of PV, and spills 5 MW
    of the river and 10 MW at the dam. Spot sells 60 MW more; the market sells 30 MW of wind.
    """
    coal_mw = np.array([150, 150, 150, 200, 200, 200, 200, 200, 150, 150, 150, 150])
    storage_mw = np.array([-10, 0, 8, 0, 0, 0] * 2)
    coal = {"region": 1, "unit_max_mw": 100, "unit_min_mw": 40, "must_run_units": 1}
    coal |= {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 10, "min_up_h": 3, "min_down_h": 3}
    lake = {"region": 1, "generate_mw": 20, "pump_mw": 20, "energy_mwh": 40}
    lake |= {"round_trip_efficiency": 0.8, "month_end_level": 0.5}
    case = system(
        horizon(12),
        {"west": 95, "east": coal_mw + storage_mw + 175},
        thermal={"coal": coal, "gas": {"unit_max_mw": 50, "unit_min_mw": 10}},
        hydro={
            "dam": {"region": 1, "units": 2, "unit_max_mw": 50, "unit_min_mw": 20, "inflow_mw": 40}
        },
        storage={"lake": lake},
        renewables={
            "wind": {"available_mw": 200, "credit": 0.5},
            "pv": {"kind": "pv", "available_mw": 100, "capacity_mw": 150},
            "river": {"kind": "run_of_river", "region": 1, "available_mw": 30, "credit": 1},
        },
        lines={"corridor": {"capacity_mw": 300, "reverse_capacity_mw": 50}},
        ties={
            "dc": {"capacity_mw": 400, "contract_mw": 40},
            "ac": {"region": 1, "capacity_mw": 100, "contract_mw": -20, "spot": False},
        },
    )
    case = replace(case, reserve=Reserve(up_mw=10, down_share=0.1))

    def plan(wind_mw, pv_mw, spot_mw):
        return schedule(
            case,
            thermal_units=[[3, 3, 3, 4, 4, 4, 4, 4, 3, 3, 3, 3], 1],
            thermal_mw=[coal_mw, 10],
            hydro_units=[1],
            hydro_mw=[30],
            storage_mw=[storage_mw],
            level_mwh=[[28, 28, 20, 20, 20, 20] * 2],
            renewable_mw=[wind_mw, pv_mw, 25],
            line_mw=[100],
            spot_mw=[spot_mw, 0],
        )

    return case, {
        "baseline": solution(case, plan(150, 75, 0), bound_mwh=545),
        "spot": solution(case, plan(190, 95, 60), bound_mwh=100),
        "market": solution(case, plan(180, 75, 30), bound_mwh=np.nan),
    }
