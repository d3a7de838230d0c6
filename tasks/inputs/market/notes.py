"""What a user is told of how the market's files were understood."""

from collections.abc import Iterator

from tieline.model.case import Case
from tieline.model.case.market import Contract
from tieline.model.market.contracts import METHODS, Product
from tieline.schemas.language import _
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
    method = METHODS[product.method]
    if not made:
        text = _("nothing traded in the {method} of {name}")
        return text.format(method=method, name=product.name)
    energy = sum(contract.energy_mwh for contract in made)
    text = _("the {method} of {name} cleared {energy:,.0f} MWh at {price:,.2f} {currency}/MWh")
    return text.format(
        method=method, name=product.name, energy=energy, price=made[0].price, currency=currency
    )


def _refusals(product: Product) -> Iterator[str]:
    """Yield a warning for each taker of a listing whose own price rules out the posted one."""
    posted, *takers = product.declarations
    for taker in takers if product.method == "listing" else ():
        own, price = taker.order.price, posted.order.price
        if own > price if taker.sells else own < price:
            yield _(
                "{party} takes nothing of {name}: at the sending end its price is {own:,.2f}, and"
                " the posted one {price:,.2f}. Leave it blank to take any price"
            ).format(party=taker.party, name=product.name, own=own, price=price)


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
        text = _(
            "the hours on line {lines} begin or end within a step; a step counts if it begins"
            " within them"
        ).format(lines=listed(lines))
        findings.note(table.file, text)


def note_what_is_beyond_the_horizon(table: Table, case: Case, findings: Findings) -> None:
    outside, partly = [], []
    for row in table.rows:
        period = period_of(row)
        if not period.steps(case.horizon).any():
            outside.append(row["line"])
        elif "energy_mwh" in row and period.share_within(case.horizon) < 1:
            partly.append(row["line"])
    if outside:
        text = _("left out line {outside}: no step is in its period")
        findings.warn(table.file, text.format(outside=listed(outside)))
    if partly:
        text = _(
            "the period on line {partly} runs beyond the horizon; only the energy of the days"
            " within it is scheduled"
        ).format(partly=listed(partly))
        findings.note(table.file, text)
