"""A refusal gives a declaration that works, and a doubtful guess gives a warning."""

from datetime import timedelta

import pytest

from tests.forms import (
    AVAILABILITY,
    LOAD,
    assert_clean_profiles,
    assert_refused,
    declare,
    noted,
    paste_offer,
    refusal,
    text,
    workbook,
    write,
    write_bare,
)
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

HOUR = timedelta(hours=1)


def availability(header, cells):
    return {"profiles/availability.csv": text(header, *(cells(*row) for row in AVAILABILITY))}


def load(header, cells):
    return {"profiles/load.csv": text(header, *(cells(*row) for row in LOAD))}


REFUSED = {
    "another zone": availability("time,wind,pv", lambda t, *v: [t - 8 * HOUR, *v]),
    "a zone's abbreviation": availability("time (EST),wind,pv", lambda t, *v: [t - 13 * HOUR, *v]),
    "dates without a year": availability("时间,wind,pv", lambda t, *v: [f"{t:%m-%d %H:%M}", *v]),
    "several faults at once": availability(
        "n,光伏,风电", lambda t, w, p: [t.hour, round(p * 1000) or -2, round(w * 2000)]
    ),
    "odd characters": load('time,"west ""A""",east\\1\x7f', lambda *row: row),
    "two sheets": {
        "profiles/load.xlsx": workbook(
            ("time", "河西", "河东"), *LOAD, edit=lambda s: s.parent.copy_worksheet(s)
        )
    },
    "forecast and actual in rows": {
        "profiles/load.csv": text(
            "时间,地区,类型,值",
            *(
                (r[0], name, kind, r[n] + more)
                for r in LOAD
                for n, name in ((1, "河西"), (2, "河东"))
                for kind, more in (("预测", 9), ("实际", 0))
            ),
        )
    },
}


@pytest.mark.parametrize("form", REFUSED)
def test_pasting_the_offer_gives_the_clean_case(tmp_path, form):
    assert_clean_profiles(paste_offer(write_bare(tmp_path, REFUSED[form])))


def test_a_table_with_other_headers_and_ramps_by_the_minute(tmp_path):
    header = "机组名称,所在区域,台数,额定容量(万kW),最小出力(万kW),爬坡速率(MW/min)"
    thermal = paste_offer(
        write(tmp_path, {"thermal.csv": f"{header}\n甲,河东,8,60,28,3"})
    ).case.thermal
    assert [thermal.unit_max_mw[0, 0], thermal.unit_min_mw[0, 0], thermal.units[0, 0]] == [
        600,
        280,
        8,
    ]
    assert [*thermal.ramp_up_mw_per_h, *thermal.ramp_down_mw_per_h] == [180, 180]


def test_an_offer_adds_to_the_declaration_that_there_is(tmp_path):
    case = write_bare(tmp_path, availability("time,a,b", lambda t, w, p: [t, w * 2000, p * 1000]))
    declare(case, '[[source]]\nprofile = "availability"\ncolumns = { wind = "a", pv = "b" }')
    with pytest.raises(InputError) as refused:
        read_case(case)
    assert "takes the place of source 1" in refused.value.declarations
    assert refused.value.declarations.endswith('columns = { wind = "a", pv = "b" }\nunit = "MW"')


def test_a_code_for_a_missing_value_is_not_offered_to_be_clipped(tmp_path):
    files = availability("time,wind,pv", lambda t, w, p: [t, -99 if t == LOAD[9][0] else w, p])
    with pytest.raises(InputError) as refused:
        read_case(write_bare(tmp_path, files))
    assert not refused.value.declarations


@pytest.mark.parametrize(
    ("unit", "value"), [("", 300), (" (MW)", -1), (" (MW)", 900), ("", ""), ("x", 0)]
)
def test_eighty_columns_with_one_fault_give_one_message(tmp_path, unit, value):
    plants = [f"farm{n}" for n in range(80)]
    rows = ([row[0], *[value if n % 2 else 0] * 80] for n, row in enumerate(LOAD))
    files = {
        "renewables.csv": text(
            "name,region,kind,capacity_mw", *([name, "河西", "wind", 500] for name in plants)
        ),
        "profiles/availability.csv": text(["time", *(name + unit for name in plants)], *rows),
    }
    assert_refused(write(tmp_path, files), "column farm0", "farm1", "and 75 more")


DOUBTFUL = {
    "a second time": (
        load("time,made,河西,河东", lambda t, *v: [t, t + 5 * HOUR, *v]),
        'time = "made"',
    ),
    "a zone in passing": (
        load("Converted from UTC\ntime,河西,河东", lambda *row: row),
        'timezone = "UTC"',
    ),
    "energy without a unit": (
        {
            "profiles/load/河东.csv": text("time,河东", *(r[::2] for r in LOAD)),
            "profiles/load/河西.csv": text("time,用电量", *(r[:2] for r in LOAD)),
        },
        'unit = "MWh"',
    ),
    "an hour that a zone may explain": (
        {
            "profiles/availability.csv": text(
                "time,wind,pv", *((t + HOUR, *v) for t, *v in AVAILABILITY[::4])
            )
        },
        'labels = "end"',
    ),
}


@pytest.mark.parametrize("form", DOUBTFUL)
def test_a_guess_that_may_be_wrong_is_warned_of_until_it_is_declared(tmp_path, form):
    files, key = DOUBTFUL[form]
    (warning,) = (
        note for note in read_case(write_bare(tmp_path, files)).notes if "[[source]]" in note
    )
    assert warning.startswith("warning: ")
    assert warning.endswith(key)


def test_a_forecast_is_not_taken_for_the_load(tmp_path):
    case = write_bare(tmp_path, load("time,河西 forecast,河东", lambda *row: row))
    assert "no asset is in such a region" in refusal(case)[0]


LINES = "name,from_region,to_region,capacity_mw,reverse_capacity_mw\ncorridor,河西,河东,"
THERMAL = "name,region,units,unit_max_mw,unit_min_mw,ramp_up_mw_per_h,min_up_h\ncoal,河东,"


@pytest.mark.parametrize(
    ("files", "number"),
    [
        ({"lines.csv": f"{LINES}1,500"}, "1,500"),
        ({"thermal.csv": f"{THERMAL}4,1,100"}, "1,100"),
        ({"thermal.csv": f"{THERMAL}4,1,100,400"}, "1,100"),
        ({"ties.csv": "name,region,capacity_mw,fee_per_mwh,loss_rate\ndc,河西,12,500"}, "12,500"),
        (
            {
                "profiles/load.csv": text(
                    "time,河东,河西,备注", *(f"{t},900,{a:,}" for t, a, _ in LOAD)
                )
            },
            "1,058.6",
        ),
        (
            {
                "profiles/load.csv": text(
                    "time,河西,河东", *LOAD[:9], f"{LOAD[9][0]},1,500", *LOAD[10:]
                )
            },
            "1,500",
        ),
    ],
)
def test_an_unquoted_thousand_in_a_short_row_is_refused(tmp_path, files, number):
    (problem,) = (each for each in refusal(write(tmp_path, files)) if number in each)
    assert "in two cells" in problem


@pytest.mark.parametrize(
    "files",
    [
        {"thermal.csv": f"{THERMAL}8,600,280"},
        {"thermal.csv": f"{THERMAL}300,20,8,180"},
        {"lines.csv": f"{LINES}50,100"},
        {"lines.csv": f"{LINES}1.0,500"},
    ],
)
def test_two_numbers_that_only_look_like_one_are_read(tmp_path, files):
    assert not noted(read_case(write(tmp_path, files)), "two cells")


def test_a_lull_in_the_wind_beside_three_digits_of_pv_is_read(tmp_path):
    files = availability(
        "time,wind (MW),pv (MW)", lambda t, *_: [t, 5 if t.hour == 9 else 900, 120]
    )
    assert read_case(write_bare(tmp_path, files)).series["availability"]["wind"][36] == 5 / 2000
