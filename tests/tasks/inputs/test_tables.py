"""Asset tables and periods: the forms that they come in, and what is wrong with them."""

import csv
import re
from datetime import date

import pytest

from tests.forms import (
    CLEAN,
    assert_refused,
    assert_same_case,
    noted,
    parquet,
    refusal,
    text,
    workbook,
    write,
)
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.starter import starter_files

HEADER, COAL = csv.reader((CLEAN / "thermal.csv").read_text("utf-8").splitlines())
REST = "ramp_up_mw_per_h,ramp_down_mw_per_h,min_up_h,min_down_h,must_run_units"
PLANTS = "name,region,kind,capacity_mw"
PERIODS = "name,start,end,field,value"

SAME = {
    "other spellings": (
        "thermal.csv",
        text(
            "Name,REGION,Units,Unit Max (MW),unit-min [MW],Ramp Up (MW/h),RampDownMwPerH,"
            "Min up (h),min down (hours),Must-run units",
            COAL,
        ),
    ),
    "万kW and GW": (
        "thermal.csv",
        f"名称,区域,台数,单机容量（万kW）,unit_min_gw,{REST}\ncoal,河东,8.0,60,0.28,200,200,8,8,2",
    ),
    "units in cells": (
        "thermal.csv",
        text(HEADER, "coal,河东,8,0.6 GW,280MW,200 MW/h,200,8 h,8,2"),
    ),
    "a row of units": ("thermal.csv", text(HEADER, "-,-,-,MW,MW,MW/h,MW/h,h,h,-", COAL)),
    "a row of units, in 万kW": (
        "renewables.csv",
        "name,region,kind,capacity\n,,,万kW\nwind,河西,风电,200\npv,河西,Solar,100",
    ),
    "a title, an index and a total": (
        "renewables.csv",
        text(
            "新能源装机表",
            "",
            f"序号,{PLANTS},备注",
            '1,wind,河西,Wind,"2,000",一期',
            "",
            '2,pv,河西,PV,"1,000",',
            '合计,,,,"3,000",',
            "注：截至2020年3月",
        ),
    ),
    "pandas' unnamed index": ("ties.csv", ",region,capacity_mw,spot\ndc,河西,400.0,True"),
    "more commas in the notes than semicolons in the table": (
        "ties.csv",
        "Ties, 2020 plan, draft\nBy A, B, C\nname;region;capacity_mw\ndc;河西;400,0\nNote: a, b, c",
    ),
    "defaults": ("ties.csv", "name,region,capacity_mw,spot,loss_rate\ndc,河西,400,,"),
    "是": ("ties.csv", "name,region,capacity_mw,spot\ndc,河西,400,是".encode("gbk")),
    "columns of the user's own": (
        "ties.csv",
        "capacity_mw,owner,name,voltage_kv,region\n400,国网,dc,800,河西",
    ),
    "merged cells": (
        "renewables.xlsx",
        workbook(
            PLANTS.split(","),
            ("wind", "河西", "wind", 2000),
            ("pv", None, "pv", 1000),
            edit=lambda sheet: sheet.merge_cells("B2:B3"),
        ),
    ),
}


@pytest.fixture(scope="module")
def clean():
    return read_case(CLEAN)


@pytest.mark.parametrize("form", SAME)
def test_it_reads_as_the_clean_table(tmp_path, clean, form):
    assert_same_case(read_case(write(tmp_path, dict([SAME[form]]))), clean)


MARKET = {
    "bids.csv": "tie,buyer,start,end,hours,quantity_mw,price\n"
    "export_dc,Müller,2025-04-07,2025-04-13,8-22,1000,380.5\n",
    "contracts.csv": "name,mode,tie,seller,buyer,start,end,energy_mwh,price\n"
    "plan,priority_plan,export_dc,west_wind,mill,2025-04-07,2025-04-13,4000,260.25\n",
    "orders.csv": "product,mode,method,tie,start,end,side,party,energy_mwh,price\n"
    "p,direct,auction,export_dc,2025-04-07,2025-04-13,sell,west_wind,1200,190.5\n"
    "p,direct,auction,export_dc,2025-04-07,2025-04-13,buy,mill,3000,220\n",
}


def typed(cell):
    if re.fullmatch(r"[\d.]+", cell):
        return float(cell)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return date.fromisoformat(cell)
    return {"true": True}.get(cell, cell)


def in_german(cell):
    return re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", cell.replace(".", ",")).replace(
        "true", "WAHR"
    )


def windows(lines):
    return lines.replace("\n", "\r\n")


SAVED_AS = {
    "CSV UTF-8": (".csv", lambda rows: windows(text(*rows)).encode("utf-8-sig")),
    "Unicode text": (".txt", lambda rows: windows(text(*rows, separator="\t")).encode("utf-16")),
    "Chinese CSV": (".csv", lambda rows: windows(text("甘肃电网", *rows)).encode("gbk")),
    "German CSV": (
        ".csv",
        lambda rows: text(*(map(in_german, row) for row in rows), separator=";").encode("cp1252"),
    ),
    "workbook": (".xlsx", lambda rows: workbook(*(map(typed, row) for row in rows), at=(3, 2))),
    "Parquet": (".parquet", lambda rows: parquet(*(list(map(typed, row)) for row in rows))),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_file_of_a_case_saved_again(tmp_path, form):
    files = {file: content.decode() for file, content in starter_files("all").items()} | MARKET
    files["profiles/forecast.csv"] = files["profiles/availability.csv"]
    del files["plan.csv"]  # which only --year reads
    ending, save = SAVED_AS[form]
    saved = {
        file.replace(".csv", ending): save(list(csv.reader(lines.splitlines())))
        for file, lines in files.items()
        if file != "case.toml"
    }
    saved["case.toml"] = windows(files["case.toml"]).encode("utf-16")
    inputs = read_case(write(tmp_path / "saved", saved), {"input.date_order": "dmy"})
    assert len(inputs.hashes) == len(files)
    assert_same_case(inputs, read_case(write(tmp_path / "plain", files)))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gbk") for name in ("祁韶直流", "霸闯割就", "西", "1号线", "A线")),
        ("𠮷泉", "gb18030"),
        *((name, "cp1252") for name in ("Süd", "Conceição", "Größe", "Île–Nord", "Öst")),
        *((name, "utf-8") for name in ("HVDC: Qishao", "#1 line", "total", "NA", "007")),
    ],
)
def test_a_name_is_kept_as_written(tmp_path, name, encoding):
    files = starter_files("a") | {
        "ties.csv": f"name,region,capacity_mw\nexport_dc,west,1000\n{name},west,5".encode(encoding)
    }
    assert read_case(write(tmp_path, files)).case.ties.names == ("export_dc", name)


def test_a_price_may_be_for_each_kwh(tmp_path):
    bids = MARKET["bids.csv"].replace("price", "price（元/千瓦时）").replace("380.5", "0.3805")
    cases = [
        write(tmp_path / str(n), starter_files("a") | {"bids.csv": each})
        for n, each in enumerate([bids, MARKET["bids.csv"]])
    ]
    assert_same_case(*map(read_case, cases))


def thermal(**cells):
    row = dict(zip(HEADER, COAL, strict=True)) | cells
    return {"thermal.csv": text(row, row.values())}


def periods(*rows):
    return {"periods.csv": text(PERIODS, *rows)}


def without_options(column):
    return {"thermal.csv": f"name,region,units,unit_max_mw,{column}\ncoal,河东,8,600,2"}


REFUSED = [
    (thermal(units="2.5"), 'line 2, column units: "2.5" is not a whole number'),
    (thermal(units=""), "line 2, column units: the cell is blank"),
    (thermal(unit_max_mw="inf"), 'column unit_max_mw: "inf" is not a number'),
    (thermal(unit_min_mw="#REF!"), 'column unit_min_mw: "#REF!" is not a number; a blank means 0'),
    (thermal(unit_max_mw="45%"), 'column unit_max_mw: "45%" is not a number'),
    (thermal(min_up_h="-1"), "column min_up_h: -1 is below 0"),
    (thermal(must_run_units="9"), "line 2: must_run_units 9 is above units 8"),
    (thermal(name="dc"), 'ties.csv, line 2, column name: "dc" is already the name'),
    (thermal(name="a\x1b[2J"), r'"a\x1b[2J" has a character that cannot be shown'),
    (thermal(Units="8"), "line 1, column Units: units is given twice"),
    (without_options("Pmin"), "column Pmin: there is no such column; did you mean"),
    (without_options("min_mw"), "did you mean unit_min_mw?"),
    (without_options("最小技术出力"), "did you mean unit_min_mw?"),
    (without_options("must_run"), "did you mean must_run_units?"),
    (without_options("ramp_up (MW/min)"), "did you mean ramp_up_mw_per_h?"),
    (without_options("min_up_h (%)"), "min_up_h cannot be in percent"),
    ({"ties.csv": "name,region\ndc,河西"}, "line 1, column capacity_mw: it is missing"),
    ({"ties.csv": "name,region,capacity_mw,spot\ndc,河西,400,maybe"}, "is not true or false"),
    ({"ties.csv": "单位：万kW\nname,region,capacity_mw\ndc,河西,40"}, 'gives the unit "万kW"'),
    ({"ties.csv": "name;region;capacity_mw\ndc;河西;1.500"}, "input.decimal"),
    ({"ties.csv": "name,region,capacity_mw\ndc,河西,1,500"}, 'line 2: "500" stands under no'),
    ({"ties.csv": "name,region,capacity_mw,unit\ndc,河西,40,万kW"}, "as in capacity (万kW)"),
    ({"ties.csv": "name,region,capacity_mw,loss_rate\ndc,河西,2,000"}, "2,000 is in two cells"),
    ({"ties.csv": ""}, "ties.csv: it is empty"),
    ({"ties.csv": None, "tie.csv": "name"}, "tie.csv: it would not be read. Is it ties.csv?"),
    ({"profiles/contracts.csv": "time"}, "Is it profiles/contract.csv?"),
    ({"ties.et": "name"}, "ties.et: it would not be read"),
    ({"lines.csv": "name,from_region,to_region,capacity_mw\nl,河西,河西,1"}, "are both 河西"),
    ({"renewables.csv": None}, "renewables.csv: a case must have this file"),
    ({"profiles/load.csv": None}, "profiles/load.csv: a case must have this file"),
    ({"profiles/availability.csv": None}, "no such file, and it is needed for pv, wind"),
    ({"renewables.csv": f"{PLANTS}\nwind,河西,wind,1\npv,河西,tidal,1"}, '"tidal" is not one of'),
    (
        {"renewables.csv": f"{PLANTS}\nwind,河西,wind,1\nsun,河西,pv,1"},
        "pv: there is no such plant",
    ),
    ({"hydro.csv": "name,region,units,unit_max_mw\ndam,河西,1,1"}, "inflow.csv: there is no such"),
    (periods("cole,2020-03-14,2020-03-14,units,7"), "Did you mean coal?"),
    (periods("dc,2020-03-14,2020-03-14,units,7"), "dc has no units; a period can set its capa"),
    (periods("coal,2020-03-15,2020-03-14,units,7"), "end 2020-03-14 is before start 2020-03-15"),
    (periods("coal,2020-03-14 08:00,2020-03-14,units,7"), "column start: "),
    (periods("coal,2020-03-14,2020-03-14,units,6.5"), "units must be a whole number, not 6.5"),
    (periods("coal,2020-03-15,2020-03-15,units,1"), "must_run_units 2 above units 1"),
    (periods("coal,03/04/2020,05/06/2020,units,7"), "input.date_order"),
    (
        periods("dc,2020-03-14,2020-03-15,capacity_mw,1", "dc,2020-03-15,2020-03-16,capacity_mw,2"),
        "line 3, column start: line 2 gives dc another capacity_mw on 2020-03-15",
    ),
]


@pytest.mark.parametrize(("files", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_it_is_refused(tmp_path, files, message):
    assert_refused(write(tmp_path, files), message)


def test_all_problems_are_listed_at_once(tmp_path):
    load = (CLEAN / "profiles/load.csv").read_text("utf-8").replace("1049.6", "x", 1)
    files = thermal(region="nowhere", units="many", min_up_h="-1") | {
        "profiles/load.csv": load,
        "ties.csv": "name,region,capacity\ndc,河西,400",
    }
    problems = refusal(write(tmp_path, files, "reserve.up_share = 5"))
    assert sorted(problem.split(": ")[0] for problem in problems) == [
        "case.toml, line 1",
        "profiles/load.csv, line 3, column 河西",
        "thermal.csv, line 2, column min_up_h",
        "thermal.csv, line 2, column region",
        "thermal.csv, line 2, column units",
        "ties.csv, line 1, column capacity",
    ]


def test_a_misspelt_column_does_not_hide_the_problems_of_the_rows(tmp_path):
    files = {"thermal.csv": "name,region,units,unit_max_mw,unit_min_wm\ncoal,nowhere,many,600,2"}
    assert [problem.split(": ")[0] for problem in refusal(write(tmp_path, files))] == [
        "thermal.csv, line 1, column unit_min_wm",
        "thermal.csv, line 2, column units",
        "thermal.csv, line 2, column region",
    ]


def test_many_like_problems_are_counted(tmp_path):
    rows = (f"tie{n},河西,-1" for n in range(100))
    problems = refusal(write(tmp_path, {"ties.csv": text("name,region,capacity_mw", *rows)}))
    assert len(problems) == 9
    assert "92 more" in problems[-1]


@pytest.mark.parametrize(
    "day",
    ["2020-03-15", "2020/3/15", "2020年3月15日", "15.03.2020", "43905", "2020-03-15 00:00:00"],
)
def test_a_period_holds_through_its_last_day(tmp_path, day):
    case = read_case(write(tmp_path, periods(f"Corridor,{day},{day},Capacity_MW,900"))).case
    assert case.lines.capacity_mw[0].tolist() == [1500] * 96 + [900] * 96
    assert case.lines.reverse_capacity_mw[0].tolist() == [1500] * 96 + [900] * 96


def test_what_is_left_unused_is_warned_of(tmp_path):
    files = thermal(heat_rate="9") | periods("coal,2019-01-01,2019-01-02,units,7")
    inputs = read_case(write(tmp_path, files | {"batteries.csv": "name", "hydro_2020.txt": "name"}))
    assert noted(inputs, "warning: thermal.csv", "heat_rate")
    assert noted(inputs, "warning: periods.csv", "outside the horizon")
    assert noted(inputs, "warning: batteries.csv", "not read")
    assert noted(inputs, "warning: hydro_2020.txt", "not read")
