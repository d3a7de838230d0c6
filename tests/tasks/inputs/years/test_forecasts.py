"""The keys of the load and of contracts, additions, and `plan.csv`, in a case and in a group."""

import numpy as np
import pytest

from tests.forms import CLEAN, assert_refused, declare, error_of, noted, text, workbook
from tests.groups import CORRIDORS, write_group
from tests.years import CONTRACTS, GROWTH, assert_kept_whole, base_year, growth, in_year
from tieline.schemas.study_options import SeekOptions
from tieline.tasks.check import read_everything
from tieline.tasks.inputs import read_case
from tieline.tasks.preflight import validate

IN_2030 = [500, 750, 750, 1000]


@pytest.mark.parametrize(
    ("changes", "load_mw"),
    [
        ({"load.energy_mwh": "3000"}, [600, 750, 750, 900]),
        ({"load.peak_mw": "增加 30万千瓦"}, [600, 750, 750, 900]),
        ({"load.home.energy_mwh": "x1.5", "load.home.peak_mw": "1 GW"}, IN_2030),
        ({"horizon.year": "2029"}, [400, 500, 500, 600]),
        ({"horizon.year": "2035"}, IN_2030),
        ({"horizon.year": "2030", "load.peak_mw": "add -100"}, [600, 750, 750, 900]),
    ],
)
def test_the_load(changes, load_mw):
    assert read_case(GROWTH, changes).case.load_mw[0] == pytest.approx(load_mw)


def test_seek_can_scale_the_load():
    options = SeekOptions(GROWTH, utilisation=90, scale=["load.energy_mwh"])
    assert validate(options).plan[0].scaling.change_mw(2) is None


def test_the_regions_keep_their_shares_in_each_step():
    before = read_case(CLEAN).case.load_mw
    after = read_case(CLEAN, {"load.energy_mwh": "x1.2", "load.peak_mw": "x1.3"}).case.load_mw
    assert after / after.sum(0) == pytest.approx(before / before.sum(0))
    assert after.sum(0).max() == pytest.approx(1.3 * before.sum(0).max())
    assert after.sum() == pytest.approx(1.2 * before.sum())


def test_a_figure_that_a_later_key_undoes_is_warned_of():
    inputs = read_case(CLEAN, {"load.peak_mw": "5000", "load.河西.energy_mwh": "x2"})
    assert noted(inputs, "warning: --set load.peak_mw", "no longer holds")


def test_a_contract_is_scaled_in_all_its_forms_and_may_shrink_with_its_tie(tmp_path):
    days = "2021-05-01,2021-05-01"
    files = {
        "profiles/contract.csv": text("time,dc", *((f"2021-05-01 {h}:00", 200) for h in range(24))),
        "contracts.csv": text(CONTRACTS, f"deal,delivery,dc,grid,them,{days},2400,1"),
        "orders.csv": "product,mode,method,tie,start,end,side,party,energy_mwh,price\n"
        f"p,delivery,auction,dc,{days},sell,grid,2400,1\np,delivery,auction,dc,{days},buy,x,5000,9",
    }
    case = base_year(tmp_path, "2021-05-01", "2021-05-02", files)
    inputs = read_case(case, {"dc.capacity_mw": "150", "dc.contract_mwh": "2400"})
    assert inputs.case.ties.contract_mw[0] == pytest.approx([100] * 24)
    assert [each.energy_mwh for each in inputs.market.contracts] == pytest.approx([600, 600])
    assert_refused(case, "--set dc.contract_mwh", "800.0 MW", overrides={"dc.contract_mwh": "x2"})


@pytest.mark.parametrize(
    ("value", "units", "must_run"),
    [("2", [2, 2, 2], [2, 2, 2]), ("6", [6, 6, 6], [3, 5, 5]), ("add -3", [5, 5, 4], [3, 5, 4])],
)
def test_the_units_that_are_left_do(tmp_path, value, units, must_run):
    rows = "coal,2021-05-02,2021-05-03,must_run_units,5", "coal,2021-05-03,2021-05-03,units,7"
    files = {"periods.csv": text("name,start,end,field,value", *rows)}
    inputs = read_case(
        base_year(tmp_path, "2021-05-01", "2021-05-04", files), {"coal.units": value}
    )
    assert inputs.case.thermal.units[0, ::24].tolist() == units
    assert inputs.case.thermal.must_run_units[0, ::24].tolist() == must_run
    assert noted(inputs, "--set coal.units", "those that are left do")
    assert_kept_whole(inputs, tmp_path / "kept")


ROWS = [["load.energy_mwh", "万千瓦时", 250, 300], ["load.peak_mw", "MW", None, 1000]]
PLANS = {
    "plan.xlsx": workbook("负荷预测", ["项目", "单位", "2025年", "2030年", "备注"], *ROWS),
    "plan.csv": "key;unit;2030;2025\nload.energy_mwh;GWh;3,0;2,5\nload.peak_mw;;1.000,0;",
    "plan.tsv": "单位：万千瓦、万千瓦时\n指标\t2025\t2030\n全社会用电量\t250\t300\n最大负荷\t\t100",
}


@pytest.mark.parametrize("file", PLANS)
def test_a_plan_in_another_form(tmp_path, file):
    case = growth(tmp_path, {file: PLANS[file]})
    assert in_year(case, 2027).case.load_mw[0] == pytest.approx([500, 625, 625, 750])
    assert in_year(case, 2030).case.load_mw[0] == pytest.approx(IN_2030)


def test_a_declared_plan_takes_the_place_of_the_usual_one(tmp_path):
    case = growth(tmp_path, {"other.csv": "key,2030\nload.peak_mw,x2"})
    inputs = in_year(declare(case, '[[source]]\ntable = "plan"\nfile = "other.csv"'), 2030)
    assert inputs.case.load_mw.tolist() == [[800, 1000, 1000, 1200]]
    assert noted(inputs, "warning: plan.csv: not read")


def test_each_cell_acts_on_the_base_case_and_before_set(tmp_path):
    rows = "second.capacity_mw,万千瓦,add 10,,x2", "reserve.up_share,%,,8,", "new.retired,,,,2040"
    case = growth(tmp_path, {"plan.csv": text("key,unit,2029,2030,2031", *rows)})
    read = [in_year(case, year, {"second.capacity_mw": "x1.5"}) for year in (2029, 2030, 2031)]
    assert [each.case.renewables.capacity_mw[1, 0] for each in read] == [600, 600, 900]
    assert [each.case.reserve.up_share for each in read] == [0.05, 0.08, 0.08]
    assert "plan.csv" in read[0].hashes
    assert "plan.csv" not in read_case(case).hashes


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("load.peak_mw,,400,", "line 3, column 2025: a peak of 400.0 MW is below the mean load"),
        ("load.peak_mw,,,1100", "line 3, column 2030: a peak of 1,100.0 MW and a mean of 500.0"),
        ("load.peak_mw,亿千瓦时,,1", 'line 3, column unit: load.peak_mw cannot be in "亿千瓦时"'),
        ("new.units,MW,,x2", 'line 3, column unit: new.units cannot be in "MW"'),
        ("reserve.up_mw,%,,5", 'line 3, column unit: reserve.up_mw cannot be in "%"'),
        ("wnid.capacity_mw,,,5", "line 3, column 2030: no asset or table matches"),
        ("load,,,x1.5", "line 3, column 2030: the keys of the load are load.energy_mwh and"),
        ("load.mars.peak_mw,,,5", 'line 3, column 2030: "mars" is not a region'),
        ("wind.capacity_mw,,,add -500", "line 3, column 2030: for wind (renewables.csv, line 2)"),
        ("wind.capacity_mw,,,+500", 'line 3, column 2030: "+500" has a sign'),
        ("wind.contract_mwh,,,5", 'line 3, column 2030: "wind" is not in ties.csv'),
        ("load.energy_mwh,,,5", 'line 3, column key: "load.energy_mwh" is already on line 2'),
        ("horizon.year,,,2031", "line 3, column key: a plan cannot change"),
    ],
)
def test_check_names_the_cell_of_a_bad_plan(tmp_path, row, message):
    case = growth(tmp_path, {"plan.csv": text("key,unit,2025,2030", "load.energy_mwh,,2000,", row)})
    assert f"plan.csv, {message}" in str(error_of(case, read_everything))


def test_a_group_with_its_own_plan_and_a_provinces(tmp_path):
    corridors = "dc,west.main,middle.main,200,0,0,0,\nb,middle.main,east.main,200,0,0,0,2031"
    files = {
        "corridors.csv": CORRIDORS.replace("\n", ",in_service\n") + corridors,
        "profiles/contract.csv": {"dc": [10, 30], "b": [5, 5]},
        "plan.csv": "key,2030\nwest.load.peak_mw,x2\nload.east.main.peak_mw,x3\ndc.contract_mwh,80",
        "middle/plan.csv": "key,2028\nload.energy_mwh,x0.5",
    }
    before = read_case(write_group(group := tmp_path / "group", files))
    inputs = in_year(group, 2030)
    assert inputs.case.load_mw == pytest.approx(before.case.load_mw * [[2], [0.5], [3]])
    assert inputs.group.corridors.contract_mw.tolist() == [[20, 60]]
    assert inputs.case.horizon.label(0) == "2030-04-10 00:00"
    assert_kept_whole(inputs, tmp_path / "kept")
    whole = in_year(group, 2030, {"load.energy_mwh": "5000", "horizon.months": "4"}).case.load_mw
    assert whole == pytest.approx(inputs.case.load_mw * 5000 / np.sum(inputs.case.load_mw))
    write_group(group, {"plan.csv": "key,2030\nwest.load.peak_mw,many"}, base=None)
    assert_refused(
        group, "plan.csv, line 2, column 2030: in west,", overrides={"horizon.year": 2030}
    )
