"""The limits of size. Whatever is past one is refused before it is worked on."""

from dataclasses import dataclass

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import N_, _


@dataclass(frozen=True)
class Limit:
    most: int
    of: str

    def enforce(self, count: int, file: str) -> None:
        if count > self.most:
            text = _("{count:,} is past the limit of {most:,} {things}")
            cause = text.format(count=count, most=self.most, things=self.of)
            raise InputError([Problem(file, cause)])


STEPS = Limit(1_100_000, N_("steps in a case"))
REGIONS = Limit(200, N_("regions in a case"))
ASSETS = Limit(2_000, N_("assets in a case"))
ASSET_STEPS = Limit(75_000_000, N_("assets × steps in a case, counting each region as an asset"))
GROUP_ASSETS = Limit(4_000, N_("assets and regions in a group"))
GROUP_ASSET_STEPS = Limit(
    30_000_000, N_("assets × steps in a group, with its regions and corridors")
)
CORRIDORS = Limit(1_000, N_("corridors in a group"))
SOURCES = Limit(2_500, N_("sources in case.toml"))

FILE_BYTES = Limit(2**30, N_("bytes in a file"))
INFLATED_BYTES = Limit(
    256 * 2**20, N_("bytes in a workbook, or of text in a Parquet file, once inflated")
)
PARQUET_BYTES = Limit(2**30, N_("bytes in a Parquet file once inflated"))
SETTINGS_BYTES = Limit(2**20, N_("bytes in case.toml"))
ROWS = Limit(5_000_000, N_("rows in a file"))
COLUMNS = Limit(2_500, N_("columns in a file"))
CELLS = Limit(75_000_000, N_("cells in a file"))
TABLE_ROWS = Limit(100_000, N_("rows in a table that is not a profile"))
