import shutil

import highspy
import pytest
from typer.testing import CliRunner

from tests.groups import THREE_PROVINCES
from tests.oracle import least_waste_mwh
from tests.studies import SMALL
from tieline.cli import app
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

ONE_MONTH = ["corridor", "full-storage", "instructions", "quarter-hour", "water", "surplus"]


def exported(file, *arguments):
    CliRunner().invoke(
        app, ["export", "--out", *map(str, (file, *arguments))], catch_exceptions=False
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
    return highs


def optimum(highs):
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("scenario", ["baseline", "spot"])
@pytest.mark.parametrize("name", ONE_MONTH)
def test_highs_reads_the_file_and_finds_the_oracle_s_optimum(tmp_path, name, scenario, ending):
    highs = exported(tmp_path / f"month.{ending}", SMALL / name, "--scenario", scenario)
    expected = least_waste_mwh(read_case(SMALL / name).case, scenario == "spot")
    assert optimum(highs) == pytest.approx(expected, abs=1e-4)


def test_names_give_the_equation_the_asset_and_the_time(tmp_path):
    case = shutil.copytree(SMALL / "everything", tmp_path / "case")
    (case / "thermal.csv").write_text(
        (case / "thermal.csv").read_text().replace("big", "河西 火电")
    )
    second = read_case(case).case.horizon.local[1].item()
    model = exported(tmp_path / "month.lp", case, "--month", "2024-02").getLp()
    assert f"eq6_ramp_up(河西_火电,{second:%Y_%m_%d_%H%M})" in model.row_names_
    assert f"thermal_mw(河西_火电,{second:%Y_%m_%d_%H%M})" in model.col_names_


def test_a_province_of_a_group_is_exported_alone(tmp_path):
    """West has 300 MW of surplus wind for two hours."""
    highs = exported(tmp_path / "west.mps", THREE_PROVINCES, "--province", "west")
    assert optimum(highs) == pytest.approx(600)


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        ("a.lp", [SMALL / "month-end"], "--month: it is needed; the choices are"),
        ("a.lp", [SMALL / "water", "--month", "1999-01"], "1999-01.* cannot be exported"),
        ("a.lp", [SMALL / "water", "--scenario", "market"], "the choices are baseline, spot"),
        ("a.lp", [THREE_PROVINCES], "--province: it is needed"),
        ("thermal.csv", [SMALL / "water"], "must end in .lp or .mps"),
    ],
)
def test_what_cannot_be_exported_is_refused(tmp_path, file, arguments, message):
    with pytest.raises(InputError, match=message):
        exported(tmp_path / file, *arguments)
    assert not list(tmp_path.iterdir())
