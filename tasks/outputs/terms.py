"""The words for the keys that the result tables hold: scenarios, statuses and causes."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl

from tieline.schemas.language import N_, _


class CauseWording(NamedTuple):
    name: str
    meaning: str
    group: str  # the one of the two officially reported causes that it counts towards


GRID, PEAK_REGULATION = N_("Grid constraints"), N_("Peak regulation")
CAUSES = {
    "congestion": CauseWording(N_("Congestion"), N_("full lines or sections"), GRID),
    "ramping": CauseWording(
        N_("Ramping"), N_("the ramp limits of thermal units and ties"), PEAK_REGULATION
    ),
    "economic": CauseWording(
        N_("Economic"),
        N_("curtailing costs less than turning down or stopping a unit"),
        PEAK_REGULATION,
    ),
    "forecast": CauseWording(
        N_("Forecast"), N_("units that were committed for a forecast that missed"), PEAK_REGULATION
    ),
    "commitment": CauseWording(
        N_("Commitment"), N_("the minimum output of thermal units kept online"), PEAK_REGULATION
    ),
    "stability": CauseWording(N_("Stability"), N_("the stability rules"), PEAK_REGULATION),
    "must_run": CauseWording(
        N_("Must-run"), N_("the minimum output of plant that must run"), PEAK_REGULATION
    ),
    "oversupply": CauseWording(
        N_("Oversupply"),
        N_("more supply than demand, even with no thermal output"),
        PEAK_REGULATION,
    ),
}
MARKETS = {
    "priority_plan": N_("Priority plan"),
    "delivery": N_("Delivery"),
    "direct": N_("Direct"),
    "generation_rights": N_("Generation rights"),
    "day_ahead": N_("Day-ahead"),
    "intraday": N_("Intraday"),
}
STATUSES = {
    "solved": N_("solved"),
    "infeasible": N_("infeasible"),
    "out_of_time": N_("out of time"),
    "found": N_("found"),
    "met_already": N_("met already"),
    "out_of_reach": N_("out of reach"),
    "met_throughout": N_("met throughout"),
    "missed_throughout": N_("missed throughout"),
    "within_gap": N_("within the gap"),
    "above_gap": N_("above the gap"),
    "cached": N_("cached"),
    "cleared": N_("cleared"),
}


def causes_in(causes: pl.DataFrame) -> dict[str, CauseWording]:
    """Return the causes that a table `causes` has. Only some cases have `stability`."""
    return {cause: term for cause, term in CAUSES.items() if cause in causes["cause"]}


# The sentences that describe the bundled cases. They may be a page's only warning of unreal data.
DESCRIPTIONS = (
    N_("Made-up figures"),
    N_("Gansu at the totals of Zhou et al. (2022)."),
    N_("Gansu and an assumed receiving province."),
    N_("A receiving province of about Hunan's size."),
    N_("The hourly series are synthetic, and the market is illustrative."),
    N_("The hourly series are synthetic."),
    N_("All projects and plans after 2020 are assumed."),
    N_("So are the measures."),
    N_("Every figure is assumed."),
)


def described(about: Mapping[str, Any]) -> str:
    """Return the description in a manifest, with the bundled cases' sentences translated."""
    description: str = about["settings"].get("description") or ""
    for sentence in DESCRIPTIONS:
        description = description.replace(sentence, _(sentence))
    return description.replace("。 ", "。")


def scenario_name(scenario: str) -> str:
    return {"baseline": _("baseline"), "spot": _("spot"), "market": _("market")}[scenario]


def status_name(status: str) -> str:
    """Return the words for the status of a variant of a study."""
    return _(STATUSES[status])
