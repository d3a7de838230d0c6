"""`summary.xlsx`: a run's main tables, to be pasted into a document, and its longer lists."""

from collections.abc import Mapping
from typing import Any

from tieline.schemas.language import N_, _, translated
from tieline.tasks.outputs import balances, breakdowns, prices, summary
from tieline.tasks.outputs.alerts import alerts
from tieline.tasks.outputs.figures import Figures
from tieline.tasks.outputs.group import figures as group
from tieline.tasks.outputs.report import backcast, market
from tieline.tasks.outputs.sheets import Sheet, workbook
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import described

# The result tables that are given whole, and their sheets.
LISTS = {
    "revenue": N_("Revenue"),
    "settlement": N_("Settlement"),
    "contracts": N_("Contracts"),
    "shortfall": N_("Shortfall"),
    "solves": N_("Months"),
    "assets": N_("Assets"),
}


def render_workbook(tables: Tables, about: Mapping[str, Any], step_hours: float) -> bytes:
    """Return the workbook of a run. `about` holds the entries of its manifest."""
    power, energy = balances.of_run(tables)
    sheets: dict[str, Sheet] = {
        _("Comparison"): [
            *summary.comparisons(tables, about, details=True),
            described(about),
            *summary.heading(about),
            *alerts(tables),
            *summary.findings(tables, about),
        ],
        _("Utilisation"): [breakdowns.utilisation_by_month(tables)],
        _("Regions"): [breakdowns.by_region(tables, step_hours)],
        _("Plants"): [breakdowns.by_plant(tables, step_hours)],
        _("Causes"): [breakdowns.by_cause_group(tables), group.two_accounts(tables)],
        _("Causes in detail"): [breakdowns.by_cause(tables)],
        _("Power balance"): power,
        _("Energy balance"): energy,
        _("Settings"): settings(about),
    }
    if "prices" in tables:
        currency = about["settings"]["currency"]
        sheets[_("Provincial prices")] = [
            prices.by_month(tables, currency),
            prices.by_region(tables, currency, step_hours),
            prices.duration(tables, currency),
        ]
        sheets[_("Price by hour")] = [prices.by_hour(tables, currency)]
        sheets[_("Earnings")] = prices.by_plant(tables, currency)
    if "provinces" in tables:
        sheets[_("Trade")] = [group.who_sold_to_whom(tables, step_hours), group.unsold(tables)]
        sheets[_("Corridors")] = [group.corridors(tables)]
    if "backcast" in tables:
        sheets[_("Measured")] = backcast.errors(tables["backcast"])
    if (links := breakdowns.by_link(tables, step_hours)).rows:
        sheets[_("Lines")] = [links]
    if "settlement" in tables:
        sheets[_("Prices")] = market.by_month(tables, step_hours)
    sheets |= {_(title): tables[name] for name, title in LISTS.items() if name in tables}
    return workbook(sheets | {_("Notes"): list(map(translated, about["notes"]))})


def settings(about: Mapping[str, Any]) -> list[Figures]:
    """Return a table of the settings, and one of what was changed, if anything was."""
    rows = [list(change) for change in about["overrides"].items()]
    changes = Figures(_("Changed for this run"), [_("Setting"), _("Value")], rows)
    return [breakdowns.settings(about), *[changes] * bool(rows)]
