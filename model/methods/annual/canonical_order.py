"""An order of regions and assets that comes from their data, not from names or the files' rows.

A heuristic's result, and which of two equal optima it finds, depend on the order of its input.
"""

from dataclasses import fields, replace

import numpy as np

from tieline.model.arrays import Ints
from tieline.model.case import Case
from tieline.model.case.assets import Assets
from tieline.model.schedule import Schedule, Solution


class CanonicalOrder:
    """A case in that order, and the way back."""

    def __init__(self, case: Case) -> None:
        supply_mw = case.wind_and_pv_mw + case.river_mw
        self._regions = regions = np.lexsort((supply_mw.mean(1), case.load_mw.mean(1)))
        kinds = [kind.in_regions(np.argsort(regions)) for kind in case.assets.values()]
        lines = _order(case.lines.in_regions(np.argsort(regions)))
        kinds = [kind.on_lines(lines) for kind in kinds]
        self._rows = {kind.table: _order(kind) for kind in kinds}
        self.case = replace(
            case.with_assets(*(kind.select(self._rows[kind.table]) for kind in kinds)),
            regions=tuple(case.regions[region] for region in regions),
            load_mw=case.load_mw[regions],
        )

    def restore(self, solution: Solution) -> Solution:
        """Return a solution of the ordered case with its rows as the original case has them."""
        operations = {
            table: solution.schedule[table].select(np.argsort(rows), slice(None))
            for table, rows in self._rows.items()
        }
        for name in solution.schedule.operations.keys() - operations.keys():  # any shortfall
            rows = slice(None) if name == "reserve_shortfall" else np.argsort(self._regions)
            operations[name] = solution.schedule[name].select(rows, slice(None))
        return replace(solution, schedule=Schedule(operations))


def _order(assets: Assets) -> Ints:
    if not len(assets):
        return np.arange(0)
    data = [getattr(assets, field.name) for field in fields(assets)[1:]]
    keys = [values.mean(1) if values.ndim == 2 else values for values in data]
    return np.lexsort(keys[::-1])
