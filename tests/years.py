"""Cases for other years: `growth`, and a base year whose values show the day that they are of."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from tests.forms import assert_same_case, text, write
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.clean import clean_case

GROWTH = Path(__file__).parent / "cases" / "plan" / "growth"
CONTRACTS = "name,mode,tie,seller,buyer,start,end,energy_mwh,price"


def growth(folder, files=(), settings=""):
    return write(folder / "case", files, settings, base=GROWTH)


def base_year(folder, start, end, files=(), zone="Asia/Shanghai"):
    """The load at 05:00 on 14 March is 314.05 MW. The wind is at half its capacity."""
    first, stop = map(datetime.fromisoformat, (start, end))
    times = [first + timedelta(hours=n) for n in range((stop - first) // timedelta(hours=1))]
    own = {
        "case.toml": f'format = 1\nname = "base"\ntimezone = "{zone}"\n'
        "[commitment]\ninstructions_per_month = 4",
        "profiles/load.csv": text("time,home", *((t, f"{t:%m%d.%H}") for t in times)),
        "profiles/availability.csv": text("time,wind", *((t, 0.5) for t in times)),
        "renewables.csv": "name,region,kind,capacity_mw\nwind,home,wind,400",
        "thermal.csv": "name,region,units,unit_max_mw,must_run_units\ncoal,home,8,300,3",
        "ties.csv": "name,region,capacity_mw\ndc,home,500",
        "storage.csv": None,
        "plan.csv": None,
    }
    return growth(folder, own | dict(files))


def in_year(case, year, changes=()):
    return read_case(case, {"horizon.year": year} | dict(changes))


def on(inputs, values, time):
    """The value of the step at a local time."""
    [step] = np.flatnonzero(inputs.case.horizon.local == np.datetime64(time))
    return values[..., step]


def assert_kept_whole(inputs, folder):
    """The inputs that a run would keep are read as the same case."""
    for name, content in clean_case(inputs).files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    assert_same_case(read_case(folder), inputs)
