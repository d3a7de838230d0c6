"""A small case to start from: a made-up week, with one of everything."""

import json
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path

import numpy as np

from tieline.model.case import Floats
from tieline.schemas.errors import InputError, Problem
from tieline.tasks.inputs.settings import FIELDS

_PREAMBLE = """\
# A tieline case. Its figures are made up: replace them with your own.
#
#   profiles/load.csv           MW, a column for each region; sets the step and the horizon
#   renewables.csv              wind, PV and run-of-river plants
#   profiles/availability.csv   0 to 1, a column for each of those plants
#
# The other files may be deleted if the system has no such assets:
#
#   thermal.csv                 clusters of like thermal units
#   hydro.csv                   reservoirs, with their inflow in MW in profiles/inflow.csv
#   storage.csv                 pumped storage and batteries
#   lines.csv                   lines between the regions
#   ties.csv                    ties to other provinces, with exports in profiles/contract.csv
#   periods.csv                 days on which an asset differs, such as an outage
#
# Any of them may be .xlsx, .tsv or .parquet instead. `tieline check` shows what was read.
# Below, a line that begins with # and has an = is a setting that is not in force: remove the #.
"""
_HEADINGS = {
    "reserve": "What the units online must be able to add and to shed, over the whole system",
    "commitment": "A step in which any thermal unit starts, or any stops, is one instruction",
    "objective": "The study minimises curtailed wind and PV, plus these",
    "solver": "How long to keep improving a schedule",
    "input": "How to read what a file leaves open",
    "input.time_labels": 'Whether a time is the "start" of its step, as is usual, or the "end"',
}
_CHOSEN = {
    "format": 1,
    "description": "Made-up figures",
    "timezone": "Asia/Shanghai",
    "reserve.up_share": 0.05,
    "reserve.down_share": 0.02,
    "commitment.instructions_per_month": 8,
}
_EXAMPLES = {"input.date_order": "dmy", "input.decimal": ",", "input.encoding": "gb18030"}
_TABLES = {
    "thermal.csv": """\
name,region,units,unit_max_mw,unit_min_mw,ramp_up_mw_per_h,ramp_down_mw_per_h,min_up_h,min_down_h,must_run_units
coal,east,8,600,270,200,200,12,8,2
""",
    "hydro.csv": "name,region,units,unit_max_mw,unit_min_mw,must_run_units\ndam,east,3,200,20,1\n",
    "storage.csv": """\
name,region,generate_mw,pump_mw,energy_mwh,round_trip_efficiency,month_end_level
battery,west,200,200,800,0.88,0.5
""",
    "renewables.csv": """\
name,region,kind,capacity_mw,credit
west_wind,west,wind,3000,0.1
west_pv,west,pv,1800,0
""",
    "lines.csv": "name,from_region,to_region,capacity_mw\ncorridor,west,east,1800\n",
    "ties.csv": "name,region,capacity_mw,spot\nexport_dc,west,1000,true\n",
    "periods.csv": "name,start,end,field,value\ncoal,2025-04-10,2025-04-11,units,7\n",
}


def starter_files(name: str) -> dict[str, bytes]:
    hour = np.arange(7 * 24)
    daytime = np.sin((hour % 24 - 8) / 24 * 2 * np.pi)
    profiles = {
        "load": {"west": 900 + 100 * daytime, "east": 2600 + 400 * daytime},
        "availability": {
            "west_wind": 0.42 + 0.3 * np.sin(hour / 13) - 0.08 * daytime,
            "west_pv": 0.85 * np.maximum(np.sin((hour % 24 - 6.5) / 12 * np.pi), 0),
        },
        "inflow": {"dam": np.full(len(hour), 220.0)},
        "contract": {"export_dc": np.where(daytime > 0, 500.0, 300.0)},
    }
    texts = {"case.toml": _explained_settings(name)} | _TABLES
    texts |= {f"profiles/{profile}.csv": _profile(series) for profile, series in profiles.items()}
    return {file: text.encode(errors="replace") for file, text in texts.items()}


def files_of(case: Path) -> dict[str, bytes]:
    paths = (path for path in sorted(case.rglob("*")) if path.is_file())
    return {path.relative_to(case).as_posix(): path.read_bytes() for path in paths}


def write_new_case(folder: Path, files: Mapping[str, bytes]) -> None:
    """Into a folder that is new or empty. If a write fails, what was written is taken back."""
    written: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if held := sorted(path.name for path in folder.iterdir() if not path.name.startswith(".")):
            cause = f"it already holds {held[0]}; name a folder that is new or empty"
            raise InputError([Problem(str(folder), cause)])
        for file, content in files.items():
            path = folder / file
            if not path.parent.exists():
                path.parent.mkdir()
                written.append(path.parent)
            with path.open("xb") as stream:
                written.append(path)
                stream.write(content)
    except OSError as error:
        for path in reversed(written):
            path.rmdir() if path.is_dir() else path.unlink()
        raise InputError(
            [Problem(str(folder), f"it cannot be written: {error.strerror}")]
        ) from None


def _explained_settings(name: str) -> str:
    """Every setting, with the description that its schema gives it."""
    chosen = _CHOSEN | {"name": name}
    lines = [_PREAMBLE]
    for section, keys in groupby(FIELDS, key=lambda key: key.rpartition(".")[0]):
        if section:
            lines += ["", f"# {_HEADINGS[section]}", f"[{section}]"]
        for key in keys:
            field = FIELDS[key]
            value = _EXAMPLES.get(key, "end") if field.default is None else field.default
            written = json.dumps(chosen.get(key, value), ensure_ascii=False)
            setting = f"{'' if key in chosen else '# '}{key.rpartition('.')[2]} = {written}"
            lines.append(f"{setting:<28} # {field.description}")
    return "\n".join(lines) + "\n"


def _profile(series: Mapping[str, Floats]) -> str:
    rows = [",".join(["time", *series])]
    for hour, values in enumerate(zip(*series.values(), strict=True)):
        time = str(np.datetime64("2025-04-07T00:00") + np.timedelta64(hour, "h")).replace("T", " ")
        rows.append(
            ",".join([time, *(f"{value:.4g}" if value > 1 else f"{value:.3f}" for value in values)])
        )
    return "\n".join(rows) + "\n"
