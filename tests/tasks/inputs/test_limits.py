"""What is past a limit of size is refused, with the limit named."""

import io
import zipfile
from datetime import datetime, timedelta

import polars as pl
import pytest

from tests.forms import LOAD, assert_refused, text, workbook, write
from tests.groups import CORRIDORS, write_group
from tieline.tasks.inputs import limits, read_case


def ties(count):
    return {"ties.csv": text("name,region,capacity_mw", *(f"t{n},河西,1" for n in range(count)))}


def long_load(steps):
    start, step = datetime(2020, 1, 1), timedelta(minutes=5)
    times = pl.datetime_range(start, start + (steps - 1) * step, step, eager=True)
    frame = pl.DataFrame({"time": times, "河西": 1, "河东": 1})
    return {"profiles/load.csv": frame.write_csv(datetime_format="%F %R")}


def inflating_workbook():
    content = io.BytesIO(workbook(["time"]))
    with (
        zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings2.xml", "w") as part,
    ):
        for _ in range(limits.INFLATED_BYTES.most // 2**20):
            part.write(bytes(2**20))
    return {"profiles/load.xlsx": content.getvalue()}


def tall_parquet():
    frame = pl.select(time=pl.zeros(limits.ROWS.most + 1, pl.Int8))
    frame.write_parquet(content := io.BytesIO())
    return {"profiles/load.parquet": content.getvalue()}


def repetitive_parquet():
    frame = pl.select(time=pl.repeat("x" * 30_000, 10_000))
    frame.write_parquet(content := io.BytesIO())
    return {"profiles/load.parquet": content.getvalue()}


def far_corner():
    content = workbook(["time"], edit=lambda sheet: sheet.cell(80_000, 1_000, "x"))
    return {"profiles/load.xlsx": content}


def regions(count):
    rows = ([time, *range(count)] for time, _, _ in LOAD[:2])
    return {"profiles/load.csv": text(["time", *(f"r{n}" for n in range(count))], *rows)}


@pytest.mark.parametrize(
    ("limit", "files"),
    [
        (limits.STEPS, lambda: long_load(limits.STEPS.most + 1)),
        (limits.REGIONS, lambda: regions(201)),
        (limits.ASSETS, lambda: ties(2_001)),
        (limits.ASSET_STEPS, lambda: ties(1_900) | long_load(40_000)),
        (limits.INFLATED_BYTES, inflating_workbook),
        (limits.INFLATED_BYTES, repetitive_parquet),
        (limits.SETTINGS_BYTES, lambda: {"case.toml": "#" * (2**20 + 1)}),
        (limits.ROWS, lambda: {"profiles/load.csv": "\n" * 5_000_001}),
        (limits.ROWS, tall_parquet),
        (limits.COLUMNS, lambda: {"ties.csv": "a," * 2_500}),
        (limits.CELLS, far_corner),
        (limits.TABLE_ROWS, lambda: ties(100_001)),
    ],
)
def test_past_a_limit(tmp_path, limit, files):
    assert_refused(write(tmp_path, files()), f"past the limit of {limit.most:,} {limit.of}")


PROVINCES = ("west", "middle", "east")


def many_ties(count):
    return text("name,region,capacity_mw", *(f"t{n},main,1" for n in range(count)))


@pytest.mark.parametrize(
    ("limit", "files"),
    [
        (limits.GROUP_ASSETS, {f"{name}/ties.csv": many_ties(1_400) for name in PROVINCES}),
        (
            limits.CORRIDORS,
            {
                "corridors.csv": CORRIDORS
                + text(*(f"c{n},west.main,east.main,1,1,0,0" for n in range(1_001)))
            },
        ),
    ],
)
def test_a_group_past_a_limit(tmp_path, limit, files):
    assert_refused(write_group(tmp_path, files), f"past the limit of {limit.most:,} {limit.of}")


def test_the_steps_of_a_group_count_for_all_its_provinces_and_corridors(tmp_path, monkeypatch):
    inputs = read_case(write_group(tmp_path))
    names = [*inputs.case.regions, *(name for table in inputs.fleet for name in table.names)]
    monkeypatch.setattr(limits, "GROUP_ASSET_STEPS", limits.Limit(2 * len(names) - 1, "steps"))
    assert_refused(tmp_path, f"corridors.csv: {2 * len(names)} is past the limit")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (write(tmp_path) / "profiles/load.csv").open("ab") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    assert_refused(tmp_path, "profiles/load.csv", "bytes in a file")


def test_the_limits_leave_room_for_ten_years_of_a_large_system():
    steps, assets = 3_653 * 96, 3 * 22
    assert limits.STEPS.most > 3 * steps
    assert limits.ASSET_STEPS.most > assets * steps
