"""A published run or sweep in a few lines of plain text, for the terminal and the UI alike."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from tieline.schemas.errors import WARNING
from tieline.schemas.results import CAUSES
from tieline.tasks.outputs.energy import DisplayUnit, energy_unit
from tieline.tasks.outputs.store import Published

MONTHS_NAMED = 12
NOTHING = "-"
NOISE = "A difference in curtailment that is smaller than the gap may be due to the solver."


@dataclass(frozen=True)
class Figures:
    """A table whose cells are ready to print. The first `labels` columns are not numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1


def comparisons(run: Published) -> Iterator[Figures]:
    """Yield a table for each year, with each scenario's main figures beside the baseline's."""
    headlines = run.tables["comparison"].filter("headline")
    energy = energy_unit(run.tables["annual"]["available_mwh"])
    for (year,), table in headlines.group_by("year", maintain_order=True):
        scenarios = table["scenario"].unique(maintain_order=True)
        header = ["", "baseline", *(name for s in scenarios for name in (s, "change"))]
        rows = [_compared(metric, energy) for metric in table.partition_by("metric")]
        days = run.tables["annual"].filter(year=year)["hours"][0] / 24
        part = f" ({days:.3g} days)" if 2 <= days < 365 else ""
        yield Figures(f"{run.manifest['case']}, {year}{part}", header, rows)


def _compared(metric: pl.DataFrame, energy: DisplayUnit) -> list[str]:
    unit, size = energy if metric["unit"][0] == "MWh" else ("%", 1)
    row = [f"{metric['label'][0]} ({unit})", _number(metric["baseline"][0], size)]
    for value, change in metric.select("value", "change").rows():
        row += [_number(value, size), _number(change, size, sign="+")]
    return row


def findings(run: Published) -> list[str]:
    """Return sentences on the largest cause of curtailment and on the optimality gap."""
    return [*_largest_cause(run), *_optimality_gap(run), *_months_above_gap(run)]


def _largest_cause(run: Published) -> Iterator[str]:
    baseline = run.tables["causes"].filter(scenario="baseline")
    totals = baseline.group_by("cause", maintain_order=True).agg(pl.sum("curtailed_mwh"))
    cause, mwh = totals.sort("curtailed_mwh", maintain_order=True).row(-1)
    if mwh > 1e-3:
        share = mwh / totals["curtailed_mwh"].sum()
        yield f"Largest cause in the baseline: {cause}, {share:.0%} ({CAUSES[cause]})."


def _optimality_gap(run: Published) -> Iterator[str]:
    annual = run.tables["annual"].drop_nulls("gap_pp")
    worst = annual.group_by("scenario", maintain_order=True).agg(pl.max("gap_pp"))
    gaps = ", ".join(f"{scenario} {gap:.2f}" for scenario, gap in worst.rows())
    if gaps:
        when = ", in the worst year" if annual["year"].n_unique() > 1 else ""
        yield f"Optimality gap{when}: {gaps} percentage points (target {_target(run):g})."
        if (worst["gap_pp"] > _target(run) + 1e-6).any():
            yield NOISE


def _months_above_gap(run: Published) -> Iterator[str]:
    excess = (pl.col("gap_pp") - _target(run)).alias("excess")
    above = run.tables["solves"].with_columns(excess).filter(pl.col("excess") > 1e-6)
    for (scenario,), months in above.group_by("scenario", maintain_order=True):
        worst = months.top_k(MONTHS_NAMED, by="excess").sort("year", "month")
        named = [
            f"{year}-{month:02d} by {_number(points) if points >= 0.01 else 'under 0.01'}"
            for year, month, points in worst.select("year", "month", "excess").rows()
        ]
        if len(months) > len(worst):
            named.append(f"and {len(months) - len(worst)} more, by less, in solves.parquet")
        yield f"Months above the target gap in {scenario}: {', '.join(named)}."


def _target(run: Published) -> float:
    return float(run.manifest["settings"]["solver"]["gap_pp"])


def notes(run: Published) -> list[str]:
    """Return a line for each warning about the input, and one that counts the other notes."""
    warnings = [note for note in run.manifest["notes"] if note.startswith(WARNING)]
    others = len(run.manifest["notes"]) - len(warnings)
    return warnings + [f"Notes on the input: {others}, in manifest.json."] * bool(others)


def months(run: Published) -> Figures:
    """Return a table of each month's status, curtailment, optimality gap and solving time."""
    keys = ["scenario", "year", "month"]
    table = run.tables["solves"].join(
        run.tables["monthly"].select(*keys, "curtailment_pct"), on=keys, maintain_order="left"
    )
    figures = ("curtailment_pct", "gap_pp", "seconds")
    rows = [
        [row["scenario"], f"{row['year']}-{row['month']:02d}", row["status"]]
        + [_number(row[name]) for name in figures]
        for row in table.iter_rows(named=True)
    ]
    header = ["scenario", "month", "status", "curtailed (%)", "optimality gap (pp)", "seconds"]
    return Figures("Months", header, rows, labels=3)


def variants(sweep: Published) -> Figures:
    """Return a table of each variant's curtailment, with a column for each scenario."""
    table, keys = sweep.tables["sweep"], list(sweep.manifest["vary"])
    labels = [*keys, "year"] if table["year"].drop_nulls().n_unique() > 1 else keys
    scenarios = table["scenario"].drop_nulls().unique(maintain_order=True).to_list()
    rows = []
    for variant in table.partition_by("variant", "year"):
        row = [_as_typed(cell) for cell in variant.select(labels).row(0)]
        if variant["status"][0] == "solved":
            rates = dict(variant.select("scenario", "curtailment_pct").rows())
            row += [_number(rates.get(scenario)) for scenario in scenarios]
            rows.append([*row, _number(max(variant["gap_pp"].drop_nulls(), default=None))])
        else:
            rows.append([*row, variant["status"][0], *[NOTHING] * len(scenarios)])
    title = f"{sweep.manifest['case']}: wind and PV curtailed (%)"
    return Figures(title, [*labels, *scenarios, "largest gap"], rows, len(labels))


def unsolved(sweep: Published) -> list[str]:
    """Return a line for each variant without a result, which says why it has none."""
    table = sweep.tables["sweep"].filter(pl.col("status") != "solved")
    return [
        f"{variant}: {message}" for variant, message in table.select("variant", "message").rows()
    ]


def _as_typed(cell: object) -> str:
    return NOTHING if cell is None else str(cell).removesuffix(".0")


def _number(value: float | None, size: float = 1, sign: str = "") -> str:
    return NOTHING if value is None else f"{value / size:{sign}z,.2f}"
