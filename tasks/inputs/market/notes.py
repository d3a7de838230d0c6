"""What a user is told of how the market's files were understood."""

from collections.abc import Iterator

from tieline.model.case import Case
from tieline.model.case.market import Contract
from tieline.model.market.contracts import Product
from tieline.tasks.inputs.findings import Findings, listed
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.market.reader import minutes, period_of
from tieline.tasks.inputs.tables.reader import Table


def note_clearing(
    orders: Table, product: Product, cleared: list[Contract], folder: CaseFolder
) -> None:
    folder.findings.note(orders.file, _outcome(product, cleared, folder.settings.currency))
    for refusal in _refusals(product):
        folder.findings.warn(orders.file, refusal)


def _outcome(product: Product, cleared: list[Contract], currency: str) -> str:
    made = [contract for contract in cleared if contract.name == product.name]
    if not made:
        return f"nothing traded in the {product.method} of {product.name}"
    return (
        f"the {product.method} of {product.name} cleared "
        f"{sum(contract.energy_mwh for contract in made):,.0f} MWh "
        f"at {made[0].price:,.2f} {currency}/MWh"
    )


def _refusals(product: Product) -> Iterator[str]:
    """Yield a warning for each taker of a listing whose own price rules out the posted one."""
    posted, *takers = product.declarations
    for taker in takers if product.method == "listing" else ():
        own, price = taker.order.price, posted.order.price
        if own > price if taker.sells else own < price:
            yield (
                f"{taker.party} takes nothing of {product.name}: at the sending end its price is "
                f"{own:,.2f}, and the posted one {price:,.2f}. Leave it blank to take any price"
            )


def note_hours_within_a_step(table: Table, case: Case, findings: Findings) -> None:
    step_minutes = round(60 * case.horizon.step_hours)
    first = case.horizon.local[0].item()
    offset = 60 * first.hour + first.minute
    lines = [
        row["line"]
        for row in table.rows
        if row["hours"]
        and any((end - offset) % step_minutes for end in minutes(row["hours"]) or ())
    ]
    if lines:
        findings.note(
            table.file,
            f"the hours on line {listed(lines)} begin or end within a step; "
            "a step counts if it begins within them",
        )


def note_what_is_beyond_the_horizon(table: Table, case: Case, findings: Findings) -> None:
    outside, partly = [], []
    for row in table.rows:
        period = period_of(row)
        if not period.steps(case.horizon).any():
            outside.append(row["line"])
        elif "energy_mwh" in row and period.share_within(case.horizon) < 1:
            partly.append(row["line"])
    if outside:
        findings.warn(table.file, f"left out line {listed(outside)}: no step is in its period")
    if partly:
        findings.note(
            table.file,
            f"the period on line {listed(partly)} runs beyond the horizon; "
            "only the energy of the days within it is scheduled",
        )
