"""Only surplus is sold and only room is bought, at a fair price that everybody is paid."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.audit.findings import ABSOLUTE, Rule
from tieline.model.audit.group.routes import Routes
from tieline.model.audit.market import by_month, by_step, dues, money_follows
from tieline.model.audit.results import ScenarioResult
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.schemas.group import UNSERVED
from tieline.schemas.language import _

VOLUME, PRICE, IS_SELLER = pl.col("volume_mw"), pl.col("price"), pl.col("role") == "seller"


def volumes(market: ScenarioResult, routes: Routes) -> None:
    """On each path, the sellers at its origin sell what the buyers at its destination buy."""
    trades = market.tables["trades"].join(routes.paths, on="tie")
    home = pl.when(IS_SELLER).then("origin").otherwise("destination")
    is_at_home = pl.col("party").str.starts_with(home + ".") & (
        pl.col("province") == pl.col("origin")
    )
    rows = (
        trades.group_by("time", "tie")
        .agg(
            sold=(VOLUME * (IS_SELLER & is_at_home)).sum(),
            bought=(VOLUME * (~IS_SELLER & is_at_home)).sum(),
        )
        .join(market.tables["clearing"], on=["time", "tie"], how="full", coalesce=True)
    )
    rule = _row_rule(market, _("Trades add up to the clearing"), rows, "tie")
    for side in ("sold", "bought"):
        rule.equal(
            (_("what is {side}").format(side=side), rows[side].to_numpy()),
            (_("the cleared volume"), rows["volume_mw"].to_numpy()),
        )


def outputs(
    case: Case, group: Group, market: ScenarioResult, baseline: ScenarioResult, routes: Routes
) -> None:
    """Each province's own audit then holds a buyer to its minimum and its ramps."""
    plants, trades = market.dispatch.names, market.tables["trades"]
    received = trades.filter(role="buyer").join(routes.paths, on="tie")
    received = received.with_columns(VOLUME * pl.col("arrives"))
    sold_mw = by_step(market, trades.filter(IS_SELLER), "party", plants)
    bought_mw = by_step(market, received, "party", plants)
    market.rule(_("Output changes by what is traded"), plants).equal(
        (_("output"), market.power_mw(plants)),
        (_("the baseline's and the trades"), baseline.power_mw(plants) + sold_mw - bought_mw),
    )
    market.rule(_("The baseline's commitment is kept"), plants, "units").equal(
        (_("the number online"), market.online(plants)),
        (_("the baseline's"), baseline.online(plants)),
    )
    served_mw = by_step(market, received, "party", [name + UNSERVED for name in case.regions])
    market.rule(_("Unserved load falls by what it buys"), case.regions).equal(
        (_("unserved load"), market.balance("unserved_mw")),
        (_("the baseline's less purchases"), baseline.balance("unserved_mw") - served_mw),
    )
    sellers = np.compress(~np.isnan(group.offer_price), case.renewables.names).tolist()
    home = np.equal.outer(group.names, [s.split(".")[0] for s in sellers])
    left_mwh = market.by_month(home @ market.dispatch("curtailed_mw", sellers))
    provinces = group.names
    market.monthly_rule(_("Table unsold"), provinces).equal(
        (
            _("their sum"),
            by_month(market, market.tables["unsold"], "province", provinces, "unsold_mwh"),
        ),
        (_("the surplus left"), left_mwh * case.horizon.step_hours),
    )


def prices(case: Case, group: Group, market: ScenarioResult, routes: Routes) -> None:
    """A party with no offer or no bid has no limit here, and so passes no comparison."""
    rules = group.rules
    floor = -np.inf if rules.price_floor is None else rules.price_floor
    cap = np.inf if rules.price_cap is None else rules.price_cap

    def limit(names: tuple[str, ...], price: Floats) -> pl.Expr:
        known = dict(zip(names, np.clip(price, floor, cap).tolist(), strict=True))
        return pl.col("party").replace_strict(known, default=np.nan, return_dtype=pl.Float64)

    default = np.nan if rules.default_bid is None else rules.default_bid
    cost = np.nan_to_num(case.thermal.cost_per_mwh, nan=default)
    unserved = tuple(name + UNSERVED for name in case.regions)
    bid = limit(case.thermal.names + unserved, np.append(cost, np.full(len(unserved), 1e15)))
    trades = market.tables["trades"].join(routes.paths, on="tie")
    sales = trades.filter(IS_SELLER).with_columns(
        limit=limit(case.renewables.names, group.offer_price)
    )
    purchases = trades.remove(IS_SELLER).with_columns(limit=bid * pl.col("arrives") - pl.col("fee"))
    _row_rule(market, _("No sale below its offer"), sales, "party", "per MWh").at_least(
        (_("the price"), sales["price"].to_numpy()), (_("its offer"), sales["limit"].to_numpy())
    )
    _row_rule(market, _("No purchase above its bid"), purchases, "party", "per MWh").at_most(
        (_("the price"), purchases["price"].to_numpy()),
        (_("its converted bid"), purchases["limit"].to_numpy()),
    )
    highest_offer = pl.col("limit").filter(IS_SELLER).max()
    lowest_bid = pl.col("limit").filter(~IS_SELLER).min()
    steps = (
        pl.concat([sales, purchases])
        .group_by("time", "province")
        .agg(low=PRICE.min(), high=PRICE.max(), margin=lowest_bid - highest_offer)
        .filter(pl.col("margin") > ABSOLUTE)  # Otherwise one price would leave somebody at a loss.
    )
    text = _("One price for each province and step")
    _row_rule(market, text, steps, "province", "per MWh").equal(
        (_("the highest price"), steps["high"].to_numpy()),
        (_("the lowest price"), steps["low"].to_numpy()),
    )


def settlement(case: Case, group: Group, market: ScenarioResult, routes: Routes) -> None:
    clock, tables = pl.col("local_time").dt, market.tables
    sums = (
        tables["trades"]
        .group_by(
            "tie", "party", "role", year=clock.year().cast(int), month=clock.month().cast(int)
        )
        .agg(VOLUME.sum(), value=(VOLUME * PRICE).sum())
        .with_columns(market=pl.lit("day_ahead"))
    )
    fees, sales = VOLUME * pl.col("fee"), sums.filter(IS_SELLER)
    accounts = (
        sales.with_columns(amount="value"),
        sums.remove(IS_SELLER)
        .join(routes.paths, "tie")
        .with_columns(amount=-pl.col("value") - fees),
        sales.join(routes.legs, "tie").with_columns(
            party="corridor", role=pl.lit("line"), amount=fees
        ),
    )
    of_contracts = dues(case, group.contracts, tables["contracts"], tables["trades"].clear())
    of_trades = pl.concat(each.select(of_contracts.columns) for each in accounts)
    of_trades = of_trades.with_columns(pl.col("amount") * market.horizon.step_hours)
    money_follows(market, pl.concat([of_contracts, of_trades]), group.contracts.currency)


def _row_rule(
    market: ScenarioResult, title: str, rows: pl.DataFrame, key: str, unit: str = "MW"
) -> Rule:
    """A rule about the columns of a table that has a row only where there is trade."""

    def when(row: int) -> str:
        return f"{rows['time'][row]:%Y-%m-%d %H:%M}, {rows[key][row]}"

    return market.findings.rule(market.name, title, [_("the trade")], when, unit)
