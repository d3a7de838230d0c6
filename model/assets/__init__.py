"""One module for each kind of asset. `kind.py` says what such a module must give."""

import pkgutil
from importlib import import_module

from tieline.model.assets.kind import Assets


def kinds() -> dict[str, type[Assets]]:
    """Return the kinds that this package's modules define, by the name of their table."""
    modules = [import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__)]
    return {
        value.table: value
        for module in modules
        for value in vars(module).values()
        if isinstance(value, type) and issubclass(value, Assets) and hasattr(value, "table")
    }
