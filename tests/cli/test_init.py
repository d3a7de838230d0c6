import re
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tieline.cli.init import init
from tieline.data import EXAMPLE, STARTER
from tieline.schemas.errors import InputError
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.inputs.starter import files_of


@pytest.mark.skipif(sys.platform == "win32", reason="a folder cannot have quotes in its name")
def test_the_new_case_is_clean_and_named_for_its_folder(tmp_path):
    init(folder := tmp_path / "new" / '甘肃 "2030"')
    inputs = read_case(folder)
    assert (inputs.settings.name, inputs.notes) == ('甘肃 "2030"', ())


def test_every_setting_is_explained_and_can_be_put_in_force(tmp_path):
    init(tmp_path)
    toml = tmp_path / "case.toml"
    lines = toml.read_text("utf-8")
    own = (key for key in FIELDS if not key.startswith(("provinces", "market.")))  # a group's
    assert all(FIELDS[key].description in lines for key in own)
    toml.write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", lines).replace('= "end"', '= "start"'))
    assert read_case(tmp_path).settings.input.date_order == "dmy"


@pytest.mark.parametrize("language", ["en", "zh"])
def test_the_workbook_is_the_same_case_and_plan_with_a_note_on_each_column(tmp_path, language):
    init(tmp_path, xlsx=True, language=language)
    assert {file.name for file in tmp_path.iterdir()} == {"case.toml", "tables.xlsx", "profiles"}
    inputs = read_case(tmp_path)
    assert (inputs.settings.language, inputs.notes) == (language, ())
    in_2030 = (read_case(case, {"horizon.year": 2030}).case for case in (tmp_path, STARTER))
    assert len(set(map(digest, in_2030))) == 1
    for cell in (cell for sheet in load_workbook(tmp_path / "tables.xlsx") for cell in sheet[1]):
        assert bool(re.search("[a-z]+ [a-z]+ [a-z]+|[A-Z][a-z]{2}", cell.comment.text)) == (
            language == "en"
        )
        assert cell.value.isdigit() or cell.value.isascii() == (language == "en")


def test_the_unit_of_a_chinese_header_can_be_changed_but_not_left_out(tmp_path):
    init(tmp_path, xlsx=True, language="zh")
    book = load_workbook(file := tmp_path / "tables.xlsx")
    book["可调节负荷"]["C1"] = "上调能力（万千瓦）"
    book.save(file)
    assert read_case(tmp_path).case.flexible.up_mw[0, 0] == 400
    book["可调节负荷"]["C1"] = "上调能力"
    book.save(file)
    with pytest.raises(InputError, match="up_mw"):
        read_case(tmp_path)


def test_a_fault_in_the_workbook_is_told_with_its_sheet(tmp_path):
    init(tmp_path, xlsx=True)
    book = load_workbook(file := tmp_path / "tables.xlsx")
    book["ties"]["C2"], book["storage"]["B2"] = "wide", "north"
    book.save(file)
    with pytest.raises(InputError) as raised:
        read_case(tmp_path)
    assert "tables.xlsx, sheet ties, line 2, column capacity_mw:" in str(raised.value)
    assert "tables.xlsx, sheet storage, line 2, column region:" in str(raised.value)
    assert {problem.file for problem in raised.value.problems} == {"tables.xlsx"}


def test_it_copies_the_example(tmp_path):
    init(tmp_path, example=True)
    assert files_of(tmp_path) == files_of(EXAMPLE)


@pytest.mark.parametrize("target", [".", "ties.csv"])
def test_it_never_overwrites(tmp_path, target):
    (tmp_path / "ties.csv").write_bytes(b"mine")
    with pytest.raises(InputError):
        init(tmp_path / target)
    assert files_of(tmp_path) == {"ties.csv": b"mine"}


def test_a_failed_write_leaves_nothing(tmp_path, monkeypatch):
    def open_until_full(path, mode):
        if path.name == "inflow.csv" and mode != "rb":
            raise OSError(28, "No space left on device")
        return open(path, mode)  # noqa: PTH123

    monkeypatch.setattr(Path, "open", open_until_full)
    with pytest.raises(InputError, match="No space left"):
        init(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("platform", "folder", "typed"),
    [("win32", "甘肃", "甘肃"), ("win32", "a & b", '"a & b"'), ("linux", "a b", "'a b'")],
)
def test_the_next_commands_are_quoted_for_the_shell(
    tmp_path, monkeypatch, capsys, platform, folder, typed
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "platform", platform)
    init(Path(folder))
    assert capsys.readouterr().out.endswith(f"tieline run {typed}\n")


@pytest.mark.parametrize("folder", ["CON", "aux.2020/case", "what?"])
def test_a_name_that_windows_forbids_is_refused_there(tmp_path, monkeypatch, folder):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(InputError, match="Windows"):
        init(tmp_path / folder)
    assert not list(tmp_path.iterdir())
