"""Write the Gansu example: `python -m tieline.data.gansu FOLDER`.

`docs/reference/example.md` says which figures are published and which are assumed.
"""

from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import polars as pl
import typer

from tieline.data import projects, receiver, trading
from tieline.data.frames import profile, table
from tieline.data.series import Year
from tieline.model.arrays import Floats

SEED = 1
PLANNED_FROM = 2020  # Only a case of this one year has the projects and the plan.
COAL_MINIMUM = 0.52  # The one calibrated figure: it brings the baseline near the paper's 11.6%.

WIND_MW, PV_MW, RESERVOIR_MW, RIVER_MW = 14_170, 9_840, 2_950, 6_950
DC_CONTRACT_MWH = AC_CONTRACT_MWH = 18e6
HEXI_SHARE = {"load": 0.35, "wind": 0.84, "pv": 0.85, "river": 0.25}
DAY_HOURS, NIGHT_SHARE = range(8, 22), 0.6  # of the DC contract
HEATING_MINIMUM = 0.6
FORCED_OUTAGE_RATE, REPAIR_DAYS = 0.02, 4  # assumed
# Assumed, in CNY and in tonnes of standard coal.
COAL_PRICE_PER_T, CO2_T_PER_T, START_COST_PER_MW = 700, 2.7, 800
# Assumed, for units of 600 MW or more: a share of the rating, and the extra for each MWh beyond it.
TURN_DOWN, TOP_OUTPUT = (0.5, 300), (0.8, 40)

SETTINGS = """\
format = 1
name = "gansu-{year}"
description = "Gansu at the totals of Zhou et al. (2022). {caveat}."
timezone = "Asia/Shanghai"

[reserve]
up_share = 0.05
down_share = 0.02

[commitment]
instructions_per_month = 8
"""
PRICE_LIMITS = """
# Assumed, like the costs and tiers.csv. Only the rolling method uses these limits.
[market]
price_floor = 40
price_cap = 650
"""


class Coal(NamedTuple):
    region: str
    duty: str
    units: int
    unit_mw: int

    @property
    def name(self) -> str:
        return f"{self.region}_{self.duty}_{self.unit_mw}"

    @property
    def half(self) -> int:
        return (self.units + 1) // 2

    @property
    def fuel_t_per_mwh(self) -> float:
        """The standard coal that it burns at full output. Larger units burn less."""
        return 0.29 if self.unit_mw >= 600 else 0.32 if self.unit_mw >= 300 else 0.35

    def minimum_share(self, typical: float) -> float:
        """Large units turn down further than a typical one; small and captive ones less far."""
        if self.unit_mw >= 600:
            return typical - 0.05
        return typical + 0.05 if self.duty == "captive" or self.unit_mw < 300 else typical


# Rounded from Global Energy Monitor's Global Coal Plant Tracker (July 2023, CC BY 4.0).
FLEET = (
    Coal("hexi", "condensing", 2, 1000),
    Coal("hexi", "condensing", 6, 320),
    Coal("hexi", "chp", 6, 340),
    Coal("hexi", "captive", 8, 340),
    Coal("east", "condensing", 4, 630),
    Coal("east", "condensing", 12, 320),
    Coal("east", "chp", 2, 660),
    Coal("east", "chp", 8, 340),
    Coal("east", "chp", 4, 220),
    Coal("east", "captive", 3, 300),
)


def write_case(
    folder: Path,
    seed: Annotated[int, typer.Option(min=0, help="Draws the weather.")] = SEED,
    year: Annotated[int, typer.Option(min=1992, max=2200, help="The first year.")] = 2020,
    years: Annotated[int, typer.Option(min=1, help="Each has the totals of 2020.")] = 1,
    coal_minimum: Annotated[
        float, typer.Option(min=0.05, max=0.95, help="A typical coal unit's, as a share of rating.")
    ] = COAL_MINIMUM,
    market: Annotated[bool, typer.Option(help="Add illustrative contracts and bids.")] = True,
    weathers: Annotated[
        int, typer.Option(min=0, max=999, help="Other weather years, for `tieline ensemble`.")
    ] = 0,
    group: Annotated[bool, typer.Option(help="Write a group, with a receiving province.")] = False,
) -> None:
    """Write a Gansu case with synthetic series into a new or empty folder."""
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise typer.BadParameter(f"{folder} is not an empty folder")
    market = market and not group  # In a group, the buyer is the other province.
    calendar = [Year(number, seed) for number in range(year, year + years)]
    yearly = [_profiles(one, market) | _heating_seasons(one.year, coal_minimum) for one in calendar]
    tables = {name: pl.concat(one[name] for one in yearly) for name in yearly[0]}
    tables |= _assets(coal_minimum)
    if market:
        tables |= trading.market_files(range(year, year + years), tables)
    has_plan = market and years == 1 and year == PLANNED_FROM
    if has_plan:
        tables |= projects.with_projects(tables, year)

    caveat = "The hourly series are synthetic" + ", and the market is illustrative" * market
    caveat += ". All projects and plans after 2020 are assumed. So are the measures" * has_plan
    home = folder / "gansu" if group else folder
    settings = {home: SETTINGS.format(year=year, caveat=caveat) + PRICE_LIMITS * (not group)}
    if group:
        tables = receiver.group_files(tables, range(year, year + years), seed)
        settings[folder] = receiver.GROUP_SETTINGS.format(year=year)
        settings[folder / "receiver"] = receiver.SETTINGS
    _write(folder, tables)
    for case, text in settings.items():
        (case / "case.toml").write_text(text, encoding="utf-8", newline="\n")
    for other in range(1, weathers + 1):
        yearly = [_profiles(Year(one.year, seed, other), market) for one in calendar]
        names = [name for name in yearly[0] if name != "profiles/contract"]
        profiles = {Path(name).name: pl.concat(one[name] for one in yearly) for name in names}
        _write(home / "weather" / f"synthetic-{other:03d}", profiles)


def _write(folder: Path, tables: dict[str, pl.DataFrame]) -> None:
    for name, frame in tables.items():
        file = folder / f"{name}.csv"
        file.parent.mkdir(parents=True, exist_ok=True)
        frame.write_csv(file, datetime_format="%Y-%m-%d %H:%M")


def _assets(coal_minimum: float) -> dict[str, pl.DataFrame]:
    renewables = [
        (f"{region}_{source}", region, kind, round(capacity_mw * share), credit)
        for source, kind, capacity_mw, credit in [
            ("wind", "wind", WIND_MW, 0.2),
            ("pv", "pv", PV_MW, 0.2),
            ("river", "run_of_river", RIVER_MW, 1.0),
        ]
        for region, share in _shares(source).items()
    ]
    return {
        "thermal": pl.DataFrame([_cluster(coal, coal_minimum) for coal in FLEET]),
        "tiers": table("name below_mw above_mw extra_per_mwh", _tiers(coal_minimum)),
        "hydro": table(
            "name region units unit_max_mw", [("reservoirs", "east", 10, RESERVOIR_MW // 10)]
        ),
        "renewables": table("name region kind capacity_mw credit", renewables),
        "lines": table(
            "name from_region to_region capacity_mw", [("corridor", "hexi", "east", 5600)]
        ),
        "ties": table(
            "name region capacity_mw spot",
            [("qishao_dc", "hexi", 5500, True), ("northwest_ac", "east", 3000, False)],
        ),
    }


def _cluster(coal: Coal, coal_minimum: float) -> dict[str, object]:
    minimum_h = 24 if coal.unit_mw >= 600 else 12 if coal.unit_mw >= 300 else 8
    fuel_per_mwh = COAL_PRICE_PER_T * coal.fuel_t_per_mwh
    return {
        "name": coal.name,
        "region": coal.region,
        "units": coal.units,
        "unit_max_mw": coal.unit_mw,
        "unit_min_mw": round(coal.unit_mw * coal.minimum_share(coal_minimum)),
        "ramp_up_mw_per_h": round(0.3 * coal.unit_mw),
        "ramp_down_mw_per_h": round(0.3 * coal.unit_mw),
        "min_up_h": minimum_h,
        "min_down_h": minimum_h,
        "must_run_units": coal.half if coal.duty == "captive" else 0,
        "cost_per_mwh": round(0.9 * fuel_per_mwh),
        "no_load_cost_per_h": round(0.1 * fuel_per_mwh * coal.unit_mw),
        "start_cost": START_COST_PER_MW * coal.unit_mw,
        "co2_t_per_mwh": round(coal.fuel_t_per_mwh * CO2_T_PER_T, 2),
        "forced_outage_rate": FORCED_OUTAGE_RATE,
        "repair_days": REPAIR_DAYS,
    }


def _tiers(coal_minimum: float) -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = []
    for coal in (coal for coal in FLEET if coal.unit_mw >= 600):
        for side, (share, extra) in enumerate((TURN_DOWN, TOP_OUTPUT)):
            if share > coal.minimum_share(coal_minimum):
                mw = round(share * coal.unit_mw)
                rows.append((coal.name, *((None, mw) if side else (mw, None)), extra))
    return rows


def _heating_seasons(year: int, coal_minimum: float) -> dict[str, pl.DataFrame]:
    """From November to March half of the heat-and-power units must run, at a higher minimum."""
    rows = []
    for coal in (coal for coal in FLEET if coal.duty == "chp"):
        minimum_mw = round(coal.unit_mw * max(HEATING_MINIMUM, coal.minimum_share(coal_minimum)))
        for start, end in [("01-01", "03-31"), ("11-01", "12-31")]:
            days = (coal.name, f"{year}-{start}", f"{year}-{end}")
            rows += [(*days, "must_run_units", coal.half), (*days, "unit_min_mw", minimum_mw)]
    return {"periods": table("name start end field value", rows)}


def _profiles(year: Year, market: bool) -> dict[str, pl.DataFrame]:
    load_mw, wind, pv, rivers_mw = year.load_mw(), year.wind(), year.pv(), year.rivers_mw()
    river = np.minimum(rivers_mw / (RESERVOIR_MW + RIVER_MW), 1)
    availability = _by_plant(wind=wind, pv=pv, river=[river, river])
    by_region = {region: share * load_mw for region, share in _shares("load").items()}
    profiles = {
        "profiles/load": profile(year, by_region, decimals=1),
        "profiles/availability": profile(year, availability, decimals=4),
        "profiles/inflow": profile(year, {"reservoirs": river * RESERVOIR_MW}, decimals=1),
    }
    if market:  # its files hold the contracts
        forecast = _by_plant(wind=year.forecast(wind), pv=year.forecast(pv))
        profiles["profiles/forecast"] = profile(year, availability | forecast, decimals=4)
    else:
        profiles["profiles/contract"] = profile(year, _contract_mw(year), decimals=3)
    return profiles


def _contract_mw(year: Year) -> dict[str, Floats]:
    dc_shape = np.where(np.isin(year.hour, DAY_HOURS), 1, NIGHT_SHARE)
    return {
        "qishao_dc": DC_CONTRACT_MWH * dc_shape / dc_shape.sum(),
        "northwest_ac": np.full(len(year.times), AC_CONTRACT_MWH / len(year.times)),
    }


def _by_plant(**sources: list[Floats]) -> dict[str, Floats]:
    return {
        f"{region}_{source}": series
        for source, zones in sources.items()
        for region, series in zip(_shares(source), zones, strict=True)
    }


def _shares(source: str) -> dict[str, float]:
    return {"hexi": HEXI_SHARE[source], "east": 1 - HEXI_SHARE[source]}


if __name__ == "__main__":
    typer.run(write_case)
