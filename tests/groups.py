"""Variations on the `three-provinces` group, seeded meshed groups, and a study without Prefect.

In that group, west has 300 MW of surplus wind, offered at 50, at 00:00 and 01:00 on 10 April 2024.
Middle's coal can come down by 60 MW at 300, east's gas by 100 MW at 500, its coal by 100 at 250.
"""

import shutil
from pathlib import Path
from textwrap import dedent
from typing import NamedTuple

import numpy as np

from tests.pipeline import stitched
from tieline.model.scenario import OF_A_GROUP
from tieline.model.scheduler import run_here
from tieline.schemas.results import validate_results
from tieline.schemas.results.group import GROUP_SCHEMAS
from tieline.tasks.audit import audit
from tieline.tasks.inputs import Inputs, read_case
from tieline.tasks.stitch import Stitched

THREE_PROVINCES = Path(__file__).parent / "cases" / "three-provinces"
CORRIDORS = "name,from,to,capacity_mw,reverse_capacity_mw,loss_rate,fee_per_mwh\n"
THERMAL = "name,region,units,unit_max_mw,unit_min_mw,must_run_units,cost_per_mwh"


def write_group(folder, files=(), base=THREE_PROVINCES, start="2024-04-10T00:00"):
    """The group with some files replaced: by their text, or a profile by `{name: values}`.

    Text for a `case.toml` is added to its end, if there is one.
    """
    if base:
        shutil.copytree(base, folder, dirs_exist_ok=True)
    for name, content in dict(files).items():
        if isinstance(content, dict):
            times = np.datetime64(start) + np.arange(len(next(iter(content.values())))) * 60
            rows = [["time", *content], *zip(times, *content.values(), strict=True)]
            content = "\n".join(",".join(map(str, row)) for row in rows)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("a" if name.endswith(".toml") else "w", encoding="utf-8") as file:
            file.write(dedent(content).strip() + "\n")
    return folder


class Studied(NamedTuple):
    inputs: Inputs
    provinces: list
    tables: dict

    def audit(self, **changed):
        audit("test", self.inputs, Stitched(self.tables | changed, self.provinces), OF_A_GROUP)


def studied(folder, overrides=None, submit=run_here):
    """The audited tables, with what the audit needs."""
    inputs = read_case(folder, overrides)
    tables, provinces = stitched(inputs, submit=submit)
    return Studied(inputs, provinces, tables)


def validated(tables):
    validate_results(tables, {name: GROUP_SCHEMAS[name] for name in tables})
    return tables


def random_group(random, folder, name=str, shuffle=list):
    """Four meshed provinces over four steps, across the end of a month.

    `name` changes every name, and `shuffle` the order of every list of rows. Every unit must run
    and has a cost of its own, so that each baseline has one optimum.
    """

    def table(header, rows):
        return "\n".join([header, *shuffle([",".join(map(str, row)) for row in rows])])

    def series(low, high):
        return [round(random.uniform(low, high), 2) for _ in range(4)]

    files, provinces, regions = {}, [name(f"p{number}") for number in range(4)], []
    head = 'format = 1\nname = "mesh"\ntimezone = "UTC"\n'
    for province in provinces:
        own = [name(f"r{number}") for number in range(random.randint(1, 2))]
        regions += [(province, region) for region in own]
        size = random.choice([0, 100, 900])
        plants = [
            (name(f"w{i}"), r, "wind", size, random.choice([0, 0, 90])) for i, r in enumerate(own)
        ]
        costs = random.sample([120, 250, 300, 400], len(own))
        coal = [(name(f"c{i}"), r, 1, 900, 200, 1, costs[i]) for i, r in enumerate(own)]
        lines = [(name("line"), *own, random.choice([0, 20]))] if len(own) > 1 else []
        files |= {
            f"{province}/case.toml": head
            + "[commitment]\ninstructions_per_month = 0\n[solver]\ngap_pp = 0",
            f"{province}/renewables.csv": table("name,region,kind,capacity_mw,offer_price", plants),
            f"{province}/thermal.csv": table(THERMAL, coal),
            f"{province}/lines.csv": table("name,from_region,to_region,capacity_mw", lines),
            f"{province}/profiles/load.csv": {region: series(330, 560) for region in own},
            f"{province}/profiles/availability.csv": {plant[0]: series(0, 1) for plant in plants},
        }
    corridors = []
    while len(corridors) < 7:
        ends = random.sample(regions, 2)
        if ends[0][0] != ends[1][0]:
            limits = random.choice([40, 150]), random.choice([0, 100])
            tariff = random.choice([0, 0.05]), random.choice([10, 10, 40])
            corridors.append((name(f"k{len(corridors)}"), *map(".".join, ends), *limits, *tariff))
    files |= {
        "case.toml": f"{head}provinces = {shuffle(provinces)}",
        "corridors.csv": table(CORRIDORS.strip(), corridors),
        "profiles/contract.csv": {row[0]: series(-20 * bool(row[4]), 20) for row in corridors[:3]},
    }
    return write_group(folder, files, base=None, start="2024-04-30T22:00")
