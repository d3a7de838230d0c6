"""`calibration.csv`, and the result tables of `calibrate`.

`docs/reference/calibration.md` is kept equal to these.
"""

import pandera.polars as pa

from tieline.schemas import columns
from tieline.schemas.results.columns import MONTH, YEAR, integer, number, table, text
from tieline.schemas.studies import OUTCOME, RATE, SHORTFALL, flag

CALIBRATION_FILE = columns.table(
    "calibration",
    "The fits that `calibrate` found",
    {
        "fit": columns.integer("Its number. 0 is the best"),
        "key": columns.text("A key of `--set`"),
        "value": columns.text("Its value, or a factor such as `x0.8`"),
    },
)
FILE = f"{CALIBRATION_FILE.name}.csv"


def _value(description: str, *, null: bool = False) -> pa.Column:
    return number("", description, signed=True, null=null)


CALIBRATE = table(
    "calibrate",
    "Each key that was fitted.",
    ["key"],
    {
        "key": text("The key of `--set`"),
        "is_factor": flag("Whether its ends were factors. All its values are then factors too"),
        "before": _value(
            "The case's own value. Null if it is blank, or differs by asset", null=True
        ),
        "value": _value("The best fit"),
        "low": _value("The least over the plausible fits"),
        "high": _value("The most"),
        "determined": flag("False where the measurements say nothing about it"),
        "at_limit": flag("Whether the best fit is at one of its ends, and it has an effect"),
        "lower_end": _value("The least that was allowed"),
        "upper_end": _value("The most"),
        "scaled_value": _value("What a factor comes to, if its assets have one value", null=True),
    },
)

_SERIES = {"series": text("The measured series")}
_HELD_BACK = {"held_back": flag("Whether it took no part in the fit")}
_RATES = {
    "available_mwh": number("MWh", "Wind and PV available in the hours that were measured"),
    "measured_pct": number("%", "Curtailed, as measured"),
    "before_pct": number("%", "In the unchanged case. Null if that has no schedule", null=True),
    "modelled_pct": number("%", "At the best fit, which was solved"),
    "low_pct": number("%", "The 10th percentile over the plausible fits, as estimated"),
    "high_pct": number("%", "The 90th"),
}

ERRORS = table(
    "calibrate_errors",
    "Each series in each month that was measured.",
    ["series", "year", "month"],
    {**_SERIES, **YEAR, **MONTH, **_HELD_BACK, **_RATES},
)

TOTALS = table(
    "calibrate_totals",
    "Each series over the months that were fitted, and over those that were held back.",
    ["series", "held_back"],
    {
        **_SERIES,
        **_HELD_BACK,
        "months": integer("How many they are"),
        **_RATES,
        "month_error_pp": number("points", "The mean size of a month's error at the best fit"),
    },
)

TRIALS = table(
    "calibrate_trials",
    "Every variant that was solved. After these columns comes one for each key, with its value.",
    ["trial"],
    {
        "trial": integer("Its place in the search. 0 is the unchanged case"),
        **OUTCOME,
        "is_best": flag("Whether it is the best fit"),
        "error_pp": number(
            "points",
            "The root mean square error of the fitted months, as a share of what is available in "
            "a mean one",
            null=True,
        ),
        "bias_pp": number("points", "Their mean error, likewise", signed=True, null=True),
        **RATE,
        **SHORTFALL,
    },
)
TRIALS.strict = False  # for the keys' columns

CALIBRATION_SCHEMAS = {str(each.name): each for each in (CALIBRATE, ERRORS, TOTALS, TRIALS)}
