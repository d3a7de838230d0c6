"""The settings of `case.toml`."""

import math
import re
from contextlib import suppress
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from tieline.schemas.language import N_, _
from tieline.schemas.sources import SourceSettings
from tieline.schemas.years import YEARS

Label = Literal["start", "end"]
LONGEST_FILL_MINUTES = 1440
FIT = "calibration.fit"
SHORTFALL = "shortfall.allow"
YEAR, MONTHS = "horizon.year", "horizon.months"
Price = Annotated[float, Field(ge=-1_000_000_000, le=1_000_000_000)]


class Section(BaseModel):
    """A table of `case.toml`. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _plain_value(cls, value: object, info: ValidationInfo) -> object:
        is_flag = cls.model_fields[str(info.field_name)].annotation is bool
        if isinstance(value, bool) and not is_flag:  # Pydantic would take `true` for 1.
            raise ValueError(_("this setting does not take true or false"))
        return value.strip() if isinstance(value, str) else value


def months_in(text: str) -> set[int]:
    """Return the months of a text such as 3, 3-4, 11-2 or 3,4. Raise a `ValueError`."""
    months = set()
    for part in re.split("[,，]", text):
        found = re.fullmatch(r"\s*(1[0-2]|0?[1-9])\s*(?:[-–~]\s*(1[0-2]|0?[1-9])\s*)?月?", part)
        if not found:
            raise ValueError(_("write a month or a range of months, such as 3 or 3-4"))
        first, last = int(found[1]), int(found[2] or found[1])
        months |= {(first - 1 + later) % 12 + 1 for later in range((last - first) % 12 + 1)}
    return months


class HorizonSettings(Section):
    year: int | None = Field(
        default=None,
        ge=YEARS[0],
        le=YEARS[-1],
        description=N_("The year to lay the case on, as `--year`"),
    )
    months: str | None = Field(
        default=None,
        coerce_numbers_to_str=True,
        description=N_("The only months to study, as `--months`"),
    )

    @field_validator("months")
    @classmethod
    def _known_months(cls, text: str) -> str:
        months_in(text)
        return text


class OperationSettings(Section):
    method: Literal["annual", "rolling"] = Field(
        default="annual",
        description=N_(
            "`annual` finds the least waste; `rolling` operates day by day at least cost"
        ),
    )
    look_ahead_h: float = Field(
        default=24, ge=0, le=8784, description=N_("Rolling: hours past the day's end that it sees")
    )
    waste_cost: float = Field(
        default=0, ge=0, le=1_000_000, description=N_("Rolling: cost of each MWh of waste")
    )


class Reserve(Section):
    up_share: float = Field(
        default=0, ge=0, le=1, description=N_("Up reserve, as a share of system load")
    )
    down_share: float = Field(
        default=0, ge=0, le=1, description=N_("Down reserve, as a share of system load")
    )
    up_mw: float = Field(default=0, ge=0, description=N_("Up reserve in MW, added to the share"))
    down_mw: float = Field(
        default=0, ge=0, description=N_("Down reserve in MW, added to the share")
    )
    storage: Literal["output", "headroom"] = Field(
        default="output",
        description=N_("A store counts for its `output`, or for its `headroom` over one hour"),
    )


class Stability(Section):
    min_online_mw: float = Field(
        default=0, ge=0, description=N_("Least capacity of thermal and hydro units online, in MW")
    )
    max_share: float | None = Field(
        default=None,
        ge=0,
        le=1,
        description=N_("Most wind and PV generated, as a share of load and contract export"),
    )


class CommitmentSettings(Section):
    instructions_per_month: int | Literal["unlimited"] | None = Field(
        default=None,
        description=N_(
            "Most start and stop instructions in a month, or `unlimited`; required with thermal"
            " units"
        ),
    )

    @field_validator("instructions_per_month", mode="wrap")
    @classmethod
    def _count(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        with suppress(ValidationError):
            count = validate(value.strip().lower() if isinstance(value, str) else value)
            if not isinstance(count, int) or count >= 0:
                return count
        raise ValueError(_('it must be a whole number from 0, or "unlimited"'))

    @property
    def limit(self) -> float:
        count = self.instructions_per_month
        return math.inf if count == "unlimited" else count or 0


class CalibrationSettings(Section):
    fit: int | Literal["none"] = Field(
        default=0, description=N_("The fit of `calibration.csv` to apply, or `none`")
    )
    applied: bool = Field(
        default=False, description=N_("Whether the case's own values are already those of a fit")
    )


class Objective(Section):
    water: float = Field(default=1.1, ge=0, description=N_("Waste for each MWh of spilled water"))
    storage_loss: float = Field(
        default=1.2, ge=0, description=N_("Waste for each MWh lost in storage")
    )
    spot: float = Field(default=0.01, ge=0, description=N_("Waste for each MWh of spot export"))
    shift: float = Field(
        default=0.01, ge=0, description=N_("Waste for each MWh of load that is moved")
    )


class Shortfall(Section):
    allow: bool = Field(
        default=False,
        description=N_("Answer a case that has no feasible schedule, with the least shortfall"),
    )


class Solver(Section):
    gap_pp: float = Field(
        default=0.5,
        ge=0,
        description=N_(
            "Target optimality gap, in points of the available wind and PV; under the"
            " rolling method, in % of a commitment's cost"
        ),
    )
    time_limit_s: float = Field(
        default=60, gt=0, description=N_("Seconds of work for each month and scenario")
    )


class Report(Section):
    target_utilisation_pct: float | None = Field(
        default=None,
        gt=1,
        le=100,
        description=N_("Utilisation of wind and PV to compare with, in %"),
    )


class MarketRules(Section):
    """Limits on prices, and the spot market between the provinces of a group."""

    price_floor: Price | None = Field(
        default=None,
        description=N_("Lowest price under the rolling method, and offer or bid in a group"),
    )
    price_cap: Price | None = Field(
        default=None,
        description=N_("Highest price under the rolling method, and offer or bid in a group"),
    )
    default_bid: Price | None = Field(
        default=None,
        description=N_("In a group, the bid of thermal plant that has no `cost_per_mwh`"),
    )

    @field_validator("price_cap")
    @classmethod
    def _not_below_floor(cls, cap: float, info: ValidationInfo) -> float:
        if (floor := info.data.get("price_floor")) is not None and cap < floor:
            raise ValueError(_("it is below the price_floor of {floor:g}").format(floor=floor))
        return cap


class TimeLabels(Section):
    load: Label | None = Field(
        default=None, description=N_("Whether the load's times start or end their steps")
    )
    availability: Label | None = Field(
        default=None, description=N_("The same for the availability")
    )
    inflow: Label | None = Field(default=None, description=N_("The same for the inflow"))
    contract: Label | None = Field(default=None, description=N_("The same for the contracts"))
    forecast: Label | None = Field(default=None, description=N_("The same for the forecast"))
    load_forecast: Label | None = Field(
        default=None, description=N_("The same for the load forecast")
    )
    capacity: Label | None = Field(default=None, description=N_("The same for the hourly limits"))
    reverse_capacity: Label | None = Field(default=None, description=N_("The same, the other way"))
    spot_limit: Label | None = Field(
        default=None, description=N_("The same for the limits on spot")
    )
    measured_curtailment: Label | None = Field(
        default=None, description=N_("The same for the measured curtailment")
    )


class Input(Section):
    """How to read what a file leaves open."""

    fill_gap_minutes: int = Field(
        default=0,
        ge=0,
        le=LONGEST_FILL_MINUTES,
        description=N_("Fill gaps up to this long with a straight line"),
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description=N_("Order of a date such as 03/04/2020, where the data cannot tell"),
    )
    decimal: Literal[".", ","] | None = Field(
        default=None,
        description=N_("Decimal mark of a number such as 1,500, where the data cannot tell"),
    )
    encoding: str | None = Field(
        default=None, description=N_("Encoding of text files that are neither UTF-8 nor UTF-16")
    )
    time_labels: TimeLabels = TimeLabels()

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(_("it is not an encoding, such as gb18030, cp1252 or big5")) from None
        return encoding


class Settings(Section):
    format: Literal[1] = Field(description=N_("Version of the case format"))
    name: str = Field(min_length=1, max_length=200, description=N_("Names the results"))
    description: str | None = Field(
        default=None, max_length=1000, description=N_("A line about the case, shown in the report")
    )
    timezone: str = Field(description=N_("Zone of times without an offset; months begin in it"))
    currency: str = Field(
        default="CNY", min_length=1, description=N_("Currency of costs and prices")
    )
    language: Literal["en", "zh"] = Field(
        default="en",
        description=N_("Language of the pages, the workbook and the messages: en or zh"),
    )
    provinces: list[str] | None = Field(
        default=None,
        min_length=1,
        max_length=200,
        description=N_("Makes a group: the folders of its provinces"),
    )
    horizon: HorizonSettings = HorizonSettings()
    operation: OperationSettings = OperationSettings()
    reserve: Reserve = Reserve()
    stability: Stability = Stability()
    commitment: CommitmentSettings = CommitmentSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    objective: Objective = Objective()
    shortfall: Shortfall = Shortfall()
    solver: Solver = Solver()
    market: MarketRules = MarketRules()
    report: Report = Report()
    input: Input = Input()
    source: tuple[SourceSettings, ...] = Field(default=(), exclude=True)

    @field_validator("name", "description", "currency")
    @classmethod
    def _one_line(cls, text: str | None) -> str | None:
        if text and re.search(r"[\0-\x1f\x7f-\x9f]", text):
            raise ValueError(_("it has a character that cannot be shown"))
        return text

    @field_validator("provinces")
    @classmethod
    def _folder_names(cls, provinces: list[str]) -> list[str]:
        for name in provinces:
            if not re.fullmatch(r"[^./\\:\0-\x1f\x7f-\x9f]+", name):
                raise ValueError(_("each is a folder beside case.toml, with no dot in its name"))
        if len({name.casefold() for name in provinces}) < len(provinces):
            raise ValueError(_("it has a province twice"))
        return provinces

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str) -> str:
        import polars as pl  # It has its own list of zones, and the solver's workers do without it.

        try:
            ZoneInfo(zone)
            pl.Series([0], dtype=pl.Datetime).dt.replace_time_zone(zone)
        except (LookupError, ValueError, OSError, pl.exceptions.PolarsError):
            raise ValueError(_("it is not a time zone, such as Asia/Shanghai or UTC")) from None
        return zone
