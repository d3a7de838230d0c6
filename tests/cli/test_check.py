import json
import subprocess
import sys

import pytest

from tests.forms import AVAILABILITY, CLEAN, LOAD, sample


def tieline(*arguments, python=()):
    command = [sys.executable, *python, "-X", "utf8", "-m", "tieline", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8")


def test_it_shows_what_was_understood_without_the_slow_imports(tmp_path):
    case = sample(tmp_path, "same/units-in-header")
    done = tieline("check", case, "--set", "wind.capacity_mw=x2", python=["-X", "importtime"])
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
    done = tieline("check", sample(tmp_path, "same/utc-newest-first"), "--json")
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
    done = tieline("check", sample(tmp_path, "refuse/text-in-a-cell"), "--json")
    (problem,) = json.loads(done.stdout)["problems"]
    assert done.returncode == 2
    assert [problem[key] for key in ("file", "line", "column")] == ["profiles/load.csv", 42, "河西"]
    assert done.stderr.splitlines() == [
        "The input has 1 problem:",
        f"  profiles/load.csv, line 42, column 河西: {problem['cause']}",
    ]


def test_an_override_needs_a_value():
    done = tieline("check", CLEAN, "--set", "dc.capacity_mw")
    assert done.returncode == 2
    assert "is not KEY=VALUE" in done.stderr
