"""The validation page's tables and chart on the two real systems."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl
from matplotlib.figure import Figure

from benchmarks.validation.backcast import DAY, Backcast
from benchmarks.validation.page import save, table
from tieline.tasks.outputs.report.style import COLOURS

CURTAILED = ("measured", "modelled", "by_rule")
LEAST_MWH = 500  # A day that curtails less is not counted as a day of curtailment.
MIDDAY_HOURS = (10, 13)  # the first and the last
RATES = pl.col(CURTAILED).sum() / pl.col("available").sum() * 100


def parts(ireland: Backcast, kyushu: Backcast) -> dict[str, str]:
    """Return the page's parts, by the names of their markers."""
    both = ireland, kyushu
    return {"errors": errors(both), "fits": fits(both), "days": by_kind_of_day(kyushu.hours)}


def errors(backcasts: Sequence[Backcast]) -> str:
    rows = []
    for each in backcasts:
        totals = each.tables["calibrate_totals"].sort("held_back", descending=True)
        for total in totals.to_dicts():
            own = each.hours.filter(held_back=total["held_back"])
            role = "held back" if total["held_back"] else "fitted"
            span = f"{total['low_pct']:.1f} to {total['high_pct']:.1f}"
            ours = [f"**{each.name}, {role}**", f"{total['measured_pct']:.2f}"]
            rows.append([*ours, *_errors(own, "modelled"), span, f"{total['before_pct']:.2f}"])
            rows.append(["Rule of thumb", "", *_errors(own, "by_rule"), "", ""])
    header = ["Modelled, %", "Error, points", "Mean error of a month", "Daily correlation"]
    return table(["", "Measured, %", *header, "Range, %", "Before, %"], rows)


def _errors(hours: pl.DataFrame, method: str) -> list[str]:
    rate = hours.select(RATES).row(0, named=True)
    months = hours.group_by_dynamic("time", every="1mo").agg(RATES)
    days = hours.group_by(DAY).agg(pl.sum(method, "measured"))
    return [
        f"{rate[method]:.2f}",
        f"{rate[method] - rate['measured']:+z.2f}",
        f"{(months[method] - months['measured']).abs().mean():.2f}",
        f"{days.select(pl.corr(method, 'measured')).item():.2f}",
    ]


def fits(backcasts: Sequence[Backcast]) -> str:
    rows = []
    for each in backcasts:
        for key in each.tables["calibrate"].to_dicts():
            form = "x{:.2f}" if key["is_factor"] else "{:.2f}" if key["high"] <= 1 else "{:,.0f}"
            before, value, low, high = (
                form.format(key[n]) for n in ("before", "value", "low", "high")
            )
            label, determined = f"{each.name}: `{key['key']}`", "yes" if key["determined"] else "no"
            rows.append([label, before, value, f"{low} to {high}", determined])
    return table(["", "Before", "Best fit", "Plausible fits", "Determined"], rows)


def by_kind_of_day(hours: pl.DataFrame) -> str:
    """The operator beside the model, on the days when either or both of them curtail."""
    measured, modelled = (pl.col(name).sum().over(DAY) >= LEAST_MWH for name in CURTAILED[:2])
    kinds = {
        "Both": measured & modelled,
        "Only the operator": measured & ~modelled,
        "Only tieline": ~measured & modelled,
    }
    rows = []
    for label, is_kind in kinds.items():
        own = hours.filter(is_kind)
        midday = own.filter(pl.col("time").dt.hour().is_between(*MIDDAY_HOURS))
        figures = [
            own.select(DAY.n_unique()).item(),
            *(own[name].sum() / 1e3 for name in CURTAILED[:2]),
            *(midday[name].mean() or 0 for name in ("thermal", "thermal_mw")),
            *(-(midday[name].mean() or 0) for name in ("pumped", "storage_mw")),
        ]
        rows.append([label, *(f"{figure:z,.0f}" for figure in figures)])
    pairs = ("Curtailed, GWh", "Thermal at midday, MW", "Pumping at midday, MW")
    header = [cell for pair in pairs for cell in (f"{pair}: measured", "tieline")]
    return table(["Who curtails", "Days", *header], rows)


def draw(backcasts: Sequence[Backcast], path: Path) -> None:
    """Draw each month's measured and modelled rates, a panel for each system."""
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    tables = [each.tables["calibrate_errors"] for each in backcasts]
    widths = [len(months) + 6 for months in tables]
    panels = figure.subplots(1, len(tables), width_ratios=widths, squeeze=False)[0]
    for panel, each, months in zip(panels, backcasts, tables, strict=True):
        at, rates = range(len(months)), months.to_dict(as_series=False)
        for meaning, label, is_held in (
            ("measured", "Measured", False),
            ("held_back", "Held back", True),
        ):
            heights = months["measured_pct"] * (months["held_back"] == is_held)
            panel.bar(at, heights.to_list(), color=COLOURS[meaning], label=label)
        colour = COLOURS["best_fit"]
        panel.plot(at, rates["modelled_pct"], "o-", c=colour, ms=3, label="Best fit")
        panel.fill_between(
            at, rates["low_pct"], rates["high_pct"], color=colour, alpha=0.2, lw=0, label="Range"
        )
        labels = [f"{year}-{month:02d}" for year, month in months.select("year", "month").rows()]
        stride = 6 if len(months) > 12 else 3
        panel.set_xticks(at[::stride], labels[::stride])
        panel.set(xlabel=each.name)
    panels[0].set(ylabel="Wind and PV curtailed, %")
    save(figure, path)
