"""Cases with storage or congestion, on public data, each against `gansu-public` in the same run."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, Study, study

SHARED_CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
MOST_GB = 2
# For each case: the file that is left out, the most gap, and the most time in multiples.
TARGETS = (
    ("gansu-batteries", None, 0.3, 4),
    ("kyushu", None, 0.3, 3),
    ("five-islands", None, 1.0, 2),
    ("north-west", None, 0.5, 2),
    ("north-west", "storage.csv", 0.5, 2),
)


def without(case: Path, file: str | None) -> Study:
    with tempfile.TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns(file or "")
        return study(Path(shutil.copytree(case, Path(folder, "case"), ignore=ignored)))


def rows() -> Iterator[Row]:
    """Yield a row for each case, or none if the cases are not there."""
    if not SHARED_CASES.is_dir():
        return
    unit = study(SHARED_CASES / "gansu-public")
    yield Row("gansu-public", *unit)
    for name, file, gap_pp, most_times in TARGETS:
        hard = without(SHARED_CASES / "hard" / name, file)
        times = hard.seconds / unit.seconds
        met = hard.gap_pp <= gap_pp and times <= most_times and hard.peak_gb <= MOST_GB
        target = f"gap {gap_pp:g}, {most_times} times, {MOST_GB} GB"
        work = f"{name} without {file}" if file else name
        yield Row(work, *hard, target, met, f"{times:.1f} times gansu-public")
