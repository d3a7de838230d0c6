"""The tables and the chart that set the Gansu example beside the paper."""

from collections.abc import Mapping
from pathlib import Path
from statistics import mean, stdev

from matplotlib.figure import Figure

from benchmarks.validation.gansu import (
    BUYERS,
    EXAMPLE,
    LINES_MW,
    SWEEPS,
    Outcome,
    Result,
    Variant,
    variants,
)
from benchmarks.validation.page import save, table
from tieline.data.gansu import PV_MW, WIND_MW
from tieline.data.series import PV_HOURS, WIND_HOURS
from tieline.tasks.outputs.report.style import COLOURS

Outcomes = Mapping[Variant, Outcome]

PAPER = Result(12.53, 9.63, 11.62, 34.632, 17.921), Result(3.9, 3.2, 3.9, 38.956, 21.651)
PAPERS_STATED_GAIN_TWH = 3.11
MEASURED_2020_PCT, SPOT_SOLD_2017_TWH = 4.72, 3.27


def parts(outcomes: Outcomes) -> dict[str, str]:
    """Return the page's parts on Gansu, by the names of their markers."""
    ours = outcomes[EXAMPLE]
    if isinstance(ours, str):
        raise SystemExit(f"The example has no result: {ours}")
    return {field: sweep(field, outcomes) for field in SWEEPS} | {
        "table_1": side_by_side(ours),
        "gains": contradictions(ours),
        "with_spot": with_spot(outcomes),
    }


def gain_twh(pair: tuple[Result, Result]) -> float:
    return pair[1].consumed_twh - pair[0].consumed_twh


def side_by_side(ours: tuple[Result, Result]) -> str:
    rows = {
        "Wind and PV curtailed, %": "both_pct",
        "Wind curtailed, %": "wind_pct",
        "PV curtailed, %": "pv_pct",
        "Wind and PV consumed, TWh": "consumed_twh",
        "DC net export, TWh": "dc_export_twh",
    }

    def cells(field: str, scenario: int) -> list[str]:
        theirs, mine = getattr(PAPER[scenario], field), getattr(ours[scenario], field)
        return [f"{theirs:g}", f"{mine:.2f}", f"{mine - theirs:+.2f}"]

    header = [
        "",
        "Baseline: paper",
        "tieline",
        "Difference",
        "Spot: paper",
        "tieline",
        "Difference",
    ]
    body = [[label, *cells(field, 0), *cells(field, 1)] for label, field in rows.items()]
    gaps = ["Optimality gap, points", *(c for one in ours for c in ("", f"{one.gap_pp:.2f}", ""))]
    return table(header, [*body, gaps])


def contradictions(ours: tuple[Result, Result]) -> str:
    wind_twh, pv_twh = WIND_MW * WIND_HOURS / 1e6, PV_MW * PV_HOURS / 1e6
    by_rates = [wind_twh * (1 - r.wind_pct / 100) + pv_twh * (1 - r.pv_pct / 100) for r in PAPER]
    pairs = {
        f"The paper's rates, on its {wind_twh + pv_twh:.2f} TWh available": by_rates,
        "The paper's DC net export": [result.dc_export_twh for result in PAPER],
        "The paper's wind and PV consumed": [result.consumed_twh for result in PAPER],
        "tieline's wind and PV consumed": [result.consumed_twh for result in ours],
    }
    rows = [[label, f"{a:.2f}", f"{b:.2f}", f"{b - a:.2f}"] for label, (a, b) in pairs.items()]
    stated = ["The paper's text", "", "", f"{PAPERS_STATED_GAIN_TWH:.2f}"]
    return table(["TWh, according to", "Baseline", "Spot", "Gain"], [stated, *rows])


def sweep(field: str, outcomes: Outcomes) -> str:
    title, form, _ = SWEEPS[field]
    rows, solved = [], []
    for variant in variants(field):
        label = form.format(getattr(variant, field)) + " (the example)" * (variant == EXAMPLE)
        outcome = outcomes[variant]
        if isinstance(outcome, str):
            rows.append([label, outcome, "", "", ""])
            continue
        solved.append([*(result.both_pct for result in outcome), gain_twh(outcome)])
        gap_pp = max(result.gap_pp for result in outcome)
        rows.append([label, *(f"{figure:.2f}" for figure in [*solved[-1], gap_pp])])
    if field == "seed":
        for label, statistic in {"Mean": mean, "Standard deviation": stdev}.items():
            rows.append([label, *(f"{statistic(c):.2f}" for c in zip(*solved, strict=True)), ""])
    return table([title, "Baseline, %", "Spot, %", "Gain, TWh", "Larger gap, points"], rows)


def with_spot(outcomes: Outcomes) -> str:
    """What happened and what the paper says, above what each limit on trade leaves curtailed."""
    rows = [
        ["Measured in 2020", "", f"{MEASURED_2020_PCT:.2f}", "", ""],
        ["Sold as spot in 2017", "", "", f"{SPOT_SOLD_2017_TWH:.2f}", ""],
        ["The paper", "5,500", f"{PAPER[1].both_pct:g}", f"{PAPERS_STATED_GAIN_TWH:.2f}", ""],
    ]
    for buyer, label in BUYERS.items():
        for line_mw in LINES_MW:
            outcome = outcomes[Variant(buyer=buyer, line_mw=line_mw)]
            if isinstance(outcome, str):
                rows.append([label, f"{line_mw:,}", outcome, "", ""])
                continue
            figures = outcome[1].both_pct, gain_twh(outcome), max(each.gap_pp for each in outcome)
            rows.append([label, f"{line_mw:,}", *(f"{figure:.2f}" for figure in figures)])
    return table(["With spot", "Line, MW", "Curtailed, %", "Gain, TWh", "Larger gap, points"], rows)


def draw(outcomes: Outcomes, path: Path) -> None:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(SWEEPS), sharey=True)
    for panel, (field, (title, form, values)) in zip(panels, SWEEPS.items(), strict=True):
        solved = [each for each in variants(field) if not isinstance(outcomes[each], str)]
        style = "o" if field == "seed" else "o-"
        for index, scenario in enumerate(("baseline", "spot")):
            name, colour = scenario.capitalize(), COLOURS[scenario]
            rates = [outcomes[each][index].both_pct for each in solved]
            at = [getattr(each, field) for each in solved]
            panel.plot(at, rates, style, color=colour, label=name)
            panel.axhline(
                PAPER[index].both_pct, color=colour, ls=":", label=f"{name}, in the paper"
            )
        panel.set_xlabel(title)
        panel.set_xticks(values)
        panel.xaxis.set_major_formatter(lambda value, _, form=form: form.format(value))
    panels[0].set(ylabel="Wind and PV curtailed, %", ylim=(0, None))
    save(figure, path)
