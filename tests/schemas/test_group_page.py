"""The group's page lists the columns of its own tables."""

import pytest

from tests.pages import DOCS
from tests.schemas.test_market_page import input_reference, result_reference
from tieline.schemas import group, group_results

REFERENCES = [
    input_reference(group.CORRIDORS),
    *map(result_reference, (group_results.CORRIDORS, group_results.UNSOLD)),
]


@pytest.mark.parametrize("expected", REFERENCES, ids=lambda text: text.split()[1])
def test_the_page_lists_the_schemas_columns(expected):
    page = (DOCS / "reference/group.md").read_text("utf-8")
    assert expected in page, f"docs/reference/group.md should have:\n{expected}"
