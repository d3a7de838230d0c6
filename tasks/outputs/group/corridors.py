"""The corridors' rows in `exchange` and `assets`, and their table by month.

`sent_mw` is the spot that the market sends, shaped (direction, corridor, step).
"""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.scenario import OF_A_GROUP
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.by_step import rows_by_step

FULL_MW = 1e-4  # A corridor with less room than this is full.


def rows(case: Case, group: Group, sent_mw: Floats) -> Tables:
    """Return the corridors' rows of `exchange` and of `assets`."""
    corridors = group.corridors
    labels = {"name": corridors.names, "kind": ["corridor"] * len(corridors)}
    exchange = (
        rows_by_step(
            case.horizon,
            **labels,
            scenario=[scenario.name] * len(corridors),
            flow_mw=corridors.contract_mw + spot_mw,
            capacity_mw=corridors.capacity_mw,
            reverse_capacity_mw=corridors.reverse_capacity_mw,
            contract_mw=corridors.contract_mw,
            spot_mw=spot_mw,
        )
        for scenario, spot_mw in zip(
            OF_A_GROUP, (0 * sent_mw[0], sent_mw[0] - sent_mw[1]), strict=True
        )
    )
    labels["region"] = [case.regions[region] for region in corridors.from_region]
    labels["to_region"] = [case.regions[region] for region in corridors.to_region]
    assets = pl.DataFrame(labels, dict.fromkeys(labels, pl.String))
    return {
        "exchange": pl.concat(exchange),
        "assets": assets.with_columns(capacity_mw=pl.Series(corridors.capacity_mw.max(1))),
    }


def by_month(case: Case, group: Group, sent_mw: Floats) -> pl.DataFrame:
    """Return the table `corridors`."""
    corridors, horizon = group.corridors, case.horizon
    loss_rate = np.array([tariff.loss_rate for tariff in corridors.tariffs]).reshape(-1, 1)
    keys = [(name, m.year, m.month) for name in corridors.names for m in horizon.months()]
    head = pl.DataFrame(keys, {"corridor": str, "year": int, "month": int}, orient="row")
    parts = []
    for scenario, (forward_mw, reverse_mw) in zip(OF_A_GROUP, (0 * sent_mw, sent_mw), strict=True):
        flow_mw = corridors.contract_mw + forward_mw - reverse_mw
        limits = (
            (flow_mw, corridors.capacity_mw),
            (-flow_mw, corridors.reverse_capacity_mw),
            (np.maximum(forward_mw, reverse_mw), corridors.spot_limit_mw),
        )
        is_full = np.any([(most > FULL_MW) & (mw > most - FULL_MW) for mw, most in limits], axis=0)
        by_step = {
            "contract_mwh": corridors.contract_mw,
            "spot_forward_mwh": forward_mw,
            "spot_reverse_mwh": reverse_mw,
            "loss_mwh": loss_rate * (np.abs(corridors.contract_mw) + forward_mw + reverse_mw),
            "carried_mwh": np.abs(flow_mw),
            "capacity_mwh": np.maximum(corridors.capacity_mw, corridors.reverse_capacity_mw),
            "full_hours": is_full.astype(float),
        }
        sums = (
            pl.Series(name, np.add.reduceat(values, horizon.month_starts, axis=1).ravel())
            * horizon.step_hours
            for name, values in by_step.items()
        )
        parts.append(head.with_columns(*sums, scenario=pl.lit(scenario.name)))
    return pl.concat(parts)
