"""The words for the columns of the result tables, where a sheet or a page shows a whole table."""

from tieline.schemas.language import N_, _
from tieline.tasks.outputs.figures import with_unit

# By the ending of a column's name.
UNITS = {"mwh": "MWh", "mw": "MW", "pct": "%", "pp": N_("points"), "t": "t"}

# By a column's name, less the ending that gives its unit.
LABELS = {
    "scenario": N_("Scenario"),
    "year": N_("Year"),
    "month": N_("Month"),
    "local_time": N_("Local time"),
    "hours": N_("Hours"),
    "name": N_("Name"),
    "kind": N_("Kind"),
    "region": N_("Region"),
    "to_region": N_("Other end"),
    "province": N_("Province"),
    "capacity": N_("Capacity"),
    "status": N_("Status"),
    "seconds": N_("Seconds"),
    # The totals of a month or a year
    "wind_available": N_("Wind available"),
    "wind_curtailed": N_("Wind energy curtailed"),
    "wind_curtailment": N_("Wind curtailed"),
    "pv_available": N_("PV available"),
    "pv_curtailed": N_("PV energy curtailed"),
    "pv_curtailment": N_("PV curtailed"),
    "available": N_("Wind and PV available"),
    "curtailed": N_("Energy curtailed"),
    "curtailment": N_("Wind and PV curtailed"),
    "utilisation": N_("Wind and PV utilisation"),
    "consumed": N_("Wind and PV consumed"),
    "load": N_("Load"),
    "thermal": N_("Thermal"),
    "hydro": N_("Reservoir hydro"),
    "run_of_river": N_("Run-of-river"),
    "fixed": N_("Fixed output"),
    "csp": N_("Solar thermal"),
    "csp_dumped": N_("Solar heat dumped"),
    "shifted": N_("Load moved"),
    "spilled": N_("Water spilled"),
    "storage_loss": N_("Storage losses"),
    "contract_export": N_("Contract export"),
    "spot_export": N_("Spot export"),
    "spot_bought": N_("Spot bought"),
    "instructions": N_("Instructions"),
    "starts": N_("Thermal units started"),
    "thermal_cost": N_("Thermal cost"),
    "co2": N_("CO₂ emitted"),
    "unserved": N_("Unserved load"),
    "excess": N_("Excess output"),
    "up_reserve": N_("Up reserve short"),
    "down_reserve": N_("Down reserve short"),
    "reserve_shortfall": N_("Reserve short"),
    "shortfall_hours": N_("Hours with a shortfall"),
    "waste": N_("Waste"),
    "waste_bound": N_("Lower bound on waste"),
    "gap": N_("Optimality gap"),
    # The market
    "market": N_("Kind of trade"),
    "mode": N_("Kind of trade"),
    "session": N_("Session"),
    "tie": N_("Tie"),
    "party": N_("Party"),
    "role": N_("Role"),
    "seller": N_("Seller"),
    "buyer": N_("Buyer"),
    "energy": N_("Energy"),
    "delivered": N_("Energy delivered"),
    "shortfall": N_("Shortfall"),
    "price": N_("Price"),
    "lowest": N_("Lowest price"),
    "highest": N_("Highest price"),
    "amount": N_("Amount"),
    "currency": N_("Currency"),
    # The studies
    "variant": N_("Variant"),
    "trial": N_("Trial"),
    "target": N_("Target"),
    "factor": N_("Factor"),
    "factor_low": N_("Lowest factor"),
    "factor_high": N_("Highest factor"),
    "change": N_("Change"),
    "change_low": N_("Lowest change"),
    "change_high": N_("Highest change"),
    "marginal_curtailment": N_("Marginal curtailment"),
    "meets_target": N_("Meets the target"),
    "may_meet_target": N_("May meet the target"),
    "weather": N_("Weather"),
    "draw": N_("Draw"),
    "saved": N_("Saved"),
    "saved_gap": N_("Gap of the saving"),
    "within_gap": N_("Within the gap"),
    "metric": N_("Figure"),
    "members": N_("Members"),
    "mean": N_("Mean"),
    "std": N_("Standard deviation"),
    "min": N_("Least"),
    "max": N_("Most"),
    "measure": N_("Measure"),
    "unchanged_curtailment": N_("Curtailed without it"),
    "thermal_cost_change": N_("Change in thermal cost"),
    "co2_change": N_("Change in CO₂"),
    "annual_cost": N_("Annual cost"),
    "cost_per_mwh_saved": N_("Cost for each MWh saved"),
}


def header(column: str, unit: str | None = None) -> str:
    """Return a column's label with its unit, or with this one. Without a label it has its name."""
    stem, ending = column.rpartition("_")[::2]
    if ending in UNITS and stem in LABELS:
        return with_unit(_(LABELS[stem]), unit or _(UNITS[ending]))
    label = _(LABELS[column]) if column in LABELS else column
    return with_unit(label, unit) if unit else label
