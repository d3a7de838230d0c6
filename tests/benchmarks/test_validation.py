"""The validation page is rewritten from its results, here made up so that nothing is solved."""

import shutil
from xml.etree import ElementTree

from benchmarks.validation import EXAMPLE, PAGE, SWEEPS, Result, Variant, variants, write_page
from tieline.data import EXAMPLE as FOLDER
from tieline.tasks.inputs import read_case


def test_the_reference_variant_has_the_examples_instruction_limit():
    assert read_case(FOLDER).case.instructions_per_month == EXAMPLE.instructions


def test_every_table_is_rewritten_and_the_prose_is_kept(tmp_path):
    page = shutil.copy(PAGE, tmp_path / "validation.md")
    outcomes = {
        variant: (Result(13, 9, 11 + variant.seed, 39, 18, 0.2), Result(2, 1, 1.5, 43, 23, 0.1))
        for field in SWEEPS
        for variant in variants(field)
    }
    outcomes[Variant(instructions=2)] = "no schedule exists"
    write_page(outcomes, page)
    text = page.read_text("utf-8")
    for expected in [
        "| Wind curtailed, % | 12.53 | 13.00 | +0.47 | 3.9 | 2.00 | -1.90 |",
        "| The paper's rates, on its 44.32 TWh available | 39.19 | 42.69 | 3.50 |",
        "| 2 | no schedule exists |",
        "| 52% (the example) | 12.00 | 1.50 | 4.00 | 0.20 |",
        "| Mean | 16.50 | 1.50 | 4.00 |",
        "17 solved variants",
        "predicts 1.50% curtailed, where the paper reports 3.9%",
        "is outside that range",
        "## Where the paper disagrees with itself",
    ]:
        assert expected in text
    assert "Weather seed" in "".join(
        ElementTree.parse(page.with_suffix(".svg")).getroot().itertext()
    )
    write_page(outcomes, page)
    assert page.read_text("utf-8") == text
