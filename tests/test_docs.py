"""Every link between the pages leads to a file, and to a heading in it."""

import re

import pytest

from tests import pages

ROOT = pages.DOCS.parent
PAGES = [*sorted(ROOT.glob("README*.md")), *sorted(pages.DOCS.rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```|^ {4}[^\n]*|`.*?`", "", page.read_text("utf-8"))
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)" ]+)[)"]', prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
