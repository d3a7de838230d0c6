"""The table that `measures` reads, and the result tables of `seek`, `ensemble` and `measures`.

`docs/reference/studies.md` is kept equal to these.
"""

import pandera.polars as pa
import polars as pl

from tieline.schemas import columns
from tieline.schemas.results.columns import SCENARIO, integer, number, table, text

MEASURES_FILE = columns.table(
    "measures",
    "The remedies to try. Rows with one name act together",
    {
        "measure": columns.text("Its name"),
        "key": columns.text("What it changes: a key of `--set`"),
        "value": columns.text("The new value, or a factor such as `x0.8`"),
        "annual_cost": columns.number(
            "What it costs in a year. The costs on a measure's rows are added up",
            "currency",
            columns.Default("no cost is given"),
        ),
        "whole": columns.flag("Whether a mix must take it entirely or not at all", False),
    },
)


def flag(description: str) -> pa.Column:
    return pa.Column(pl.Boolean, nullable=True, description=description)


_ENERGY = {
    "available_mwh": number("MWh", "Wind and PV available", null=True),
    "curtailed_mwh": number("MWh", "Wind and PV curtailed", null=True),
}
_SAVING = {
    "saved_mwh": number("MWh", "How much less is curtailed", signed=True, null=True),
    "saved_gap_mwh": number("MWh", "The optimality gaps of the two schedules together", null=True),
    "within_gap": flag("Whether they cannot tell the saving from none"),
}
OUTCOME = {
    "status": text("Whether it has a schedule", ("solved", "infeasible", "out_of_time")),
    "message": text("Why it has none", null=True),
}
RATE = {
    "curtailment_pct": number("%", "Wind and PV curtailed, over the whole horizon", null=True),
    "gap_pp": number("points", "Its optimality gap; for `market`, the baseline's", null=True),
}
SHORTFALL = {"shortfall_hours": number("h", "Hours with a shortfall, if allowed", null=True)}
_CHANGE = {
    "change_mw": number(
        "MW", "What the factor adds. Null unless a key is in MW", signed=True, null=True
    )
}

SEEK = table(
    "seek",
    "The factor at which the target is just met.",
    ["scenario"],
    {
        **SCENARIO,
        "target_pct": number("%", "The target, as a curtailment rate"),
        "status": text("The outcome", ("found", "met_throughout", "missed_throughout")),
        "factor": number(
            "",
            "A factor that was solved and meets the target. If all do, the end of the range that "
            "curtails more. Null if none does",
            null=True,
        ),
        **RATE,
        "factor_low": number("", "The lower end of the range that the gap leaves open", null=True),
        "factor_high": number("", "Its upper end", null=True),
        **_CHANGE,
        "change_low_mw": number("MW", "What `factor_low` adds", signed=True, null=True),
        "change_high_mw": number("MW", "What `factor_high` adds", signed=True, null=True),
        "present_mw": number("MW", "What the keys come to at a factor of 1", null=True),
        "marginal_curtailment_pct": number(
            "%",
            "Of the next MWh of wind and PV to be made available, the part that is curtailed. "
            "Null if the keys add none",
            signed=True,
            null=True,
        ),
    },
)

SEEK_TRIALS = table(
    "seek_trials",
    "Every factor that was tried.",
    ["scenario", "factor"],
    {
        **SCENARIO,
        "trial": integer("Its place in the scenario's search, from 1"),
        "factor": number("", "The factor"),
        **_CHANGE,
        **OUTCOME,
        "meets_target": flag("Whether it meets the target"),
        **RATE,
        **_ENERGY,
        **SHORTFALL,
    },
)

ENSEMBLE_MEMBERS = table(
    "ensemble_members",
    "Each member that has a schedule, over the whole horizon. Savings are against its baseline.",
    ["weather", "draw", "scenario"],
    {
        "weather": text("Its folder in `weather/`, or `case` for the case's own"),
        "draw": integer("Its draw of outages, from 1; 0 without outages"),
        "fit": integer("Its fit. Only a calibrated case has this column, as a part of the key"),
        **SCENARIO,
        **RATE,
        **_ENERGY,
        **_SAVING,
        "unserved_mwh": number("MWh", "Load that is not served"),
        **SHORTFALL,
        "meets_target": flag("Whether it meets the target. Null without one"),
        "may_meet_target": flag("Whether it does, or misses by less than its gap"),
    },
)

ENSEMBLE_MEMBERS.columns["fit"].required = False
ENSEMBLE_MEMBERS.unique = ["weather", "draw", "fit", "scenario"]

STATISTICS = {
    "mean": "The mean",
    "std": "The sample's standard deviation. Null for one member",
    "min": "The least",
    "p10": "The value that 10% of the members are below, interpolated",
    "p50": "The median",
    "p90": "The value that 90% are below",
    "max": "The most",
}

ENSEMBLE_SUMMARY = table(
    "ensemble_summary",
    "How each figure of the whole horizon is spread over the members.",
    ["scenario", "metric"],
    {
        **SCENARIO,
        "metric": text("A column of `annual`, `saved_mwh`, `meets_target` or `may_meet_target`"),
        "members": integer("Members that have this figure. Every member has the last two"),
        **{name: number("", about, signed=True, null=True) for name, about in STATISTICS.items()},
    },
)

MEASURES = table(
    "measures",
    "What each measure saves, against the unchanged case in the same scenario.",
    ["measure", "scenario"],
    {
        "measure": text("The measure"),
        **SCENARIO,
        "changes": text("What it changes"),
        **OUTCOME,
        **RATE,
        "unchanged_curtailment_pct": number("%", "The rate without the measure", null=True),
        **_SAVING,
        "thermal_cost_change": number(
            "currency", "The change in `thermal_cost`", signed=True, null=True
        ),
        "co2_change_t": number("t", "The change in `co2_t`", signed=True, null=True),
        **SHORTFALL,
        "annual_cost": number("currency", "As `measures.csv` gives it", null=True),
        "cost_per_mwh_saved": number(
            "per MWh",
            "The annual cost, for the horizon's share of a year, over `saved_mwh`. Null if "
            "nothing is saved",
            null=True,
        ),
    },
)

_MIX = {
    "total_cost": number(
        "currency",
        "The mix's annual costs, plus the change in thermal cost over a year",
        signed=True,
        null=True,
    ),
    **RATE,
    **SHORTFALL,
}

MIX = table(
    "mix",
    "The cheapest mix that was found to meet the target. Its figures are from a solve of it.",
    ["scenario", "measure"],
    {
        **SCENARIO,
        "measure": text("The measure"),
        "target_pct": number("%", "The target, as a curtailment rate"),
        "status": text(
            "The outcome. If the target is out of reach, the mix is the one that came nearest",
            ("found", "met_already", "out_of_reach"),
        ),
        "share": number("", "The part of the measure that is taken, from 0 to 1"),
        "annual_cost": number("currency", "That part of its annual cost", null=True),
        "cost_without": number(
            "currency",
            "An estimate of `total_cost` for the best mix without it. Null if it is not chosen, or "
            "if no such mix was found",
            signed=True,
            null=True,
        ),
        "whole": flag("Whether it can only be taken entirely"),
        **_MIX,
        "changes": text("All that the mix changes, as keys and values of `--set`"),
    },
)

MIX_TRIALS = table(
    "mix_trials",
    "Every mix that was solved, from the unchanged case and each measure alone.",
    ["scenario", "trial", "measure"],
    {
        **SCENARIO,
        "trial": integer("Its place in the scenario's search, from 1"),
        "measure": text("A measure that has a cost"),
        "share": MIX.columns["share"],
        **OUTCOME,
        "meets_target": flag("Whether it meets the target"),
        **_MIX,
    },
)

STUDY_SCHEMAS = {
    str(each.name): each
    for each in (SEEK, SEEK_TRIALS, ENSEMBLE_MEMBERS, ENSEMBLE_SUMMARY, MEASURES, MIX, MIX_TRIALS)
}
