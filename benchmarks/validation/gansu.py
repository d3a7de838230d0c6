"""The variants of the Gansu example, and what each curtails without and with spot."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.validation.runs import run, run_group
from tieline.data.gansu import COAL_MINIMUM, SEED, write_case
from tieline.model.case import Case
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.tasks.inputs import Inputs, read_case
from tieline.tasks.outputs.tables import Tables

WIND_AND_PV = ("hexi_wind", "east_wind", "hexi_pv", "east_pv")


@dataclass(frozen=True)
class Variant:
    instructions: int = 8
    coal_minimum: float = COAL_MINIMUM
    credit: float = 0.2
    seed: int = SEED
    line_mw: int = 5500
    buyer: str = "ideal"


@dataclass(frozen=True)
class Result:
    """One scenario's year."""

    wind_pct: float
    pv_pct: float
    both_pct: float
    consumed_twh: float
    dc_export_twh: float
    gap_pp: float = 0


Outcome = tuple[Result, Result] | str  # without and with spot, or why there is no result

EXAMPLE = Variant()
LINES_MW = (EXAMPLE.line_mw, 4500)
BUYERS = {
    "ideal": "tieline's `spot`",
    "kept": "The baseline's commitment kept",
    "receiver": "A receiving province as the buyer",
}
# For each field of a variant: its title, how a value is written, and the values tried.
SWEEPS = {
    "credit": ("Reserve credit", "{:g}", (0, EXAMPLE.credit, 0.5, 1)),
    "coal_minimum": ("Coal minimum", "{:.0%}", (0.44, 0.48, EXAMPLE.coal_minimum, 0.56, 0.6)),
    "instructions": ("Instructions a month", "{:.0f}", (2, EXAMPLE.instructions, 16, 32)),
    "seed": ("Weather seed", "{:.0f}", range(SEED, SEED + 5)),
}


def variants(field: str) -> list[Variant]:
    return [replace(EXAMPLE, **{field: value}) for value in SWEEPS[field][2]]


VARIANTS = [Variant(buyer=buyer, line_mw=line_mw) for buyer in BUYERS for line_mw in LINES_MW]
VARIANTS += [variant for field in SWEEPS for variant in variants(field) if variant != EXAMPLE]


def read(variant: Variant) -> Inputs:
    """Return the example with a variant's figures. With a receiver, it is a group."""
    is_group = variant.buyer == "receiver"
    changes = {f"{plant}.credit": variant.credit for plant in WIND_AND_PV}
    changes["commitment.instructions_per_month"] = variant.instructions
    changes = {"gansu." * is_group + key: value for key, value in changes.items()}
    changes["qishao.capacity_mw" if is_group else "qishao_dc.capacity_mw"] = variant.line_mw
    with TemporaryDirectory() as folder:
        write_case(Path(folder), variant.seed, coal_minimum=variant.coal_minimum, group=is_group)
        return read_case(Path(folder), {key: str(value) for key, value in changes.items()})


def solve(variant: Variant) -> Outcome:
    inputs = read(variant)
    try:
        if inputs.group:
            tables = run_group(inputs)
            return _result(tables, "baseline"), _result(tables, "market")
        before = after = run(inputs.case, ["baseline", "spot"])
        if variant.buyer == "kept":
            after = run(with_commitment(inputs.case, before["dispatch"]), ["spot"])
    except InfeasibleError:
        return "no schedule exists"
    except OutOfTimeError:
        return "out of time"
    return _result(before, "baseline"), _result(after, "spot")


def with_commitment(case: Case, dispatch: pl.DataFrame) -> Case:
    """Return the case in which just the thermal units of the baseline's `dispatch` are online."""
    by_name = (dispatch.filter(scenario="baseline", name=name) for name in case.thermal.names)
    online = np.array([rows["units_online"] for rows in by_name])
    return case.with_assets(replace(case.thermal, units=online, must_run_units=online))


def _result(tables: Tables, scenario: str) -> Result:
    """Gansu's own year, which in a group is a part of the whole."""
    own = (
        tables["provinces"].filter(province="gansu") if "provinces" in tables else tables["annual"]
    )
    year = own.filter(scenario=scenario).select(pl.col(r"^.*_mwh$").sum()).row(0, named=True)
    rates = (
        100 * year[f"{kind}curtailed_mwh"] / year[f"{kind}available_mwh"]
        for kind in ("wind_", "pv_", "")
    )
    line = tables["exchange"].filter(pl.col("name").str.starts_with("qishao"), scenario=scenario)
    gap_pp = tables["annual"].filter(scenario=scenario)["gap_pp"].item() or 0
    return Result(*rates, year["consumed_mwh"] / 1e6, line["flow_mw"].sum() / 1e6, gap_pp)
