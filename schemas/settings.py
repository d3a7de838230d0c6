"""The settings of `case.toml`."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A table of `case.toml`. A key that it does not know is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Reserve(Section):
    up_share: float = Field(default=0, ge=0, le=1, description="Up reserve, as a share of system load")
    down_share: float = Field(default=0, ge=0, le=1, description="Down reserve, as a share of system load")
    up_mw: float = Field(default=0, ge=0, description="Up reserve in MW, added to the share")
    down_mw: float = Field(default=0, ge=0, description="Down reserve in MW, added to the share")


class Commitment(Section):
    instructions_per_month: int | None = Field(
        default=None,
        ge=0,
        description="Most start and stop instructions in a month; required with thermal units",
    )


class Objective(Section):
    water: float = Field(default=1.1, ge=0, description="Waste for each MWh of spilled water")
    storage_loss: float = Field(default=1.2, ge=0, description="Waste for each MWh lost in storage")
    spot: float = Field(default=0.01, ge=0, description="Waste for each MWh of spot export")


class Solver(Section):
    gap_pp: float = Field(
        default=0.5, ge=0, description="Stop improving once this close, in points of curtailment"
    )
    time_limit_s: float = Field(default=60, gt=0, description="Seconds for each month and scenario")


class Settings(Section):
    format: Literal[1] = Field(description="Version of the case format")
    name: str = Field(min_length=1, description="Names the results")
    timezone: str = Field(description="Zone of times without an offset; months begin in it")
    reserve: Reserve = Reserve()
    commitment: Commitment = Commitment()
    objective: Objective = Objective()
    solver: Solver = Solver()
