"""The two balances of `two_months`, of a case in quarter hours, and of a group."""

from dataclasses import replace

import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from tests.groups import studied, validated, write_group
from tests.handmade import horizon, results, schedule, solution, system, two_months
from tests.model.audit.test_audit import breaches
from tests.tasks.outputs.test_workbook import book, with_settings
from tieline.schemas.errors import AuditError
from tieline.schemas.settings import Reserve
from tieline.tasks.outputs import balances
from tieline.tasks.outputs.report.balances import tightest_days
from tieline.tasks.outputs.report.series import read_series
from tieline.tasks.outputs.tables.balances import COUNTED, NEEDED, power_balance

TABLES = results(*two_months())


def items(table, column="energy_mwh", **where):
    return {
        item: value for item, value in table.filter(**where).select("item", column).rows() if value
    }


def cells(figures, label):
    return [row[2:] for row in figures.rows if row[1] == label]


def test_the_power_balance_counts_every_unit_in_service():
    """The load is 95 + 175 + coal + storage, and is highest from 21:00, at 470 MW."""
    january = TABLES["power_balance"].row(0, named=True)
    assert f"{january['local_time']:%d %H}" == "31 21"
    assert [january[name] for name in NEEDED] == [470, 40 - 20, 10]
    assert [january[name] for name in COUNTED] == [400 + 200, 100, 20, 0.5 * 200, 0, 30]
    assert january["surplus_mw"] == 850 - 500


def test_the_tightest_step_need_not_be_the_peak():
    case = system(
        horizon(4, "2030-07-01 12:00", minutes=15),
        {"home": [900, 800, 700, 600]},
        thermal={"coal": {"unit_max_mw": 200, "units": [4, 4, 2, 4]}},
        renewables={"sun": {"kind": "pv", "available_mw": [500, 400, 300, 0], "credit": 0.2}},
        fixed={"nuclear": {"capacity_mw": 100, "availability": 0.5}},
        csp={"tower": {"capacity_mw": 30}},
        flexible={"smelter": {"down_mw": 999}},
    )
    [row] = power_balance([replace(case, reserve=Reserve(up_share=0.1))]).to_dicts()
    assert (row["local_time"].minute, row["peak_load_mw"]) == (30, 900)
    assert row["surplus_mw"] == approx(400 + 60 + 50 + 30 - 700 - 70)


def test_each_item_of_the_energy_balance():
    supply = {"thermal": 1050 + 60, "hydro": 180, "run_of_river": 150, "wind": 1140, "pv": 570}
    supply |= {"storage": 8, "contract_import": 120}
    demand = {"load": -2668, "contract_export": -240, "spot_export": -360, "pumping": -10}
    table = TABLES["energy_balance"].filter(scenario="spot")
    assert items(table, month=1) == approx(supply | demand)
    assert sum((supply | demand).values()) == 0
    assert items(table, "full_load_hours", month=1)["thermal"] == approx(1110 / 600)


def test_quarter_hours_and_a_plant_that_enters_service():
    """The wind has 100 MW for half of the hour, so 50 MW on average."""
    wind = {"capacity_mw": [0, 0, 100, 100], "available_mw": [0, 0, 80, 80]}
    case = system(
        horizon(4, minutes=15),
        {"home": 60},
        thermal={"coal": {"unit_max_mw": 60}},
        renewables={"wind": wind},
    )
    plan = schedule(
        case, thermal_units=[1], thermal_mw=[[60, 60, 0, 0]], renewable_mw=[[0, 0, 60, 60]]
    )
    table = results(case, dict.fromkeys(("baseline", "spot"), solution(case, plan)))[
        "energy_balance"
    ]
    assert items(table, scenario="spot") == {"thermal": 30, "wind": 30, "load": -60}
    assert items(table, "full_load_hours", scenario="spot") == {"thermal": 30 / 240, "wind": 0.6}
    assert items(table, "curtailed_mwh", scenario="spot") == {"wind": 10}


@pytest.mark.parametrize(
    ("table", "edit", "breach"),
    [
        ("power_balance", lambda t: t.with_columns(wind_mw=200.0), "wind_mw is 200 MW"),
        ("power_balance", lambda t: t.head(1), "2021-02: load_mw is missing"),
        (
            "power_balance",
            lambda t: t.with_columns(pl.col("time").dt.offset_by("-1h"), surplus_mw=392.0),
            "not the month's least of 350 MW",
        ),
        ("energy_balance", lambda t: t.remove(item="contract_import"), "contract_export is -240"),
        ("energy_balance", lambda t: t.with_columns(full_load_hours=1.0), "at its full-load hours"),
    ],
)
def test_the_audit_finds_a_wrong_balance(table, edit, breach):
    found = breaches(TABLES | {table: edit(TABLES[table])})
    assert any(line.startswith(f"Table {table}") and breach in line for line in found)


def test_a_group_has_the_balances_of_the_whole_and_of_each_province(tmp_path):
    """The corridors lose 4% of 200 MW, and 5% of the 132 MW that middle passes on."""
    files = {
        "east/case.toml": "[reserve]\nup_share = 0.1",
        "west/profiles/load.csv": {"main": [200, 230]},
        "east/profiles/load.csv": {"main": [520, 500]},
    }
    group = studied(write_group(tmp_path, files))
    tables = validated(group.tables)
    own = dict(tables["province_power_balance"].select("province", "surplus_mw").rows())
    assert own == approx({"west": 400 - 230, "middle": 400 - 300, "east": 600 - 572})
    assert tables["power_balance"]["surplus_mw"].item() == approx(1400 - 1030 - 50)
    whole = items(tables["energy_balance"], scenario="market")
    assert whole["spot_export"] + whole["spot_import"] == approx(-2 * (8 + 6.6))
    west = items(tables["province_energy_balance"], scenario="market", province="west")
    assert west == approx({"thermal": 400, "wind": 430, "load": -430, "spot_export": -400})
    with pytest.raises(AuditError, match="Table power_balance"):
        group.audit(power_balance=tables["power_balance"].with_columns(reserve_mw=0.0))


def test_the_months_are_across_and_the_last_column_is_for_all():
    [power], [_, spot, _] = (
        balances.power(TABLES["power_balance"]),
        balances.energy(TABLES["energy_balance"]),
    )
    assert power.header[2:] == ["Jan", "Feb", "Whole period"]
    assert cells(power, "Surplus (+) or deficit (−)") == [["350", "350", "350"]]
    assert cells(spot, "Demand") == cells(spot, "Supply") == [["3.278", "3.228", "6.506"]]
    assert cells(spot, "Utilisation of wind and PV (%)") == [["95.00"] * 3]
    assert cells(spot, "Wind") == [
        ["1.140", "1.140", "2.280"],
        ["0.060", "0.060", "0.120"],
        ["1.1", "1.1", "2.3"],
    ]


def test_the_years_can_be_across():
    def two_years(table, doubled):
        later = table.with_columns(pl.col("year") + 9, pl.col(doubled) * 2)
        return pl.concat([table, later])

    [power] = balances.power(two_years(TABLES["power_balance"], "thermal_mw"), years_across=True)
    baseline, *_ = balances.energy(
        two_years(TABLES["energy_balance"], "energy_mwh"), years_across=True
    )
    assert power.header[2:] == baseline.header[2:] == ["2021", "2030"]
    assert cells(power, "Thermal") == [["600", "1,200"]]
    assert cells(baseline, "Load") == [["5.286", "10.572"]]


def test_the_chinese_workbook_has_the_customary_units():
    sheets = book(TABLES, with_settings(language="zh"))
    power, energy = (list(sheets[name].values) for name in ("电力平衡表", "电量平衡表"))
    assert (power[0][0], power[2]) == (
        "电力平衡表，2021年（万千瓦）",
        ("一", "系统需求", 50, 50, 50),
    )
    assert energy[0][0] == "电量平衡表，基准，2021年（亿千瓦时）"
    assert energy[3][:3] == ("1", "负荷", 0.02668)


def test_the_tightest_day_stacks_up_to_load_and_export():
    steps = read_series(TABLES).system["baseline"]
    january, february = tightest_days(TABLES["power_balance"], steps, 1)
    assert (january["title"], february["title"]) == ("2021-01-31", "2021-02-01")
    *areas, _curtailed, _load, demand = january["data"]
    assert [sum(each) for each in zip(*(area["y"] for area in areas), strict=True)] == demand["y"]
    assert january["layout"]["shapes"][0]["x0"] == 21.5
