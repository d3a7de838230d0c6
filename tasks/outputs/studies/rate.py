"""A study that is asked in utilisation answers in utilisation. Others answer in curtailment."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.figures import number
from tieline.tasks.outputs.report.style import COLOURS, Json, axis

T = TypeVar("T", float, pl.Series)


@dataclass(frozen=True)
class Rate:
    """How a page shows a rate that the tables give as `curtailment_pct`."""

    is_utilisation: bool

    @classmethod
    def asked(cls, about: Mapping[str, Any]) -> Self:
        """Return the rate of a study. `about` is what its manifest says of it."""
        return cls(about.get("asked_in") == "utilisation")

    def of(self, curtailment_pct: T) -> T:
        return 100 - curtailment_pct if self.is_utilisation else curtailment_pct

    def cell(self, row: Json) -> str:
        rate_pct = row["curtailment_pct"]
        return number(None if rate_pct is None else self.of(rate_pct))

    @property
    def column(self) -> str:
        """Its name in `annual`."""
        return "utilisation_pct" if self.is_utilisation else "curtailment_pct"

    @property
    def header(self) -> str:
        return _("utilisation (%)") if self.is_utilisation else _("curtailed (%)")

    @property
    def axis(self) -> Json:
        if self.is_utilisation:
            return axis(_("Utilisation of wind and PV (%)"), hoverformat=".2f", rangemode="normal")
        title = _("Wind and PV curtailed (% of available)")
        return axis(title, hoverformat=".2f", rangemode="tozero")

    def target_line(self, along: str, target_pct: float) -> Json:
        """Return the layout that draws the target across a chart whose axis `along` is the rate."""
        rate, other = self.of(target_pct), "y" if along == "x" else "x"
        line = {f"{along}0": rate, f"{along}1": rate, f"{other}0": 0, f"{other}1": 1}
        text = _("Target: {rate:g}%") if self.is_utilisation else _("Target: {rate:g}% curtailed")
        label = {
            "text": text.format(rate=rate),
            "textposition": "middle",
            "yanchor": "bottom",
            "textangle": -90 if along == "x" else 0,
            "font": {"size": 12},
        }
        style = {"dash": "dash", "width": 1.5, "color": COLOURS["target"]}
        shape = {"type": "line", f"{other}ref": "paper", **line, "line": style, "label": label}
        return {"shapes": [shape]}
