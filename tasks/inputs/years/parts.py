"""A case's tables and series, on their way from the files to the days of the study.

Every step gives tables and series again, so that a run can keep them as a case of its own.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.tasks.inputs.assemble import assemble
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.market.assemble import assemble_market
from tieline.tasks.inputs.market.reader import MarketFiles
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.assets import check_overlaps
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.periods import check_periods
from tieline.tasks.inputs.tables.reader import Table
from tieline.tasks.inputs.tables.service import fleet_without, out_of_service, without
from tieline.tasks.inputs.years import contracts
from tieline.tasks.inputs.years.calendar import Calendar, in_months, refuse_other_years, within
from tieline.tasks.inputs.years.load import with_load


class Parts(NamedTuple):
    fleet: Fleet
    profiles: Profiles
    market: MarketFiles | None = None  # The corridors of a group have none.

    @property
    def horizon(self) -> Horizon:
        assert self.profiles.horizon, "a case without a horizon has been refused"
        return self.profiles.horizon

    def in_year(self, calendar: Calendar, folder: CaseFolder) -> "Parts":
        """Return the parts on the calendar's year. Raise all problems that have been found."""
        findings = folder.findings

        def moved(table: Table) -> Table:
            table = calendar.table(table, findings)
            refuse_other_years(table, calendar.horizon, folder.settings, findings)
            return table

        parts = self._with_dated(moved)._replace(profiles=calendar.profiles(self.profiles))
        check_overlaps(parts.fleet.periods, findings)
        check_periods(parts.fleet, parts.horizon, findings)
        findings.raise_problems()
        return parts

    def with_load(
        self, changes: Sequence[Change], factor: Floats | None, findings: Findings
    ) -> "Parts":
        return self._replace(profiles=with_load(self.profiles, changes, findings, factor))

    def with_contracts(self, changes: dict[str, list[Change]], folder: CaseFolder) -> "Parts":
        """Return the parts with all that is contracted over each of these ties scaled."""
        if not changes or not self.market:
            return self
        case = assemble(folder.settings, self.fleet, self.profiles, self.horizon)
        limit_mw = case.ties.capacity_mw
        # Without limits, what the auctions clear is in proportion to their orders.
        case = case.with_assets(replace(case.ties, capacity_mw=np.full_like(limit_mw, np.inf)))
        quiet = replace(folder, findings=Findings())
        ties = assemble_market(quiet, self.market, case, self.fleet, self.profiles)[0].ties
        flows = dict(zip(ties.names, zip(ties.contract_mw, limit_mw, strict=True), strict=True))
        factors = contracts.contract_factors(changes, flows, self.horizon, folder.findings)
        agreed, orders = (contracts.scaled_table(each, factors) for each in self.market[:2])
        market = self.market._replace(contracts=agreed, orders=orders)
        return Parts(self.fleet, contracts.scaled_profiles(self.profiles, factors), market)

    def in_months(self, months: str | None) -> "Parts":
        if not months:
            return self
        parts = self._replace(profiles=in_months(self.profiles, months))
        return parts._with_dated(lambda table: table.where(within(parts.horizon)))

    def in_service(self, findings: Findings) -> tuple["Parts", set[str]]:
        """Return the parts without the assets that are never in service, and their names."""
        absent = out_of_service(self.fleet, self.horizon, findings)
        series = {
            profile: {
                name: own[name] for name in own if profile.startswith("load") or name not in absent
            }
            for profile, own in self.profiles.series.items()
        }
        fleet, profiles = fleet_without(self.fleet, absent), replace(self.profiles, series=series)
        return Parts(fleet, profiles, self.market and _market_without(self.market, absent)), absent

    def _with_dated(self, change: Callable[[Table], Table]) -> "Parts":
        """Return the parts with a change to each table whose rows have a start and an end."""
        fleet = replace(self.fleet, periods=change(self.fleet.periods))
        return Parts(fleet, self.profiles, self.market and MarketFiles(*map(change, self.market)))


def _market_without(market: MarketFiles, absent: set[str]) -> MarketFiles:
    """Return the market without the trade of these ties and sellers, and the listings they post."""
    is_gone = (pl.col("side") == "sell") & pl.col("party").is_in(list(absent))
    is_unposted = (pl.col("method") == "listing") & is_gone.first().over("product")
    market = market._replace(orders=market.orders.where(~(is_gone | is_unposted)))
    return MarketFiles(*(without(table, absent, "tie", "seller") for table in market))
