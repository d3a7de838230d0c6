import pytest

from tests.forms import AVAILABILITY, LOAD, text, write
from tieline.tasks.inputs import read_case


def load(edit, header="time,河西,河东"):
    return {"profiles/load.csv": text(header, *(edit(n, *row) for n, row in enumerate(LOAD)))}


def availability(edit):
    rows = (edit(n, *row) for n, row in enumerate(AVAILABILITY))
    return {"profiles/availability.csv": text("time,wind,pv", *rows)}


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        (availability(lambda n, t, wind, _: (t, wind, AVAILABILITY[n - 40][2])), "PV at night"),
        (availability(lambda n, t, wind, _: (t, wind, AVAILABILITY[n - 16][2])), "centres on"),
        (availability(lambda _, t, wind, pv: (t, wind / 100, pv)), "is the unit right?"),
        (availability(lambda _, t, wind, pv: (t, 0.4, pv)), "sticks at 0.4 for 48 hours"),
        (
            load(lambda n, t, a, b: (t, 1111 if 40 <= n < 72 else a, b)),
            "load/河西: it sticks at 1111 for 8 hours from 2020-03-14 10:00",
        ),
        (load(lambda n, t, a, b: (t, 0 if n == 40 else a, b)), "first 0 at 2020-03-14 10:00"),
        (load(lambda _, t, a, b: (t, a / 10, b / 10)), "if it is not in MW"),
        (
            load(lambda n, t, a, b: (t, a, b, 0), "time,河西,河东,陇南"),
            "陇南 is read as a",
        ),
    ],
)
def test_what_is_legal_but_suspect_is_warned_of(tmp_path, files, warning):
    (note,) = read_case(write(tmp_path, files)).notes
    assert note.startswith("warning: ")
    assert warning in note


def test_a_contract_does_not_hide_a_load_in_the_wrong_unit(tmp_path):
    files = load(lambda _, t, a, b: (t, a / 10, b / 10)) | {
        "ties.csv": text("name,region,capacity_mw", ("dc", "河西", 900)),
        "profiles/contract.csv": text("time,dc", *((t, 800) for t, *_ in LOAD)),
    }
    (note,) = read_case(write(tmp_path, files)).notes
    assert "if it is not in MW" in note


def test_a_ramp_that_looks_like_one_per_minute_is_warned_of(tmp_path):
    notes = read_case(write(tmp_path, {}), {"coal.ramp_up_mw_per_h": "3"}).notes
    assert "coal ramps by only 3 MW an hour" in "".join(notes)
