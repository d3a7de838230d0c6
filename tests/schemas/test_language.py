"""A message can be translated long after it was made, and each catalogue has every marked text."""

import json
import pickle
import re
import tomllib
from pathlib import Path
from string import Formatter
from typing import get_args

import polars as pl
import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from tieline.schemas.errors import TielineError
from tieline.schemas.language import N_, _, joined, speaking, translated
from tieline.schemas.settings import Settings

ROOT = Path(__file__).parents[2]
FOLDERS = ("data", "flows", "model", "schemas", "tasks", "src/tieline/cli")
LANGUAGES = set(get_args(Settings.model_fields["language"].annotation)) - {"en"}


def marked_texts():
    mappings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["babel"]["mappings"]
    methods = [(each["pattern"], each["method"]) for each in mappings]
    options = {each["pattern"]: each for each in mappings}
    return {
        found[2] for each in FOLDERS for found in extract_from_dir(ROOT / each, methods, options)
    }


def slots(message):
    fields = {field[1:] for field in Formatter().parse(message) if field[1] not in (None, "s")}
    return fields, sorted(re.findall(r"</?[a-z]+>", message))


@pytest.mark.parametrize("language", sorted(LANGUAGES))
def test_a_catalogue_is_complete_and_keeps_each_text_s_slots_and_tags(language):
    with (ROOT / "schemas" / "locale" / f"{language}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    assert {entry.id for entry in entries} == marked_texts(), "run `make translations`"
    assert [entry.id for entry in entries if entry.fuzzy or not entry.string] == []
    assert [entry.id for entry in entries if slots(entry.id) != slots(entry.string)] == []


def test_a_message_is_stored_in_english_and_translated_after_a_journey():
    inner = _("the up reserve is short by up to {power}").format(power="{5} MW")
    error = pickle.loads(pickle.dumps(TielineError("> " + joined("\n", [inner, _("Wind")]) + "!")))
    english = "> the up reserve is short by up to {5} MW\nWind!"
    assert json.loads(json.dumps(str(error))) == english
    assert pl.DataFrame({"text": [str(error)]}).select("text", lit=pl.lit(inner)).row(0) == (
        english,
        inner,
    )
    assert translated(str(error), "zh") == "> 正备用最大缺额 {5} MW\n风电!"


def test_a_user_s_text_is_never_translated():
    assert translated("Wind", "zh") == "Wind"
    assert translated(_("output {power}").format(power="Wind"), "zh") == "出力 Wind"


def test_while_speaking_a_text_is_translated_at_once_but_a_constant_is_not():
    with speaking("zh"):
        said, constant = _("Wind"), N_("Wind")
        assert (said, constant, _(constant)) == ("风电", "Wind", "风电")
    assert translated(said) == "Wind"


def test_the_plural_ending_follows_the_count():
    rows = [_("{count:,} row{s}").format(count=count) for count in (0, 1, 1000)]
    assert rows == ["0 rows", "1 row", "1,000 rows"]
