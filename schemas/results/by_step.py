"""The result tables that have a row for each step."""

from tieline.schemas.results.columns import SCENARIO, STEP, integer, number, table, text
from tieline.schemas.results.kinds import LINK_KINDS, PLANT_KINDS, SUPPLY

DISPATCH = table(
    "dispatch",
    "What each plant does in each step.",
    ["scenario", "name", "time"],
    {
        **SCENARIO,
        **STEP,
        "name": text("The plant or cluster"),
        "kind": text("Its kind", PLANT_KINDS),
        "region": text("Its region"),
        "power_mw": number("MW", "Output; pumping and raised load are negative", signed=True),
        "energy_mwh": number("MWh", "`power_mw` × the length of the step", signed=True),
        "available_mw": number("MW", "What wind, PV or run-of-river could give", null=True),
        "curtailed_mw": number(
            "MW", "Available and not taken. For run-of-river this is spilled water", null=True
        ),
        "units_online": integer("Units online, for thermal and hydro", null=True),
        "level_mwh": number(
            "MWh", "Energy in storage or in a heat store at the step's end", null=True
        ),
    },
)

EXCHANGE = table(
    "exchange",
    "The flow on each line, tie and section in each step.",
    ["scenario", "name", "time"],
    {
        **SCENARIO,
        **STEP,
        "name": text("The line, tie or section"),
        "kind": text("Its kind", LINK_KINDS),
        "flow_mw": number(
            "MW", "Positive from `from_region` on a line, out of the system on a tie", signed=True
        ),
        "capacity_mw": number("MW", "Limit on positive flow"),
        "reverse_capacity_mw": number(
            "MW", "Limit on the negative flow of a line or section", null=True
        ),
        "contract_mw": number("MW", "A tie's contract flow", signed=True, null=True),
        "spot_mw": number("MW", "A tie's spot export", null=True),
    },
)

BALANCE = table(
    "balance",
    "Each region's balance in each step: supply and unserved load equal load, export and excess.",
    ["scenario", "region", "time"],
    {
        **SCENARIO,
        **STEP,
        "region": text("The region"),
        **{f"{kind}_mw": number("MW", meaning, signed=True) for kind, meaning in SUPPLY.items()},
        "line_inflow_mw": number("MW", "Net inflow over lines", signed=True),
        "load_mw": number("MW", "Load", signed=True),
        "contract_export_mw": number("MW", "Contract export; import is negative", signed=True),
        "spot_export_mw": number("MW", "Spot export"),
        "unserved_mw": number("MW", "Load or contract export that is not served"),
        "excess_mw": number("MW", "Output that must run and has no use"),
        "curtailed_mw": number("MW", "Wind and PV curtailed; not a term of the balance"),
    },
)

SHORTFALL = table(
    "shortfall",
    "The system's shortfall, in the steps that have any. Most cases have no rows.",
    ["scenario", "time"],
    {
        **SCENARIO,
        **STEP,
        "unserved_mw": number("MW", "Load or contract export that is not served"),
        "excess_mw": number("MW", "Output that must run and has no use"),
        "up_reserve_mw": number("MW", "What the up reserve lacks, beyond the unserved load"),
        "down_reserve_mw": number("MW", "What the down reserve lacks, beyond the excess"),
    },
)
