"""An hourly month without storage or spot, in PyPSA, as far as PyPSA can state it.

Left out: the instruction limit, for which it has no term; minimum down times, which it applies to
a cluster as if it were one unit; and ramps, which it takes on the signed change in units online.
"""

import highspy
import numpy as np
import pandas as pd
import pypsa

from tieline.model.case import Case
from tieline.model.case.assets import Clusters

pypsa.options.general.allow_network_requests = False


def solve(month: Case, gap_mwh: float, limit_s: float) -> tuple[float | None, float]:
    """The waste, if a schedule is found, and the bound on it."""
    network = _network(month)
    model = network.optimize.create_model(include_objective_constant=False)
    _add_reserves_and_must_run(model, month)
    options = {"threads": 1, "time_limit": limit_s, "mip_abs_gap": gap_mwh, "mip_rel_gap": 0}
    model.solve("highs", io_api="direct", output_flag=False, **options)

    info = model.solver_model.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    water_mwh = month.river_mw.sum() + month.hydro.inflow_mw.sum()
    all_mwh = month.wind_and_pv_mw.sum() + month.objective.water * water_mwh
    return all_mwh + info.objective_function_value if found else None, all_mwh + info.mip_dual_bound


def _network(month: Case) -> pypsa.Network:
    network, buses = pypsa.Network(), np.array(month.regions)
    network.set_snapshots(range(len(month.horizon)))
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(month.demand_mw.T, columns=buses))
    lines, plants, water = month.lines, month.renewables, month.objective.water
    network.add(
        "Link",
        list(lines.names),
        bus0=buses[lines.from_region],
        bus1=buses[lines.to_region],
        p_nom=lines.capacity_mw[:, 0],
        p_min_pu=-lines.reverse_capacity_mw[:, 0] / lines.capacity_mw[:, 0],
    )
    network.add(
        "Generator",
        list(plants.names),
        bus=buses[plants.region],
        p_nom=plants.capacity_mw[:, 0],
        p_max_pu=pd.DataFrame((plants.available_mw / plants.capacity_mw).T, columns=plants.names),
        marginal_cost=np.where(plants.is_wind_or_pv, -1, -water),
    )
    _add_clusters(network, buses, month.thermal, min_up_time=month.thermal.min_up_h.astype(int))
    inflow_mwh = month.hydro.inflow_mw.sum(1)
    _add_clusters(network, buses, month.hydro, marginal_cost=-water, e_sum_max=inflow_mwh)
    return network


def _add_clusters(network: pypsa.Network, buses, clusters: Clusters, **more) -> None:
    network.add(
        "Generator",
        list(clusters.names),
        bus=buses[clusters.region],
        committable=True,
        up_time_before=0,
        p_nom=clusters.capacity_mw[:, 0],
        p_nom_mod=clusters.unit_max_mw[:, 0],
        p_min_pu=clusters.unit_min_mw[:, 0] / clusters.unit_max_mw[:, 0],
        **more,
    )


def _add_reserves_and_must_run(model, month: Case) -> None:
    groups = month.thermal, month.hydro
    names = pd.Index([name for group in groups for name in group.names], name="name")
    units = model["Generator-status"].sel(name=names)

    def each(field: str) -> pd.Series:
        return pd.Series(np.concatenate([getattr(group, field)[:, 0] for group in groups]), names)

    model.add_constraints(units >= each("must_run_units"))
    need_mw = month.capacity_need_mw - month.renewables.credit_mw
    model.add_constraints((units * each("unit_max_mw")).sum("name") >= need_mw)
    model.add_constraints((units * each("unit_min_mw")).sum("name") <= month.minimum_room_mw)
