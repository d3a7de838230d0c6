"""`calibrate` from its options to its files, and a case that has `calibration.csv`."""

import shutil

import polars as pl
import pytest

import tieline
from tests import pages
from tests.studies import SMALL
from tieline.data import STARTER
from tieline.schemas.calibration import CALIBRATION_FILE, CALIBRATION_SCHEMAS
from tieline.schemas.settings import SHORTFALL
from tieline.schemas.study_options import CalibrateOptions
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.clean import clean_case
from tieline.tasks.inputs.starter import write_new_case
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.store.manifest import describe
from tieline.tasks.preflight import validate
from tieline.tasks.studies.calibrate import Solved
from tieline.tasks.studies.calibrate.keys import standard_keys

CASES = SMALL.parent / "calibration"
QUICK = {"record": False, "workers": 1}
MINIMUM = {"coal.unit_min_mw": [150, 300]}
MEASURED = "profiles/measured_curtailment.csv"


@pytest.fixture
def case(tmp_path):
    """The last two hours of January and the first two of February, with a load of 500 MW.

    The wind gives 400 and 300 MW, and then 400 and 200. With a minimum of 230 MW, it loses 160 MWh
    of 700 in January and 130 of 600 in February.
    """
    folder = shutil.copytree(CASES / "known-minimum", tmp_path / "case")
    times = ["2024-01-31 22:00", "2024-01-31 23:00", "2024-02-01 00:00", "2024-02-01 01:00"]
    for name, values in {
        "load": {"home": 500},
        "availability": {"wind": [1, 0.75, 1, 0.5]},
    }.items():
        table = pl.DataFrame({"time": times, **values}, strict=False)
        table.write_csv(folder / "profiles" / f"{name}.csv")
    rates = f"time,弃风率(%)\n2024年1月,{160 / 7}\n2024年2月,{130 / 6}"
    (folder / MEASURED).write_text(rates, "utf-8")
    return folder


def with_fits(folder, *rows):
    (folder / "calibration.csv").write_text("\n".join(["fit,key,value", *rows]))
    return folder


@pytest.mark.slow
def test_the_minimum_is_found_and_predicts_the_month_held_back(case, tmp_path):
    out = tmp_path / "out"
    with_fits(case, "0,coal.unit_max_mw,x0.1")  # which `calibrate` ignores
    tables = tieline.calibrate(case, out, fit=MINIMUM, hold_back="2024-02", **QUICK)
    [key] = tables["calibrate"].to_dicts()
    assert (key["before"], key["determined"], key["at_limit"]) == (200, True, False)
    assert key["value"] == pytest.approx(230, abs=0.5)
    held = tables["calibrate_errors"].row(by_predicate=pl.col("held_back"), named=True)
    assert held["before_pct"] == pytest.approx(100 / 6)
    assert held["modelled_pct"] == pytest.approx(130 / 6, abs=0.1)
    assert "In the months held back, the best fit predicts 21.7%" in (
        out / "calibrate.html"
    ).read_text("utf-8")
    shutil.copy(out / "calibration.csv", case)
    assert read_case(case).case.thermal.unit_min_mw == pytest.approx(key["value"])


@pytest.mark.slow
def test_a_fit_at_its_limit_is_warned_of(case, tmp_path):
    fit = {"thermal.unit_min_mw": ["x0.9", "x1.05"]}
    tables = tieline.calibrate(case, tmp_path, fit=fit, **QUICK)
    assert tables["calibrate"].select("value", "scaled_value", "at_limit").row(0) == (
        1.05,
        210,
        True,
    )
    page = (tmp_path / "calibrate.html").read_text("utf-8")
    for text in ("Nothing was held back", "No trial matched", "At its limit: thermal.unit_min_mw"):
        assert text in page


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fit": {"coal.unit_min_mw": [300, 150]}}, "the lower end first"),
        ({"fit": {"coal.unit_min_mw": ["x0.5", 300]}}, "two values or two factors"),
        ({"fit": {"coal.unit_min_mw": [150]}}, "two values or two factors"),
        ({"fit": {"coal.unit_min_mw": [150, 700]}}, "--fit coal.unit_min_mw.*above"),
        ({"fit": {"gas.unit_min_mw": [1, 2]}}, "--fit gas.unit_min_mw"),
        ({"fit": {"reserve.up_mw": ["x1", "x2"]}}, "give the same case"),
        ({"fit": {f"key{n}": [0, 1] for n in range(7)}}, "the limit is 6"),
        ({"fit": MINIMUM | {"wind.credit": [0, 1]}, "hold_back": "2024-01"}, "2 keys need"),
        ({"hold_back": "2024"}, "no measurement of wind or PV is left"),
        ({"hold_back": "2023"}, "nothing was measured in 2023"),
        ({"hold_back": "spring"}, "neither a year nor a month"),
        ({"scenario": "market"}, "no scenario"),
    ],
)
def test_bad_options_are_refused(case, options, cause):
    with pytest.raises(tieline.InputError, match=cause):
        validate(CalibrateOptions(case, **options))


def test_a_case_with_no_measurements_is_refused():
    with pytest.raises(tieline.InputError, match="no measurements to fit"):
        validate(CalibrateOptions(CASES / "maximum-share"))


def test_a_count_is_fitted_in_whole_numbers(case):
    [key] = validate(CalibrateOptions(case, fit={"coal.units": [1, 4]})).plan.keys
    assert key.intervals == 3


@pytest.mark.parametrize(
    ("folder", "ends"),
    [
        (CASES / "known-minimum", {"thermal.unit_min_mw": (0.6, 1.6)}),
        (CASES / "maximum-share", {}),
        (
            CASES / "minimum-online",
            {
                "thermal.unit_min_mw": (0.6, 1.6),
                "renewables.credit": (0, 1),
                "stability.min_online_mw": (0, 800),
            },
        ),
    ],
)
def test_the_standard_list_has_the_keys_that_can_act(folder, ends):
    assert {key.name: (key.low, key.high) for key in standard_keys(read_case(folder))} == ends


def test_the_standard_list_fits_the_use_of_storage():
    assert standard_keys(read_case(STARTER))[-1].name == "storage.energy_mwh"


def test_the_best_fit_acts_before_set_and_is_noted(case):
    with_fits(case, "0,coal.unit_min_mw,230", "1,coal.unit_min_mw,250")
    inputs = read_case(case, {"thermal.unit_min_mw": "x0.5"})
    assert inputs.case.thermal.unit_min_mw == pytest.approx(115)
    assert "calibration.csv: applied fit 0: coal.unit_min_mw = 230" in inputs.notes
    assert read_case(case, {"calibration.fit": "none"}).case.thermal.unit_min_mw.max() == 200


@pytest.mark.parametrize("is_own", [True, False])
def test_a_province_keeps_its_calibration_in_a_group(tmp_path, is_own):
    group = shutil.copytree(SMALL.parent / "three-provinces", tmp_path / "group")
    name = read_case(group).group.names[0]
    folder, key = (group / name, "reserve.up_mw") if is_own else (group, f"{name}.reserve.up_mw")
    with_fits(folder, f"0,{key},7", f"1,{key},9")
    inputs = read_case(group, {"calibration.fit": "1"})
    assert [each.settings.reserve.up_mw for each in inputs.group.provinces] == [9, 0, 0]
    assert inputs.fits == (0, 1)
    write_new_case(tmp_path / "stored", clean_case(inputs).files())
    for each in (inputs, read_case(tmp_path / "stored")):
        says = summary.calibration(describe(each, {}, (), None))
        assert "Only a part" in says
        assert [other in says for other in inputs.group.names] == [False, True, True]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["1,coal.unit_min_mw,230"], "it has no fit 0"),
        (["0,coal.unit_min_mw,230", "0,coal.unit_min_mw,240"], "line 3.*already has"),
        (["0,gas.unit_min_mw,230"], "calibration.csv, line 2"),
        (["0,timezone,UTC"], "cannot change"),
    ],
)
def test_a_bad_file_is_refused(case, rows, cause):
    with pytest.raises(tieline.InputError, match=cause):
        read_case(with_fits(case, *rows))


@pytest.mark.slow
def test_an_ensemble_has_a_member_for_each_fit(case, tmp_path):
    with_fits(case, "0,coal.unit_min_mw,230", "1,coal.unit_min_mw,200", "2,coal.unit_min_mw,250")
    tables = tieline.ensemble(case, tmp_path, scenarios="baseline", **QUICK)
    for name in ("ensemble", "ensemble_members"):
        curtailed = tables[name].select("fit", pl.col("curtailed_mwh").round(3))
        assert curtailed.rows() == [(0, 290), (1, 200), (2, 350)]


@pytest.mark.slow
def test_the_report_says_whether_the_case_is_calibrated(case, tmp_path):
    for says in ("This case is not calibrated", "This case is calibrated, with fit 0"):
        tieline.run(case, tmp_path, **QUICK)
        assert says in (tmp_path / "latest" / "report.html").read_text("utf-8")
        with_fits(case, "0,coal.unit_min_mw,230")
    stored = read_case(tmp_path / "latest" / "inputs")
    assert stored.case.thermal.unit_min_mw == pytest.approx(230)
    assert "This case is calibrated: its own" in summary.calibration(describe(stored, {}, (), None))


@pytest.mark.parametrize(("hours", "overrides"), [(0, {}), (1, {}), (0, {SHORTFALL: "true"})])
def test_a_trial_may_fall_short_only_if_the_case_does_or_it_is_asked_for(case, hours, overrides):
    plan = validate(CalibrateOptions(case, fit=MINIMUM, overrides=overrides)).plan
    batches, months = plan.batches(), plan.cells.with_columns(error_mwh=0)
    plan.take(next(batches), [Solved(months, {"shortfall_hours": hours})])
    is_barred = {variant.overrides.get(SHORTFALL) == "false" for variant in next(batches)}
    assert is_barred == {not hours and not overrides}


def test_the_page_lists_the_schemas_columns():
    pages.assert_has("reference/calibration.md", pages.input_reference(CALIBRATION_FILE))
    for schema in CALIBRATION_SCHEMAS.values():
        pages.assert_has("reference/calibration.md", pages.result_reference(schema))
