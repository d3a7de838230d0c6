"""A group's trade: who sold to whom, each province before and after, and what stayed unsold."""

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.group import figures
from tieline.tasks.outputs.report.style import COLOURS, Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.tables import Tables

# One for each selling province, in turn. They stay apart for readers who are colour-blind.
SELLER_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#8a96a3")
PIXELS_FOR_EACH_NODE, LOWEST_PIXELS = 26, 300


def section(tables: Tables, step_hours: float) -> Json | None:
    if "provinces" not in tables:
        return None
    totals, sales = figures.province_totals(tables), figures.sales(tables, step_hours)
    unsold = figures.unsold_totals(tables)
    return {
        "savings": figures.savings(tables),
        "flows": _flows(sales) if len(sales) else None,
        "sales": figures.who_sold_to_whom(tables, step_hours),
        "rates": _rates(totals[:-1]),
        "provinces": figures.provinces(tables),
        "reasons": unsold.columns[1:],
        "unsold_chart": _unsold(unsold) if len(unsold) else None,
        "unsold": figures.unsold(tables),
        "corridors": figures.corridors(tables),
    }


def _flows(sales: pl.DataFrame) -> Json:
    """Return a Sankey diagram. A province that both sells and buys stands on both sides."""
    unit = energy_unit(sales["energy_mwh"])
    sellers, buyers = (
        dict(sales.group_by(side, maintain_order=True).agg(pl.sum("energy_mwh")).rows())
        for side in ("province", "buyer")
    )
    colours = [SELLER_COLOURS[index % len(SELLER_COLOURS)] for index in range(len(sellers))]
    source = [list(sellers).index(name) for name in sales["province"]]
    nodes = [*sellers.items(), *buyers.items()]
    diagram = {
        "type": "sankey",
        "arrangement": "fixed",
        "valueformat": ",.2f",
        "valuesuffix": f" {unit.name}",
        "node": {
            "label": [f"{literal(name)}  {mwh / unit.size:,.2f}" for name, mwh in nodes],
            "color": colours + [COLOURS["baseline"]] * len(buyers),
            "line": {"width": 0},
            "pad": 14,
            "thickness": 14,
            "hoverinfo": "skip",
        },
        "link": {
            "source": source,
            "target": [len(sellers) + list(buyers).index(name) for name in sales["buyer"]],
            "value": numbers(sales["energy_mwh"] / unit.size),
            "color": [_pale(colours[index]) for index in source],
            "customdata": [literal(f"{seller} → {buyer}") for seller, buyer, _mwh in sales.rows()],
            "hovertemplate": "%{customdata}: %{value}<extra></extra>",
        },
    }
    height = max(PIXELS_FOR_EACH_NODE * max(len(sellers), len(buyers)), LOWEST_PIXELS)
    title = with_unit(_("Energy sent, from sellers on the left to buyers on the right"), unit.name)
    margin = {"l": 2, "r": 2, "t": 8, "b": 8}
    return chart(title, [diagram], {}, {}, height=height, margin=margin, hovermode="closest")


def _pale(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},0.35)"


def _rates(totals: pl.DataFrame) -> Json:
    names, x = _province_axis(totals)
    traces = [
        trace(scenario, "bar", x=names, y=numbers(totals[column]))
        for scenario, column in (("baseline", "before_pct"), ("market", "after_pct"))
    ]
    return chart("", traces, x, axis(_("Curtailed (% of available)"), hoverformat=".2f"))


def _unsold(totals: pl.DataFrame) -> Json:
    names, x = _province_axis(totals)
    reasons = totals.columns[1:]
    unit = energy_unit(totals.select(pl.sum_horizontal(reasons)).to_series())
    traces = [trace(each, "bar", x=names, y=numbers(totals[each] / unit.size)) for each in reasons]
    y = axis(with_unit(_("Unsold"), unit.name), hoverformat=",.2f")
    return chart("", traces, x, y, barmode="stack")


def _province_axis(totals: pl.DataFrame) -> tuple[list[str], Json]:
    """Return the labels, and an axis with room for four, so that one bar does not fill it."""
    margin = max(4 - len(totals), 0) / 2 + 0.5
    span = [-margin, len(totals) - 1 + margin]
    return list(map(literal, totals["province"])), axis("", type="category", dtick=1, range=span)
