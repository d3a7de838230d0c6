"""The equations of each kind of asset, a module for each. `kind.py` says what one must give."""

from typing import Any

from tieline.model.assets.allowance import Allowance, AllowanceModel
from tieline.model.assets.csp import SolarThermalModel
from tieline.model.assets.fixed import FixedOutputModel
from tieline.model.assets.flexible_load import FlexibleLoadsModel
from tieline.model.assets.kind import AssetModel
from tieline.model.assets.line import LinesModel, SectionsModel
from tieline.model.assets.renewable import RenewablesModel
from tieline.model.assets.reservoir import ReservoirsModel
from tieline.model.assets.storage import StorageModel
from tieline.model.assets.thermal import ThermalModel
from tieline.model.assets.tie import TiesModel
from tieline.model.case import Case
from tieline.model.case.assets import Assets
from tieline.model.case.links import Lines, Sections, Ties
from tieline.model.case.plants import (
    FixedOutput,
    FlexibleLoads,
    Renewables,
    Reservoirs,
    SolarThermal,
    Storage,
)
from tieline.model.case.thermal import Thermal
from tieline.model.formulation.flexibility import Flexibility

# By the class of the kind's data.
MODELS: dict[type[Assets], type[AssetModel[Any]]] = {
    Thermal: ThermalModel,
    Reservoirs: ReservoirsModel,
    Storage: StorageModel,
    Renewables: RenewablesModel,
    FixedOutput: FixedOutputModel,
    SolarThermal: SolarThermalModel,
    FlexibleLoads: FlexibleLoadsModel,
    Lines: LinesModel,
    Sections: SectionsModel,
    Ties: TiesModel,
    Allowance: AllowanceModel,
}


def models(case: Case) -> dict[str, AssetModel[Any]]:
    """Return the equations of each of a case's kinds, by the name of its table."""
    return {table: MODELS[type(assets)](assets, case) for table, assets in case.assets.items()}


def relaxed_kinds(case: Case) -> dict[str, Flexibility]:
    """Return the relaxation of each kind that has assets and gives one, by its table."""
    relaxed = {table: kind.relax() for table, kind in models(case).items() if len(kind.assets)}
    return {table: kind for table, kind in relaxed.items() if kind is not None}


def has_relaxation(case: Case) -> bool:
    """Return whether every kind is relaxed. If not, the relaxed kinds prove nothing."""
    present = {table for table, kind in case.assets.items() if len(kind)}
    return present <= {"thermal", *relaxed_kinds(case)}
