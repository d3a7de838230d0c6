"""The result tables of `compare`. `docs/reference/compare.md` is kept equal to these."""

from tieline.schemas.results.columns import SCENARIO, integer, number, table, text

JOINT = " + "  # between the tables that change in one step

COMPARE = table(
    "compare",
    "Each figure of `annual`, in the old run and in the new one.",
    ["scenario", "year", "old_year", "metric"],
    {
        **SCENARIO,
        "year": integer("The year of the new run", null=True),
        "old_year": integer("The year of the old run that it is set against", null=True),
        "metric": text("A column of `annual`"),
        "old": number("the metric's", "Null if the old run lacks it", signed=True, null=True),
        "new": number("the metric's", "Null if the new run lacks it", signed=True, null=True),
        "change": number("the metric's", "New − old", signed=True, null=True),
    },
)

CHANGES = table(
    "changes",
    "Each input that differs.",
    ["table", "name", "field"],
    {
        "table": text("A table, a profile such as `load`, `settings` or `horizon`"),
        "name": text("The asset, region or row. For a setting, its province if any", null=True),
        "field": text("The column, the setting, or the figure of a series"),
        "old": text("Its value in the old run; null if it was blank or absent", null=True),
        "new": text("Its value in the new run, likewise", null=True),
    },
)

STEPS = table(
    "steps",
    "What each table's changes do to the curtailment, after those of the earlier steps.",
    ["scenario", "step"],
    {
        **SCENARIO,
        "step": integer("Its place in the order, from 1"),
        "table": text("As in `changes`. Those that must change together are joined by ` + `"),
        "curtailment_pct": number("%", "Over the whole horizon, after this step", null=True),
        "change_pp": number("points", "Its change in this step", signed=True, null=True),
        "gap_pp": number(
            "points", "The optimality gaps or noises before and after, added", null=True
        ),
    },
)

COMPARE_SCHEMAS = {str(each.name): each for each in (COMPARE, CHANGES, STEPS)}
