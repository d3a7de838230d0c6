import json
import re
import subprocess
import sys

import pytest

from tests.forms import AVAILABILITY, CLEAN, LOAD, sample, write
from tieline.cli.check import check
from tieline.schemas.errors import InputError


def in_a_process(*arguments, python=()):
    command = [sys.executable, *python, "-X", "utf8", "-m", "tieline", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_it_shows_what_was_understood_without_the_slow_imports(tmp_path):
    case = sample(tmp_path, "same/units-in-header")
    done = in_a_process("check", case, "--set", "wind.capacity_mw=x2", python=["-X", "importtime"])
    assert done.returncode == 0
    assert "192 steps of 15 minutes; the first starts at 2020-03-14 00:00" in done.stdout
    assert "Asia/Shanghai" in done.stdout
    assert "河西 is in 万kW" in done.stdout
    hours = sum(wind for _, wind, _ in AVAILABILITY) / 4
    row = ["availability/wind", f"{hours * 4000:,.0f}", "3,800.0", f"{hours:.1f}"]
    assert row in [line.split() for line in done.stdout.splitlines()]
    imported = {line.split()[-1] for line in done.stderr.splitlines()}
    assert "polars" in imported
    assert imported.isdisjoint({"prefect", "pyomo", "openpyxl", "plotly"})


def test_json_is_all_that_it_prints(tmp_path):
    done = in_a_process("check", sample(tmp_path, "same/utc-newest-first"), "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert [summary[key] for key in ("start", "steps", "step_minutes")] == [
        "2020-03-14T00:00:00",
        192,
        15,
    ]
    assert "profiles/load.csv: rows were put in order of time" in summary["notes"]
    for name, rows in ("load/河西", LOAD), ("availability/wind", AVAILABILITY):
        values = [row[1] for row in rows]
        read = [summary["series"][name][key] for key in ("first", "last", "mean", "max")]
        assert read == pytest.approx([values[0], values[-1], sum(values) / 192, max(values)])


def test_bad_input_exits_2_and_json_lists_the_problems(tmp_path):
    done = in_a_process("check", sample(tmp_path, "refuse/text-in-a-cell"), "--json")
    (problem,) = json.loads(done.stdout)["problems"]
    assert done.returncode == 2
    assert [problem[key] for key in ("file", "line", "column")] == ["profiles/load.csv", 42, "河西"]
    assert done.stderr.splitlines() == [
        "The input has 1 problem:",
        f"  profiles/load.csv, line 42, column 河西: {problem['cause']}",
    ]


@pytest.mark.slow
def test_it_shows_the_periods_and_plots_each_series(tieline, tmp_path):
    rows = "name,start,end,field,value\ncoal,2020/3/15,2020/3/15,units,7"
    page = tmp_path / "new" / "check.html"
    _, out, _ = tieline("check", write(tmp_path / "case", {"periods.csv": rows}), "--html", page)
    assert "2020-03-15 to 2020-03-15  coal: units is 7" in out
    found = re.findall(r'class="figure">(.*?)</script>', page.read_text("utf-8"))
    charts = [json.loads(each)["data"] for each in found]
    assert len(charts) == 8
    assert charts[4][0]["y"] == [wind for _, wind, _ in AVAILABILITY]
    at_noon = [AVAILABILITY[48][2], AVAILABILITY[144][2]]
    assert [line["x"][48] for line in charts[7]] == [12] * 3
    expected = [min(at_noon), max(at_noon), sum(at_noon) / 2]
    assert [line["y"][48] for line in charts[7]] == pytest.approx(expected)


@pytest.mark.parametrize("name", ["ties.csv", "ties.csv/check.html"])
def test_a_page_that_cannot_be_written_harms_nothing(tmp_path, name):
    before = sorted(write(tmp_path).iterdir())
    with pytest.raises(InputError, match="--html"):
        check(tmp_path, html=tmp_path / name)
    assert sorted(tmp_path.iterdir()) == before
    assert (tmp_path / "ties.csv").read_bytes() == (CLEAN / "ties.csv").read_bytes()


def test_an_override_needs_a_value(tieline):
    status, _, err = tieline("check", CLEAN, "--set", "dc.capacity_mw")
    assert status == 2
    assert "is not KEY=VALUE" in err
