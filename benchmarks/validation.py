"""Make every figure of docs/theory/validation.md: `python benchmarks/validation.py`.

Solves and audits each variant of the Gansu example, a process for each core, and then rewrites the
page between its markers and redraws its chart.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path
from statistics import mean, stdev
from tempfile import TemporaryDirectory

from matplotlib import rc_context
from matplotlib.figure import Figure

from tieline.data.gansu import COAL_MINIMUM, PV_MW, SEED, WIND_MW, write_case
from tieline.data.series import PV_HOURS, WIND_HOURS
from tieline.model import solver
from tieline.model.audit import audit
from tieline.model.case import SCENARIOS
from tieline.model.solver.jobs import in_turn
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.tasks.inputs import read_case
from tieline.tasks.outputs.report.style import COLOURS
from tieline.tasks.outputs.tables import result_tables

PAGE = Path(__file__).parents[1] / "docs" / "theory/validation.md"


@dataclass(frozen=True)
class Variant:
    instructions: int = 8
    coal_minimum: float = COAL_MINIMUM
    seed: int = SEED


@dataclass(frozen=True)
class Result:
    """One scenario's year."""

    wind_pct: float
    pv_pct: float
    both_pct: float
    consumed_twh: float
    dc_export_twh: float
    gap_pp: float = 0


Outcome = tuple[Result, Result] | str  # the baseline and spot, or why there are none
Outcomes = Mapping[Variant, Outcome]

EXAMPLE = Variant()
PAPER = Result(12.53, 9.63, 11.62, 34.632, 17.921), Result(3.9, 3.2, 3.9, 38.956, 21.651)
PAPERS_STATED_GAIN_TWH = 3.11

# For each field of a variant: its title, how a value is written, and the values tried.
SWEEPS = {
    "instructions": ("Instructions a month", "{:.0f}", (2, 4, EXAMPLE.instructions, 16, 32)),
    "coal_minimum": ("Coal minimum", "{:.0%}", (0.44, 0.48, EXAMPLE.coal_minimum, 0.56, 0.6)),
    "seed": ("Weather seed", "{:.0f}", range(SEED, SEED + 10)),
}


def variants(field: str) -> list[Variant]:
    return [replace(EXAMPLE, **{field: value}) for value in SWEEPS[field][2]]


def solve(variant: Variant) -> Outcome:
    with TemporaryDirectory() as folder:
        write_case(Path(folder), seed=variant.seed, coal_minimum=variant.coal_minimum)
        limit = {"commitment.instructions_per_month": str(variant.instructions)}
        case = read_case(Path(folder), limit).case
    try:
        tables = result_tables(case, solver.solve(case, in_turn))
    except InfeasibleError:
        return "no schedule exists"
    except OutOfTimeError:
        return "out of time"
    audit(case, tables)

    def result(scenario: str) -> Result:
        year = tables["annual"].filter(scenario=scenario).row(0, named=True)
        dc_mwh = tables["exchange"].filter(scenario=scenario, name="qishao_dc")["flow_mw"].sum()
        rates = (year[f"{kind}curtailment_pct"] for kind in ("wind_", "pv_", ""))
        return Result(*rates, year["consumed_mwh"] / 1e6, dc_mwh / 1e6, year["gap_pp"])

    return result("baseline"), result("spot")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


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


def verdict(spot_pct: float, outcomes: Outcomes) -> str:
    """How the prediction with spot compares, and whether anything tried reaches the paper's."""
    pairs = [outcome for outcome in outcomes.values() if not isinstance(outcome, str)]
    low, high = (pick(spot.both_pct for _, spot in pairs) for pick in (min, max))
    inside = "inside" if low <= PAPER[1].both_pct <= high else "outside"
    return (
        f"**With spot, tieline predicts {spot_pct:.2f}% curtailed, where the paper reports "
        f"{PAPER[1].both_pct:g}%.**\nOver the {len(pairs)} solved variants on this page it runs "
        f"from {low:.2f}% to {high:.2f}%, and the paper's figure is {inside} that range."
    )


def draw(outcomes: Outcomes, path: Path) -> None:
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(SWEEPS), sharey=True)
    for panel, (field, (title, form, values)) in zip(panels, SWEEPS.items(), strict=True):
        solved = [each for each in variants(field) if not isinstance(outcomes[each], str)]
        style = "o" if field == "seed" else "o-"
        for index, scenario in enumerate(SCENARIOS):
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
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel="Wind and PV curtailed, %", ylim=(0, None))
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    with rc_context({"svg.hashsalt": "tieline", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def write_page(outcomes: Outcomes, page: Path = PAGE) -> None:
    ours = outcomes[EXAMPLE]
    if isinstance(ours, str):
        raise SystemExit(f"The example has no result: {ours}")
    parts = {field: sweep(field, outcomes) for field in SWEEPS}
    parts |= {"table_1": side_by_side(ours), "gains": contradictions(ours)}
    parts["verdict"] = verdict(ours[1].both_pct, outcomes)
    between_markers = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.S)
    text = between_markers.sub(
        lambda found: f"<!-- {found[1]} -->\n\n{parts[found[1]]}\n\n<!-- end -->",
        page.read_text("utf-8"),
    )
    draw(outcomes, page.with_suffix(".svg"))
    page.write_text(text, "utf-8")


def main() -> None:
    todo = list(dict.fromkeys(variant for field in SWEEPS for variant in variants(field)))
    outcomes = {}
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for variant, outcome in zip(todo, pool.map(solve, todo), strict=True):
            outcomes[variant] = outcome
            print(f"{len(outcomes)}/{len(todo)} {variant}: {outcome}", flush=True)
    write_page(outcomes)


if __name__ == "__main__":
    main()
