"""Seeded properties: a known table written in a random form reads back exactly, or damage shows."""

import os
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.forms import CLEAN, LOAD, declare, parquet, refusal, text, workbook, write, write_bare
from tieline.schemas.errors import InputError
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.toml_text import as_toml

seeded = settings(
    max_examples=int(os.environ.get("FORM_EXAMPLES", "30")),
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
)
ZONE = ZoneInfo("Asia/Shanghai")
UNITS = {"": 0, " (MW)": 0, " [kW]": 3, "_GW": -3, "（万kW）": -1, "(万千瓦)": -1}
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%Y年%m月%d日", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H时%M分"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "gbk", "gb18030"]


def one(*choices):
    return st.sampled_from(choices)


def figures(count, generator):
    """Each ends in a digit that cannot be taken for part of a group of thousands."""
    return [Decimal(generator.randrange(10, 10**7) * 10 + 5).scaleb(-4) for _ in range(count)]


@st.composite
def time_cells(draw, step):
    """The headers of the time, and its cells for the step that starts at a time."""
    date, clock = draw(one(*DATES)), draw(one(*CLOCKS))

    def slot(time):
        return (time - time.replace(hour=0, minute=0)) // step + 1

    def end(time):
        return "{:02d}:{:02d}".format(*divmod(slot(time) * step.seconds // 60, 60))

    return draw(
        one(
            (["time"], lambda t: [t.strftime(f"{date} {clock}")]),
            (["时间"], lambda t: [f"{t.strftime(date)} {end(t)}"]),
            (["Date", "Time"], lambda t: [t.strftime(date), t.strftime(clock)]),
            (["日期", "时刻"], lambda t: [t.strftime(date), end(t)]),
            (["date", "period"], lambda t: [t.strftime(date), slot(t)]),
            (["Year", "Month", "Day", "Period"], lambda t: [t.year, t.month, t.day, slot(t)]),
            (["timestamp"], lambda t: [t.replace(tzinfo=ZONE).astimezone(UTC).isoformat()]),
            (["time"], lambda t: [f"{(t - datetime(1899, 12, 30)) / timedelta(days=1):.7f}"]),
        )
    )


@st.composite
def shaped(draw, times, series):
    """The header and rows of the series, in a random shape and unit."""
    step, unit = times[1] - times[0], draw(one(*UNITS))
    series = {name: [each.scaleb(UNITS[unit]) for each in series[name]] for name in series}
    headers, cells = draw(time_cells(step))
    match draw(one("wide", "long", "days")):
        case "wide":
            rows = zip(times, *series.values(), strict=True)
            return [*headers, *(name + unit for name in series)], [
                [*cells(time), *values] for time, *values in rows
            ]
        case "long":
            return [*headers, "region", "load" + unit], [
                [*cells(time), name, value]
                for name, values in series.items()
                for time, value in zip(times, values, strict=True)
            ]
    count, date = timedelta(days=1) // step, draw(one(*DATES))
    slots = draw(one(range(1, count + 1), [f"{time:%R}" for time in times[:count]]))
    return ["日期", "地区", *slots], [
        [times[first].strftime(date), name + unit, *values[first : first + count]]
        for name, values in series.items()
        for first in range(0, len(times), count)
    ]


@st.composite
def saved(draw, header, rows):
    """The ending and the bytes of a file that holds the table."""
    if draw(st.booleans()):
        header, rows = [draw(one("", "序号")), *header], [[n, *row] for n, row in enumerate(rows)]
    above = draw(one([], ["甘肃电网 2020"], ["Exported by the EMS, unit 3", ""], ["# planning"]))
    below = draw(one([], ["", ""], ["", "注：数据未经审核"], ["Source: dispatch centre"]))

    def written(number):
        return [[number(each) if isinstance(each, Decimal) else each for each in r] for r in rows]

    match draw(one("text", "text", "workbook", "parquet")):
        case "workbook":
            corner = draw(one((1, 1), (4, 3)))
            return ".xlsx", workbook(*above, header, *written(float), *below, at=corner)
        case "parquet":
            return ".parquet", parquet(map(str, header), *written(float))
    style, marks = draw(one("f", ",f")), str.maketrans(",.", draw(one(",.", ".,", " ,")))
    cells = written(lambda number: format(number, style).translate(marks))
    lines = text(*above, header, *cells, *below, separator=draw(one(",", ";", "\t")))
    return ".csv", lines.replace("\n", draw(one("\n", "\r\n"))).encode(draw(one(*ENCODINGS)))


@seeded
@given(st.data(), st.randoms(use_true_random=True))
def test_a_load_in_any_form(tmp_path_factory, data, generator):
    start = data.draw(one(datetime(2020, 2, 28), datetime(2023, 12, 31), datetime(2021, 7, 4)))
    step = timedelta(minutes=data.draw(one(15, 30, 60)))
    times = [start + n * step for n in range(timedelta(days=2) // step)]
    series = {name: figures(len(times), generator) for name in ("河西", "河东")}
    series["河西"][0] = Decimal("1234.56785")  # in no unit can this be read in two ways
    header, rows = data.draw(shaped(times, series))
    if data.draw(st.booleans()):
        generator.shuffle(rows)
    ending, content = data.draw(saved(header, rows))
    files = {
        f"profiles/load{ending}": content,
        "profiles/availability.csv": text("time,wind,pv", *((time, 0.5, 0) for time in times)),
    }
    inputs = read_case(write_bare(tmp_path_factory.mktemp("case"), files))
    assert inputs.case.horizon.local.tolist() == times
    for name, values in series.items():
        assert inputs.series["load"][name].tolist() == list(map(float, values))


@st.composite
def odd_times(draw, times):
    """Headers and cells of a time that cannot be read unaided, and the keys that explain it."""
    step, pattern = times[1] - times[0], draw(one("%y%j%H%M", "%H.%M on %d_%m_%Y", "%Y%m%d-%H%M"))
    hours, ends = draw(one(-5, 0, 9)), draw(st.booleans())
    start = {"start": times[0], "step_minutes": step.seconds // 60}
    return draw(
        one(
            ([], lambda t: [], start),
            (["n"], lambda t: [(t - times[0]) // step], start),
            (
                ["at"],
                lambda t: [(t + timedelta(hours=hours - 8) + step * ends).strftime(pattern)],
                {"time": "at", "time_format": pattern, "timezone": f"UTC{hours:+}"}
                | {"labels": "end" if ends else "start"},
            ),
            (list("ymdhi"), lambda t: t.timetuple()[:5], {"time": list("ymdhi")}),
        )
    )


@seeded
@given(st.data(), st.randoms(use_true_random=True))
def test_a_load_in_any_form_with_its_declaration(tmp_path_factory, data, generator):
    step = timedelta(minutes=data.draw(one(15, 60)))
    times = [datetime(2020, 2, 29) + n * step for n in range(timedelta(days=1) // step)]
    series = {name: figures(len(times), generator) for name in ("河西", "河东")}
    series["河西"][0] = Decimal("1234.56785")
    unit, exponent = data.draw(one(("MW", 0), ("kW", 3), ("万kW", -1)))
    sign, names = data.draw(one(1, -1)), {"河西": "Zone A", "河东": "乙区"}
    written = {names[name]: [sign * v.scaleb(exponent) for v in series[name]] for name in series}
    written["price"] = figures(len(times), generator)
    headers, cells, keys = data.draw(odd_times(times))
    keys = keys | {"columns": names, "unit": unit, "scale": float(sign), "where": {"run": "final"}}
    if data.draw(st.booleans()):
        header, keys = (
            [*headers, "what", "amount"],
            keys | {"names_in": "what", "values_in": "amount"},
        )
        rows = [
            [*cells(t), name, written[name][n]] for n, t in enumerate(times) for name in written
        ]
    else:
        order = data.draw(st.permutations(list(written)))
        header = [*headers, *order]
        rows = [[*cells(t), *(written[name][n] for name in order)] for n, t in enumerate(times)]
    rows = [[*row, "final"] for row in rows] + [[*row, "draft"] for row in rows[::-1]]
    ending, content = data.draw(saved([*header, "run"], rows))
    files = {
        f"raw/export{ending}": content,
        "profiles/load.csv": None,
        "profiles/availability.csv": text("time,wind,pv", *((time, 0.5, 0) for time in times)),
    }
    toml = as_toml(SourceSettings(profile="load", file=f"raw/export{ending}", **keys), {})
    inputs = read_case(declare(write_bare(tmp_path_factory.mktemp("case"), files), toml))
    assert inputs.case.horizon.local.tolist() == times
    for name, values in series.items():
        assert inputs.series["load"][name].tolist() == list(map(float, values))


@seeded
@given(st.data(), st.randoms(use_true_random=True))
def test_an_asset_table_in_any_form_with_its_declaration(tmp_path_factory, data, generator):
    capacities = [Decimal("1234.56785"), *figures(2, generator)]
    unit, exponent = data.draw(one(("MW", 0), ("kW", 3), ("万kW", -1)))
    columns = {
        "Link": ["dc", "祁韶", "planned"],
        "输电能力": [each.scaleb(exponent) for each in capacities],
        "State": ["built", "Built", "planned"],
        "name": ["a", "b", "c"],
    }
    header = data.draw(st.permutations(list(columns)))
    ending, content = data.draw(saved(header, list(zip(*map(columns.get, header), strict=True))))
    declared = SourceSettings(
        table="ties",
        columns={"name": "Link", "capacity_mw": "输电能力"},
        where={"State": "built"},
        values={"region": "河西", "spot": False},
        unit=unit,
    )
    case = write(tmp_path_factory.mktemp("case"), {f"ties{ending}": content})
    ties = read_case(declare(case, as_toml(declared, {}))).case.ties
    assert ties.names == ("dc", "祁韶")
    assert ties.capacity_mw[:, 0].tolist() == list(map(float, capacities[:2]))
    assert not ties.spot.any()


@seeded
@given(st.data(), st.randoms(use_true_random=True))
def test_an_asset_table_in_any_form(tmp_path_factory, data, generator):
    names = data.draw(
        st.lists(one("dc", "祁韶", "#2 line", "Süd, AC", "7"), min_size=1, unique=True)
    )
    capacities = [Decimal("1234.56785"), *figures(len(names) - 1, generator)]
    unit = data.draw(one(*UNITS))
    columns = {
        data.draw(one("name", "Name", "名称")): names,
        data.draw(one("region", " REGION ")): ["河西"] * len(names),
        "capacity" + (unit or "_mw"): [each.scaleb(UNITS[unit]) for each in capacities],
        "spot": [data.draw(one("false", "FALSE", "no", "否", "0"))] * len(names),
    }
    header = data.draw(st.permutations(list(columns)))
    rows = list(zip(*(columns[name] for name in header), strict=True))
    ending, content = data.draw(saved(header, rows))
    ties = read_case(write(tmp_path_factory.mktemp("case"), {f"ties{ending}": content})).case.ties
    assert ties.names == tuple(names)
    assert ties.capacity_mw[:, 0].tolist() == list(map(float, capacities))
    assert not ties.spot.any()


@settings(seeded, max_examples=seeded.max_examples // 2)
@given(st.data(), st.integers(1, 190), st.booleans())
def test_a_lost_or_repeated_row_shows_in_any_form(tmp_path_factory, data, row, repeat):
    headers, cells = data.draw(time_cells(timedelta(minutes=15)))
    rows = [[*cells(time), a, b] for time, a, b in LOAD]
    rows[row : row + 1] *= 2 * repeat
    ending, content = data.draw(saved([*headers, "河西", "河东"], rows))
    (problem,) = refusal(
        write_bare(tmp_path_factory.mktemp("case"), {f"profiles/load{ending}": content})
    )
    assert ("is repeated" if repeat else "1 missing step") in problem


@seeded
@given(
    one(*sorted(path.relative_to(CLEAN) for path in CLEAN.rglob("*.*"))),
    st.randoms(use_true_random=True),
)
def test_damage_never_gives_a_traceback(tmp_path_factory, file, generator):
    content = bytearray((CLEAN / file).read_bytes())
    for _ in range(generator.randint(1, 4)):
        at = generator.randrange(min(len(content), generator.choice([60, 10_000])) + 1)
        stray = generator.choice([*',;"\n\t#%(-.:e9 \0万', "", "99999", "time", "\n\n"]).encode()
        content[at : at + generator.choice([0, 1, 1, 5, 20, 10_000])] = stray
    with suppress(InputError):
        case = read_case(write(tmp_path_factory.mktemp("case"), {file: bytes(content)})).case
        assert (case.load_mw >= 0).all()
