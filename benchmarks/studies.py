"""The studies on the Gansu example, each against one `run` without the market."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.measure import Row, Study, measure
from tieline.data.gansu import write_case

MOST_GB = 2
KEYS = "--fit thermal.unit_min_mw=x0.6,x1.4 --fit wind.credit=0,1 --fit pv.credit=0,1"
# Made up, for `calibrate`: each month's utilisation of wind and PV together.
UTILISATION_PCT = 93, 91, 88, 86, 90, 92, 95, 96, 93, 92, 90, 94


class Work(NamedTuple):
    name: str
    command: str
    weathers: int
    most_runs: float


WORK = (
    Work("seek, both scenarios", "seek --between 0.5,4 --utilisation 95", 0, 4),
    Work("measures, the standard list", "measures", 0, 6),
    Work("ensemble of 30 weathers", "ensemble --utilisation 95", 30, 18),
    Work("ensemble of 10 weathers, 3 draws each", "ensemble --draws 3", 10, 18),
    Work("calibrate, three keys", f"calibrate {KEYS}", 0, 25),
)
# Only its memory has a target. It takes about half an hour.
HUNDRED = Work("ensemble of 100 weathers", "ensemble", 100, 60)


def timed(work: Work) -> Study:
    """Run a study as a user would. The gap is the largest of any of its answers."""
    with tempfile.TemporaryDirectory() as folder:
        case, out = Path(folder, "case"), Path(folder, "out")
        write_case(case, weathers=work.weathers)
        (case / "measures.csv").unlink()  # for the standard list
        command, *options = work.command.split()
        if command == "calibrate":
            write_measured(case)
        run = measure("tieline", command, case, *options, "--out", out, "--workers", "2")
        table = "calibrate_trials" if command == "calibrate" else command
        gap_pp = pl.read_parquet(out / f"{table}.parquet")["gap_pp"].max()
    return Study(run.seconds, run.peak_gb, gap_pp)


def write_measured(case: Path) -> None:
    rates = pl.DataFrame({"year": 2020, "month": range(1, 13), "utilisation (%)": UTILISATION_PCT})
    rates.write_csv(case / "profiles" / "measured_curtailment.csv")


def rows(works: tuple[Work, ...], one_run: Study) -> Iterator[Row]:
    """Yield a row for each study."""
    for work in works:
        study = timed(work)
        times = study.seconds / one_run.seconds
        met = times <= work.most_runs and study.peak_gb <= MOST_GB
        target = f"{work.most_runs:g} times, {MOST_GB} GB"
        yield Row(work.name, *study, target, met, f"{times:.1f} times the year")
