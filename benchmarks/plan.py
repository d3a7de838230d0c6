"""`plan` on the example, against a `run` of each of its years, and its cheapest mix."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.measure import Row, Study, measure

YEARS = (2025, 2027, 2030)
MOST_GAP_PP, MOST_VARIANTS = 0.5, 25
WORK = {"plan, three years": ((), 1.2), "The same with a target": (("--utilisation", "90"), 4)}


def timed(table: str, *words: str) -> Study:
    with tempfile.TemporaryDirectory() as out:
        run = measure("tieline", *words, "--out", out, "--workers", "2")
        gap_pp = pl.read_parquet(Path(out, f"{table}.parquet"))["gap_pp"].max()
    return Study(run.seconds, run.peak_gb, gap_pp)


def rows() -> Iterator[Row]:
    runs = {year: timed("latest/annual", "run", "--year", str(year)) for year in YEARS}
    for year, run in runs.items():
        yield Row(f"The example in {year}", *run, f"gap {MOST_GAP_PP}", run.gap_pp <= MOST_GAP_PP)
    for work, (options, most) in WORK.items():
        plan = timed("plan", "plan", *options)
        times = plan.seconds / sum(run.seconds for run in runs.values())
        met = times <= most and plan.gap_pp <= MOST_GAP_PP
        target = f"{most:g} times, gap {MOST_GAP_PP}"
        yield Row(work, *plan, target, met, f"{times:.1f} times the three runs")


def mix() -> Iterator[Row]:
    """The variants of a scenario include the unchanged case and each measure alone."""
    with tempfile.TemporaryDirectory() as out:
        words = "measures", "--year", "2030", "--utilisation", "90"
        run = measure("tieline", *words, "--out", out, "--workers", "2")
        trials = pl.read_parquet(Path(out, "mix_trials.parquet"))
    count, gap_pp = trials.select(pl.max("trial", "gap_pp")).row(0)
    study, target = Study(run.seconds, run.peak_gb, gap_pp), f"{MOST_VARIANTS} variants a scenario"
    yield Row(
        "The cheapest mix of six, in 2030", *study, target, count <= MOST_VARIANTS, f"{count}"
    )
