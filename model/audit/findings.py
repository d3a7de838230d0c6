"""Compares arrays within the audit's tolerance, and words each breach."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tieline.schemas.errors import AuditError
from tieline.schemas.language import _, joined

ABSOLUTE = 1e-4
RELATIVE = 1e-6

Figure = tuple[str, ArrayLike]  # what it is, and its values by row and column


@dataclass(frozen=True)
class AuditFindings:
    """The breaches found so far: a line for each comparison that failed."""

    breaches: list[str] = field(default_factory=list)

    def rule(
        self,
        scenario: str,
        rule: str,
        names: Sequence[str],
        when: Callable[[int], str],
        unit: str = "MW",
        tolerance: ArrayLike = ABSOLUTE,
    ) -> "Rule":
        """A rule about arrays with a row for each name, and columns that `when` labels."""
        heading = _("{rule}, in {scenario}").format(rule=rule, scenario=_(scenario))
        return Rule(self, heading, names, when, unit, tolerance)

    def raise_if_any(self) -> None:
        if self.breaches:
            heading = _(
                "The result failed its audit and was not published. This is a fault in tieline."
            )
            raise AuditError(joined("\n  ", [heading, *self.breaches]))


@dataclass(frozen=True)
class Rule:
    """Comparisons that report under one heading. A missing value passes none of the limits."""

    findings: AuditFindings
    heading: str
    names: Sequence[str]
    when: Callable[[int], str]
    unit: str
    tolerance: ArrayLike

    def at_most(self, value: Figure, limit: Figure) -> None:
        holds = np.less_equal(value[1], limit[1] + self._slack(limit))
        self._report(holds, value, limit, _("{what} is {value}, above {other} of {limit}"))

    def at_least(self, value: Figure, limit: Figure) -> None:
        holds = np.less_equal(limit[1] - self._slack(limit), value[1])
        self._report(holds, value, limit, _("{what} is {value}, below {other} of {limit}"))

    def equal(self, value: Figure, expected: Figure) -> None:
        """Here a missing value passes where a missing value is expected."""
        close = np.abs(np.subtract(value[1], expected[1])) <= self._slack(expected)
        holds = close | (np.isnan(value[1]) & np.isnan(expected[1]))
        self._report(holds, value, expected, _("{what} is {value}, not {other} of {limit}"))

    def _slack(self, limit: Figure) -> np.ndarray:
        return np.asarray(np.add(self.tolerance, RELATIVE * np.abs(limit[1])))

    def _report(self, holds: np.ndarray, value: Figure, limit: Figure, sentence: str) -> None:
        if holds.all():
            return
        broken = ~np.atleast_2d(holds)
        column = int(broken.any(0).argmax())
        row = int(broken[:, column].argmax())

        def amount(figure: Figure) -> str:
            number = np.broadcast_to(figure[1], broken.shape)[row, column]
            digits = f"{number:,.4f}".rstrip("0").removesuffix(".")
            return _("missing") if np.isnan(number) else f"{digits} {self.unit}".rstrip()

        fault = sentence.format(
            what=value[0], value=amount(value), other=limit[0], limit=amount(limit)
        )
        breach = _("{heading}: {name} at {time}: {fault}").format(
            heading=self.heading, name=self.names[row], time=self.when(column), fault=fault
        )
        if others := int(broken.sum()) - 1:
            breach = _("{breach} (and {count:,} more)").format(breach=breach, count=others)
        self.findings.breaches.append(breach)
