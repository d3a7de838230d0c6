"""The page: its tables stand between markers, and its charts beside it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

PAGE = Path(__file__).parents[2] / "docs" / "theory" / "validation.md"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def rewrite(page: Path, parts: Mapping[str, str]) -> None:
    """Put each part between the marker of its name and the next end marker."""

    def replaced(found: re.Match[str]) -> str:
        name = found[1]
        return f"<!-- {name} -->\n\n{parts[name]}\n\n<!-- end -->" if name in parts else found[0]

    between_markers = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.S)
    page.write_text(between_markers.sub(replaced, page.read_text("utf-8")), "utf-8", newline="\n")


def save(figure: Figure, path: Path) -> None:
    """Write a chart with one legend, as an SVG that changes only when its figures do."""
    for panel in figure.axes:
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    with rc_context({"svg.hashsalt": "tieline", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
