"""A Chinese sheet has words for the title, the columns and the codes of each table it lists."""

import re

from tieline.schemas.language import _, speaking
from tieline.tasks.outputs.codes import cell_text, field_name, input_name, sheet_title
from tieline.tasks.outputs.headers import header
from tieline.tasks.outputs.sheets import NOT_LISTED
from tieline.tasks.outputs.workbook import LISTS
from tieline.tasks.publish import ANSWER_SCHEMAS, SCHEMAS


def codes(column):
    return [
        code for each in column.checks for code in (each.statistics or {}).get("allowed_values", ())
    ]


def test_no_code_is_left_in_a_chinese_sheet():
    with speaking("zh"):
        texts = [sheet_title(name) for name in ANSWER_SCHEMAS]
        for schema in [*ANSWER_SCHEMAS.values(), *(SCHEMAS[name] for name in LISTS)]:
            for name in schema.columns.keys() - NOT_LISTED:
                texts += [header(name), *(cell_text(name, c) for c in codes(schema.columns[name]))]
    assert sorted({text for text in texts if re.fullmatch("[a-z0-9_]+", text)}) == []


def test_a_plan_s_lists_do_not_take_the_sheets_of_its_balances():
    with speaking("zh"):
        titles = {sheet_title("plan_power_balance"), sheet_title("plan_energy_balance")}
        assert not titles & {_("Power balance"), _("Energy balance")}


def test_a_changed_input_is_named_as_in_the_chinese_workbook():
    with speaking("zh"):
        assert (input_name("storage"), input_name("load")) == ("储能（storage）", "负荷（load）")
        assert field_name("storage", "energy_mwh") == "储能容量（MWh）"
        assert field_name("load", "energy_mwh") == "energy_mwh"


def test_an_english_sheet_has_the_codes_of_the_parquet_tables():
    assert (sheet_title("seek_trials"), cell_text("kind", "pv")) == ("seek_trials", "pv")
