"""The standard list of measures. It follows from the case, and from how it runs unchanged."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from tieline.schemas.language import _, stored
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.factors import times
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.changes import Battery, numbers, wind_and_pv
from tieline.tasks.studies.measures import Measure
from tieline.tasks.studies.variant import Variant

LOWER_MINIMUM, LESS_RESERVE, MORE_INSTRUCTIONS = "x0.8", "x0.5", "x2"
MORE_ROOM = 1.2
HIGHER_CREDIT = 0.1
BATTERY_SHARE = 0.1  # of the capacity of the region's wind and PV
BATTERY_HOURS, BATTERY_EFFICIENCY = 4, 0.85
INSTRUCTIONS = "commitment.instructions_per_month"
NOISE_MW = 1e-3


@dataclass(frozen=True)
class Unchanged:
    """What is kept of the unchanged case."""

    annual: pl.DataFrame
    remedies: list[Variant]  # the battery and the larger limits that its schedules call for

    def measures(self, scenarios: tuple[str, ...]) -> list[Measure]:
        """Return the remedies, in those of the study's scenarios that they can change."""
        return [
            Measure(replace(one, scenarios=one.scenarios or scenarios)) for one in self.remedies
        ]


def rule_measures(inputs: Inputs, unchanged: Variant) -> list[Measure]:
    """Return the measures that follow from the case alone. One that changes nothing is left out."""
    fields = numbers(inputs)
    used = set(fields.filter(pl.col("highest") > 0).select("table", "field").rows())
    reserves = sorted(
        key
        for _table, key in used
        if key.startswith("reserve.") and key.endswith(("_mw", "_share"))
    )
    credits = fields.filter(pl.col("name").is_in(list(wind_and_pv(inputs))), field="credit")
    changes = {
        _("lower minimum"): {"thermal.unit_min_mw": LOWER_MINIMUM}
        if ("thermal", "unit_min_mw") in used
        else {},
        _("less reserve"): dict.fromkeys(reserves, LESS_RESERVE),
        _("higher credit"): {
            f"{name}.credit": times(min(credit + HIGHER_CREDIT, 1), 1)
            for name, credit in credits.select("name", "value").rows()
            if credit < 1
        },
        _("more instructions"): {INSTRUCTIONS: MORE_INSTRUCTIONS}
        if {("thermal", "units"), ("settings", INSTRUCTIONS)} <= used and not inputs.case.rolling
        else {},
    }
    return [
        Measure(replace(unchanged, label=stored(name), overrides=overrides))
        for name, overrides in changes.items()
        if overrides
    ]


def summarise(inputs: Inputs, tables: Tables) -> Unchanged:
    """Return the unchanged case's `annual`, with the battery and the room that it calls for."""
    return Unchanged(tables["annual"], [*_battery(tables), *_more_room(inputs, tables)])


def _battery(tables: Tables) -> Iterator[Variant]:
    """Yield a variant with a battery in the region that curtails most."""
    curtailed = (
        tables["balance"].group_by("region", maintain_order=True).agg(pl.sum("curtailed_mw"))
    )
    region, most_mw = curtailed.sort("curtailed_mw", maintain_order=True).row(-1)
    if most_mw > NOISE_MW:
        assets = tables["assets"]
        plants = assets.filter(pl.col("kind").is_in(["wind", "pv"]), region=region)
        power_mw = float(f"{BATTERY_SHARE * float(plants['capacity_mw'].sum()):.2g}")
        province = region.partition(".")[0] + "." if "provinces" in tables else ""
        name = f"{province}new_battery"
        while name in assets["name"]:
            name += "_2"
        energy_mwh = BATTERY_HOURS * power_mw
        battery = Battery(name, region, power_mw, power_mw, energy_mwh, BATTERY_EFFICIENCY)
        yield Variant(stored(_("battery: {place}").format(place=region)), battery=battery)


def _more_room(inputs: Inputs, tables: Tables) -> Iterator[Variant]:
    """Yield a variant for each line, section and tie that is full in any step of any scenario."""

    def reaches(flow_mw: pl.Expr, limit: str) -> pl.Expr:
        return (pl.col(limit) > NOISE_MW) & (flow_mw >= pl.col(limit) - NOISE_MW)

    flow_mw = pl.col("flow_mw")
    is_full = reaches(flow_mw, "capacity_mw") | reaches(-flow_mw, "reverse_capacity_mw")
    # A blank reverse capacity follows the forward one by itself.
    limits = numbers(inputs).filter(pl.col("field").is_in(["capacity_mw", "reverse_capacity_mw"]))
    full = tables["exchange"].filter(is_full).select("name", "kind").unique(maintain_order=True)
    hourly = {*inputs.series["capacity"], *inputs.series["reverse_capacity"]}
    traded = tuple(
        name
        for name in tables["annual"]["scenario"].unique(maintain_order=True)
        if name != "baseline"
    )
    for name, kind in full.rows():
        # The baseline has only the contract on a tie, whatever its capacity.
        label = stored(_("more room: {place}").format(place=name))
        variant = Variant(label, scenarios=traded if kind == "tie" else ())
        keys = [f"{name}.{field}" for field in limits.filter(name=name)["field"]]
        if name in hourly and kind != "corridor":  # `--set` does not reach an hourly limit
            yield replace(variant, limit_factors={name: MORE_ROOM})
        else:
            yield replace(variant, overrides=dict.fromkeys(reversed(keys), times("x1", MORE_ROOM)))
