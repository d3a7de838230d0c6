import re
import sys
from pathlib import Path

import pytest

from tieline.cli.init import init
from tieline.data import EXAMPLE
from tieline.schemas.errors import InputError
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
