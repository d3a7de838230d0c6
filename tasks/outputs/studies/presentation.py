"""The parts of a study's answer, and the words and figures that the studies share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import polars as pl

from tieline.schemas.language import _, recalled
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.figures import Figures
from tieline.tasks.outputs.report.style import Json, figure

MOST_REASONS = 10


@dataclass(frozen=True)
class Presentation:
    question: str
    answer: list[str]  # sentences, of which the first is the headline
    scenarios: list[str]
    charts: list[Json]
    tables: list[Figures]
    remarks: list[str]  # what the reader should know beside the answer
    details: list[Figures] = field(default_factory=list)  # only on the page
    # Long tables by their heading. Each heading is a part of the page, and a sheet of the workbook.
    sections: dict[str, list[Figures]] = field(default_factory=dict)


def under(scenario: str) -> str:
    """Return the words that say which scenario a figure is for."""
    words = {"baseline": _("without spot"), "spot": _("with spot"), "market": _("with the market")}
    return words[scenario]


def by_scenario(figures: Iterable[tuple[str, str]]) -> str:
    """Join each scenario's figure, as in "10% without spot, 2% with spot"."""
    parts = (_("{figure} {scenario}").format(figure=f, scenario=under(s)) for s, f in figures)
    return _(", ").join(parts)


def percent(value: float | None, digits: int = 1) -> str:
    return f"{figure(value, digits)}%"


def rounded(value: float) -> str:
    """Return a number with three significant digits, or with all of its whole part."""
    return f"{value:z,.0f}" if abs(value) >= 100 else f"{value:z.3g}" if abs(value) > 1e-3 else "0"


def energy(mwh: float) -> str:
    unit = energy_unit([mwh])
    return f"{rounded(mwh / unit.size)} {unit.name}"


def left_out(table: pl.DataFrame, label: pl.Expr, sentence: str) -> Iterator[str]:
    """Yield a sentence with the `count` of the `total` variants that have no schedule, if any."""
    statuses = table.group_by(label).agg(pl.first("status"))["status"]
    if count := (statuses != "solved").sum():
        yield sentence.format(count=count, total=len(statuses))
    if count := (statuses == "out_of_time").sum():
        text = _("Time ran out for {count} of those, so a higher solver.time_limit_s may find one.")
        yield text.format(count=count)


def without_schedule(table: pl.DataFrame, label: pl.Expr) -> Iterator[str]:
    """Yield why each variant in a table with `status` and `message` has no schedule."""
    unsolved = table.filter(pl.col("status") != "solved").select(label, "message")
    reasons = unsolved.unique(maintain_order=True).rows()
    for variant, message in reasons[:MOST_REASONS]:
        text = _("No schedule for {variant}: {message}")
        yield text.format(variant=variant, message=recalled(message))
    if len(reasons) > MOST_REASONS:
        yield _("{count} more have no schedule.").format(count=len(reasons) - MOST_REASONS)
