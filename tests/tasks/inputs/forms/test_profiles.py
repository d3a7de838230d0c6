"""Containers, encodings, layouts, shapes and units of a profile."""

import codecs
from decimal import Decimal

import pytest

from tests.forms import (
    AVAILABILITY,
    LOAD,
    STEP,
    assert_clean_profiles,
    assert_refused,
    noted,
    parquet,
    text,
    workbook,
    write_bare,
)
from tieline.tasks.inputs import read_case

HEADER = ("time", "河西", "河东")
PLAIN = text(HEADER, *LOAD)
SERIES = {"河西": 1, "河东": 2}
DAYS = (LOAD[:96], LOAD[96:])
STARTS = [f"{time:%R}" for time, _, _ in DAYS[0]]
ENDS = [*STARTS[1:], "24:00"]
LONG = [(row[0], name, row[n]) for row in LOAD for name, n in SERIES.items()]


def each(written, rows=LOAD):
    return [(time, written(a), written(b)) for time, a, b in rows]


def scaled(exponent, rows=LOAD):
    return each(lambda value: f"{Decimal(str(value)).scaleb(exponent):f}", rows)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def days(n, before=lambda date: [date], after=()):
    return [[*before(day[0][0].date()), *(row[n] for row in day), *after] for day in DAYS]


def named_days(before):
    return [row for name, n in SERIES.items() for row in days(n, lambda date: before(date, name))]  # noqa: B023


def second_sheet(sheet):
    sheet.parent.create_sheet("说明", 0)["A1"] = "数据来自调度系统"


LOADS = {
    "UTF-8 with a mark, CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "GBK": PLAIN.encode("gbk"),
    "CR alone": PLAIN.replace("\n", "\r"),
    "doubled CR": PLAIN.replace("\n", "\r\r\n"),
    "sep=": text("sep=;", HEADER, *LOAD, separator=";"),
    "tabs and decimal commas": text(HEADER, *each(german), separator="\t"),
    "quoted decimal commas": text(HEADER, *each(german)),
    "spaces in thousands": text(HEADER, *each(lambda v: f"{v:,}".replace(",", "\u202f"))),
    "spaces": text(
        "time   河西 (MW)   河东 (MW)", *(f"{t:%F %R}  {a:8}  {b:8}" for t, a, b in LOAD)
    ),
    "spaces, with a date and a time": text(
        "date time 河西 河东", *(" ".join(map(str, r)) for r in LOAD)
    ),
    "spaces and decimal commas": text(
        "time 河西 河东", *(" ".join(map(str, r)) for r in each(german))
    ),
    "exponents": text(HEADER, *each("{:.5E}".format)),
    "stray spaces": PLAIN.replace(",", " ,\u3000"),
    "trailing separators": PLAIN.replace("\n", ",,\n") + ",,,,\n,,,,\n",
    "a blank first column": "," + PLAIN.replace("\n", "\n,"),
    "pandas' index": text(("", *HEADER), *((n, *row) for n, row in enumerate(LOAD))),
    "pandas' index twice": text(
        ("", "Unnamed: 0", *HEADER), *((n, n, *row) for n, row in enumerate(LOAD))
    ),
    "pandas' index name": text("region,河西,河东", "time,,", *LOAD),
    "pandas' two levels": text(",load,load", "region,河西,河东", "time,,", *LOAD),
    "序号": text(("序号", *HEADER), *((n, *row) for n, row in enumerate(LOAD, 1))),
    "time last": text("河西,河东,time", *((a, b, time) for time, a, b in LOAD)),
    "titles and sign-off": text(
        "甘肃电网负荷,,", "日期：2020-03-14,,", ",,", HEADER, *LOAD, "制表：调度处,,审核：计划处"
    ),
    "a block of metadata": text(
        "Report,Load", "Date,2020-03-16", "Time,08:30", "Rows,192", "", HEADER, *LOAD
    ),
    "totals below": text(HEADER, *LOAD, "", "合计,230400,465388", "最大值,1400,2940"),
    "a total column": text((*HEADER, "合计"), *((*row, row[1] + row[2]) for row in LOAD)),
    "a total column of another name": text(
        (*HEADER, "甘肃"), *((*row, round(row[1] + row[2], 1)) for row in LOAD)
    ),
    "a notes column": text((*HEADER, "备注"), (*LOAD[0], "检修, 限电"), *LOAD[1:]),
    "the header again": text(HEADER, *DAYS[0], "", HEADER, *DAYS[1]),
    "kW": text("time,河西 (kW),河东_kw", *scaled(3)),
    "GW": text("time,河西 [GW],河东/GW", *scaled(-3)),
    "万千瓦": text("时间,河西（万千瓦）,河东万kW", *scaled(-1)),
    "a unit in a title": text("单位：万千瓦", HEADER, *scaled(-1)),
    "a unit below": text(HEADER, *scaled(3), "", "Note: all values in kW"),
    "a row of units": text(HEADER, ",GW,GW", *scaled(-3)),
    "a unit over the columns": text(",负荷(万kW),", HEADER, *scaled(-1)),
    "a unit in each cell": text(HEADER, *each("{} MW".format)),
    "energy in each step": text("time,河西 (MWh),河东 (MWh)", *each(lambda v: Decimal(str(v)) / 4)),
    "the quantity in the header": text("时间,河西负荷(MW),河东负荷(MW)", *LOAD),
    "the quantity before the name": text("time,load_河西_mw,load_河东_mw", *LOAD),
    "long": text("region,time,load_mw", *((name, time, v) for time, name, v in LONG)),
    "long, with an index": text(",time,variable,value", *((n, *r) for n, r in enumerate(LONG))),
    "long, in 万kW": text(
        "时间,地区,负荷（万kW）", *((*r[:2], Decimal(str(r[2])) / 10) for r in LONG)
    ),
    "long, with a unit column": text(
        "time,name,value,unit", *((*r[:2], Decimal(str(r[2])) * 1000, "kW") for r in LONG)
    ),
    "days, ends": text(("日期", "地区", *ENDS), *named_days(lambda date, name: [date, name])),
    "days, starts": text(("name", "date", *STARTS), *named_days(lambda date, name: [name, date])),
    "days, slots": text(
        ("date", "name", *range(1, 97)), *named_days(lambda date, name: [date, name])
    ),
    "days, T0015": text(
        ("YMD", "name", *("T" + end.replace(":", "") for end in ENDS)),
        *named_days(lambda date, name: [f"{date:%Y%m%d}", name]),
    ),
    "days, closed by 00:00": text(
        ("date", "name", *STARTS[1:], "00:00"), *named_days(lambda date, name: [date, name])
    ),
    "days, closed by 00:00, newest first": text(
        ("date", "name", *STARTS[1:], "00:00"), *named_days(lambda date, name: [date, name])[::-1]
    ),
    "a time for each series": text("time,河西,time,河东", *((t, a, t, b) for t, a, b in LOAD)),
    "energy in a title": text("Load (MWh)", HEADER, *each(lambda v: Decimal(str(v)) / 4)),
    "a unit in words": text("Regions,2,Unit,kilowatts", HEADER, *scaled(3)),
    "a unit in the corner": text("时间/万kW,河西,河东", *scaled(-1)),
    "a unit among the notes": text(
        (*HEADER, "备注"), (*scaled(-1)[0], "单位：万kW"), *scaled(-1)[1:]
    ),
    "a title that only sounds like a unit": text("百万千瓦风电基地", HEADER, *LOAD),
    "long, with more labels": text("time,zone,name,value", *((r[0], "甘肃", *r[1:]) for r in LONG)),
    "days, in three columns": text(
        ("year", "month", "day", "name", *(f"P{n}" for n in range(1, 97))),
        *named_days(lambda date, name: [date.year, date.month, date.day, name]),
    ),
}
FILES = {name: {"profiles/load.csv": content} for name, content in LOADS.items()} | {
    "TSV": {"profiles/load.tsv": text(HEADER, *LOAD, separator="\t")},
    "capitals": {"profiles/Load.CSV": PLAIN},
    "Parquet": {"profiles/load.parquet": parquet(HEADER, *LOAD)},
    "long Parquet": {"profiles/load.parquet": parquet(("time", "name", "value"), *LONG)},
    "a workbook called CSV": {"profiles/load.csv": workbook(HEADER, *LOAD)},
    "a workbook at D7, behind its notes": {
        "profiles/load.xlsx": workbook("负荷", (), HEADER, *LOAD, at=(5, 4), edit=second_sheet)
    },
    "a workbook of text": {"profiles/load.xlsx": workbook(HEADER, *each("{:,}".format))},
    "a workbook with two header rows": {
        "profiles/load.xlsx": workbook(
            ("时间", "负荷（万kW）"),
            (None, "河西", "河东"),
            *((time, float(a), float(b)) for time, a, b in scaled(-1)),
            edit=lambda sheet: [sheet.merge_cells(cells) for cells in ("A1:A2", "B1:C1")],
        )
    },
    "a workbook of days": {
        "profiles/load.xlsx": workbook(
            ("date", "name", *(time.time() for time, _, _ in DAYS[0][1:]), 96 * STEP),
            *named_days(lambda date, name: [date, name]),
        )
    },
    "a folder": {
        "profiles/load/河西.csv": text("time,value", *(row[:2] for row in LOAD)),
        "profiles/load/河东.xlsx": workbook(("时间", "负荷(kW)"), *(row[::2] for row in scaled(3))),
    },
    "a folder, with months in words": {
        f"profiles/load/{name}.csv": text("time,MW", *((f"{r[0]:%d %b %Y %R}", r[n]) for r in LOAD))
        for name, n in SERIES.items()
    },
    "a folder of days with summaries": {
        f"profiles/load/{name}.csv": text(("日期", *ENDS, "最大值"), *days(n, after=[3000]))
        for name, n in SERIES.items()
    },
    "percent in the header": {
        "profiles/availability.csv": text("TIME,Wind (%),PV %", *scaled(2, AVAILABILITY))
    },
    "shares, as MW for each MW": {
        "profiles/availability.csv": text("Output per MW", "time,wind,pv (fraction)", *AVAILABILITY)
    },
    "percent in the cells": {
        "profiles/availability.csv": text(
            "time,wind,pv", *each("{}%".format, scaled(2, AVAILABILITY))
        )
    },
    "percent as a format": {
        "profiles/availability.xlsx": workbook(
            ("time", "wind (%)", "pv (%)"),
            *AVAILABILITY,
            edit=lambda sheet: [setattr(c, "number_format", "0%") for c in sheet["B"] + sheet["C"]],
        )
    },
    "availability in MW": {
        "profiles/availability.csv": text(
            "time,wind (MW),pv (万kW)",
            *((t, round(wind * 2000, 6), round(pv * 100, 6)) for t, wind, pv in AVAILABILITY),
        )
    },
    "Windows-1252": {
        "profiles/availability.csv": text(
            "Verfügbarkeit – März", "Zeit;wind;pv", *each(german, AVAILABILITY), separator=";"
        ).encode("cp1252")
    },
}


@pytest.mark.parametrize("form", FILES)
def test_it_reads_as_the_clean_file(tmp_path, form):
    assert_clean_profiles(read_case(write_bare(tmp_path, FILES[form])))


def with_line_42(line):
    return text(HEADER, *LOAD[:40], line, *LOAD[41:])


REFUSED = {
    "empty": ("", "it is empty"),
    "no rows": (text(HEADER), "a header and no rows"),
    "no header": (text(*LOAD), "no header was found"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "it is not"),
    "an old workbook": (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as plain .xlsx"),
    "half a workbook": (workbook(HEADER, *LOAD)[:3000], "cannot be opened as a workbook"),
    "half a Parquet file": (parquet(HEADER, *LOAD)[:900], "cannot be opened as Parquet"),
    "an open quote": (with_line_42('2020-03-14 10:00,"1,2'), "line 42", "quotation mark"),
    "a cell too many": (with_line_42("2020-03-14 10:00,1,200.5,2"), "line 42", "no header"),
    "a cell too few": (with_line_42("2020-03-14 10:00,1"), "line 42, column 河东", "blank"),
    "a blank between spaces": (
        text("date time 河西 河东", *(f"{t} {a} {b}" for t, a, b in LOAD[:-1]), f"{LOAD[-1][0]} 5"),
        "line 193",
        "which one is missing",
    ),
    "a letter": (with_line_42("2020-03-14 10:00,12O0,2"), "line 42, column 河西", '"12O0"'),
    "infinity": (with_line_42("2020-03-14 10:00,inf,2"), "line 42", "not a number"),
    "a negative load": (with_line_42("2020-03-14 10:00,-5,2"), "line 42", "below 0"),
    "the other decimal mark": (with_line_42('2020-03-14 10:00,"12,5",2'), "line 42", "12,5"),
    "a file cut short": (PLAIN.rstrip().rpartition(",")[0], "line 193, column 河东"),
    "thousands or decimals": (
        text(HEADER, *each(lambda value: german(round(value))), separator=";"),
        "input.decimal",
    ),
    "a region twice": (text("time,河西,河东,河西", *((*r, 1) for r in LOAD)), "two series"),
    "a load in percent": (text("time,河西 (%),河东", *LOAD), "column 河西", "percent"),
    "an unknown unit": (text("Unit: MVA", HEADER, *LOAD), '"MVA"'),
    "tables side by side": (
        text("time,河西,time,河东", *((t, a, t + STEP, b) for t, a, b in LOAD)),
        "line 2, column time: the time differs",
    ),
    "energy in passing": (text(HEADER, *LOAD, "注：电量单位为万kWh"), "name one in the header"),
    "two units": (text("单位：MW", HEADER, *LOAD, "Values in kW"), '"MW", "kW"'),
    "a multiple of a unit": (text("in thousands of MW", HEADER, *LOAD), "thousands of MW"),
    "a formula never computed": (
        workbook(HEADER, *LOAD[:40], (LOAD[40][0], "=B41", 1), *LOAD[41:]),
        "line 42, column B",
        "formula",
    ),
    "two sheets with tables": (
        workbook(HEADER, *LOAD, edit=lambda sheet: sheet.parent.copy_worksheet(sheet)),
        "all hold tables",
    ),
}


@pytest.mark.parametrize("form", REFUSED)
def test_it_is_refused(tmp_path, form):
    content, *parts = REFUSED[form]
    assert_refused(
        write_bare(tmp_path, {"profiles/load.csv": content}), "profiles/load.csv", *parts
    )


@pytest.mark.parametrize("other", ["profiles/load.xlsx", "profiles/load/河西.csv"])
def test_two_files_for_one_table_are_refused(tmp_path, other):
    case = write_bare(tmp_path, {"profiles/load.csv": PLAIN, other: PLAIN})
    assert_refused(case, "profiles/load.csv", "are one table; keep one")


def test_the_setting_decides_between_thousands_and_decimals(tmp_path):
    files = {"profiles/load.csv": REFUSED["thousands or decimals"][0]}
    for mark, first in (",", 1059), (".", 1.059):
        inputs = read_case(write_bare(tmp_path, files, f'input.decimal = "{mark}"'))
        assert inputs.series["load"]["河西"][0] == first


def test_the_setting_names_another_encoding(tmp_path):
    files = {"profiles/load.csv": ("負荷\n" + PLAIN).replace("河东", "河東").encode("big5")}
    files["renewables.csv"] = "name,region,kind,capacity_mw\nwind,河西,wind,1\npv,河東,pv,1"
    inputs = read_case(write_bare(tmp_path, files, 'input.encoding = "big5"'))
    assert inputs.case.regions == ("河西", "河東")
    assert noted(inputs, "BIG5", "負荷")
