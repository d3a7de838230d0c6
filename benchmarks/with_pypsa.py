"""An hourly case without storage or spot, in PyPSA, as far as PyPSA can state it.

`operate` has a generator for each thermal unit, and keeps every rule. `solve` has one for each
cluster, and leaves out: the instruction limit, for which PyPSA has no term; minimum down times,
which it applies to a cluster as if it were one unit; and ramps, which it takes on the signed change
in units online.
"""

import highspy
import numpy as np
import pandas as pd
import pypsa

from tieline.model.arrays import Floats, Ints, summed_by
from tieline.model.case import Case
from tieline.model.case.assets import Clusters

pypsa.options.general.allow_network_requests = False


def solve(month: Case, gap_mwh: float, limit_s: float) -> tuple[float | None, float]:
    """The waste, if a schedule is found, and the bound on it."""
    network, water = _network(month, -1, -month.objective.water), month.objective.water
    _add_clusters(network, month, month.thermal, min_up_time=month.thermal.min_up_h.astype(int))
    inflow_mwh = month.hydro.inflow_mw.sum(1)
    _add_clusters(network, month, month.hydro, marginal_cost=-water, e_sum_max=inflow_mwh)
    model = network.optimize.create_model(include_objective_constant=False)
    _add_reserves_and_must_run(model, month)
    options = {"threads": 1, "time_limit": limit_s, "mip_abs_gap": gap_mwh, "mip_rel_gap": 0}
    model.solve("highs", io_api="direct", output_flag=False, **options)

    info = model.solver_model.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    water_mwh = month.river_mw.sum() + month.hydro.inflow_mw.sum()
    all_mwh = month.wind_and_pv_mw.sum() + month.objective.water * water_mwh
    return all_mwh + info.objective_function_value if found else None, all_mwh + info.mip_dual_bound


def operate(case: Case) -> tuple[Floats, Ints]:
    """Each cluster's output and units online, from PyPSA's own rolling horizon.

    Reservoirs have no minimum output, and may use the water that has come in by a window's end.
    """
    network, fleet, hydro = _network(case, 0, 0), case.thermal, case.hydro
    cluster = np.repeat(np.arange(len(fleet)), fleet.units[:, 0])
    number = np.concatenate([np.arange(units) for units in fleet.units[:, 0]])
    names = pd.Index(
        [f"{fleet.names[c]} {n}" for c, n in zip(cluster, number, strict=True)], name="name"
    )
    unit, buses = fleet.select(cluster), np.array(case.regions)
    most_mw, least_mw = unit.unit_max_mw[:, 0], unit.unit_min_mw[:, 0]
    network.add(
        "Generator",
        names,
        bus=buses[unit.region],
        committable=True,
        p_nom=most_mw,
        p_min_pu=least_mw / most_mw,
        min_up_time=unit.min_up_h.astype(int),
        min_down_time=unit.min_down_h.astype(int),
        up_time_before=unit.min_up_h.astype(int),
        ramp_limit_up=unit.ramp_up_mw_per_h / most_mw,
        ramp_limit_down=unit.ramp_down_mw_per_h / most_mw,
        ramp_limit_start_up=1,
        ramp_limit_shut_down=1,
        marginal_cost=unit.cost_per_mwh,
        stand_by_cost=unit.no_load_cost_per_h,
        start_up_cost=unit.start_cost,
    )
    dams = list(hydro.names)
    network.add("Generator", dams, bus=buses[hydro.region], p_nom=hydro.capacity_mw[:, 0])
    need_mw = case.capacity_need_mw - case.renewables.credit_mw - hydro.capacity_mw.sum(0)

    def more_rules(network: pypsa.Network, steps: pd.Index) -> None:
        model = network.model
        status = model["Generator-status"].sel(name=names)

        def total_mw(unit_mw: Floats):
            return (status * pd.Series(unit_mw, names)).sum("name")

        model.add_constraints(
            status >= pd.Series(1.0 * (number < unit.must_run_units[:, 0]), names)
        )
        model.add_constraints(total_mw(most_mw) >= pd.Series(need_mw[steps], steps))
        model.add_constraints(total_mw(least_mw) <= pd.Series(case.minimum_room_mw[steps], steps))
        for dam, inflow_mw in zip(dams, hydro.inflow_mw, strict=True):
            used_mwh = network.generators_t.p[dam].iloc[: steps[0]].sum() if steps[0] else 0
            left_mwh = inflow_mw[: steps[-1] + 1].sum() - used_mwh
            model.add_constraints(model["Generator-p"].sel(name=dam).sum() <= left_mwh)

    network.optimize.optimize_with_rolling_horizon(
        horizon=48,
        overlap=24,
        extra_functionality=more_rules,
        include_objective_constant=False,
        io_api="direct",
        solver_options={
            "threads": 1,
            "mip_rel_gap": case.solver.gap_pp / 100,
            "output_flag": False,
        },
    )
    if abs(network.generators_t.p.sum(axis=1) - case.demand_mw.sum(0)).max() > 0.1:
        raise RuntimeError("PyPSA found no schedule for some day, of which it only warns.")
    output_mw, status = (
        summed_by(cluster, network.generators_t[field][names].to_numpy().T, len(fleet))
        for field in ("p", "status")
    )
    return output_mw, status.round().astype(int)


def _network(month: Case, wind_and_pv_cost: float, river_cost: float) -> pypsa.Network:
    """The regions, the lines and the renewables."""
    network, buses = pypsa.Network(), np.array(month.regions)
    network.set_snapshots(range(len(month.horizon)))
    network.add("Bus", buses)
    network.add("Load", buses, bus=buses, p_set=pd.DataFrame(month.demand_mw.T, columns=buses))
    lines, plants = month.lines, month.renewables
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
        marginal_cost=np.where(plants.is_wind_or_pv, wind_and_pv_cost, river_cost),
    )
    return network


def _add_clusters(network: pypsa.Network, month: Case, clusters: Clusters, **more) -> None:
    network.add(
        "Generator",
        list(clusters.names),
        bus=np.array(month.regions)[clusters.region],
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
