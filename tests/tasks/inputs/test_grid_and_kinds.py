"""Reading sections, hourly limits and the kinds that share a profile."""

import numpy as np
import pytest

from tests.forms import assert_refused, noted, write_bare
from tieline.tasks.inputs import read_case


def profile(**series):
    times = ["2025-01-01 23:00", "2025-01-02 00:00"]
    rows = [["time", *series], *zip(times, *series.values(), strict=True)]
    return "\n".join(",".join(map(str, row)) for row in rows)


CASE = {
    "case.toml": 'format = 1\nname = "grid"\ntimezone = "Asia/Shanghai"',
    "renewables.csv": "name,region,kind,capacity_mw\nwind,west,wind,500",
    "fixed.csv": "name,region,capacity_mw\nnuclear,east,200",
    "csp.csv": "name,region,capacity_mw,energy_mwh\ntower,west,50,400",
    "flexible.csv": "name,region,up_mw,down_mw,energy_mwh_per_day\nsmelter,east,10,20,30",
    "lines.csv": "name,from_region,to_region,capacity_mw\na,west,east,300\nb,east,west,300",
    "ties.csv": "name,region,capacity_mw\ndc,west,100",
    "sections.csv": "name,capacity_mw\ncorridor,350",
    "section_lines.csv": "section,line,weight\ncorridor,B,-1\ncorridor,a,",
    "profiles/load.csv": profile(west=[90, 80], east=[400, 420]),
    "profiles/availability.csv": profile(wind=[0.5, 0.6], **{"nuclear (MW)": [200, 150]}),
    "profiles/inflow.csv": profile(tower=[5, 0]),
    "profiles/contract.csv": profile(dc=[40, -30]),
}


def test_weights_and_shared_profiles(tmp_path):
    case = read_case(write_bare(tmp_path, CASE)).case
    assert case.sections.weight.tolist() == [[1, -1]]
    assert case.sections.reverse_capacity_mw.tolist() == [[350, 350]]
    assert case.fixed.output_mw.tolist() == [[200, 150]]
    assert case.csp.inflow_mw.tolist() == [[5, 0]]


def test_the_lower_of_the_table_and_the_profile_holds(tmp_path):
    files = CASE | {
        "periods.csv": "name,start,end,field,value\ncorridor,2025-01-02,2025-01-02,capacity_mw,90",
        "profiles/capacity.csv": profile(corridor=[200, 200], a=[999, 10], dc=[60, 0]),
        "profiles/reverse_capacity.csv": profile(b=[5, 999]),
        "profiles/spot_limit.csv": profile(dc=[50, 7]),
    }
    case = read_case(write_bare(tmp_path, files)).case
    assert case.sections.capacity_mw.tolist() == [[200, 90]]
    assert case.lines.capacity_mw.tolist() == [[300, 10], [300, 300]]
    assert case.lines.reverse_capacity_mw.tolist() == [[300, 300], [5, 300]]
    assert case.ties.spot_limit_mw.tolist() == [[20, 7]]
    assert noted(read_case(tmp_path, {"a.capacity_mw": "900"}), "profiles/capacity still limits a")


@pytest.mark.parametrize(
    ("table", "name", "field"),
    [
        ("csp", "tower", "energy_mwh"),
        ("fixed", "nuclear", "capacity_mw"),
        ("flexible", "smelter", "up_mw"),
        ("flexible", "smelter", "energy_mwh_per_day"),
        ("storage", "lake", "pump_mw"),
    ],
)
def test_a_period_and_a_factor_change_a_field(tmp_path, table, name, field):
    columns = "name,region,generate_mw,pump_mw,energy_mwh,round_trip_efficiency"
    files = CASE | {
        "storage.csv": f"{columns}\nlake,west,9,9,40,0.8",
        "periods.csv": f"name,start,end,field,value\n{name},2025-01-02,2025-01-02,{field},160",
    }
    case = read_case(write_bare(tmp_path, files), {f"{table}.{field}": "x2"}).case
    assert np.ravel(getattr(case.assets[table], field))[1] == 320


@pytest.mark.parametrize(
    ("file", "content", "parts"),
    [
        ("section_lines.csv", "section,line\ncorridor,c", ["line 2, column line", "not in lines"]),
        ("section_lines.csv", "section,line\ncoridor,a", ["Did you mean corridor"]),
        ("section_lines.csv", "section,line\ncorridor,a\ncorridor,a", ["line 3", "already"]),
        ("sections.csv", "name,capacity_mw\ncorridor,1\nother,2", ["other has no line"]),
        ("profiles/capacity.csv", profile(dc=[30, 30]), ["limit of 30 MW", "contract of 40 MW"]),
        ("profiles/reverse_capacity.csv", profile(dc=[0, 20]), ["01-02 00:00", "of -30 MW"]),
        ("profiles/capacity.csv", profile(wind=[1, 1]), ["no such line, tie or section"]),
        ("profiles/spot_limit.csv", profile(dc=[1, -1]), ["line 3", "below 0"]),
        ("profiles/availability.csv", profile(wind=[1, 1]), ["no series for nuclear"]),
    ],
)
def test_a_fault_is_refused(tmp_path, file, content, parts):
    assert_refused(write_bare(tmp_path, CASE | {file: content}), *parts)
