"""Which language the commands speak, and that only what a person reads is translated."""

import json
import pickle
import re
import sys
import tomllib
from types import SimpleNamespace

import pytest

import tieline as package
from tests.prose import english_in
from tests.studies import SMALL
from tieline.cli import COMMANDS
from tieline.cli.language import system_language
from tieline.data import EXAMPLE, STARTER
from tieline.schemas.language import speaking
from tieline.tasks.outputs.terms import described

BAD_SETTING = "case.toml 第 5 行：reserve.up_share 不能取 2：应小于或等于 1"


@pytest.fixture
def locale_of(monkeypatch):
    def set_locale(**variables):
        for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
            monkeypatch.setenv(name, variables.get(name, ""))

    return set_locale


@pytest.fixture
def case(three_months):
    def with_settings(*lines, encoding="utf-8"):
        first = ["format = 1", 'name = "a"', 'timezone = "UTC"']
        (three_months / "case.toml").write_text("\n".join([*first, *lines]), encoding)
        return three_months

    return with_settings


@pytest.mark.parametrize(
    ("variables", "language"),
    [
        ({"LANG": "zh_CN.UTF-8"}, "zh"),
        ({"LANG": "zh_CN.UTF-8", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_US.UTF-8", "LANGUAGE": "zh_CN:en"}, "zh"),
        ({"LC_MESSAGES": "de_DE"}, "en"),
    ],
)
def test_the_system_s_language_is_its_locale_s(locale_of, variables, language):
    locale_of(**variables)
    assert system_language() == language


@pytest.mark.parametrize(("code", "language"), [(0x0804, "zh"), (0x0409, "en")])
def test_on_windows_it_is_the_display_language(locale_of, monkeypatch, code, language):
    locale_of()
    kernel = SimpleNamespace(GetUserDefaultUILanguage=lambda: code)
    with monkeypatch.context() as patch:
        patch.setattr("ctypes.windll", SimpleNamespace(kernel32=kernel), raising=False)
        patch.setattr(sys, "platform", "win32")
        assert system_language() == language


@pytest.mark.parametrize("command", ["", *(each.__name__ for each in COMMANDS)])
def test_the_help_follows_the_system(tieline, locale_of, command):
    english = tieline(*command.split(), "--help")[1]
    locale_of(LANG="zh_CN.UTF-8")
    status, chinese, _ = tieline(*command.split(), "--help")
    assert (status, english_in(chinese)) == (0, [])
    assert "显示本帮助并退出" in chinese
    assert [line.split()[0] for line in english.splitlines() if line.startswith("  --")] == [
        line.split()[0] for line in chinese.splitlines() if line.startswith("  --")
    ]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run --wokers 2", "没有 --wokers 这个选项。是否想输入 --workers？"),
        ("run --workers many", "'--workers' 的值无效：应为整数"),
        ("run a b", "有多余的参数：b"),
        ("sweep", "缺少选项 '--vary'"),
        ("check", "缺少参数 'CASE'"),
        ("run --set x", "--set：'x' 不是“键=值”的形式"),
        ("check nowhere", "nowhere：该文件夹不存在"),
    ],
)
def test_a_slip_on_the_command_line_is_told_in_chinese(tieline, words, said):
    status, _, errors = tieline(*words.split(), "--language=zh")
    assert (status, english_in(errors)) == (2, [])
    assert said in errors


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "gb18030"])
@pytest.mark.parametrize(
    ("line", "said"),
    [("reserve.up_share = 2", BAD_SETTING), ("currency = 元", "有误：取值无效")],
)
def test_the_case_s_setting_holds_even_if_its_file_is_faulty(tieline, case, encoding, line, said):
    status, _, errors = tieline("check", case('language = "zh"', line, encoding=encoding))
    assert (status, english_in(errors)) == (2, [])
    assert said in errors


def test_the_option_comes_before_the_case_and_the_case_before_the_system(tieline, case, locale_of):
    locale_of(LANG="zh_CN.UTF-8")
    english = "reserve.up_share cannot be 2: it should be less than or equal to 1"
    assert english in tieline("check", case('# language = "zh"', "reserve.up_share = 2"))[2]
    folder = case('language = "zh"', "reserve.up_share = 2")
    assert english in tieline("check", folder, "--language", "en")[2]


def test_json_stays_english(tieline, case):
    folder = case('language = "zh"', "reserve.up_share = 2")
    _, out, errors = tieline("check", folder, "--json")
    assert json.loads(out)["problems"][-1]["cause"].startswith("reserve.up_share cannot be 2")
    assert BAD_SETTING in errors


def test_a_script_gets_the_error_in_chinese_and_its_problems_in_english(case):
    with pytest.raises(package.InputError) as refusal:
        package.run(case("", "reserve.up_share = 2"), language="zh", record=False)
    error = pickle.loads(pickle.dumps(refusal.value))
    assert BAD_SETTING in str(error)
    assert error.problems[-1].cause.startswith("reserve.up_share cannot be 2")


@pytest.mark.slow
def test_a_note_is_stored_in_english_and_shown_in_chinese(run_study, tmp_path):
    folder = SMALL / "surplus"
    run_study(folder, language="zh", overrides={"dc.capacity_mw": 250})
    latest = tmp_path / "out" / "latest"
    notes = json.loads((latest / "manifest.json").read_bytes())["notes"]
    assert any("changed capacity_mw of dc from" in note for note in notes)
    assert "已修改 capacity_mw：dc 由" in (latest / "report.html").read_text("utf-8")


@pytest.mark.parametrize("folder", [EXAMPLE, STARTER])
def test_a_bundled_case_s_description_has_a_translation(folder):
    settings = tomllib.loads((folder / "case.toml").read_text("utf-8"))
    with speaking("zh"):
        assert set(re.findall("[A-Za-z]+", described({"settings": settings}))) <= {"Zhou"}


@pytest.mark.parametrize("option", ["", "--group", "--example"])
def test_a_new_case_in_chinese_has_chinese_comments_and_the_same_settings(
    tieline, tmp_path, option
):
    texts = {}
    for language in ("en", "zh"):
        assert tieline("init", f"{language}/a", "--language", language, *option.split())[0] == 0
        texts[language] = (tmp_path / language / "a" / "case.toml").read_text("utf-8")
    assert english_in(texts["zh"]) == []
    assert tomllib.loads(texts["zh"]) == tomllib.loads(texts["en"]) | {"language": "zh"}
    unused = [re.findall(r"^# (?!language)\w+ = \S+", text, re.M) for text in texts.values()]
    assert unused[0] == unused[1]
