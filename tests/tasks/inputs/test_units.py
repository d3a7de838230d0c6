"""Fields that are given as a share of a rating, and money in large units."""

import pytest

from tests.forms import assert_refused, declare, noted, paste_offer, write
from tieline.tasks.inputs import read_case


def thermal(folder, header, cells, title=""):
    rows = f"{title}\nname,region,units,unit_max_mw,{header}\ncoal,河东,8,600,{cells}"
    return write(folder, {"thermal.csv": rows.strip()})


def field(inputs, name, table="thermal"):
    return inputs.fleet[table].frame[name].item()


@pytest.mark.parametrize(
    ("header", "cell", "name", "mw"),
    [
        ("最小技术出力（%）", "45", "unit_min_mw", 270),
        ("最小技术出力（%）", "35%", "unit_min_mw", 210),
        ("unit_min (p.u.)", "0.3", "unit_min_mw", 180),
        ("unit_min_pct", "40", "unit_min_mw", 240),
        ("unit_min_mw", "50%", "unit_min_mw", 300),
        ("ramp_up (%/h)", "25", "ramp_up_mw_per_h", 150),
    ],
)
def test_a_share_of_the_rating(tmp_path, header, cell, name, mw):
    assert field(read_case(thermal(tmp_path, header, cell)), name) == mw


@pytest.mark.parametrize(
    ("header", "cell", "name", "mw"),
    [
        ("最低稳燃出力(%)", "45", "unit_min_mw", 270),
        ("爬坡速率(%/min)", "1.5", "ramp_up_mw_per_h", 540),
        ("爬坡速率(万kW/分钟)", "0.5", "ramp_down_mw_per_h", 300),
    ],
)
def test_an_offered_column_keeps_its_unit(tmp_path, header, cell, name, mw):
    rows = f"机组名称,区域,台数,额定容量(万kW),{header}\n甲,河东,8,60,{cell}"
    assert field(paste_offer(write(tmp_path, {"thermal.csv": rows})), name) == mw


@pytest.mark.parametrize("keys", ['unit = "万kW"', "scale = 10"])
def test_a_declared_unit_or_scale_reaches_a_share_only_through_its_rating(tmp_path, keys):
    case = declare(
        thermal(tmp_path, "unit_min (%)", "45"), f'[[source]]\ntable = "thermal"\n{keys}'
    )
    assert field(read_case(case), "unit_min_mw") == 2700


def test_a_reservoir_ramps_by_a_share_of_all_its_units(tmp_path):
    files = {
        "hydro.csv": "name,region,units,unit_max_mw,ramp (%/h)\ndam,河西,4,100,50",
        "profiles/inflow.csv": "time,dam\n2020-03-14,9\n2020-03-15,9",
    }
    assert field(read_case(write(tmp_path, files)), "ramp_mw_per_h", "hydro") == 200


def test_a_minimum_of_more_than_the_rating_is_refused(tmp_path):
    assert_refused(thermal(tmp_path, "unit_min (%)", "280"), "unit_min_mw 1680 is above")


def test_a_share_that_does_not_say_so_is_warned_of(tmp_path):
    assert noted(read_case(thermal(tmp_path, "unit_min_mw", "0.45")), "warning", "only 0.45 MW")


@pytest.mark.parametrize(
    ("title", "header", "cell", "amount"),
    [
        ("", "start_cost", "2500000000", 2.5e9),
        ("", "start_cost（万元）", "30", 300_000),
        ("", "start_cost (万元/次)", "12.5", 125_000),
        ("", "start_cost_亿元", "11", 1.1e9),
        ("", "start_cost (million CNY)", "0.4", 400_000),
        ("", "start_cost", "8万元", 80_000),
        ("单位：万元", "start_cost", "30", 300_000),
        ("总投资5000万元", "start_cost", "30", 30),
        ("", "no_load_cost_per_h (萬元/h)", "1.2", 12_000),
        ("", "cost_per_mwh (万元/万kWh)", "0.3", 300),
        ("", "cost_per_mwh (万元)", "0.03", 300),
        ("", "cost_per_mwh (元/度)", "0.3", 300),
        ("单位：元/千瓦时", "cost_per_mwh", "0.3", 300),
        ("单位：万元", "cost_per_mwh", "300", 300),
    ],
)
def test_money(tmp_path, title, header, cell, amount):
    name = next(n for n in ("start_cost", "no_load_cost_per_h", "cost_per_mwh") if n in header)
    assert field(read_case(thermal(tmp_path, header, cell, title)), name) == amount


@pytest.mark.parametrize(
    ("title", "header", "cell", "cause"),
    [
        ("", "start_cost", "2e15", "past the limit of 1,000,000,000,000,000"),
        ("", "start_cost (元/kWh)", "1", "cannot be in 元/kWh"),
        ("", "unit_min_mw (万元)", "1", "cannot be in 万元"),
        ("单位：万元、亿元", "start_cost", "1", "cannot be in 万元 and 亿元"),
    ],
)
def test_money_that_is_refused(tmp_path, title, header, cell, cause):
    assert_refused(thermal(tmp_path, header, cell, title), cause)
