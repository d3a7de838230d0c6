"""What a workbook or a Parquet file stores in a way that would mislead."""

import io
import re
import zipfile
from datetime import UTC, datetime, time, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.forms import (
    INPUTS,
    LOAD,
    STEP,
    assert_clean_profiles,
    assert_refused,
    declare,
    noted,
    paste_offer,
    text,
    workbook,
    write,
    write_bare,
)
from tieline.tasks.inputs import read_case

HEADER = ("time", "河西", "河东")
SHEET, BOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
TIES = workbook(("name", "region", "capacity_mw", "loss_rate"), ("dc", "河西", 400, "=1/50"))


def edited(content, part, pattern, replacement):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as book,
        zipfile.ZipFile(out := io.BytesIO(), "w") as copy,
    ):
        xml, count = re.subn(pattern, replacement, book.read(part).decode())
        assert count
        for name in book.namelist():
            copy.writestr(name, xml if name == part else book.read(name))
    return out.getvalue()


def saving(content, result):
    """The workbook with this result for each formula, and still asking to be computed."""
    return edited(content, SHEET, r"<v ?/>|<v></v>", f"<v>{result}</v>")


def computed(content):
    """The workbook as a spreadsheet saves it, which does not ask to be computed."""
    return edited(content, BOOK, 'fullCalcOnLoad="1"', "")


def with_prefix(content):
    return edited(edited(content, SHEET, r"<(/?)(?=\w)", r"<\1x:"), SHEET, "xmlns=", "xmlns:x=")


def as_text(content, value):
    return edited(content, SHEET, r'<c r="D2".*?</c>', f'<c r="D2" t="str"><f>""</f>{value}</c>')


UNCOMPUTED = {
    "zero": saving(TIES, 0),
    "zero with decimals": saving(TIES, "0.0"),
    "a prefix": computed(with_prefix(TIES)),
    "a prefix and zero": with_prefix(saving(TIES, 0)),
    "text with no value": computed(as_text(TIES, "")),
    "an empty text from a program": as_text(TIES, "<v></v>"),
    "cells with no address": edited(saving(TIES, 0), SHEET, r' r="\w+"', ""),
}


@pytest.mark.parametrize("form", UNCOMPUTED)
def test_a_formula_that_was_never_computed_is_no_default(tmp_path, form):
    case = write(tmp_path, {"ties.xlsx": UNCOMPUTED[form]})
    assert_refused(case, "ties.xlsx, line 2, column D", "never computed")


@pytest.mark.parametrize(
    ("content", "loss_rate", "warning"),
    [
        (computed(saving(TIES, 0.02)), 0.02, None),
        (computed(as_text(TIES, "<v></v>")), 0, None),
        (saving(TIES, 0.02), 0.02, "may be out of date"),
        (computed(saving(TIES, 0)), 0, "each of its formulas gives 0"),
    ],
    ids=["computed", "an empty text", "given by a program", "zero"],
)
def test_a_saved_result_is_read(tmp_path, content, loss_rate, warning):
    inputs = read_case(write(tmp_path, {"ties.xlsx": content}))
    assert inputs.fleet["ties"].frame["loss_rate"].to_list() == [loss_rate]
    assert noted(inputs, "warning", warning) if warning else not inputs.notes


def test_formulas_in_the_last_rows_do_not_shorten_the_load(tmp_path):
    rows = (*LOAD[:96], *[("=A2+1", "=B2", "=C2")] * 96)
    case = write_bare(tmp_path, {"profiles/load.xlsx": workbook(HEADER, *rows)})
    assert_refused(case, "line 98, column A", "288 in all")


def test_a_sheet_that_is_all_links_to_another(tmp_path):
    case = write_bare(tmp_path, {"ties.xlsx": saving(workbook(*[("=a!A1", "=a!B1")] * 3), 0)})
    assert_refused(case, "line 1, column A", "never computed")


@pytest.mark.parametrize(
    ("header", "columns"), [("合计", ""), ("margin", 'columns = ["河西", "河东"]')]
)
def test_formulas_that_are_not_read_do_no_harm(tmp_path, header, columns):
    rows = ((*row, "=B2+C2") for row in LOAD)
    content = saving(workbook((*HEADER, header), *rows, ("合计", "=SUM(B:B)", "=SUM(C:C)")), 0)
    case = write_bare(tmp_path, {"profiles/load.xlsx": content})
    assert_clean_profiles(read_case(declare(case, f'[[source]]\nprofile = "load"\n{columns}')))


def test_a_formula_with_no_result_in_an_ods(tmp_path):
    book = (INPUTS.parent / "workbooks/clean.ods").read_bytes()
    cell = r'<table:table-cell [^>]*value-type="error".*?</table:table-cell>'
    content = edited(book, "content.xml", cell, '<table:table-cell table:formula="of:=1/50"/>')
    assert_refused(write(tmp_path, {"ties.ods": content}), "line 2", "never computed")


def from_1904(*rows, formats=()):
    def edit(sheet):
        sheet.parent.epoch = CALENDAR_MAC_1904
        for column, pattern in zip(sheet.iter_cols(min_row=2), formats, strict=False):
            for cell in column:
                cell.number_format = pattern

    return workbook(*rows, edit=edit)


def serial(moment):
    return (moment - datetime(1904, 1, 1)) / timedelta(days=1)


def by_day_and_end(formats):
    """A date, and a time of day that runs up to 24:00."""
    days = (serial(datetime.combine(t, time())) for t, _, _ in LOAD)
    rows = ((day, serial(t + STEP) - day, a, b) for day, (t, a, b) in zip(days, LOAD, strict=True))
    rounded = ((day, round(end * 96) / 96, *values) for day, end, *values in rows)
    return from_1904(("日期", "时刻", "河西", "河东"), *rounded, formats=formats)


FROM_1904 = {
    "plain numbers": from_1904(HEADER, *((serial(t), a, b) for t, a, b in LOAD)),
    "dates": from_1904(HEADER, *LOAD),
    "24:00": by_day_and_end(["yyyy-mm-dd", "h:mm"]),
    "a Chinese built-in format": edited(
        by_day_and_end(["mm-dd-yy", "h:mm"]), "xl/styles.xml", 'numFmtId="14"', 'numFmtId="31"'
    ),
}


@pytest.mark.parametrize("form", FROM_1904)
def test_dates_that_count_from_1904(tmp_path, form):
    assert_clean_profiles(read_case(write_bare(tmp_path, {"profiles/load.xlsx": FROM_1904[form]})))


def test_a_period_that_counts_from_1904(tmp_path):
    day = serial(datetime(2020, 3, 15))
    periods = from_1904(("name", "start", "end", "field", "value"), ("coal", day, day, "units", 7))
    units = read_case(write(tmp_path, {"periods.xlsx": periods})).case.thermal.units
    assert units[0].tolist() == [8] * 96 + [7] * 96


@pytest.mark.parametrize("mark", ["_x000D_\n", "_x000d_", "_x000A_", "_x0009_", "\n"])
@pytest.mark.parametrize(("ending", "save"), [("xlsx", workbook), ("csv", text)])
def test_a_line_break_in_a_header(tmp_path, mark, ending, save):
    content = save(("time", f"河西{mark}(MW)", f"河东{mark}"), *LOAD)
    assert_clean_profiles(read_case(write_bare(tmp_path, {f"profiles/load.{ending}": content})))


def test_line_breaks_in_a_table_and_a_name_that_only_looks_like_one(tmp_path):
    header = ("名称", "区域", "台数", "单机_x000D_\n容量_x000D_\n(万kW)")
    files = {"thermal.xlsx": workbook(header, ("coal_x1000_a", "河东_x000D_", 8, 60))}
    thermal = read_case(write(tmp_path, files)).case.thermal
    assert (thermal.names, thermal.unit_max_mw[0, 0]) == (("coal_x1000_a",), 600)


def test_a_declaration_that_spells_the_line_break_still_works(tmp_path):
    content = workbook(("time", "W_x000D_\n(MW)", "E"), *LOAD)
    source = '[[source]]\nprofile = "load"\ncolumns = { "河西" = "W_x000D_ (MW)", "河东" = "E" }'
    case = declare(write_bare(tmp_path, {"profiles/load.xlsx": content}), source)
    assert_clean_profiles(read_case(case))


def int96(hours_behind=0, zone=None, **options):
    times, west, east = zip(*LOAD, strict=True)
    times = [(each - timedelta(hours=hours_behind)).replace(tzinfo=zone) for each in times]
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False} | options
    pq.write_table(pa.table([times, west, east], HEADER), out := io.BytesIO(), **options)
    return {"profiles/load.parquet": out.getvalue()}


def test_times_from_spark_are_refused_until_their_zone_is_given(tmp_path):
    assert_refused(write_bare(tmp_path, int96(8)), "column time", "INT96", "UTC")
    assert_clean_profiles(paste_offer(tmp_path))


def test_int96_times_may_be_declared_local(tmp_path):
    source = '[[source]]\nprofile = "load"\ntimezone = "Asia/Shanghai"'
    assert_clean_profiles(read_case(declare(write_bare(tmp_path, int96()), source)))


@pytest.mark.parametrize(
    ("files", "warns"),
    [
        (int96(8, UTC, use_deprecated_int96_timestamps=False), False),
        (int96(8, UTC, store_schema=True), False),
        (int96(store_schema=True), True),
    ],
    ids=["marked as UTC", "Arrow's with a zone", "Arrow's without"],
)
def test_parquet_that_says_more_of_its_times(tmp_path, files, warns):
    inputs = read_case(write_bare(tmp_path, files))
    assert_clean_profiles(inputs)
    assert noted(inputs, "warning", "INT96") == warns
