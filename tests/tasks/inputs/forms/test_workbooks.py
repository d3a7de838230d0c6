"""`.xls` and `.ods`. Each sample has the sheets load, availability (in percent) and ties."""

import io
import zipfile

import pytest

from tests.forms import INPUTS, assert_clean_profiles, assert_refused, write_bare
from tieline.tasks.inputs import limits, read_case

BOOKS = {path.suffix: path.read_bytes() for path in (INPUTS.parent / "workbooks").iterdir()}


@pytest.mark.parametrize("ending", [".xls", ".ods"])
def test_dates_times_and_percentages(tmp_path, ending):
    files = {f"profiles/{name}{ending}": BOOKS[ending] for name in ("load", "availability")}
    assert_clean_profiles(read_case(write_bare(tmp_path, files)))


@pytest.mark.parametrize("ending", [".xls", ".ods"])
def test_an_error_is_not_taken_for_a_blank(tmp_path, ending):
    case = write_bare(tmp_path, {f"ties{ending}": BOOKS[ending]})
    assert_refused(case, 'line 2, column loss_rate: "#REF!" is not a number')


@pytest.mark.parametrize("ending", [".xls", ".ods"])
def test_half_a_workbook(tmp_path, ending):
    case = write_bare(tmp_path, {f"ties{ending}": BOOKS[ending][:3000]})
    assert_refused(case, "cannot be opened as a workbook")


def test_a_web_page_that_is_called_a_workbook(tmp_path):
    assert_refused(write_bare(tmp_path, {"ties.xls": "<html><table>"}), "it is a web page")


def test_repeated_cells_count_for_the_limits(tmp_path):
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value-type="float"/>'
    row = f'<table:table-row table:number-rows-repeated="100000">{cell}</table:table-row>'
    with (
        zipfile.ZipFile(io.BytesIO(BOOKS[".ods"])) as book,
        zipfile.ZipFile(out := io.BytesIO(), "w") as large,
    ):
        for name in book.namelist():
            large.writestr(
                name, book.read(name).replace(b"</table:table>", f"{row}</table:table>".encode())
            )
    assert_refused(
        write_bare(tmp_path, {"ties.ods": out.getvalue()}),
        f"past the limit of {limits.CELLS.most:,}",
    )
