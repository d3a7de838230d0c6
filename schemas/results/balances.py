"""The planner's two balances, of power and of energy."""

from tieline.schemas.results.columns import MONTH, SCENARIO, STEP, YEAR, number, table, text
from tieline.schemas.results.kinds import DEMANDS, INFLOWS, PLANT_KINDS
from tieline.schemas.results.totals import ANNUAL

POWER_BALANCE = table(
    "power_balance",
    "The capacity that counts against demand, in each month's step with the least surplus.",
    ["year", "month"],
    {
        **YEAR,
        **MONTH,
        **STEP,
        "load_mw": number("MW", "Load", signed=True),
        "contract_export_mw": number("MW", "Contract export less import", signed=True),
        "reserve_mw": number("MW", "The up reserve", signed=True),
        "thermal_mw": number("MW", "All thermal units in service, online or not"),
        "hydro_mw": number("MW", "All reservoir units in service"),
        "storage_mw": number("MW", "Storage, at its rated power"),
        "wind_mw": number("MW", "Wind: credit × available"),
        "pv_mw": number("MW", "PV: credit × available"),
        "other_mw": number(
            "MW", "Run-of-river likewise, fixed output, and solar thermal at its rated power"
        ),
        "surplus_mw": number("MW", "Those six, less the three before them", signed=True),
        "peak_load_mw": number("MW", "The month's highest load, in whichever step", signed=True),
        "wind_capacity_mw": number("MW", "Wind in service in the step"),
        "pv_capacity_mw": number("MW", "PV in service in the step"),
    },
)

ENERGY_BALANCE = table(
    "energy_balance",
    "Where each month's energy comes from, and where it goes. A month sums to zero.",
    ["scenario", "year", "month", "item"],
    {
        **SCENARIO,
        **YEAR,
        **MONTH,
        "item": text("The item", (*PLANT_KINDS, *INFLOWS, *DEMANDS)),
        "energy_mwh": number("MWh", "Supply is positive, and demand negative", signed=True),
        "curtailed_mwh": number("MWh", "What wind or PV could have given besides", null=True),
        "capacity_mw": number("MW", "A kind of plant's mean capacity in service", null=True),
        "full_load_hours": number(
            "h", "`energy_mwh` ÷ `capacity_mw` (利用小时)", signed=True, null=True
        ),
        "hours": ANNUAL.columns["hours"],
    },
)
