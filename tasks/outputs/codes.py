"""The words for the codes in the result tables, where a sheet shows a whole table.

The codes are English, so an English sheet has them as they are.
"""

from tieline.schemas.language import LANGUAGE, N_, _, recalled, translated
from tieline.tasks.inputs.tables import titles
from tieline.tasks.outputs.balances import ITEMS
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.headers import header
from tieline.tasks.outputs.terms import CAUSES, MARKETS, STATUSES

_LINKS = {
    "line": N_("Line"),
    "section": N_("Section"),
    "tie": N_("Tie"),
    "corridor": N_("Corridor"),
}

# By the name of a column.
WORDS = {
    "scenario": {each: each for each in (N_("baseline"), N_("spot"), N_("market"))},
    "role": {each: each for each in (N_("seller"), N_("line"), N_("buyer"))},
    "kind": ITEMS | _LINKS,
    "cause": {cause: term.name for cause, term in CAUSES.items()},
    "item": ITEMS,
    **dict.fromkeys(("status", "headroom_status"), STATUSES),
    **dict.fromkeys(("market", "mode", "session"), MARKETS),
}

# The tables of the studies.
TITLES = {
    "sweep": N_("All variants"),
    "seek": N_("The factors"),
    "seek_trials": N_("The trials"),
    "ensemble": N_("The members by year"),
    "ensemble_members": N_("The members"),
    "ensemble_summary": N_("The spread over the members"),
    "measures": N_("All measures"),
    "calibrate": N_("The fitted values"),
    "calibrate_errors": N_("Errors by month"),
    "calibrate_totals": N_("Modelled against measured"),
    "calibrate_trials": N_("The trials"),
    "plan": N_("All years"),
    "plan_power_balance": N_("Power balance, as a list"),
    "plan_energy_balance": N_("Energy balance, as a list"),
    "plan_seek": N_("The factors"),
    "plan_seek_trials": N_("The trials"),
    "mix": N_("The cheapest mix"),
    "mix_trials": N_("The trials"),
    "compare": N_("All figures"),
    "changes": N_("All changes"),
    "steps": N_("The steps"),
}

# The inputs that `compare` names, besides those that have a Chinese sheet.
INPUTS = {
    "settings": N_("Settings"),
    "horizon": N_("Horizon"),
    "corridors": N_("Corridors"),
    "contracts": N_("Contracts"),
    "load": N_("Load"),
    "availability": N_("Availability"),
    "inflow": N_("Inflow"),
    "contract": N_("Contract"),
}


def input_name(key: str) -> str:
    """Return the key of an input table or a profile. In Chinese, its title stands before it."""
    title = _(INPUTS[key]) if key in INPUTS else titles.SHEETS.get(key)
    return with_unit(title, key) if title and LANGUAGE.get() == "zh" else key


def field_name(table: str, field: str) -> str:
    """Return the header that a field has in the workbook of `init --xlsx`."""
    is_titled = LANGUAGE.get() == "zh" and table in titles.SHEETS
    return titles.COLUMNS.get(field, field) if is_titled else field


def cell_text(column: str, code: str) -> str:
    """Return what a sheet shows for a text in a result table."""
    if LANGUAGE.get() == "en":
        return code
    if column == "metric":
        return header(code)
    if column == "measure":
        return translated(recalled(code))
    return _(WORDS[column][code]) if code in WORDS.get(column, ()) else code


def sheet_title(table: str) -> str:
    """Return the title of the sheet that lists a study's table."""
    return _(TITLES[table]) if LANGUAGE.get() != "en" and table in TITLES else table
