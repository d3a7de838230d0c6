"""Each step's surplus of wind and PV in a solved variant, which guides the searches."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.changes import numbers

IS_WIND_OR_PV = pl.col("kind").is_in(["wind", "pv"])


def surplus_mw(scenario: str, inputs: Inputs, tables: Tables) -> Floats:
    """Return what each step curtails, or else its room for more wind and PV as a negative figure.

    The room is the thermal output above its minimum. In `spot`, the spare capacity of the open ties
    is room too.
    """
    fields = numbers(inputs)
    minimum = fields.filter(table="thermal", field="unit_min_mw").select("name", "value")
    open_ties = fields.filter(field="spot", value=1)["name"]
    dispatch = tables["dispatch"].filter(scenario=scenario).join(minimum, "name", how="left")
    above_minimum = pl.col("power_mw") - pl.col("units_online") * pl.col("value")
    curtailed_mw = by_step(dispatch, pl.col("curtailed_mw").filter(IS_WIND_OR_PV))
    room_mw = by_step(dispatch, above_minimum.clip(lower_bound=0))
    ties = tables["exchange"].filter(pl.col("name").is_in(open_ties.to_list()), scenario=scenario)
    if len(ties) and scenario == "spot":
        room_mw = room_mw + by_step(ties, pl.col("capacity_mw") - pl.col("flow_mw"))
    return np.where(curtailed_mw > 1e-3, curtailed_mw, -room_mw)


def by_step(table: pl.DataFrame, power_mw: pl.Expr) -> Floats:
    """Return the sum of a power in each step."""
    return table.group_by("time").agg(mw=power_mw.sum()).sort("time")["mw"].to_numpy()
