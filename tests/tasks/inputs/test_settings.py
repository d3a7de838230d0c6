import pytest

from tests.forms import CLEAN, assert_refused, write
from tieline.tasks.inputs import read_case

TOML = """\
format = 1
name = "甘肃"
timezone = "Asia/Shanghai"
[commitment]
instructions_per_month = 8
"""


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_it_may_be_saved_by_notepad(tmp_path, encoding):
    content = TOML.replace("\n", "\r\n").encode(encoding)
    assert read_case(write(tmp_path, {"case.toml": content})).settings.name == "甘肃"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "line 1: format cannot be 2"),
        ("format = 1", "", "format is required"),
        ('"甘肃"', "“甘肃”", "straight quotes"),
        ("Asia/Shanghai", "Asia/Beijing", "line 3: timezone cannot be"),
        ("= 8", "= -1", "line 5: commitment.instructions_per_month cannot be -1"),
        ("= 8", "= true", "cannot be True: it must be a whole number"),
        ("instructions_per_month = 8", "", "instructions_per_month under [commitment] is required"),
        ("= 8", "= 8\nup_share = 0.1", "It is up_share under [reserve]"),
        ("= 8", "= 8\n[reserve]\nup_shar = 0.1", "line 7"),
        ("= 8", "= 8\n[reserve]\nup_mw = nan", "finite"),
        ("= 8", '= 8\n[input]\nencoding = "klingon"', "not an encoding"),
        ("= 8", '= 8\n[input]\nencoding = "hex"', "not an encoding"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, old, new, message):
    assert_refused(write(tmp_path, {"case.toml": TOML.replace(old, new)}), "case.toml", message)


def test_a_case_is_a_folder_with_settings(tmp_path):
    assert_refused(tmp_path / "absent", "no such folder")
    assert_refused(CLEAN / "case.toml", "a case is a folder")
    assert_refused(tmp_path, "case.toml: there is no such file", "tieline init")
