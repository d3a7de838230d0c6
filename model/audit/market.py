"""Rechecks the market's rules on the result tables, with none of the clearing's code.

The main audit holds the `market` scenario to the lines, the ties and the balance.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.model.audit.findings import ABSOLUTE, AuditFindings
from tieline.model.audit.results import ScenarioResult, read_scenarios
from tieline.model.case import Case
from tieline.model.case.market import Market, Spot
from tieline.schemas.language import _

VOLUME, LOWEST_PRICE, HIGHEST_PRICE = pl.sum("volume_mw"), pl.min("price"), pl.max("price")


def audit_market(case: Case, market: Market, tables: Mapping[str, pl.DataFrame]) -> None:
    """Raise an `AuditError` that names every rule of the market that the tables break."""
    findings = AuditFindings()
    scenarios = {scenario.name: scenario for scenario in read_scenarios(case, tables, findings)}
    baseline = scenarios["baseline"]
    contracts_are_delivered(market, baseline)
    due = dues(case, market, tables["contracts"], tables["trades"])
    money_follows(baseline, due, market.currency)
    if market.spot is not None:
        for rule in (_offer_prices, _bids, _volumes, _prices):
            rule(case, market.spot, scenarios["market"])
        _only_surplus_is_sold(case, market.spot, scenarios["market"], baseline)
    findings.raise_if_any()


def _only_surplus_is_sold(
    case: Case, spot: Spot, market: ScenarioResult, baseline: ScenarioResult
) -> None:
    """So spot never exceeds the output of the plants that take part."""
    plants = market.dispatch.names
    sold_mw = by_step(market, market.tables["trades"].filter(role="seller"), "party", plants)
    expected_mw = baseline.power_mw(plants) + sold_mw
    market.rule(_("Output rises by what is sold"), plants).equal(
        (_("output"), market.power_mw(plants)), (_("the baseline's output plus sales"), expected_mw)
    )
    market.rule(_("The baseline's commitment is kept"), plants, "units").equal(
        (_("the number online"), market.online(plants)),
        (_("the baseline's"), baseline.online(plants)),
    )
    takes_part = np.isin(plants, np.compress(~np.isnan(spot.offer_price), case.renewables.names))
    offered_mw = np.where(takes_part[:, None], baseline.dispatch("curtailed_mw"), 0)
    within = market.rule(_("Trade within offer"), plants)
    within.at_most((_("what it sold"), sold_mw), (_("its offer"), offered_mw))
    within.at_least((_("what it sold"), sold_mw), (_("the floor"), 0))


def _offer_prices(case: Case, spot: Spot, market: ScenarioResult) -> None:
    plants, sales = case.renewables.names, market.tables["trades"].filter(role="seller")
    asked = np.nan_to_num(spot.offer_price)[:, None]
    lowest = by_step(market, sales.filter(pl.col("volume_mw") > 0), "party", plants, LOWEST_PRICE)
    market.rule(_("No sale below its offer"), plants, "per MWh").at_least(
        (_("the price"), np.where(np.isnan(lowest), asked, lowest)), (_("its offer"), asked)
    )


def _bids(case: Case, spot: Spot, market: ScenarioResult) -> None:
    """A buyer holds no more than it bid for at the tie's price, a day ahead and in the end."""
    purchases = market.tables["trades"].filter(role="buyer")
    for tie, name in enumerate(case.ties.names):
        bought, bids = purchases.filter(tie=name), [bid for bid in spot.bids if bid.tie == tie]
        buyers = sorted({*bought["party"], *(bid.buyer for bid in bids)})
        row = {buyer: index for index, buyer in enumerate(buyers)}
        price = by_step(market, bought, "party", buyers, HIGHEST_PRICE)
        wanted_mw = np.zeros_like(price)
        for bid in bids:
            steps = np.flatnonzero(bid.period.steps(case.horizon))
            willing = steps[price[row[bid.buyer], steps] <= bid.price + ABSOLUTE]
            wanted_mw[row[bid.buyer], willing] += bid.quantity_mw
        within = market.rule(
            _("Trade within bid"),
            [_("{buyer} on {name}").format(buyer=buyer, name=name) for buyer in buyers],
        )
        for held in (bought.filter(session="day_ahead"), bought):
            held_mw = (_("what it bought"), by_step(market, held, "party", buyers))
            within.at_most(held_mw, (_("its bids at that price"), wanted_mw))
            within.at_least(held_mw, (_("the floor"), 0))


def _volumes(case: Case, spot: Spot, market: ScenarioResult) -> None:
    ties, clearing, trades = case.ties.names, market.tables["clearing"], market.tables["trades"]
    for session in spot.sessions:
        cleared_mw = by_step(market, clearing.filter(session=session), "tie", ties)
        for role in ("seller", "buyer"):
            traded_mw = by_step(market, trades.filter(session=session, role=role), "tie", ties)
            text = _("Trades add up to the {session} clearing").format(session=session)
            market.rule(text, ties).equal(
                (_("the {role}s' volume").format(role=role), traded_mw),
                (_("the cleared volume"), cleared_mw),
            )
        if session == "day_ahead":
            market.rule(_("Trade within tie"), ties).at_most(
                (_("the day-ahead volume"), cleared_mw),
                (_("the room left"), case.ties.spot_limit_mw),
            )
    market.rule(_("Spot flow is what cleared"), ties).equal(
        (_("spot flow"), market.exchange("spot_mw", ties)),
        (_("the cleared volume"), by_step(market, clearing, "tie", ties)),
    )


def _prices(case: Case, spot: Spot, market: ScenarioResult) -> None:
    """A tie has one price in a step, whoever trades and in either session."""
    ties, trades = case.ties.names, market.tables["trades"]
    both = pl.concat(t.select("time", "tie", "price") for t in (trades, market.tables["clearing"]))
    market.rule(_("One price for each tie and step"), ties, "per MWh").equal(
        (_("the highest price"), by_step(market, both, "tie", ties, HIGHEST_PRICE)),
        (_("the lowest price"), by_step(market, both, "tie", ties, LOWEST_PRICE)),
    )


def contracts_are_delivered(market: Market, baseline: ScenarioResult) -> None:
    """Check that the table `contracts` has each contract's energy in each month."""
    horizon = baseline.horizon
    names = list(dict.fromkeys(contract.name for contract in market.contracts))
    agreed_mwh = {name: np.zeros(len(horizon.months())) for name in names}
    for contract in market.contracts:
        agreed_mwh[contract.name] += baseline.by_month(
            contract.flow_mw(horizon) * horizon.step_hours
        )
    listed_mwh = by_month(baseline, baseline.tables["contracts"], "name", names, "energy_mwh")
    baseline.monthly_rule(_("Contracts are delivered"), names).equal(
        (_("its energy"), listed_mwh),
        (_("the agreed energy"), np.reshape(list(agreed_mwh.values()), listed_mwh.shape)),
    )


def money_follows(baseline: ScenarioResult, due: pl.DataFrame, currency: str) -> None:
    """Check that `settlement` adds up to zero, and that it pays what is `due`, as from `dues`."""
    settlement = baseline.tables["settlement"]
    markets = settlement["market"].unique(maintain_order=True).to_list()
    received, paid = (
        by_month(baseline, settlement.filter(side), "market", markets, "amount")
        for side in (pl.col("amount") > 0, pl.col("amount") < 0)
    )
    baseline.monthly_rule(_("Money adds up to zero"), markets, currency).equal(
        (_("what is received"), received), (_("the payment"), -paid)
    )
    account = pl.format("{} ({} in {})", "party", "role", "market").alias("account")
    stated = settlement.with_columns(account)
    due = due.with_columns(account)
    accounts = sorted({*stated["account"], *due["account"]})
    baseline.monthly_rule(_("Settlement follows the trades"), accounts, currency).equal(
        (_("its amount"), by_month(baseline, stated, "account", accounts, "amount")),
        (_("the due"), by_month(baseline, due, "account", accounts, "amount")),
    )


def dues(case: Case, market: Market, contracts: pl.DataFrame, trades: pl.DataFrame) -> pl.DataFrame:
    """Return what each trade and contract on the case's ties earns or costs each party to it."""
    fees = [tariff.fee_per_mwh * (1 - tariff.loss_rate) for tariff in market.tariffs]
    fee = pl.col("tie").replace_strict(case.ties.names, fees).cast(pl.Float64)
    trades = trades.with_columns(
        year=pl.col("local_time").dt.year().cast(pl.Int64),
        month=pl.col("local_time").dt.month().cast(pl.Int64),
        market="session",
        energy_mwh=pl.col("volume_mw") * case.horizon.step_hours,
    )
    contracts = contracts.with_columns(market="mode")
    sales = [trades.filter(role="seller"), contracts.with_columns(party="seller")]
    purchases = [trades.filter(role="buyer"), contracts.with_columns(party="buyer")]
    accounts = [
        (sales, "seller", "party", pl.col("price")),
        (sales, "line", "tie", fee),
        (purchases, "buyer", "party", -pl.col("price") - fee),
    ]
    return pl.concat(
        deals.select(
            "year",
            "month",
            "market",
            party=party,
            role=pl.lit(role),
            amount=rate * pl.col("energy_mwh"),
        )
        for side, role, party, rate in accounts
        for deals in side
    )


def by_step(
    scenario: ScenarioResult,
    table: pl.DataFrame,
    key: str,
    names: Sequence[str],
    value: pl.Expr = VOLUME,
) -> Floats:
    """Return a figure by name and step. Without a row, a volume is 0 and a price is NaN."""
    cells = table.filter(pl.col(key).is_in(names)).group_by(key, "time").agg(value.alias("value"))
    steps = np.searchsorted(scenario.horizon.utc.astype(np.int64), cells["time"].dt.epoch("us"))
    grid = np.full((len(names), len(scenario.horizon)), 0.0 if value is VOLUME else np.nan)
    grid[_rows(cells[key], names), steps] = cells["value"].to_numpy()
    return grid


def by_month(
    scenario: ScenarioResult, table: pl.DataFrame, key: str, names: Sequence[str], column: str
) -> Floats:
    """Return a column's sum by name and month."""
    months = scenario.horizon.months()
    index = (table["year"] - months[0].year) * 12 + table["month"] - months[0].month
    grid = np.zeros((len(names), len(months)))
    np.add.at(grid, (_rows(table[key], names), index.to_numpy()), table[column].to_numpy())
    return grid


def _rows(column: pl.Series, names: Sequence[str]) -> Ints:
    return column.cast(pl.Enum(names)).to_physical().cast(pl.Int64).to_numpy()
