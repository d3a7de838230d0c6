"""Assets with dates, plants that are like others, and a Chinese list of projects."""

from datetime import date, datetime

import numpy as np
import pytest

from tests.forms import assert_refused, declare, noted, refusal, text, workbook
from tests.oracle import least_waste_mwh
from tests.pipeline import stitched
from tests.years import CONTRACTS, GROWTH, assert_kept_whole, base_year, growth, in_year
from tieline.tasks.inputs import read_case

PLANTS = "name,region,kind,capacity_mw,like,in_service,retired"
# A row of each table, and an amount that shows whether the asset is there.
DATED = {
    "thermal": ("units,unit_max_mw,unit_min_mw,must_run_units,min_up_h", "2,90,40,1,3", "units"),
    "hydro": ("units,unit_max_mw,unit_min_mw,must_run_units", "2,30,5,1", "inflow_mw"),
    "storage": ("generate_mw,pump_mw,energy_mwh,round_trip_efficiency", "40,40,60,0.8", "pump_mw"),
    "fixed": ("capacity_mw,like", "60,wind", "output_mw"),
    "csp": ("capacity_mw,energy_mwh", "30,40", "inflow_mw"),
    "flexible": ("up_mw,down_mw,energy_mwh_per_day", "20,20,30", "up_mw"),
    "ties": ("capacity_mw", "80", "contract_mw"),
}


def six_hours(names, values):
    times = np.datetime64("2024-04-10T21:00") + 60 * np.arange(6)
    return text(f"time,{names}", *((t, *row) for t, row in zip(times, values, strict=True)))


@pytest.mark.parametrize("seed", range(3))
def test_assets_that_come_and_go_at_midnight_keep_every_rule_and_are_optimal(tmp_path, seed):
    random = np.random.default_rng(seed)
    comes = dict(zip(DATED, random.random(len(DATED)) < 0.5, strict=True))
    files = {
        f"{kind}.csv": f"name,region,{header},in_service,retired\n{kind}_1,home,{cells},"
        + ("2024-04-11," if comes[kind] else ",2024-04-11")
        for kind, (header, cells, _) in DATED.items()
    }
    files["thermal.csv"] += "\nbase,home,2,400,100,1,0,,"
    files |= {
        "profiles/load.csv": six_hours("home", random.integers(350, 500, (6, 1))),
        "profiles/availability.csv": six_hours("wind", random.integers(3, 11, (6, 1)) / 10),
        "profiles/inflow.csv": six_hours("hydro_1,csp_1", [(20, 25)] * 6),
        "profiles/contract.csv": six_hours("ties_1", [(30,)] * 6),
    }
    inputs = read_case(case := growth(tmp_path, files))
    for kind, (_, _, amount) in DATED.items():
        is_there = getattr(inputs.case.assets[kind], amount)[0] > 0
        assert is_there.tolist() == [not comes[kind]] * 3 + [comes[kind]] * 3
    if seed == 0:  # The audit has the rules of the rolling method too.
        stitched(read_case(case, {"operation.method": "rolling", "thermal.cost_per_mwh": 300}))
    waste = dict(stitched(inputs).tables["annual"].select("scenario", "waste_mwh").rows())
    for scenario, spot in (("baseline", False), ("spot", True)):
        assert waste[scenario] == pytest.approx(least_waste_mwh(inputs.case, spot), abs=1e-3)


def test_only_what_is_in_service_is_studied(tmp_path):
    now, later = read_case(GROWTH), in_year(GROWTH, 2030)
    assert (now.case.thermal.names, now.case.renewables.names) == (("old",), ("wind",))
    assert (later.case.thermal.names, later.case.storage.names) == (("new",), ("battery",))
    assert later.case.renewables.available_mw[1].tolist() == [225, 225, 150, 75]
    assert noted(later, "renewables.csv: left out", "third")
    assert_kept_whole(later, tmp_path)
    assert "third" in in_year(GROWTH, 2030, {"third.in_service": "2030-04"}).case.renewables.names


def test_a_plant_may_be_like_one_that_has_retired_and_has_its_forecast(tmp_path):
    rows = "wind,home,wind,400,,,2025", "second,home,wind,100,Third,,", "third,home,wind,9,wind,,"
    forecast = (GROWTH / "profiles/availability.csv").read_text().replace("0.75", "0.6")
    files = {"renewables.csv": text(PLANTS, *rows), "profiles/forecast.csv": forecast}
    inputs = in_year(growth(tmp_path, files), 2030)
    assert inputs.case.renewables.available_mw[0].tolist() == [75, 75, 50, 25]
    assert inputs.series["forecast"]["second"].tolist() == [0.6, 0.6, 0.5, 0.25]
    assert_kept_whole(inputs, tmp_path / "kept")


def test_a_section_limits_its_lines_only_while_it_is_in_service(tmp_path):
    files = {
        "profiles/load.csv": six_hours("home,far", [(400, 0)] * 6),
        "profiles/availability.csv": six_hours("wind", [(1,)] * 6),
        "renewables.csv": text(PLANTS, "wind,far,wind,400,,,"),
        "lines.csv": "name,from_region,to_region,capacity_mw,in_service\na,far,home,150,\n"
        "b,far,home,150,2024-04-11\nc,far,home,150,2030",
        "sections.csv": "name,capacity_mw,retired\nboth,100,2024-04-11\nlater,1,",
        "section_lines.csv": "section,line\nboth,a\nboth,b\nboth,c\nlater,c",
    }
    dispatch = stitched(read_case(growth(tmp_path, files)), ["baseline"]).tables["dispatch"]
    assert dispatch.filter(name="wind")["power_mw"].to_list() == pytest.approx(
        [100] * 3 + [200] * 3
    )


def test_trade_stops_with_its_tie_or_its_seller(tmp_path):
    days = "2021-05-01,2021-05-04"
    orders = "product,mode,method,tie,start,end,side,party,energy_mwh,price"
    files = {
        "renewables.csv": text(
            PLANTS, "wind,home,wind,400,,,2021-05-03", "new,home,wind,1,wind,2025,"
        ),
        "ties.csv": "name,region,capacity_mw,in_service\ndc,home,500,2021-05-02",
        "contracts.csv": text(
            CONTRACTS,
            *(f"by_{who},delivery,dc,{who},them,{days},9600,1" for who in ("wind", "new")),
        ),
        "orders.csv": text(
            orders,
            f"p,delivery,auction,dc,{days},sell,new,960,1",
            f"p,delivery,auction,dc,{days},sell,grid,960,2",
            f"p,delivery,auction,dc,{days},buy,them,960,9",
        ),
        "bids.csv": f"tie,buyer,start,end,quantity_mw,price\ndc,them,{days},50,300",
    }
    inputs = read_case(base_year(tmp_path, "2021-05-01", "2021-05-05", files))
    assert inputs.case.ties.contract_mw[0, ::24] == pytest.approx([0, 110, 10, 10])
    assert stitched(inputs).tables["annual"]["contract_export_mwh"][0] == pytest.approx(24 * 130)


@pytest.mark.parametrize(
    ("cell", "day"),
    [
        *[(2026, date(2026, 1, 1)), ("2026年", date(2026, 1, 1)), ("2026年7月", date(2026, 7, 1))],
        (datetime(2026, 7, 9), date(2026, 7, 9)),
    ],
)
def test_a_chinese_list_of_stores(tmp_path, cell, day):
    header = ["序号", "项目名称", "所在分区", "额定功率（万千瓦）", "储能时长(h)", "效率"]
    header += ["投产日期", "退役日期"]
    book = workbook("储能项目清单", header, [1, "甲", "home", 20, 4, "85%", cell, 2045])
    case = growth(tmp_path, {"storage.csv": None, "项目.xlsx": book})
    inputs = in_year(declare(case, '[[source]]\ntable = "storage"\nfile = "项目.xlsx"'), 2030)
    assert inputs.fleet["storage"].frame.drop("line").rows() == [
        ("甲", "home", 200, 200, 800, 0.85, 0.5, day, date(2045, 1, 1))
    ]


def test_an_energy_goes_before_a_duration_and_a_duration_in_minutes_is_no_hours(tmp_path):
    header = "名称,区域,额定功率(MW),效率(%),储能时长"
    case = growth(tmp_path, {"storage.csv": f"{header},额定容量(MWh)\n甲,home,100,85,2,210"})
    assert read_case(case).case.storage.energy_mwh.max() == 210
    case = growth(tmp_path, {"storage.csv": f"{header}(分钟)\n甲,home,100,85,120"})
    assert "energy_mwh" in str(refusal(case))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,home,wind,1,wind,2030,2028", "line 3: retired 2028-01-01 is not after in_service 2030"),
        ("a,home,wind,1,wind,soon,", 'line 3, column in_service: "soon" is not a day'),
        ("a,home,wind,1,a,,", "line 3, column like: it goes in a circle: a → a"),
        ("a,home,wind,1,wnid,,", 'line 3, column like: "wnid" is not a plant'),
    ],
)
def test_it_is_refused(tmp_path, row, message):
    files = {"renewables.csv": text(PLANTS, "wind,home,wind,400,,,", row)}
    assert_refused(growth(tmp_path, files), message)
