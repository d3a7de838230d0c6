"""A case whose answer can be worked out on paper, and ways to look at a finished run."""

import hashlib
import json
from datetime import datetime, timedelta
from pathlib import Path

import httpx
import polars as pl

SMALL = Path(__file__).parent / "cases" / "small"
# `httpx.post` would make a new client for each request, which costs more than the request.
HTTP = httpx.Client(timeout=60, trust_env=False, headers={"Connection": "close"})
HOURS = 24 + 29 * 24 + 24  # 31 January to 1 March 2020


def write_case(folder, name="three months"):
    """Coal cannot go below 600 MW, so a load of 800 MW has room for 200 MW of wind.

    The wind gives 100 MW until noon and 400 MW after it. So 200 MW is curtailed for half of each
    day, which is 40% of the wind; the tie of 100 MW halves that.
    """
    times = [datetime(2020, 1, 31) + timedelta(hours=hour) for hour in range(HOURS)]
    files = {
        "case.toml": [
            f'format = 1\nname = {json.dumps(name)}\ntimezone = "Asia/Shanghai"',
            "[commitment]\ninstructions_per_month = 2",
        ],
        "thermal.csv": [
            "name,region,units,unit_max_mw,unit_min_mw,must_run_units",
            "coal,home,2,500,300,2",
        ],
        "renewables.csv": ["name,region,kind,capacity_mw", "farm,home,wind,500"],
        "ties.csv": ["name,region,capacity_mw", "dc,home,100"],
        "profiles/load.csv": ["time,home", *(f"{time},800" for time in times)],
        "profiles/availability.csv": [
            "time,farm",
            *(f"{time},{0.2 if time.hour < 12 else 0.8}" for time in times),
        ],
    }
    (folder / "profiles").mkdir(parents=True)
    for file, lines in files.items():
        (folder / file).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def rates(annual):
    return dict(annual.select("scenario", pl.col("curtailment_pct").round(6)).rows())


def table(out, name):
    return pl.read_parquet(out / "latest" / f"{name}.parquet")


def whole_run(folder):
    """The run's id, having checked that the folder holds all of that run and none of another."""
    manifest = json.loads((folder / "manifest.json").read_bytes())
    for name, sha256 in manifest["files"].items():
        assert hashlib.sha256((folder / name).read_bytes()).hexdigest() == sha256
    assert {file.name for file in folder.glob("*.parquet")} <= set(manifest["files"])
    return manifest["run_id"]


def recorded(api_url, kind, flow_run_id):
    """What the server has of a flow run: its `task_runs`, `artifacts` or `logs`."""
    wanted = {"any_": [flow_run_id]}
    query = {"logs": {"flow_run_id": wanted}} if kind == "logs" else {"flow_runs": {"id": wanted}}
    return HTTP.post(f"{api_url}/{kind}/filter", json=query).json()


def flow_runs(api_url, **wanted):
    """The flow runs that pass Prefect's filter, as in `name={"any_": ["a"]}`."""
    return HTTP.post(f"{api_url}/flow_runs/filter", json={"flow_runs": wanted}).json()
