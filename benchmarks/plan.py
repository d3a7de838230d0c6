"""`plan` on the example, against a `run` of each of its years, and its cheapest mix.

The seconds are CPU seconds.
"""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from benchmarks.measure import Row, Study, measure

YEARS = (2025, 2027, 2030)
MOST_GAP_PP, MOST_VARIANTS = 0.5, 25
WORK = {"plan, three years": ((), 1.2), "The same with a target": (("--utilisation", "90"), 4)}


def timed(table: str, *words: str) -> tuple[Study, pl.DataFrame]:
    """Return a command's CPU seconds, memory and largest gap, and one of its tables."""
    with tempfile.TemporaryDirectory() as out:
        before = os.times()
        run = measure("tieline", *words, "--out", out, "--workers", "1", "--no-record")
        seconds = sum(os.times()[2:4]) - sum(before[2:4])
        rows = pl.read_parquet(Path(out, f"{table}.parquet"))
    return Study(seconds, run.peak_gb, rows["gap_pp"].max()), rows


def rows() -> Iterator[Row]:
    runs = {year: timed("latest/annual", "run", "--year", str(year))[0] for year in YEARS}
    for year, run in runs.items():
        yield Row(f"The example in {year}", *run, f"gap {MOST_GAP_PP}", run.gap_pp <= MOST_GAP_PP)
    for work, (options, most) in WORK.items():
        plan, solves = timed("plan_seek_trials" if options else "plan", "plan", *options)
        times = plan.seconds / sum(run.seconds for run in runs.values())
        met = times <= most and plan.gap_pp <= MOST_GAP_PP
        target = f"{most:g} times, gap {MOST_GAP_PP}"
        remark = f"{times:.2f} times the three runs, in {len(solves)} solves of a scenario"
        yield Row(work, *plan, target, met, remark)


def mix() -> Iterator[Row]:
    """The example meets 90% as it is. The variants include it, and each measure alone."""
    study, trials = timed("mix_trials", "measures", "--year", "2030", "--utilisation", "95")
    count, target = trials["trial"].max(), f"{MOST_VARIANTS} variants a scenario"
    yield Row("The cheapest mix, in 2030", *study, target, count <= MOST_VARIANTS, f"{count}")
