"""Each key of a source, and what is said when a declaration is wrong."""

import hashlib

import pytest

from tests import pages
from tests.forms import (
    AVAILABILITY,
    LOAD,
    STEP,
    assert_clean_profiles,
    assert_refused,
    declare,
    noted,
    text,
    workbook,
    write,
    write_bare,
)
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import limits, read_case

BOTH = 'columns = ["河西", "河东"]'
PLAIN = text("time,河西,河东", *LOAD)
START = "start = 2020-03-14\nstep_minutes = 15"


def timed(header, cells):
    return text(f"{header},河西,河东", *([*cells(time), a, b] for time, a, b in LOAD))


def slot(time):
    return time.hour * 4 + time.minute // 15 + 1


def declared_load(folder, content, keys):
    case = write_bare(folder, {"profiles/load.csv": None, "raw/a.dat": content})
    return declare(case, f'[[source]]\nprofile = "load"\nfile = "raw/a.dat"\n{keys}')


DAYS = [
    [day[0][0].date(), name, *(row[n] for row in day)]
    for day in (LOAD[:96], LOAD[96:])
    for n, name in ((1, "W"), (2, "E"))
]
LOADS = {
    "numbers for columns": (text(*LOAD), 'header_row = 0\ncolumns = { "河西" = 2, "河东" = 3 }'),
    "a second table above": (text("time,x", "2019-01-01 00:00,1", "", PLAIN), "header_row = 4"),
    "three rows of header": (text("time,河西,河东", "UTC+8,west,east", "at,sum,sum", *LOAD), BOTH),
    "one header twice": (
        text(",河西,,河东,", "time,预测,实际,预测,实际", *((t, 1, a, 1, b) for t, a, b in LOAD)),
        'header_row = 2\ncolumns = { "河西" = 3, "河东" = 5 }',
    ),
    "a header without its unit": (
        text("time,W (kW),E (kW)", *((t, round(a * 1e3), round(b * 1e3)) for t, a, b in LOAD)),
        'columns = { "河西" = "w", "河东" = "e" }',
    ),
    "a unit against the header's": (PLAIN.replace("河西", "河西 (kW)"), 'unit = "MW"'),
    "one factor": (text("time,河西,河东", *((t, -a, -b) for t, a, b in LOAD)), "scale = -1"),
    "percent of the peak": (
        text("time,河西 (%),河东 (%)", *((t, a / 40, b / 40) for t, a, b in LOAD)),
        "scale = 4000",
    ),
    "rows by a number": (
        text("run,time,河西,河东", *((n, t, a * n, b) for n in (1, 2) for t, a, b in LOAD)),
        f"where = {{ run = 1.0 }}\n{BOTH}",
    ),
    "a format": (
        timed("t", lambda t: [f"{t:%H%M on %j of %y}"]),
        'time_format = "%H%M on %j of %y"',
    ),
    "a format that passes over a zone": (
        timed("time", lambda t: [f"{t - 32 * STEP:%FT%T}Z"]),
        'time_format = "%Y-%m-%dT%H:%M:%SZ"',
    ),
    "a format for the start of a range": (
        timed(
            "time", lambda t: [f"{t - 32 * STEP:%d.%m.%Y %R} - {t - 31 * STEP:%d.%m.%Y %R} (UTC)"]
        ),
        'time_format = "%d.%m.%Y %H:%M"',
    ),
    "a format with 24:00": (
        timed("d,t", lambda t: [f"{t:%d_%m_%Y}", f"{slot(t) // 4}h{slot(t) % 4 * 15:02d}"]),
        'time = ["d", "t"]\ntime_format = "%d_%m_%Y %Hh%M"',
    ),
    "a format for the date beside a slot": (
        timed("d,q", lambda t: [f"{t:%y%m%d}", slot(t)]),
        'time = ["d", "q"]\ntime_format = "%y%m%d"',
    ),
    "time columns in their order": (
        timed("a,b,c,d,e", lambda t: t.timetuple()[:5]),
        "time = [1, 2, 3, 4, 5]",
    ),
    "a date, an hour and its quarter": (
        timed("a,b,c", lambda t: [t.date(), t.hour + 1, t.minute // 15 + 1]),
        "time = [1, 2, 3]",
    ),
    "one of two times": (timed("made,valid", lambda t: [LOAD[0][0], t]), 'time = "valid"'),
    "a zone against the header's": (
        timed("time (UTC)", lambda t: [t + 8 * STEP]),
        'timezone = "+10:00"',
    ),
    "ends": (timed("time", lambda t: [t + STEP]), 'labels = "end"'),
    "a start in another zone": (
        text("河西,河东", *(row[1:] for row in LOAD)),
        "start = 2020-03-13T16:00:00Z\nstep_minutes = 15",
    ),
    "a start for each series": (
        text(
            "name,mw", *((name, row[n]) for row in LOAD for n, name in ((1, "河西"), (2, "河东")))
        ),
        START,
    ),
    "a start for days": (
        text(["day", "name", *range(1, 97)], *(["x", *row[1:]] for row in DAYS)),
        f'{START}\nnames_in = "name"\ncolumns = {{ "河西" = "W", "河东" = "E" }}',
    ),
    "days by name": (
        text(["date", "what", *range(1, 97)], *DAYS),
        'columns = { "河西" = "W", "河东" = "E" }',
    ),
}


@pytest.mark.parametrize("form", LOADS)
def test_a_declared_load(tmp_path, form):
    assert_clean_profiles(read_case(declared_load(tmp_path, *LOADS[form])))


def test_the_example_in_the_reference(tmp_path):
    rows = ((t, round(a / 10, 2), round(b / 10, 2)) for t, a, b in LOAD)
    book = workbook(
        ["时间", "河西统调", "河东统调"], *rows, edit=lambda sheet: setattr(sheet, "title", "负荷")
    )
    case = write_bare(tmp_path, {"profiles/load.csv": None, "raw/dispatch.xlsx": book})
    assert_clean_profiles(read_case(declare(case, *pages.blocks("reference/sources.md", "toml"))))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("colums = []", 'line 11: in source 1, "colums" is not a key; did you mean columns?'),
        ("columns = { a = 0 }", "columns cannot be"),
        ('clip = "yes"', "clip cannot be"),
        ('unit = "furlong"', "is not a unit"),
        ('timezone = "Asia/Beijing"', "is not a zone"),
        ("start = 2020-03-14", "needed together"),
        ("values = { units = 1 }", "a profile has no use for values"),
        ('table = "ties"', "say what it feeds"),
        (
            'columns = ["河西", "河冬"]',
            'column "河冬", which is not in the file; it has "time", "河西", "河东"',
        ),
        ('columns = { "河西" = 9 }', "names column 9; the last one is 3"),
        ('sheet = "a"', "not a workbook"),
        ("header_row = 999", "line 999: it is blank"),
        ('where = { time = "never" }', '"never", which is not in the file'),
        ("scale = { hexi = 2 }", 'scales "hexi", which it does not read'),
        ('time_format = "%Y %Y"', "line 2, column time"),
    ],
)
def test_a_wrong_declaration(tmp_path, keys, message):
    with pytest.raises(InputError) as refused:
        read_case(declared_load(tmp_path, PLAIN, keys))
    assert message in str(refused.value.problems[0])


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ('[[source]]\nprofile = "inflows"', '"inflows" is not a profile; did you mean inflow?'),
        ('[[source]]\ntable = "inflow"', 'is not a table; did you mean profile = "inflow"?'),
        ('[[source]]\ntable = "hydro"', "names no file, and there is no hydro.csv"),
        ('[[source]]\ntable = "ties"\nfile = "absent.csv"', "absent.csv: it cannot be read"),
        ('[[source]]\ntable = "ties"\nfile = "raw\\ties.csv"', "write / between"),
        ('[[source]]\ntable = "ties"\ncolumns = { 名称 = 1 }', "in straight quotes"),
        ('[[source]]\ntable = "ties"\ncolumns = { nmae = 1 }', "Did you mean name?"),
        ('[[source]]\ntable = "ties"\nvalues = { spot = false }', "under values too"),
        ('[source]\ntable = "ties"', "begins with the line [[source]]"),
    ],
)
def test_a_source_that_cannot_be_used(tmp_path, toml, message):
    assert_refused(declare(write(tmp_path), toml), message)


def test_a_blank_line_in_a_bare_column_is_no_way_to_lose_a_step(tmp_path):
    case = declared_load(
        tmp_path, "5\n6\n\n8\n", f'header_row = 0\ncolumns = {{ "河西" = 1 }}\n{START}'
    )
    assert_refused(case, "line 3: it has no number")


def test_a_file_outside_the_folder_is_hashed_and_limited(tmp_path):
    (file := tmp_path / "export.csv").write_text(PLAIN, "utf-8")
    case = declare(
        write_bare(tmp_path / "case", {}), f"[[source]]\nprofile = 'load'\nfile = '{file}'"
    )
    inputs = read_case(case)
    assert inputs.hashes[file.as_posix()] == hashlib.sha256(file.read_bytes()).hexdigest()
    assert "profiles/load.csv" not in inputs.hashes
    assert noted(inputs, "warning: profiles/load.csv: not read")
    file.write_text("a," * limits.COLUMNS.most)
    assert_refused(case, "columns in a file")


def test_a_source_takes_the_place_of_one_series_of_the_usual_file(tmp_path):
    case = write_bare(tmp_path, {"sun.csv": text("time,x", *((row[0], 0.25) for row in LOAD))})
    inputs = read_case(
        declare(
            case, '[[source]]\nprofile = "availability"\nfile = "sun.csv"\ncolumns = { pv = "x" }'
        )
    )
    assert set(inputs.series["availability"]["pv"]) == {0.25}
    assert inputs.series["availability"]["wind"].tolist() == [row[1] for row in AVAILABILITY]
    assert noted(inputs, "skipped pv")
    assert not noted(inputs, "sun.csv: not read")


@pytest.mark.parametrize(("second", "fault"), [(97, "1 missing step"), (95, "is repeated")])
def test_parts_of_a_series_must_meet(tmp_path, second, fault):
    parts = {"raw/a.csv": LOAD[:96], "raw/b.csv": LOAD[second:]}
    files = {file: text("time,河西,河东", *rows) for file, rows in parts.items()}
    case = declare(write_bare(tmp_path, files), '[[source]]\nprofile = "load"\nfile = "raw"')
    with pytest.raises(InputError, match=fault):
        read_case(case)


def test_clip_keeps_a_power_within_the_capacity(tmp_path):
    rows = ((time, 450 if time == LOAD[5][0] else -30) for time, _, _ in LOAD)
    case = write(tmp_path, {"profiles/contract.csv": text("time,dc", *rows)})
    inputs = read_case(declare(case, '[[source]]\nprofile = "contract"\nclip = true'))
    assert inputs.series["contract"]["dc"][4:7].tolist() == [-30, 400, -30]
    assert noted(inputs, "dc: 1 value brought to the edge of the range, by up to 50")


def test_clip_does_not_make_shares_of_megawatts(tmp_path):
    files = {"profiles/availability.csv": text("time,wind,pv", *LOAD)}
    case = declare(write_bare(tmp_path, files), '[[source]]\nprofile = "availability"\nclip = true')
    assert_refused(case, "look like MW")


STORES = """
[[source]]
table = "storage"
file = "{file}"
columns = {{ name = "电站", generate_mw = "功率", pump_mw = "功率", energy_mwh = "电量" }}
values = {{ region = "河西", round_trip_efficiency = 0.875 }}
unit = "万kW"
"""


def test_two_files_feed_a_table_and_a_problem_names_its_own(tmp_path):
    files = {"a.csv": "电站;功率;电量\n一号;1,5;6", "b.csv": "电站,功率,电量\n二号,3,12"}
    case = declare(write(tmp_path, files), "".join(STORES.format(file=file) for file in files))
    stores = read_case(case).case.storage
    assert stores.names == ("一号", "二号")
    assert [stores.pump_mw[:, 0].tolist(), stores.energy_mwh[:, 0].tolist()] == [
        [15, 30],
        [60, 120],
    ]
    assert stores.round_trip_efficiency.tolist() == [0.875] * 2
    (case / "b.csv").write_text("电站,功率,电量\n二号,3,-12", "utf-8")
    assert_refused(case, "b.csv, line 2, column energy_mwh: -120 is below 0")


def test_any_table_may_be_declared(tmp_path):
    case = write(tmp_path, {"outages.csv": "Unit,From,To\ncoal,2020-03-15,2020-03-15"})
    toml = '[[source]]\ntable = "periods"\nfile = "outages.csv"\n'
    toml += 'values = { field = "units", value = 7 }'
    inputs = read_case(
        declare(case, f'{toml}\ncolumns = {{ name = "Unit", start = "From", end = "To" }}')
    )
    assert inputs.case.thermal.units[0].tolist() == [8] * 96 + [7] * 96


def test_a_row_that_only_a_stray_mark_leaves_out_is_warned_of(tmp_path):
    ties = "name,region,capacity_mw,status\ndc,河西,400,built\nac,河西,100,built."
    toml = '[[source]]\ntable = "ties"\nwhere = { status = "built" }'
    inputs = read_case(declare(write(tmp_path, {"ties.csv": ties}), toml))
    assert inputs.case.ties.names == ("dc",)
    assert noted(inputs, "warning", 'left out the rows with "built."')
