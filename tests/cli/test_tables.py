import sys

import pytest
from rich.cells import cell_len
from rich.text import Text

from tieline.cli.tables import print_table
from tieline.tasks.outputs.figures import Figures

ENGLISH = ["scenario", "status", "open range", "change (MW)", "curtailed (%)", "gap (points)"]
CHINESE = ["情景", "状态", "间隙允许的范围", "变化（万千瓦）", "弃电率（%）", "间隙（百分点）"]
ROW = ["baseline", "met throughout", "1.200 - 1.206", "+12,345,678", "20.25", "0.07"]


@pytest.mark.parametrize("header", [ENGLISH, CHINESE])
@pytest.mark.parametrize("width", [120, 80, 60, 45])
def test_a_narrow_terminal_shows_every_name_and_figure(header, width, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    for name, value in {"COLUMNS": str(width), "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    print_table(Figures("title", header, [ROW], labels=2))
    lines = Text.from_ansi(capsys.readouterr().out).plain.splitlines()
    assert max(map(cell_len, lines)) <= width
    rows = [line for line in lines if "baseline" in line]
    assert all("met throughout" in row for row in rows)
    assert all(any(cell in row for row in rows) for cell in ROW)
    assert (len(rows) > 1) == (width < 80)
