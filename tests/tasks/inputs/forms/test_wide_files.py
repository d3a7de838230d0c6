import io

import polars as pl
import pytest

from tieline.schemas.settings import Input
from tieline.tasks.inputs.files.containers import read_grid
from tieline.tasks.inputs.findings import Findings, Source


@pytest.mark.parametrize("write", [pl.DataFrame.write_parquet, pl.DataFrame.write_csv])
def test_a_file_may_have_more_than_a_thousand_columns(write):
    """A quoted CSV takes the same way as a workbook does."""
    write(pl.DataFrame({f"plant, {n}": [n] for n in range(1001)}), file := io.BytesIO())
    cells = read_grid(file.getvalue(), Source("wide", Input(), Findings())).cells
    assert cells.to_series(-1).to_list()[:2] == ["plant, 1000", "1000"]
