"""A province at the far end of the Qishao line, which makes a group with the Gansu example.

It is about the size of Hunan, but every figure here is assumed.
"""

from collections.abc import Mapping

import numpy as np
import polars as pl
from scipy.interpolate import CubicSpline

from tieline.data.frames import profile, table
from tieline.data.series import Year
from tieline.model.arrays import Floats

SEED_OFFSET = 1_000  # so that its weather is not Gansu's

LOAD_MWH, RIVERS_MWH = 190e6, 50e6
LOAD_BY_MONTH = (17, 13, 14, 13.5, 14, 16, 19.5, 20, 16, 14, 15, 18)
RIVERS_BY_MONTH = (5, 5.5, 8, 10.5, 13, 14, 12, 9, 7, 6, 5.5, 4.5)
LOAD_BY_HOUR = {0: 0.88, 4: 0.76, 8: 0.98, 11: 1.12, 15: 1.06, 19: 1.18, 22: 1.04, 24: 0.88}
WIND_MW, PV_MW, RESERVOIR_MW, RIVER_MW = 6_500, 4_000, 10_000, 6_000
PV_YIELD = 0.7  # of Gansu's
# Name, units, rating and minimum in MW, and the cost of one MWh.
FLEET = (
    ("coal_1000", 4, 1000, 450, 300),
    ("coal_660", 18, 660, 310, 330),
    ("coal_330", 24, 330, 170, 370),
)
GANSU_COST_PER_MWH, CO2_T_PER_MWH = 220, 0.85

SETTINGS = """\
format = 1
name = "receiver"
description = "A receiving province of about Hunan's size. Every figure is assumed."
timezone = "Asia/Shanghai"

[reserve]
up_share = 0.05
down_share = 0.02

[commitment]
instructions_per_month = 30
"""
GROUP_SETTINGS = """\
format = 1
name = "gansu-and-receiver-{year}"
description = "Gansu and an assumed receiving province. The hourly series are synthetic."
timezone = "Asia/Shanghai"
provinces = ["gansu", "receiver"]
"""


class ReceiverYear(Year):
    """The receiver's hours and weather. Its load peaks in summer, and its rivers in June."""

    def load_mw(self) -> Floats:
        daily = CubicSpline(list(LOAD_BY_HOUR), list(LOAD_BY_HOUR.values()), bc_type="periodic")
        varied = daily(self.hour) * np.exp(0.03 * self._weather(memory=0.98))
        return self._fit(lambda level: level * varied, LOAD_BY_MONTH, LOAD_MWH)

    def rivers_mw(self) -> Floats:
        flow = np.exp(0.1 * self._weather(memory=0.995))
        return self._fit(lambda level: level * flow, RIVERS_BY_MONTH, RIVERS_MWH)


def group_files(
    gansu: Mapping[str, pl.DataFrame], years: range, seed: int
) -> dict[str, pl.DataFrame]:
    """Return the group's tables by their paths. Gansu's DC tie becomes the corridor `qishao`."""
    ties, contract = gansu["ties"], gansu["profiles/contract"]
    sender = {
        **gansu,
        "thermal": _with_carbon(gansu["thermal"].with_columns(cost_per_mwh=GANSU_COST_PER_MWH)),
        "ties": ties.remove(name="qishao_dc"),
        "profiles/contract": contract.drop("qishao_dc"),
    }
    yearly = [_profiles(ReceiverYear(year, seed + SEED_OFFSET)) for year in years]
    receiver = {name: pl.concat(one[name] for one in yearly) for name in yearly[0]} | _assets()
    capacity_mw = ties.filter(name="qishao_dc")["capacity_mw"].item()
    return {
        **{f"gansu/{name}": frame for name, frame in sender.items()},
        **{f"receiver/{name}": frame for name, frame in receiver.items()},
        "corridors": table(
            "name from to capacity_mw loss_rate fee_per_mwh",
            [("qishao", "gansu.hexi", "receiver.main", capacity_mw, 0.065, 60.2)],
        ),
        "profiles/contract": contract.select("time", qishao="qishao_dc"),
    }


def _assets() -> dict[str, pl.DataFrame]:
    thermal = table("name units unit_max_mw unit_min_mw cost_per_mwh", FLEET).with_columns(
        region=pl.lit("main"),
        ramp_up_mw_per_h=pl.col("unit_max_mw") * 3 // 10,
        ramp_down_mw_per_h=pl.col("unit_max_mw") * 3 // 10,
        min_up_h=12,
        min_down_h=12,
    )
    plants = [
        ("wind", "main", "wind", WIND_MW, 0.2),
        ("pv", "main", "pv", PV_MW, 0.2),
        ("river", "main", "run_of_river", RIVER_MW, 1.0),
    ]
    return {
        "thermal": _with_carbon(thermal),
        "hydro": table(
            "name region units unit_max_mw", [("reservoirs", "main", 20, RESERVOIR_MW // 20)]
        ),
        "renewables": table("name region kind capacity_mw credit", plants),
    }


def _with_carbon(thermal: pl.DataFrame) -> pl.DataFrame:
    return thermal.with_columns(co2_t_per_mwh=CO2_T_PER_MWH)


def _profiles(year: ReceiverYear) -> dict[str, pl.DataFrame]:
    river = np.minimum(year.rivers_mw() / (RESERVOIR_MW + RIVER_MW), 1)
    # It lies some 15 degrees east of Gansu, so the sun is an hour earlier.
    plants = {"wind": year.wind()[0], "pv": PV_YIELD * np.roll(year.pv()[0], -1), "river": river}
    return {
        "profiles/load": profile(year, {"main": year.load_mw()}, decimals=1),
        "profiles/availability": profile(year, plants, decimals=4),
        "profiles/inflow": profile(year, {"reservoirs": river * RESERVOIR_MW}, decimals=1),
    }
