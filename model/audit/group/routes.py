"""Works out each path's corridors, losses and fees again, from its name and the group's tables."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from tieline.model.audit.findings import AuditFindings
from tieline.model.case.group import Group
from tieline.schemas.group import PATH_JOINT, REVERSE
from tieline.schemas.language import _


class Routes(NamedTuple):
    """Shares and fees are for one MW sent over the path."""

    legs: pl.DataFrame  # tie, corridor, is_reverse, enters, fee
    paths: pl.DataFrame  # tie, origin and destination (provinces), arrives, fee


def read_routes(group: Group, names: Sequence[str], findings: AuditFindings) -> Routes:
    """Return the paths that have these names. Raise at once if a name is not that of a path."""
    corridors, legs, paths = group.corridors, [], []
    for name in names:
        share, fees, places = 1.0, 0.0, list[int]()
        for leg in name.split(PATH_JOINT):
            corridor, is_reverse = leg.removesuffix(REVERSE), leg.endswith(REVERSE)
            if corridor not in corridors.names:
                text = _("Paths, in market: {name} is not made of corridors").format(name=name)
                findings.breaches.append(text)
                findings.raise_if_any()
            row = corridors.names.index(corridor)
            ends = group.province_of[
                [corridors.from_region[row], corridors.to_region[row]]
            ].tolist()
            places += ends[::-1] if is_reverse else ends
            arrives = share * (1 - corridors.tariffs[row].loss_rate)
            fee = arrives * corridors.tariffs[row].fee_per_mwh
            legs.append((name, corridor, is_reverse, share, fee))
            share, fees = arrives, fees + fee
        if places[1:-1:2] != places[2::2] or places[0] == places[-1]:
            text = _("Paths, in market: {name} does not join two provinces").format(name=name)
            findings.breaches.append(text)
        origin, destination = (group.provinces[places[end]].name for end in (0, -1))
        paths.append((name, origin, destination, share, fees))
    leg_columns = {"tie": str, "corridor": str, "is_reverse": bool, "enters": float, "fee": float}
    path_columns = {"tie": str, "origin": str, "destination": str, "arrives": float, "fee": float}
    return Routes(
        pl.DataFrame(legs, leg_columns, orient="row"),
        pl.DataFrame(paths, path_columns, orient="row"),
    )
