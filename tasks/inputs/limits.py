"""The limits of size. Whatever is past one is refused before it is worked on."""

from dataclasses import dataclass

from tieline.schemas.errors import InputError, Problem


@dataclass(frozen=True)
class Limit:
    most: int
    of: str

    def enforce(self, count: int, file: str) -> None:
        if count > self.most:
            cause = f"{count:,} is past the limit of {self.most:,} {self.of}"
            raise InputError([Problem(file, cause)])


STEPS = Limit(1_100_000, "steps in a case")
REGIONS = Limit(200, "regions in a case")
ASSETS = Limit(2_000, "assets in a case")
ASSET_STEPS = Limit(30_000_000, "assets × steps in a case, counting each region as an asset")
GROUP_ASSETS = Limit(4_000, "assets and regions in a group")
GROUP_ASSET_STEPS = Limit(30_000_000, "assets × steps in a group, with its regions and corridors")
CORRIDORS = Limit(1_000, "corridors in a group")
SOURCES = Limit(2_500, "sources in case.toml")

FILE_BYTES = Limit(256 * 2**20, "bytes in a file")
INFLATED_BYTES = Limit(256 * 2**20, "bytes in a workbook or Parquet file once inflated")
SETTINGS_BYTES = Limit(2**20, "bytes in case.toml")
ROWS = Limit(5_000_000, "rows in a file")
COLUMNS = Limit(2_500, "columns in a file")
CELLS = Limit(30_000_000, "cells in a file")
TABLE_ROWS = Limit(100_000, "rows in a table that is not a profile")
