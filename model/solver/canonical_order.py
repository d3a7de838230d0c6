"""An order of regions and assets that comes from their data, not from names or the files' rows.

A heuristic's path, and which of two equal optima it finds, depend on the order of its input.
"""

from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from tieline.model.case import Assets, Case, Ints
from tieline.model.schedule import Schedule, Solution

A = TypeVar("A", bound=Assets)

_ROWS_OF = {
    "thermal": ("thermal_units", "thermal_mw"),
    "hydro": ("hydro_units", "hydro_mw"),
    "storage": ("storage_mw", "level_mwh"),
    "renewables": ("renewable_mw",),
    "lines": ("line_mw",),
    "ties": ("spot_mw",),
}


class Ordered:
    """A case in that order, and the way back."""

    def __init__(self, case: Case) -> None:
        supply_mw = case.wind_and_pv_mw + case.river_mw
        regions = np.lexsort((supply_mw.mean(1), case.load_mw.mean(1)))
        assets = {kind: _moved(getattr(case, kind), np.argsort(regions)) for kind in _ROWS_OF}
        self._rows = {kind: _order(group) for kind, group in assets.items()}
        self.case = replace(
            case,
            regions=tuple(case.regions[region] for region in regions),
            load_mw=case.load_mw[regions],
            **{kind: _taken(group, self._rows[kind]) for kind, group in assets.items()},
        )

    def restore(self, solution: Solution) -> Solution:
        arrays = {
            name: getattr(solution.schedule, name)[np.argsort(self._rows[kind])]
            for kind, names in _ROWS_OF.items()
            for name in names
        }
        return replace(solution, schedule=Schedule(**arrays))


def _columns(assets: Assets) -> dict[str, Any]:
    return {field.name: getattr(assets, field.name) for field in fields(assets)}


def _moved(assets: A, place: Ints) -> A:
    columns = _columns(assets)
    return replace(assets, **{name: place[columns[name]] for name in columns if "region" in name})


def _order(assets: Assets) -> Ints:
    data = [np.asarray(values) for name, values in _columns(assets).items() if name != "names"]
    keys = [values.mean(1) if values.ndim == 2 else values for values in data]
    return np.lexsort(keys[::-1])


def _taken(assets: A, rows: Ints) -> A:
    taken: dict[str, Any] = {
        name: tuple(values[row] for row in rows) if isinstance(values, tuple) else values[rows]
        for name, values in _columns(assets).items()
    }
    return replace(assets, **taken)
