"""Variations on the `market-hour` case, and the study of one without Prefect.

In that case coal's minimum equals the load, so all 150 MW of wind (offered at 50) and 200 MW of
PV (at 100) is surplus, at 12:00 and 13:00 on 1 June 2020.
"""

import shutil
from pathlib import Path
from textwrap import dedent

import numpy as np

from tests.pipeline import stitched
from tieline.schemas.results import validate_results
from tieline.schemas.results.market import MARKET_SCHEMAS
from tieline.tasks.inputs import read_case

MARKET_HOUR = Path(__file__).parent / "cases" / "market-hour"
DAY = "2020-06-01,2020-06-01"
HEADERS = {
    "contracts": "name,mode,tie,seller,buyer,start,end,hours,energy_mwh,price",
    "orders": "product,mode,method,tie,start,end,hours,side,party,energy_mwh,price",
    "bids": "tie,buyer,start,end,hours,quantity_mw,price",
    "ties": "name,region,capacity_mw,spot,fee_per_mwh,loss_rate",
    "lines": "name,from_region,to_region,capacity_mw",
    "renewables": "name,region,kind,capacity_mw,offer_price",
    "thermal": "name,region,units,unit_max_mw,unit_min_mw,must_run_units",
}
FREE_TIE = "dc,home,400,true,0,0"


def write_market(folder, start="2020-06-01T12:00", minutes=60, **files):
    """The case with some files replaced: tables by their rows, profiles by `{name: values}`.

    `DAY` in a row stands for a start and an end on 1 June. None removes a file.
    """
    shutil.copytree(MARKET_HOUR, folder, dirs_exist_ok=True)
    for name, content in files.items():
        if content is None:
            (folder / f"{name}.csv").unlink()
        elif name in HEADERS:
            rows = dedent(content).strip().replace("DAY", DAY)
            (folder / f"{name}.csv").write_text(f"{HEADERS[name]}\n{rows}\n", encoding="utf-8")
        else:
            lines = [",".join(["time", *content])]
            for step, values in enumerate(zip(*content.values(), strict=True)):
                time = np.datetime64(start) + np.timedelta64(step * minutes, "m")
                lines.append(",".join(map(str, [time, *values])))
            (folder / "profiles" / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def study(folder):
    """The audited tables."""
    tables = stitched(read_case(folder)).tables
    validate_results(tables, MARKET_SCHEMAS)
    return tables


def pairs(table, key, value, **where):
    """`{key: value}` of the rows that match."""
    return dict(table.filter(True, **where).select(key, value).rows())
