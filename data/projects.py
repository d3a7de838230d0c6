"""The example's projects, its plan to 2030 and its measures. Every figure here is assumed.

No project is in service in 2020, so none of this changes that year.
"""

import polars as pl

from tieline.data.frames import table

TIE, TIE_MW, TIE_MWH, TIE_DAY = "east_dc", 8000, 20_000_000, "2025-07-01"
RETIRED = {"east_chp_220": "2027", "east_captive_300": "2029"}
# name, region, units, the first day. Each is like the units of `hexi_condensing_1000`.
COAL = (("hexi_new_1000", "hexi", 4, "2024"), ("east_new_1000", "east", 8, "2025"))
COAL_MINIMUM_MW = 400
# the plant that it is like, MW, the first day
RENEWABLES = (
    ("hexi_wind", 8000, "2023"),
    ("east_wind", 4000, "2024"),
    ("hexi_pv", 9000, "2023"),
    ("east_pv", 5000, "2024"),
    ("hexi_wind", 5000, "2027"),
    ("hexi_pv", 5000, "2027"),
    ("east_wind", 7000, "2029"),
    ("east_pv", 7000, "2029"),
)
# name, region, MW each way, MWh, efficiency, the first day
STORAGE = (
    ("hexi_battery", "hexi", 3000, 12000, 0.85, "2024"),
    ("east_pumped", "east", 2400, 14400, 0.75, "2029"),
)
PLAN = (
    ("load.energy_mwh", "TWh", "160", "180", "210"),
    ("load.peak_mw", "GW", "24", "27", "31.5"),
    ("thermal.unit_min_mw", None, "x0.8", "x0.7", "x0.65"),
    ("east_new_1000.units", None, None, None, "add 2"),
    ("corridor.capacity_mw", "MW", "add 4000", "add 7000", None),
    (f"{TIE}.contract_mwh", "TWh", None, "26", "32"),
    ("qishao_dc.contract_mwh", "TWh", "24", "27", None),
)
# For `measures --year 2030`. The costs are in CNY a year.
MEASURES = (
    ("deeper coal turn-down", "thermal.unit_min_mw", "x0.8", 500_000_000),
    ("more batteries in Hexi", "hexi_battery.generate_mw", "add 4000", 1_900_000_000),
    ("more batteries in Hexi", "hexi_battery.pump_mw", "add 4000", None),
    ("more batteries in Hexi", "hexi_battery.energy_mwh", "add 16000", None),
    ("more pumped storage", "east_pumped.generate_mw", "x2", 1_250_000_000),
    ("more pumped storage", "east_pumped.pump_mw", "x2", None),
    ("more pumped storage", "east_pumped.energy_mwh", "x2", None),
    ("larger corridor", "corridor.capacity_mw", "add 3000", 400_000_000),
    ("larger DC tie", "qishao_dc.capacity_mw", "add 2500", 800_000_000),
    ("more starts and stops", "commitment.instructions_per_month", "x2", 150_000_000),
)


def with_projects(tables: dict[str, pl.DataFrame], year: int) -> dict[str, pl.DataFrame]:
    """Return the tables of the base year that gain rows or columns, and the new tables."""

    def extended(name: str, *rows: pl.DataFrame) -> pl.DataFrame:
        return pl.concat([tables[name], *rows], how="diagonal_relaxed")

    def like(kind: str, original: str, /, **cells: object) -> pl.DataFrame:
        row = tables[kind].filter(name=original)
        return row.with_columns(pl.lit(value).alias(name) for name, value in cells.items())

    coal = [
        like(
            "thermal", "hexi_condensing_1000", name=name, region=region, units=units, in_service=day
        ).with_columns(unit_min_mw=COAL_MINIMUM_MW)
        for name, region, units, day in COAL
    ]
    plants = [
        like("renewables", first, name=f"{first}_{day}", capacity_mw=mw, like=first, in_service=day)
        for first, mw, day in RENEWABLES
    ]
    stores = [(name, region, mw, mw, *others) for name, region, mw, *others in STORAGE]
    tie = like("ties", "qishao_dc", name=TIE, region="east", capacity_mw=TIE_MW, spot=False)
    # The contract is written for the base year, and acts once its tie is in service.
    days = f"{year}-01-01", f"{year}-12-31"
    deal = (f"{TIE}_{year}", "delivery", TIE, "grid", "eastern_grid", *days, TIE_MWH, 300)
    return {
        "thermal": extended("thermal", *coal).with_columns(
            retired=pl.col("name").replace_strict(RETIRED, default=None)
        ),
        "renewables": extended("renewables", *plants),
        "storage": table(
            "name region generate_mw pump_mw energy_mwh round_trip_efficiency in_service", stores
        ),
        "ties": extended("ties", tie.with_columns(in_service=pl.lit(TIE_DAY))),
        "contracts": extended(
            "contracts", table("name mode tie seller buyer start end energy_mwh price", [deal])
        ),
        "measures": table("measure key value annual_cost", MEASURES),
        "plan": table("key unit 2025 2027 2030", PLAN),
    }
