"""A `[[source]]` of `case.toml`: how one file is to be read."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from tieline.schemas.language import N_

Reference = str | Annotated[int, Field(ge=1)]  # a column, by its header or by its number
Cell = str | bool | int | float | dt.date


class SourceSettings(BaseModel):
    """The keys of a `[[source]]`. What is left out is worked out from the file."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    profile: str | None = Field(
        default=None, description=N_("The profile that it feeds, as `load`")
    )
    table: str | None = Field(
        default=None, description=N_("Or the table that it feeds, as `thermal`")
    )
    file: str | None = Field(
        default=None,
        min_length=1,
        description=N_(
            "A path from the case's folder, or an absolute one. A folder stands for each file in"
            " it. The default is the usual file"
        ),
    )
    sheet: Reference | None = Field(
        default=None, description=N_("A workbook's sheet, by its name or by its number from 1")
    )
    header_row: int | None = Field(
        default=None,
        ge=0,
        description=N_("The header's row, counted from 1; 0 if there is no header"),
    )
    columns: dict[str, Reference] | list[str] | None = Field(
        default=None,
        min_length=1,
        description=N_(
            "The case's names against the file's headers or column numbers (from 1), or a list of"
            " names that are the same in both. Other columns are not read"
        ),
    )
    where: dict[str, Cell | list[Cell]] | None = Field(
        default=None,
        description=N_("Only the rows whose cell in a column is a value, or one of a list"),
    )
    names_in: Reference | None = Field(
        default=None,
        description=N_(
            "In a long profile, the column of series names. `columns` then picks from them"
        ),
    )
    values_in: Reference | None = Field(
        default=None, description=N_("In a long profile, the column of numbers")
    )
    values: dict[str, Cell] | None = Field(
        default=None, description=N_("In a table, the fields that are the same in every row")
    )
    unit: str | None = Field(
        default=None,
        description=N_("Any unit that a header may have, or `share`. It overrides theirs"),
    )
    scale: float | dict[str, float] | None = Field(
        default=None, description=N_("A factor for the numbers, or one for each name")
    )
    clip: bool = Field(
        default=False, description=N_("`true` brings values that are out of range to its edge")
    )
    time: Reference | list[Reference] | None = Field(
        default=None, description=N_("The column with the time, or a list of them, the date first")
    )
    time_format: str | None = Field(
        default=None, description=N_("A strftime pattern for those columns, joined by spaces")
    )
    timezone: str | None = Field(
        default=None,
        description=N_(
            "The zone of the file's times and of `start`, as `Europe/Berlin` or `UTC+10`"
        ),
    )
    labels: Literal["start", "end"] | None = Field(
        default=None,
        description=N_('Whether a time names the `"start"` or the `"end"` of its step'),
    )
    start: dt.datetime | None = Field(
        default=None,
        description=N_(
            "The rows are consecutive steps from this time, as `2024-01-01T00:00:00`. Times in the"
            " file are ignored"
        ),
    )
    step_minutes: int | None = Field(
        default=None, ge=1, le=1440, description=N_("The length of those steps, in whole minutes")
    )
    repeats: Literal["first", "last", "mean"] | None = Field(
        default=None,
        description=N_(
            'Of the rows for one time, take the `"first"`, the `"last"` or the `"mean"`'
        ),
    )
    filler_rows: bool = Field(
        default=False,
        description=N_(
            "`true` leaves out the rows in the hour that daylight saving skips. The hour that comes"
            " twice may then have its rows only once"
        ),
    )
    any_year: bool = Field(
        default=False,
        description=N_("`true` lays the series on the study by month, day and time of day"),
    )

    @field_validator("start", mode="before")
    @classmethod
    def _time_or_day(cls, value: object) -> object:
        is_iso = isinstance(value, str | dt.date)
        return dt.datetime.fromisoformat(str(value)) if is_iso else value

    @property
    def target(self) -> str:
        """The name of the schema that it feeds: `profiles/load` or `thermal`."""
        return f"profiles/{self.profile}" if self.profile else self.table or ""

    @property
    def references(self) -> dict[str, str | int]:
        """`columns` as a mapping, whichever way it is written."""
        if isinstance(self.columns, list):
            return {name: name for name in self.columns}
        return self.columns or {}

    @property
    def named_columns(self) -> list[str | int]:
        """Every column of the file that a key names."""
        times = self.time if isinstance(self.time, list) else [self.time]
        series = [] if self.names_in else self.references.values()
        named = [*series, *times, self.names_in, self.values_in, *(self.where or ())]
        return [each for each in named if each is not None]

    def factor(self, name: str) -> float:
        """The `scale` of one series or field."""
        if isinstance(self.scale, dict):
            return self.scale.get(name, 1)
        return 1 if self.scale is None else self.scale


ONLY_FOR_TABLES = ("values",)
ONLY_FOR_PROFILES = (
    *("names_in", "values_in", "time", "time_format", "timezone", "labels"),
    *("start", "step_minutes", "repeats", "filler_rows", "any_year"),
)
