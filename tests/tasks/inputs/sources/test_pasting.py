"""A seeded property: whatever `check` offers works when it is pasted."""

from datetime import timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.forms import AVAILABILITY, error_of, paste, text, write
from tests.tasks.inputs.forms.test_any_form import one, seeded
from tieline.schemas.errors import InputError
from tieline.tasks.check import read_everything

fewer = settings(seeded, max_examples=seeded.max_examples // 2)
HOUR = timedelta(hours=1)

# For each field, the ways to write it: a header and a cell. Each column means the same.
THERMAL = {
    ("name", "coal"): [("name", "coal"), ("机组名称", "coal"), ("GEN UID", "coal")],
    ("region", "河东"): [("region", "河东"), ("所在区域", "河东"), ("Area", "河东")],
    ("unit_max_mw", 600): [("单机容量(万kW)", 60), ("额定容量（MW）", 600), ("PMax [GW]", 0.6)],
    ("unit_min_mw", 270): [
        *[("最小技术出力（%）", 45), ("最小技术出力", "45%"), ("最小出力(万kW)", 27)],
        *[("Pmin (p.u.)", 0.45), ("Minimum load [%]", 45), ("PMin MW", 270)],
    ],
    ("ramp_up_mw_per_h", 180): [
        *[("爬坡速率(MW/min)", 3), ("爬坡速率（%/min）", 0.5), ("上爬坡(万kW/h)", 18)],
        *[("Ramp Rate MW/Min", 3), ("ramp up (%/h)", 30), ("爬坡(万千瓦/分钟)", 0.3)],
    ],
    ("min_up_h", 8): [("min_up_h", 8), ("最小开机时间(h)", 8), ("Min Up Time (min)", 480)],
}
TIMES = [
    ("time", lambda t: t),
    ("time", lambda t: t - 8 * HOUR),
    ("time (EST)", lambda t: t - 13 * HOUR),
    ("time", lambda t: t.replace(year=2019)),
    ("时间", lambda t: f"{t:%m-%d %H:%M}"),
    ("n", lambda t: t.hour),
]
VALUES = [
    ("wind,pv", 1, 1),
    ("风电,光伏", 1, 1),
    ("wind,pv", 2000, 1000),
    ("Wind output (kW),Solar output (kW)", 2e6, 1e6),
]


def pasted(case):
    """Return the case after the paste, or None if it is refused with nothing offered."""
    try:
        return read_everything(case, {})
    except InputError as error:
        offer = error.declarations
    return read_everything(paste(case, offer), {}) if offer else None


@fewer
@given(st.data(), st.booleans())
def test_an_offer_for_a_table_works_and_reads_it_rightly(tmp_path_factory, data, is_spoilt):
    columns = data.draw(st.permutations([data.draw(one(*ways)) for ways in THERMAL.values()]))
    if is_spoilt:
        columns[0] = data.draw(one(("备注", "x"), (columns[0][0], "?"), (columns[0][0], -1)))
    case = write(
        tmp_path_factory.mktemp("case"), {"thermal.csv": text(*zip(*columns, strict=True))}
    )
    inputs = pasted(case)
    if not is_spoilt:
        (row,) = inputs.fleet["thermal"].rows
        assert [(field, row[field]) for field, _ in THERMAL] == list(THERMAL)


@fewer
@given(one(*TIMES), one(*VALUES), one("", "title", "repeat", "noise", "gap", "code"), st.booleans())
def test_an_offer_for_a_profile_works(tmp_path_factory, times, values, fault, is_weather):
    (header, written), (names, wind, pv) = times, values
    rows = [[written(t), round(w * wind, 6), round(p * pv, 6)] for t, w, p in AVAILABILITY]
    rows[4][2] = {"noise": -0.001 * pv, "gap": "", "code": -99 * pv}.get(fault, rows[4][2])
    rows[9:9] = [rows[9]] * (fault == "repeat")
    case = write(tmp_path_factory.mktemp("case"))
    file = case / ("weather/dry" if is_weather else "profiles") / "availability.csv"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text("新能源出力" * (fault == "title"), f"{header},{names}", *rows), "utf-8")
    inputs = pasted(case)
    if fault in ("", "title") and not is_weather:
        assert inputs.series["availability"]["wind"].round(6).tolist() == [
            w for _, w, _ in AVAILABILITY
        ]


def test_what_would_not_be_enough_is_a_draft_that_says_why(tmp_path):
    error = error_of(write(tmp_path, {"thermal.csv": "机组名称,台数,额定容量(MW)\n甲,8,600"}))
    assert not error.declarations
    assert "paste it" not in str(error)
    assert "It would leave this problem: thermal.csv, line 1, column region" in str(error)
    completed = error.draft + '\nvalues = { region = "河东" }'
    assert read_everything(paste(tmp_path, completed), {}).case.thermal.names == ("甲",)
