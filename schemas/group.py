"""The input table of a group of provinces."""

import polars as pl

from tieline.schemas.assets import LOSS_RATE, SOME_ARRIVES, asset_table
from tieline.schemas.columns import number, rule, text
from tieline.schemas.language import N_

# A path is named by its corridors, as in `first > second (reverse)`.
PATH_JOINT, REVERSE = " > ", " (reverse)"
UNSERVED = " (unserved)"  # after a region's name: its unserved load, as a buyer

CORRIDORS = asset_table(
    "corridors",
    "Corridors between the provinces of a group",
    {
        "name": text("Unique among corridors and provinces"),
        "from": text("Region that positive flow leaves, as `province.region`"),
        "to": text("Region that positive flow enters, in another province"),
        "capacity_mw": number("Highest flow from `from`, as sent", "MW"),
        "reverse_capacity_mw": number("Highest flow the other way, as sent", "MW", 0),
        "loss_rate": LOSS_RATE,
        "fee_per_mwh": number("Fee on the energy that arrives", "per MWh", 0),
    },
    [
        SOME_ARRIVES,
        rule(
            ~pl.col("name").str.contains_any([".", PATH_JOINT.strip(), REVERSE]),
            N_('a corridor\'s name cannot hold ".", "{joint}" or "{reverse}"').format(
                joint=PATH_JOINT.strip(), reverse=REVERSE.strip()
            ),
        ),
    ],
)
