"""The units that figures are shown in. Chinese counts in 万 (10⁴) and 亿 (10⁸)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tieline.schemas.language import LANGUAGE, _


class DisplayUnit(NamedTuple):
    name: str
    size: float  # in MWh, in MW, in tonnes or in the currency


# By language: each unit's name, its size, and the value from which it is used.
ENERGY = {
    "en": [("TWh", 1e6, 1e7), ("GWh", 1e3, 1e4), ("MWh", 1, 0)],
    "zh": [("亿千瓦时", 1e5, 1e5), ("万千瓦时", 10, 0)],
}
MONEY = {
    "en": [("million {}", 1e6, 1e7), ("{}", 1, 0)],
    "zh": [("亿{}", 1e8, 1e9), ("万{}", 1e4, 1e6), ("{}", 1, 0)],
}
MASS = {
    "en": [("Mt", 1e6, 1e7), ("kt", 1e3, 1e4), ("t", 1, 0)],
    "zh": [("万吨", 1e4, 1e4), ("吨", 1, 0)],
}
POWER = {"en": DisplayUnit("MW", 1), "zh": DisplayUnit("万千瓦", 10)}
BALANCE_ENERGY = {"en": DisplayUnit("GWh", 1e3), "zh": DisplayUnit("亿千瓦时", 1e5)}
CURRENCIES = {"zh": {"CNY": "元", "RMB": "元", "USD": "美元", "EUR": "欧元"}}


def energy_unit(values_mwh: ArrayLike) -> DisplayUnit:
    """Return the unit that shows the largest of the values in few digits."""
    return _fitting(ENERGY[LANGUAGE.get()], values_mwh)


def power_unit() -> DisplayUnit:
    return POWER[LANGUAGE.get()]


def balance_energy_unit() -> DisplayUnit:
    """Return the unit of an energy balance, which by custom does not depend on the figures."""
    return BALANCE_ENERGY[LANGUAGE.get()]


def mass_unit(tonnes: ArrayLike) -> DisplayUnit:
    """Return the unit that shows the largest mass in few digits."""
    return _fitting(MASS[LANGUAGE.get()], tonnes)


def money_unit(amounts: ArrayLike, currency: str) -> DisplayUnit:
    """Return the multiple of the currency that shows the largest amount in few digits."""
    name, size = _fitting(MONEY[LANGUAGE.get()], amounts)
    return DisplayUnit(name.format(currency_name(currency)), size)


def metric_unit(row: Mapping[str, Any], energy: DisplayUnit) -> DisplayUnit:
    """Return the unit to show a row of `comparison` in. `energy` is that of all its energies."""
    largest = row["baseline"] or 0
    match row["metric"]:
        case "thermal_cost":
            return money_unit(largest, row["unit"])
        case "co2_t":
            return mass_unit(largest)
        case "starts":
            return DisplayUnit(_("starts"), 1)
    return energy if row["unit"] == "MWh" else DisplayUnit("%", 1)


def metric_digits(metric: str) -> int:
    """Return the decimals to show a figure of `annual` with. A count has none."""
    return 0 if metric in ("starts", "instructions") else 2


def currency_name(currency: str) -> str:
    return CURRENCIES.get(LANGUAGE.get(), {}).get(currency, currency)


def _fitting(units: list[tuple[str, float, float]], values: ArrayLike) -> DisplayUnit:
    most = np.nanmax(np.abs(np.asarray(values, dtype=float)), initial=0)
    return next(DisplayUnit(name, size) for name, size, start in units if most >= start)
