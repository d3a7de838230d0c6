"""The codes that result tables hold: the kinds of asset, the causes and the statuses."""

# Each kind of plant, and its term in the table `balance`.
SUPPLY = {
    "thermal": "Thermal output",
    "hydro": "Reservoir hydro output",
    "run_of_river": "Run-of-river output",
    "wind": "Wind output",
    "pv": "PV output",
    "storage": "Storage generating less pumping",
    "fixed": "Fixed output",
    "csp": "Solar thermal output",
    "flexible": "Flexible load lowered less raised",
}
PLANT_KINDS = tuple(SUPPLY)
LINK_KINDS = ("line", "tie", "section", "corridor")
# The items of the energy balance that are no plants. Those of demand are negative.
INFLOWS = ("contract_import", "spot_import", "unserved")
DEMANDS = ("load", "contract_export", "spot_export", "pumping", "excess")
CAUSES = (
    "congestion",
    "ramping",
    "economic",
    "forecast",
    "commitment",
    "stability",
    "must_run",
    "oversupply",
)
STATUSES = ("within_gap", "above_gap", "cleared", "cached")
