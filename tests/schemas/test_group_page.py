"""The group's page lists the columns of its own tables."""

import pytest

from tests.pages import assert_has, input_reference, result_reference
from tieline.schemas import group
from tieline.schemas.results import group as group_results

REFERENCES = [
    input_reference(group.CORRIDORS),
    *map(result_reference, (group_results.CORRIDORS, group_results.UNSOLD)),
]


@pytest.mark.parametrize("expected", REFERENCES, ids=lambda text: text.split()[1])
def test_the_page_lists_the_schemas_columns(expected):
    assert_has("reference/group.md", expected)
